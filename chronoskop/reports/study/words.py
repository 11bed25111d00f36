"""A study in words and rows, the same for the terminal and the page."""

import math
from typing import NamedTuple

from chronoskop.sim.disturbances import disturbances_label
from chronoskop.verification import Budget, Comparison, Prescription, Verification
from chronoskop.verification.statistics import Interval, Spread
from chronoskop.verification.summary import Check, Finding

_SMALL_SHARE = 0.005


class Figure(NamedTuple):
    name: str
    value: str
    range: str
    check: Check | None


def percent(share: float) -> str:
    return f"{100 * share:.2f} %"


def figures(verification: Verification) -> list[Figure]:
    checks = {check.name: check for check in verification.checks}

    def rate(name: str, share: Interval | None) -> Figure:
        if share is None:
            return Figure(name, "none", "", checks.get(name))
        interval = f"{100 * share.low:.2f} to {percent(share.high)}"
        return Figure(name, percent(share.value), interval, checks.get(name))

    def median(name: str, found: Spread, form: str) -> Figure:
        within = f"95 % within {form.format(found.p95)}"
        return Figure(name, form.format(found.median), within, checks.get(name))

    refined = []
    if left := verification.time_error_refined_s:
        refined = [
            median("with the model", left, "{:.2f} s"),
            rate("terms' coverage", verification.term_coverage),
        ]
    return [
        rate("pass rate", verification.pass_rate),
        rate("false passes", verification.false_pass_rate),
        rate("false failures", verification.false_failure_rate),
        rate("coverage", verification.coverage),
        median("time error before", verification.time_error_before_s, "{:.0f} s"),
        median("time error after", verification.time_error_after_s, "{:.2f} s"),
        *refined,
        median("hand actions", verification.hand_actions, "{:.0f}"),
    ]


def disturbances(verification: Verification) -> str:
    """Words to follow the seed; none for a bench without disturbances."""
    label = disturbances_label(verification.population.disturbances)
    return "" if label == "none" else f", {label} disturbances"


def limit(check: Check | None) -> str:
    if check is None:
        return ""
    bound = f"{'≥' if check.at_least else '≤'} {check.limit:g}{check.unit}"
    return f"{bound} {'met' if check.met else 'MISSED'}"


def verdict(verification: Verification) -> str:
    """What follows PASS or FAIL."""
    if missed := [check.name for check in verification.checks if not check.met]:
        return f"The procedure misses its limit on {' and '.join(missed)}."
    met = "The procedure meets its limits."
    if unsure := [check.name for check in verification.checks if not check.sure]:
        return f"{met} It takes more trials to be sure of {' and '.join(unsure)}."
    return met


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


def budget_rows(budget: Budget, wanted: Prescription | None) -> list[tuple[str, ...]]:
    """Name, size, what it adds, its share, and what to do. Those that hardly count are left out."""
    sizes = wanted.sizes if wanted else {}
    rows: list[tuple[str, ...]] = []
    for source in budget.sources:
        if source.share >= _SMALL_SHARE or source.name in sizes:
            remedy = f"tighten step {source.tighten_step}" if source.tighten_step else ""
            if source.name in sizes:
                remedy = f"make it {sizes[source.name]:g}"
            figures = f"{source.size:.3g}", f"{source.adds_s:.2f} s", f"{100 * source.share:.0f} %"
            rows.append((source.name, *figures, remedy))
    return rows


def budget_total(budget: Budget) -> str:
    warning = " These disagree, so do not rely on the ranking: mend the procedure, or add trials."
    return (
        f"In quadrature all {len(budget.sources)} sources add {budget.total_s:.2f} s;"
        f" acting together in the trials they gave {budget.observed_s:.2f} s (root mean square)."
    ) + ("" if budget.reconciles else warning)


def budget_caveat(verification: Verification) -> str:
    rates = [c for c in verification.checks if c.name in ("pass rate", "false passes")]
    if all(check.met for check in rates):
        return ""
    return "Mend the procedure before any part: this budget holds what its faults leave."


def prescription(wanted: Prescription) -> str:
    goal, found = f"{wanted.target_s:g} s", f"{wanted.median_s:.2f} s"
    if not wanted.sizes and wanted.reached:
        return f"Nothing need change for a median of {goal}: it is {found} already."
    if not wanted.sizes:
        return f"No better part reaches {goal}. Tighten the procedure's tolerances."
    tried = f"a median of {found}, and {percent(wanted.pass_rate)} pass"
    if wanted.reached:
        return f"For a median of {goal}, make those sizes. Simulated so, they give {tried}."
    return (
        f"Better parts alone do not reach {goal}: with those sizes they give {tried}."
        " Tighten the procedure's tolerances too."
    )
