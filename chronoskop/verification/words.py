"""A study in words and rows, the same for the terminal and the page."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from chronoskop.sim.disturbances import disturbances_label
from chronoskop.sim.errors import ERRORS
from chronoskop.sim.population import FIGURES, Population
from chronoskop.verification import checks as names
from chronoskop.verification.advice.budget import Budget
from chronoskop.verification.advice.loosening import Loosening
from chronoskop.verification.advice.prescription import Prescription
from chronoskop.verification.checks import Check
from chronoskop.verification.comparison import Comparison
from chronoskop.verification.statistics import Interval, Spread
from chronoskop.verification.study import Study
from chronoskop.verification.summary import Finding, Verification

BUDGET_HEADINGS = ("source", "size", "adds", "share")
CHANGE_HEADINGS = ("operation", "now", "make it")
LOOSENED_HEADINGS = ("step", "tolerance", "actions saved", "time error added", "")
SIZES_NOTE = "The size of an error is what 95 % of the instruments are within."

_UNITS = {"arcmin": "′", "arcsec": "″", "deg": "°", "mm": " mm", "percent": " %", "s": " s"}
_SMALL_SHARE = 0.005
_HARMLESS_SHARE = 0.007  # doubling such a source adds 1 % to the time error


class Figure(NamedTuple):
    name: str
    value: str
    range: str
    check: Check | None

    @property
    def cells(self) -> tuple[str, ...]:
        return self.name, self.value, self.range, limit(self.check)


def percent(share: float) -> str:
    return f"{100 * share:.2f} %"


def _listed(items: Iterable[object]) -> str:
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def _steps(numbers: tuple[int, ...]) -> str:
    return f"step{'s' * (len(numbers) > 1)} {_listed(numbers)}"


def heading(verification: Verification) -> str:
    count, label = (
        len(verification.trials),
        disturbances_label(verification.population.disturbances),
    )
    return (
        f"{verification.procedure.name}: {count:,} simulated {verification.population.preset}"
        f" instrument{'s' * (count != 1)}, seed {verification.seed}"
    ) + ("" if label == "none" else f", {label} disturbances")


def figure_headings(verification: Verification) -> tuple[str, ...]:
    return "", "found", f"{100 * verification.confidence:.3g} % interval", "limit"


def _range(low: float, high: float, places: int, unit: str) -> str:
    if math.isinf(high):
        return "too few trials" if math.isinf(low) else f"over {low:.{places}f}{unit}"
    return f"{max(low, 0):.{places}f} to {high:.{places}f}{unit}"


def figures(verification: Verification) -> list[Figure]:
    checks = {check.name: check for check in verification.checks}

    def figure(name: str, found: Interval | None, places: int, unit: str, note: str = "") -> Figure:
        if found is None or math.isnan(found.value):
            return Figure(name + note, "none", "", checks.get(name))
        value, within = (
            f"{found.value:.{places}f}{unit}",
            _range(found.low, found.high, places, unit),
        )
        return Figure(name + note, value, within, checks.get(name))

    def rate(name: str, share: Interval | None, note: str = "") -> Figure:
        percents = share and Interval(100 * share.value, 100 * share.low, 100 * share.high)
        return figure(name, percents, 2, " %", note)

    def median(name: str, found: Spread, places: int, unit: str) -> Figure:
        return figure(
            name, Interval(found.median, *found.median_interval), places, unit, ", median"
        )

    refined, minutes = [], verification.minutes
    work = [median(names.HAND_ACTIONS, verification.adjusting_actions, 0, "")]
    time_name = "a person's time"
    if left := verification.time_error_refined_s:
        work.append(median("actions with refining", verification.hand_actions, 0, ""))
        time_name = "time with refining"
        refined = [
            median("with the model", left, 2, " s"),
            figure("with the model, for 95 %", Interval(left.p95, *left.p95_interval), 2, " s"),
            rate("terms' coverage", verification.term_coverage),
        ]
    unjudged = verification.unjudged_steps
    note = f" ({_steps(unjudged)} unjudged)" if unjudged else ""
    return [
        rate(names.PASS_RATE, verification.pass_rate),
        rate(names.FALSE_PASSES, verification.false_pass_rate, note),
        rate("false failures", verification.false_failure_rate),
        rate(names.COVERAGE, verification.coverage),
        median("time error before", verification.time_error_before_s, 0, " s"),
        median(names.TIME_ERROR, verification.time_error_after_s, 2, " s"),
        figure(names.PROMISE, verification.promise_s(), 2, " s"),
        *refined,
        *work,
        median(time_name, minutes, 0, " min"),
        figure(f"{time_name} for 95 %", Interval(minutes.p95, *minutes.p95_interval), 0, " min"),
    ]


def limit(check: Check | None) -> str:
    if check is None:
        return ""
    status = "MISSED" if check.status == "missed" else check.status
    return f"{'≥' if check.at_least else '≤'} {check.limit:g}{check.unit} {status}"


def verdict(verification: Verification) -> str:
    """What follows PASS, FAIL or UNPROVED."""
    if missed := [check.name for check in verification.checks if check.status == "missed"]:
        return f"The procedure misses its limit on {_listed(missed)}."
    return " ".join(_why_unproved(verification)) or "The procedure meets its limits."


def _why_unproved(verification: Verification) -> Iterator[str]:
    open_checks = [check for check in verification.checks if check.status == "unproved"]
    if few := [check.name for check in open_checks if check.trials_needed]:
        yield (
            f"The trials are too few to settle {_listed(few)}. If the figures stay as they are,"
            f" it takes {verification.trials_needed:,}."
        )
    for check in open_checks:
        if check.unjudged:
            yield (
                f"No false pass of {_steps(check.unjudged)} could be seen; give each step of your"
                " own a truth_arcmin."
            )
        elif math.isnan(check.found):
            yield f"No trial gave a figure for {check.name}."
        elif not check.trials_needed:
            yield f"A million trials would not settle {check.name}, which lies on its limit."


def finding(found: Finding) -> str:
    who = f"Step {found.step}" if found.step else "Preliminary checks"
    kind = "false pass" if found.false_passes else "failure"
    count = f"{found.count:,} {kind}" + (
        "" if found.count == 1 else "es" if found.false_passes else "s"
    )
    return f"{who}, {count}: {found.reason}"


def comparison(found: Comparison) -> list[str]:
    def difference(what: str, change: Interval, form: str, less: str, more: str) -> str:
        size = form.format(abs(change.value))
        uncertainty = form.format(change.high - change.value)
        if change.low <= 0 <= change.high:
            bound = f" (within {form.format(max(-change.low, change.high))})"
            return f"No clear difference in {what}{bound if math.isfinite(change.high) else ''}."
        return f"Its mean {what} is {size} ± {uncertainty} {less if change.value < 0 else more}."

    chance = "which may be chance" if found.p_value > 0.05 else "too uneven for chance"
    split = (
        f"It alone passed {found.only_first_sound:,} instruments truly and the other alone"
        f" {found.only_second_sound:,}, {chance} (p = {found.p_value:.2g})."
    )
    same = "Both passed the same instruments truly."
    return [
        split if found.only_first_sound or found.only_second_sound else same,
        difference("time error", found.time_error_difference_s, "{:.2f} s", "smaller", "larger"),
        difference(
            "count of hand actions", found.hand_actions_difference, "{:.1f}", "lower", "higher"
        ),
    ]


def rival_heading(study: Study) -> str:
    assert study.rival
    same = study.rival.population == study.verification.population
    pairs = "on the same instruments" if same else "paired by serial number"
    return f"Against {study.rival_name or study.rival.procedure.name}, {pairs}"


def rival_caveats(study: Study) -> list[str]:
    unjudged = study.rival.unjudged_steps if study.rival else ()
    return (
        [f"The other's false passes leave out its unjudged {_steps(unjudged)}."] if unjudged else []
    )


def departures(population: Population) -> list[str]:
    """From its preset."""
    tables = {
        "σ": population.sizes,
        "bias": population.biases,
        "rejected beyond": population.rejected_beyond,
    }
    lines = []
    for name, figure in FIGURES.items():
        unit = _UNITS[name.rpartition("_")[2]]
        parts = [f"{what} {table[name]:g}{unit}" for what, table in tables.items() if name in table]
        if parts:
            said = ", ".join(parts)
            lines.append(f"{figure.meaning}: {said if name in ERRORS else said.removeprefix('σ ')}")
    faults = population.faults_percent.items()
    return lines + [f"{share:g} % have a {name.replace('-', ' ')}" for name, share in faults]


def _size(figure: float, unit: str) -> str:
    return f"{float(f'{figure:.2g}'):g}{unit}"


def budget_rows(budget: Budget) -> list[tuple[str, ...]]:
    """Those that hardly count are left out."""
    return [
        (
            each.operation.words
            + each.operation.where
            + f" (tighten step {each.tighten_step})" * bool(each.tighten_step),
            _size(each.figure, each.operation.unit),
            f"{each.adds_s:.2f} s",
            f"{100 * each.share:.0f} %",
        )
        for each in budget.operations
        if each.share >= _SMALL_SHARE
    ]


def budget_total(budget: Budget) -> str:
    warning = " These disagree, so do not rely on the ranking: mend the procedure, or add trials."
    return (
        f"In quadrature all {len(budget.sources)} sources add {budget.total_s:.2f} s;"
        f" acting together in the trials they gave {budget.observed_s:.2f} s (root mean square)."
    ) + ("" if budget.reconciles else warning)


def budget_caveat(verification: Verification) -> str:
    rates = [c for c in verification.checks if c.name in (names.PASS_RATE, names.FALSE_PASSES)]
    if all(check.status != "missed" for check in rates):
        return ""
    return "Mend the procedure before any part: this budget holds what its faults leave."


def change_rows(wanted: Prescription) -> list[tuple[str, ...]]:
    return [
        (c.words + c.where, _size(c.now, c.unit), _size(c.wanted, c.unit)) for c in wanted.changes
    ]


def prescription(wanted: Prescription) -> str:
    share = "half" if wanted.percent == 50 else f"{wanted.percent:g} %"
    goal, found = f"{wanted.target_s:g} s for {share} of the instruments", wanted.found_s
    if found is None or math.isnan(found.value):
        return f"No instrument passed, so nothing can be said of {goal}."
    gave = f"{found.value:.2f} s ({_range(found.low, found.high, 2, ' s')})"
    if not wanted.sizes and wanted.reached:
        return f"Nothing need change for {goal}: they are within {gave} already."
    if not wanted.sizes:
        return f"No better part reaches {goal}. Tighten the procedure's tolerances."
    tried = f"{gave}, and {percent(wanted.pass_rate)} pass"
    if wanted.reached:
        return f"These changes reach {goal}. Simulated with them, it is {tried}."
    return (
        f"Better parts alone do not reach {goal}: with these changes it is {tried}."
        " Tighten the procedure's tolerances too, or refine each instrument."
    )


def _plus_or_minus(found: Interval, places: int, unit: str = "") -> str:
    half = found.high - found.value
    return f"{found.value:z.{places}f}" + f" ± {half:.{places}f}" * math.isfinite(half) + unit


def loosened_rows(found: Loosening) -> list[tuple[str, ...]]:
    return [
        (
            f"{each.step} {each.title}",
            f"{each.tolerance_arcmin:g}′",
            _plus_or_minus(each.actions_saved, 1),
            _plus_or_minus(each.time_error_added_s, 2, " s"),
            "chosen" * (each in found.chosen),
        )
        for each in found.tried
    ]


def loosening(found: Loosening) -> str:
    if not found.chosen:
        return "No wider tolerance surely saves work within the time error that is allowed."
    wider = _listed(f"step {each.step} to {each.tolerance_arcmin:g}′" for each in found.chosen)
    actions = found.comparison.hand_actions_difference
    saved = Interval(-actions.value, -actions.high, -actions.low)
    added = _plus_or_minus(found.comparison.time_error_difference_s, 2, " s")
    return (
        f"Loosen {wider}. That saves {_plus_or_minus(saved, 1)} hand actions and adds {added} to"
        f" the mean time error. The verdict is then {found.verification.verdict}."
    )


def harmless_sources(budget: Budget) -> str:
    """The workshop's own tolerances that have room. An error that a step removes is left out."""
    found = [each.operation for each in budget.operations if each.share < _HARMLESS_SHARE]
    free = [operation.words for operation in found if operation.is_left_as_made]
    if not free or not budget.reconciles:
        return ""
    return (
        "In the workshop, any one of these could be twice as rough for 1 % more time error:"
        f" {'; '.join(free)}."
    )
