"""What a run asks for, in which order, and when it stops."""

from dataclasses import replace
from itertools import accumulate, groupby, pairwise

import pytest
from support import EXAMPLES, every_step, specification_with, truly_out

from chronoskop import Instrument, actions
from chronoskop.calibration import STEINHEIL, Cause, Estimate, calibrate, read_procedure
from chronoskop.calibration.engine import decision, plan
from chronoskop.calibration.estimate import Measured
from chronoskop.calibration.fit import Campaign
from chronoskop.parts import CIRCLES, IMAGE, LEVELS, Channel
from chronoskop.sim import Simulator, disturbances_named
from chronoskop.specification import ENCODER
from chronoskop.units import ARCMIN, DEG, wrap
from chronoskop.workflows import replay_run, start_run

USUAL = disturbances_named("usual")


class Recorded(Simulator):
    def __init__(self, *arguments, **more):
        super().__init__(*arguments, **more)
        self.asked, self.poses = [], [dict(self.mechanism.shown_rad)]

    def perform(self, action):
        outcome = super().perform(action)
        self.asked.append(action)
        self.poses.append(dict(self.mechanism.shown_rad))
        return outcome

    def wound_deg(self, circle):
        readings = [pose[circle] for pose in self.poses]
        turns = [wrap(b - a) for a, b in pairwise(readings)]
        return max(map(abs, accumulate(turns))) / DEG, max(map(abs, turns)) / DEG


def numbers(procedure):
    return [[step.number for step in stage.steps] for stage in plan.stages(procedure)]


def test_screws_and_shim_come_before_the_indices_that_they_would_undo():
    assert numbers(STEINHEIL) == [[1], [2, 3], [7], [8], [1, 4, 5, 6]]


def test_without_a_final_check_the_order_is_just_as_written():
    flawed = read_procedure(EXAMPLES / "flawed" / "hour-index-too-early.toml")
    assert numbers(flawed) == [[1], [2], [1, 4, 5, 6], [3], [7], [8]]


def test_no_step_waits_past_one_of_the_makers_own():
    own = read_procedure(EXAMPLES / "maker" / "nine-steps.toml").steps[1]
    procedure = replace(STEINHEIL, steps=(*STEINHEIL.steps[:6], own, *STEINHEIL.steps[6:]))
    assert numbers(procedure) == [[1], [2, 3], [1, 4, 5, 6], [11], [7], [8]]


@pytest.mark.parametrize("seed", range(3))
def test_each_loose_part_is_finished_with_before_the_next(seed):
    simulator = Recorded(seed)
    calibrate(simulator)
    kinds = actions.PlaceLevel, actions.LayGauge, actions.TurnCone
    parts = [getattr(a, "level", type(a)) for a in simulator.asked if isinstance(a, kinds)]
    order = [Channel.LEVEL2, actions.LayGauge, actions.TurnCone, Channel.LEVEL3, actions.TurnCone]
    assert [part for part, _ in groupby(parts)] == order


@pytest.mark.parametrize("seed", range(4))
def test_no_cable_is_wound_up_and_no_turn_could_go_either_way(seed):
    simulator = Recorded(seed, disturbances="usual")
    calibrate(simulator)
    assert max(simulator.wound_deg(circle)[0] for circle in CIRCLES) <= 200
    assert simulator.wound_deg(Channel.HOUR)[1] < 175


@pytest.mark.parametrize("preset", ["encoder", "1868", "improved"])
def test_no_circle_is_asked_for_to_better_than_three_minutes(preset):
    simulator = Recorded(2, preset, disturbances="usual")
    calibrate(simulator)
    by_hand = [
        a
        for a in simulator.asked
        if isinstance(a, actions.Move | actions.ShiftIndex) or getattr(a, "control", 0) in CIRCLES
    ]
    assert min(action.within_rad for action in by_hand) == pytest.approx(3 * ARCMIN)


def test_a_wired_image_is_watched_while_its_screw_is_turned():
    simulator = Recorded(1, specification_with({IMAGE[0], *CIRCLES}))
    simulator.mechanism.change(aperture_north_mm=0.1, aperture_west_mm=0.1)
    calibrate(simulator, STEINHEIL.only([8]))
    watched = {a.screw.value: a.watch for a in simulator.asked if isinstance(a, actions.Turn)}
    assert watched == {"cone_1": IMAGE[0], "cone_2": None}


class OfRelease03(Instrument):
    """It knows nothing of leeways, of watching the image, or of the step in hand."""

    def __init__(self, simulator):
        super().__init__(simulator.specification)
        self.simulator, self.noted_rad = simulator, simulator.noted_rad

    def perform(self, action):
        match action:
            case actions.TurnUntil(control, level, to_rad, sense):
                assert level in LEVELS
                action = actions.TurnUntil(control, level, to_rad, sense)
            case actions.Turn(screw, turns):
                action = actions.Turn(screw, turns)
            case actions.Sight(light, circle, side):
                action = actions.Sight(light, circle, side)
        return self.simulator.perform(action)

    def read(self, channel):
        return self.simulator.read(channel)

    def now(self):
        return self.simulator.now()

    def wait(self, seconds):
        self.simulator.wait(seconds)


@pytest.mark.parametrize("seed", range(3))
def test_an_instrument_of_release_0_3_is_adjusted(seed):
    simulator = Simulator(seed, disturbances="usual")
    result = calibrate(OfRelease03(simulator))
    assert result.verdict == "pass"
    assert truly_out(result, simulator.true_residuals_arcmin()) == []


def test_an_interval_within_the_tolerance_is_no_pass_while_the_risk_is_high():
    step, residual = STEINHEIL.steps[1], (Estimate(0.1, 0.1),)
    assert decision.passes(step, Measured(residual, 0.01), 1.0)
    assert not decision.passes(step, Measured(residual, 0.02), 1.0)


@pytest.mark.parametrize("seed", range(3))
def test_the_risk_makes_a_quiet_run_test_the_spindles_seat(seed):
    """One seating gives an interval well within the tolerance, and would hide any lean."""
    simulator = Recorded(seed)
    calibrate(simulator)
    raised = [a for a in simulator.asked if isinstance(a, actions.Move) and a.circle == "arc"]
    assert sum(10 * DEG < move.to_rad < 20 * DEG for move in raised) >= 2


def test_more_repeats_take_more_looks_and_narrow_the_result():
    usual, careful = (calibrate(Simulator(1), every_step(repeats=n)) for n in (1, 4))
    assert careful.hand_actions > usual.hand_actions + 30
    assert all(
        more.uncertainty_arcmin < fewer.uncertainty_arcmin
        for more, fewer in zip(careful.steps, usual.steps, strict=True)
    )


def test_a_sensor_that_is_too_coarse_is_named_with_what_it_can_prove():
    coarse = replace(ENCODER.sensors[Channel.LEVEL1], step=0.02 * DEG)
    specification = replace(ENCODER, sensors={**ENCODER.sensors, Channel.LEVEL1: coarse})
    failure = calibrate(Simulator(0, specification), STEINHEIL.only([1])).failure
    assert (failure.kind, failure.causes) == ("too_coarse", (Cause.COARSE_SENSOR,))
    assert "level 1 has a step of 1.2′" in failure.message
    assert "needs 0.17′ or finer. As it is, it can prove 1.75′" in failure.message
    wider = replace(STEINHEIL, steps=(replace(STEINHEIL.steps[0], tolerance_arcmin=1.75),))
    assert calibrate(Simulator(0, specification), wider).verdict == "pass"


def test_the_minutes_are_those_of_the_instruments_clock():
    simulator = Simulator(3)
    assert calibrate(simulator).minutes == pytest.approx(simulator.sky.elapsed_s / 60)


def test_refining_counts_in_the_actions_and_the_minutes(tmp_path):
    simulator = Recorded(3)
    campaign = Campaign(simulator.site, pointings=14, light="lamp")
    result = start_run(simulator, tmp_path / "run", refine=campaign).result
    assert result.hand_actions == len(simulator.asked) > calibrate(Simulator(3)).hand_actions + 30
    assert result.minutes == pytest.approx(simulator.sky.elapsed_s / 60)
    assert replay_run(tmp_path / "run").result == result


@pytest.mark.parametrize("own", [1, 5, 6])
def test_step_4_waits_for_a_makers_step_that_it_is_made_of(own):
    steps = [
        replace(step, measure=lambda bench, step=step: step.measure(bench))
        if step.number == own
        else step
        for step in STEINHEIL.steps
    ]
    simulator = Simulator(3)
    result = calibrate(simulator, replace(STEINHEIL, steps=tuple(steps)))
    assert result.verdict == "pass"
    assert truly_out(result, simulator.true_residuals_arcmin()) == []


def test_the_steps_pass_when_written_backward():
    assert (
        calibrate(Simulator(3), replace(STEINHEIL, steps=STEINHEIL.steps[::-1])).verdict == "pass"
    )


def test_step_4_is_recorded_before_its_parts_are_corrected():
    before = {step.number: abs(step.before_arcmin) for step in calibrate(Simulator(3)).steps}
    assert before[4] >= 0.9 * before[5] > 10
