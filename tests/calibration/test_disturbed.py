"""The procedure on a real bench. benchmarks/disturbances.py measures the rates themselves."""

import pytest
from other_effects import EFFECTS, RIGHT_CAUSE, OtherBench
from support import truly_out

from chronoskop.calibration import calibrate
from chronoskop.sim import Population, Simulator, disturbances_named
from chronoskop.sim.disturbances import ROUGH_ROWS
from chronoskop.verification import verify

USUAL = disturbances_named("usual")
NO_PASS = ("level_seat_arcmin", "spindle_lean_arcmin", "missed_kinds")
SOME_PASS = ("axis_rest_arcmin", "cone_seat_mm", "coupling_slip_arcmin")


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "most_minutes"), [("encoder", 39), ("1868", 43)])
def test_the_usual_disturbances(preset, most_minutes):
    found = verify(population=Population(preset, disturbances=USUAL), trials=60)
    assert found.pass_rate.value >= 0.95
    assert found.false_pass_rate.value == 0
    assert found.coverage.value >= 0.92
    assert found.hand_actions.median <= 96
    assert found.minutes.median <= most_minutes


@pytest.mark.slow
@pytest.mark.parametrize("row", ROUGH_ROWS)
def test_a_rough_bench_passes_truly_or_names_its_cause(row):
    """Every run is judged: a pass by the truth, and a failure by its first two causes."""
    passed = named = 0
    for seed in range(5):
        simulator = Simulator(seed, disturbances=USUAL.with_rough(row))
        result = calibrate(simulator)
        if result.failure:
            named += RIGHT_CAUSE.get(row) in result.failure.causes[:2]
        else:
            assert truly_out(result, simulator.true_residuals_arcmin()) == [], seed
            passed += 1
    assert passed + named >= 4
    assert passed >= (0 if row in NO_PASS else 1 if row in SOME_PASS else 4)


@pytest.mark.slow
@pytest.mark.parametrize("effect", EFFECTS)
def test_an_effect_that_the_table_lacks_leaves_a_pass_true(effect):
    simulators = [OtherBench(seed, [effect]) for seed in range(5)]
    passed = [(r, s) for s in simulators if (r := calibrate(s)).verdict == "pass"]
    assert [truly_out(r, s.true_residuals_arcmin()) for r, s in passed] == [[]] * len(passed)
    assert len(passed) >= 4


def test_the_uncertainty_follows_the_scatter_that_the_run_has_seen():
    still, seated_badly = (
        calibrate(Simulator(1, disturbances=sizes)).steps
        for sizes in ("none", USUAL.with_rough("level_seat_arcmin"))
    )
    assert seated_badly[4].uncertainty_arcmin > 1.5 * still[4].uncertainty_arcmin
