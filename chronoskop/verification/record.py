"""A study for programs and spreadsheets: JSON and CSV."""

import csv
import io
import math
from dataclasses import asdict
from typing import Any

from chronoskop.sim.disturbances import disturbances_label
from chronoskop.verification.study import Study
from chronoskop.verification.summary import Verification

_RATES = ("pass_rate", "false_pass_rate", "false_failure_rate", "coverage")
_SPREADS = ("time_error_before_s", "time_error_after_s", "hand_actions", "minutes")
_LATER_COLUMNS = ("all_blamed_steps", "minutes")  # these go last, so that released ones stay put
_OF_A_CHECK = (
    "name",
    "limit",
    "found",
    "low",
    "high",
    "status",
    "met",
    "trials_needed",
    "unjudged",
)


def study_record(study: Study) -> dict[str, Any]:
    trials, record = study.verification.trials, _summary(study.verification)
    record["bad_trials"] = [
        {
            "seed": int(trials.seeds[row]),
            "outcome": trials.outcome(row),
            **asdict(blames[0]),
            "later_steps": [asdict(blame) for blame in blames[1:]],
            "replay": study.replay(int(trials.seeds[row])),
        }
        for row, blames in enumerate(trials.all_blames)
        if blames
    ]
    if study.rival and (comparison := study.comparison):
        record["against"] = _summary(study.rival) | asdict(comparison)
    if study.budget:
        record["budget"] = asdict(study.budget) | {"reconciles": study.budget.reconciles}
    if wanted := study.prescription:
        keys = ("target_s", "percent", "reached", "sizes", "median_s", "pass_rate")
        record["prescription"] = {key: getattr(wanted, key) for key in keys} | {
            "found_s": wanted.found_s and asdict(wanted.found_s),
            "changes": [asdict(change) for change in wanted.changes],
        }
    if looser := study.loosening:
        record["loosening"] = {
            "tried": [asdict(each) for each in looser.tried],
            "tolerances_arcmin": {each.step: each.tolerance_arcmin for each in looser.chosen},
            "together": _summary(looser.verification) | asdict(looser.comparison),
        }
    finite: dict[str, Any] = _finite({"format_version": 1, "command": study.command, **record})
    return finite


def _summary(verification: Verification) -> dict[str, Any]:
    record: dict[str, Any] = {
        "verdict": verification.verdict,
        "procedure": verification.procedure.name,
        "preset": verification.population.preset,
        "disturbances": disturbances_label(verification.population.disturbances),
        "seed": verification.seed,
        "trials": len(verification.trials),
        "trials_needed": verification.trials_needed,
        "confidence": verification.confidence,
        "unjudged_steps": verification.unjudged_steps,
        "promise_p95_s": asdict(verification.promise_s()),
    }
    refined = verification.time_error_refined_s is not None
    for name in _RATES + ("term_coverage",) * refined:
        share = getattr(verification, name)
        record[name] = share and share.value
        record[f"{name}_interval"] = share and [share.low, share.high]
    record |= {
        name: asdict(getattr(verification, name))
        for name in _SPREADS + ("time_error_refined_s",) * refined
    }
    record["limits"] = [
        {key: getattr(check, key) for key in _OF_A_CHECK} for check in verification.checks
    ]
    record["steps"] = [asdict(step) for step in verification.steps]
    record["findings"] = [asdict(finding) for finding in verification.findings]
    return record


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def trials_csv(study: Study) -> str:
    """A row for each trial. The byte-order mark tells spreadsheets that it is UTF-8."""
    text = io.StringIO()
    table = csv.writer(text)
    for number, row in enumerate(study.verification.trials):
        later = {name: row.pop(name) for name in _LATER_COLUMNS}
        row |= {"replay": study.replay(row["seed"]), "format_version": 1, **later}
        if not number:
            table.writerow(row)
        table.writerow(map(_cell, row.values()))
    return "\ufeff" + text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.4f}"
    return _as_text(value) if isinstance(value, str) else value


def _as_text(cell: str) -> str:
    """A maker's own message must not be taken for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
