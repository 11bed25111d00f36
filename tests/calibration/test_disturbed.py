"""The procedure on a real bench. benchmarks/disturbances.py measures the rates themselves."""

import pytest
from support import truly_out

from chronoskop.calibration import Cause, calibrate
from chronoskop.sim import Population, Simulator, disturbances_named
from chronoskop.sim.disturbances import ROUGH_ROWS
from chronoskop.verification import verify

USUAL = disturbances_named("usual")


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "most_actions"), [("encoder", 110), ("1868", 110)])
@pytest.mark.slow
def test_the_usual_disturbances(preset, most_actions):
    found = verify(population=Population(preset, disturbances=USUAL), trials=60)
    assert found.pass_rate.value >= 0.95
    assert found.false_pass_rate.value == 0
    assert found.coverage.value >= 0.92
    assert found.hand_actions.median <= most_actions


@pytest.mark.slow
@pytest.mark.parametrize("row", ROUGH_ROWS)
def test_a_rough_bench_gives_no_false_pass(row):
    for seed in range(4):
        simulator = Simulator(seed, disturbances=USUAL.with_rough(row))
        result = calibrate(simulator)
        assert result.failure or truly_out(result, simulator.true_residuals_arcmin()) == []


@pytest.mark.parametrize(
    ("row", "cause", "kind"),
    [
        ("spindle_lean_arcmin", Cause.SPINDLE, "unsteady"),
        ("coupling_slip_arcmin", Cause.COUPLING, "mechanical"),
    ],
)
def test_a_rough_bench_that_fails_names_its_cause(row, cause, kind):
    results = [calibrate(Simulator(seed, disturbances=USUAL.with_rough(row))) for seed in range(5)]
    failures = [result.failure for result in results if result.failure]
    assert (
        sum(cause in f.causes[:2] and f.kind == kind for f in failures) >= 0.8 * len(failures) > 0
    )


def test_the_uncertainty_follows_the_scatter_that_the_run_has_seen():
    still, seated_badly = (
        calibrate(Simulator(1, disturbances=sizes)).steps
        for sizes in ("none", USUAL.with_rough("level_seat_arcmin"))
    )
    assert seated_badly[4].uncertainty_arcmin > 1.5 * still[4].uncertainty_arcmin
