"""A study for programs and spreadsheets: JSON and CSV."""

import csv
import io
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from chronoskop.sim.disturbances import disturbances_label
from chronoskop.verification import Verification
from chronoskop.verification.study import Study

_RATES = ("pass_rate", "false_pass_rate", "false_failure_rate", "coverage")
_SPREADS = ("time_error_before_s", "time_error_after_s", "hand_actions")


def study_record(study: Study) -> dict[str, Any]:
    trials, record = study.verification.trials, _summary(study.verification)
    record["bad_trials"] = [
        {
            "seed": int(trials.seeds[row]),
            "outcome": trials.outcome(row),
            **asdict(culprit),
            "replay": study.replay(int(trials.seeds[row])),
        }
        for row, culprit in enumerate(trials.blames)
        if culprit
    ]
    if study.rival and (comparison := study.comparison):
        record["against"] = _summary(study.rival) | asdict(comparison)
    if study.budget:
        record["budget"] = asdict(study.budget) | {"reconciles": study.budget.reconciles}
    if wanted := study.prescription:
        keys = ("target_s", "reached", "sizes", "median_s", "pass_rate")
        record["prescription"] = {key: getattr(wanted, key) for key in keys}
    finite: dict[str, Any] = _finite({"format_version": 1, **record})
    return finite


def _summary(verification: Verification) -> dict[str, Any]:
    record: dict[str, Any] = {
        "verdict": verification.verdict,
        "procedure": verification.procedure.name,
        "preset": verification.population.preset,
        "disturbances": disturbances_label(verification.population.disturbances),
        "seed": verification.seed,
        "trials": len(verification.trials),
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
        {"name": check.name, "limit": check.limit, "found": check.found, "met": check.met}
        for check in verification.checks
    ]
    record["steps"] = [asdict(step) for step in verification.steps]
    record["findings"] = [asdict(finding) for finding in verification.findings]
    return record


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _finite(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_finite(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def trials_csv(study: Study) -> str:
    """A row for each trial. The byte-order mark tells spreadsheets that it is UTF-8."""
    trials, numbers = study.verification.trials, study.verification.tolerances_arcmin
    text = io.StringIO()
    table = csv.writer(text)
    parts = ("residual", "uncertainty", "true")
    table.writerow(
        [
            "seed",
            "outcome",
            "hand_actions",
            "time_error_before_s",
            "time_error_after_s",
            "time_error_refined_s",
        ]
        + [f"step{number}_{part}_arcmin" for number in numbers for part in parts]
        + ["blamed_step", "reason", "replay", "format_version"]
    )
    angles = (trials.residuals_arcmin, trials.uncertainties_arcmin, trials.true_residuals_arcmin)
    figures = np.column_stack(
        [
            trials.time_error_before_s,
            trials.time_error_after_s,
            trials.time_error_refined_s,
            np.stack(angles, axis=2).reshape(len(trials), -1),
        ]
    )
    for row, (seed, culprit) in enumerate(zip(trials.seeds.tolist(), trials.blames, strict=True)):
        table.writerow(
            [seed, trials.outcome(row), trials.hand_actions[row]]
            + ["" if math.isnan(value) else f"{value:.4f}" for value in figures[row].tolist()]
            + ([culprit.step, _as_text(culprit.reason)] if culprit else ["", ""])
            + [study.replay(seed), 1]
        )
    return "\ufeff" + text.getvalue()


def _as_text(cell: str) -> str:
    """A maker's own message must not be taken for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
