"""An operator who confirms what was not done, or types what was not seen."""

from dataclasses import replace

import pytest
from support import truly_out

from chronoskop import Instrument
from chronoskop.actions import LayGauge, Outcome, PlaceLevel, Shim, Turn, TurnCone
from chronoskop.calibration import STEINHEIL, Cause, calibrate
from chronoskop.parts import Channel
from chronoskop.sim import Simulator
from chronoskop.units import ARCMIN, MM

UNWATCHED = (PlaceLevel, TurnCone, LayGauge)


class Careless(Instrument):
    """It has only the four methods of the first release. It leaves out what `skips` says."""

    def __init__(self, simulator, skips=lambda action, earlier: False):
        super().__init__(simulator.specification)
        self.simulator, self.skips, self.asked = simulator, skips, []
        self.noted_rad = simulator.noted_rad

    def read(self, channel):
        return self.simulator.read(channel)

    def perform(self, action):
        skipped = isinstance(action, UNWATCHED) and self.skips(action, self.asked)
        self.asked.append(action)
        return Outcome.DONE if skipped else self.simulator.perform(action)

    def now(self):
        return self.simulator.now()

    def wait(self, seconds):
        self.simulator.wait(seconds)


def unwatched(asked):
    return [action for action in asked if isinstance(action, UNWATCHED)]


@pytest.mark.parametrize("preset", ["encoder", "1868"])
@pytest.mark.parametrize("place", range(22))
def test_one_action_that_is_not_done_costs_no_pass(preset, place):
    operator = Careless(Simulator(place, preset), lambda _, asked: len(unwatched(asked)) == place)
    result = calibrate(operator)
    assert result.verdict == "pass", result.cause
    # The simulator cannot tell where step 4 was done if it never hears of one of its placings.
    assert set(truly_out(result, operator.simulator.true_residuals_arcmin())) <= {4}


def test_it_is_asked_for_again():
    reversal = PlaceLevel(Channel.LEVEL3, 270)
    operator = Careless(Simulator(1), lambda action, asked: action == reversal not in asked)
    assert calibrate(operator).verdict == "pass"
    first = operator.asked.index(reversal)
    assert operator.asked[first + 1] == reversal


@pytest.mark.parametrize("preset", ["encoder", "1868"])
@pytest.mark.parametrize("kind", UNWATCHED)
@pytest.mark.parametrize("errors", [None, {}], ids=["as made", "flawless"])
def test_an_action_that_is_never_done_again_is_named(preset, kind, errors):
    def skips(action, asked):
        return isinstance(action, kind) and any(isinstance(each, kind) for each in asked)

    for seed in range(2):
        failure = calibrate(Careless(Simulator(seed, preset, errors=errors), skips)).failure
        assert (failure.kind, failure.causes[0]) == ("not_done", Cause.NOT_DONE), failure


def test_a_level_that_is_put_in_but_never_turned_is_named():
    def skips(action, asked):
        placed = operator.simulator.mechanism.placed
        return isinstance(action, PlaceLevel) and action.level in placed

    operator = Careless(Simulator(1), skips)
    assert calibrate(operator).failure.causes[0] is Cause.NOT_DONE  # or the level is stuck


def test_a_centred_cone_is_decentred_to_see_that_it_is_turned():
    operator = Careless(Simulator(errors={}))
    result = calibrate(operator)
    assert result.verdict == "pass"
    assert any(isinstance(action, Turn) for action in operator.asked)
    assert not any("cone" in sentence for sentence in result.on_trust)


def test_a_cone_that_may_not_be_touched_is_taken_on_trust():
    only_measuring = replace(STEINHEIL, steps=(replace(STEINHEIL.steps[7], rounds=0),))
    result = calibrate(Simulator(errors={}), only_measuring)
    assert any("The cone was turned when asked" in sentence for sentence in result.on_trust)


@pytest.mark.parametrize("place", range(4))
def test_a_gauge_reading_that_cannot_be_right_adds_no_shim(place):
    class Mistyped(Careless):
        typed = 0

        def read(self, channel):
            self.typed += channel is Channel.GAUGE
            return (
                5 * MM if (channel, self.typed) == ("gauge", place + 1) else super().read(channel)
            )

    operator = Mistyped(Simulator(0, "1868", errors={"plate_offset_mm": -0.21}))
    assert calibrate(operator, replace(STEINHEIL, steps=STEINHEIL.steps[6:7])).verdict == "pass"
    first_shim = next(action for action in operator.asked if isinstance(action, Shim))
    assert first_shim.by_m == pytest.approx(0.21 * MM, abs=0.04 * MM)


@pytest.mark.parametrize("place", range(3, 60, 3))
def test_one_mistyped_level_leads_to_no_false_pass(place):
    class Mistyped(Careless):
        typed = 0

        def read(self, channel):
            self.typed += channel.startswith("level")
            slip = channel.startswith("level") and self.typed == place
            return super().read(channel) + slip * 2.5 * ARCMIN

    operator = Mistyped(Simulator(place, "1868"))
    result = calibrate(operator)
    assert result.verdict == "pass", result.cause
    assert truly_out(result, operator.simulator.true_residuals_arcmin()) == []
