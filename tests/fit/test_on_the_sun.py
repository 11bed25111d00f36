"""Planning, taking and fitting pointings, judged by the simulator's truth."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from literal_technician import LiteralTechnician, wired_directly
from support import noiseless

from chronoskop.actions import Repeat, Sight, Skip, Stop
from chronoskop.calibration import calibrate
from chronoskop.calibration.fit import Campaign, refine
from chronoskop.calibration.fit.advice import advice
from chronoskop.calibration.fit.campaign import Due, read_pointing, take_pointings
from chronoskop.calibration.fit.pointing_model import Circumstances
from chronoskop.calibration.fit.pointings import Pointing
from chronoskop.calibration.fit.refining import circumstances, refinement_from
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.drivers.instrument import SerialInstrument
from chronoskop.parts import Channel
from chronoskop.sim import Simulator
from chronoskop.sim.errors import draw_errors
from chronoskop.sky.site import MUNICH, Site
from chronoskop.specification import ENCODER
from chronoskop.units import ARCMIN, HOUR

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def day():
    simulator, campaign = Simulator(1), Campaign(MUNICH)
    known = circumstances(ENCODER, calibrate(simulator), campaign)
    pointings = take_pointings(simulator, known, campaign)
    return SimpleNamespace(simulator=simulator, known=known, pointings=pointings)


def refined(simulator, **more):
    return refine(simulator, calibrate(simulator), Campaign(simulator.site, **more))


def judge(simulator, refinement, most_s=0.7):
    assert refinement.objection is None
    fit, truth = refinement.fit, simulator.true_errors()
    for name, value in fit.errors_left.items():
        assert abs(value - truth[name]) < 4 * fit.solution.sigmas[name], name
    true_s = simulator.true_time_error_s(fit.errors_left)
    assert true_s < min(most_s, 1.5 * fit.time_error.high_s)
    return fit


def later(pointing, seconds):
    return replace(pointing, utc=str(np.datetime64(pointing.utc) + np.timedelta64(seconds, "s")))


def nudged(pointing, circle, by_rad):
    return replace(pointing, **{circle: getattr(pointing, circle) + by_rad})


def test_a_day_at_munich(day):
    fit = judge(day.simulator, refinement_from(day.pointings, day.known))
    assert fit.solution.kept.sum() == 120
    assert np.ptp(fit.pointings.utc) <= np.timedelta64(8 * 60 + 1, "m")  # the last one takes time
    assert fit.solution.chi_square == pytest.approx(fit.solution.degrees_of_freedom, rel=0.25)
    assert fit.unmet_conditions_arcmin == {}


def test_exact_readings_give_the_exact_errors():
    errors = {"axis_skew_arcmin": 0.5, "ring_tilt_arcmin": -0.4, "hour_index_arcmin": 7}
    simulator = noiseless(errors)
    known = Circumstances(simulator.specification, MUNICH)
    found = refinement_from(take_pointings(simulator, known, Campaign(MUNICH)), known)
    assert {name: found.errors_left[name] for name in errors} == pytest.approx(errors, abs=0.03)
    assert simulator.true_time_error_s(found.errors_left) < 0.1


def test_errors_far_beyond_the_priors():
    planted = {"axis_skew_arcmin": 5, "flexure_arcmin": 3}
    simulator = Simulator(1, errors=draw_errors(1, ENCODER) | planted)
    fit = judge(simulator, refined(simulator))
    assert {name: fit.errors[name] for name in planted} == pytest.approx(planted, abs=0.2)


def test_three_spoilt_pointings_are_listed_and_harmless(day):
    pointings = list(day.pointings)
    for n, circle in ((5, "arc_rad"), (50, "hour_rad"), (100, "declination_rad")):
        pointings[n] = nudged(pointings[n], circle, 10 * ARCMIN)
    unspoilt = refinement_from(day.pointings, day.known).fit
    most_s = day.simulator.true_time_error_s(unspoilt.errors_left) + 0.05
    fit = judge(day.simulator, refinement_from(pointings, day.known), most_s)
    assert np.flatnonzero(~fit.solution.kept).tolist() == [5, 50, 100]


@pytest.mark.parametrize(
    "slip",
    [
        lambda pointing: later(pointing, 3 * 3600),
        lambda pointing: later(pointing, 400 * 86_400),
        lambda pointing: nudged(pointing, "hour_rad", 3 * HOUR),
    ],
    ids=["hours", "year", "hour circle"],
)
def test_a_gross_slip_costs_one_pointing(day, slip):
    pointings = [slip(day.pointings[0]), *day.pointings[1:]]
    fit = judge(day.simulator, refinement_from(pointings, day.known))
    assert np.flatnonzero(~fit.solution.kept).tolist() == [0]
    assert fit.model().last_pointing.date().isoformat() == "2026-06-21"


def test_altitudes_alone_with_a_clock_minutes_wrong(day):
    bare = [replace(later(p, 400), azimuth_rad=None, level1_rad=None) for p in day.pointings]
    fit = judge(day.simulator, refinement_from(bare, day.known))
    assert fit.solution.values["clock_s"] == pytest.approx(-400, abs=1)


@pytest.mark.parametrize("turn_rad", [1, np.pi, -2])
def test_the_base_may_stand_any_way_round(day, turn_rad):
    turned = [nudged(p, "azimuth_rad", turn_rad) for p in day.pointings]
    judge(day.simulator, refinement_from(turned, day.known))


@pytest.mark.parametrize(
    "where",
    [
        {"site": Site(-33.9, 18.4)},
        {"site": Site(0, -78.5)},
        {"site": Site(23, 90)},
        {"start": np.datetime64("2026-12-21T07:00")},
    ],
    ids=["south", "equator", "tropic", "winter"],
)
def test_other_skies(where):
    simulator = Simulator(2, **where)
    judge(simulator, refined(simulator))


def test_an_1868_instrument_by_eye_promises_no_more_than_it_keeps():
    simulator = Simulator(2, "1868")
    assert judge(simulator, refined(simulator), 4).time_error.median_s > 1


def test_a_one_sided_log_holds_the_clock_error_and_the_hour_index():
    simulator, pointings = Simulator(1), []
    calibrate(simulator)
    simulator.meridian_arc.move_to(48.14)
    simulator.declination_vernier.move_to(23.4)
    for _ in range(30):
        simulator.perform(Sight("sun", Channel.HOUR, -1))
        pointings.append(replace(read_pointing(simulator), azimuth_rad=None))
        simulator.wait(240)
    found = refinement_from(pointings, Circumstances(ENCODER, MUNICH))
    assert {"clock_s", "hour_index_arcmin"} <= found.fit.solution.held
    assert "the clock error from the hour index, so both are held" in advice(found.fit)[0]
    assert ("too alike" in found.objection, found.errors_left) == (True, {})


@pytest.mark.parametrize(("arcmin", "after"), [(1, 35), (1, 90), (3, 60), (10, 60)])
def test_an_instrument_disturbed_between_pointings_gets_no_model(day, arcmin, after):
    moved = [nudged(p, "declination_rad", arcmin * ARCMIN) for p in day.pointings[after:]]
    found = refinement_from(day.pointings[:after] + moved, replace(day.known, conditions=()))
    assert "disturbed" in found.objection


def test_rough_pointings_are_not_taken_for_a_disturbance(day):
    noise = np.random.default_rng(0).normal(0, 0.3 * ARCMIN, 120)
    rough = [nudged(p, "hour_rad", x) for p, x in zip(day.pointings, noise, strict=True)]
    judge(day.simulator, refinement_from(rough, day.known), 1.5)


def test_a_wrong_site_is_named(day):
    def at(latitude_deg):
        return refinement_from(day.pointings, replace(day.known, site=Site(latitude_deg, 11.56)))

    assert "check the latitude" in at(49.14).objection
    assert "3.0′ further south" in advice(at(48.1417 + 3 / 60).fit)[0]


def test_a_step_that_was_left_out_is_named():
    simulator, known = Simulator(0, errors={"plate_offset_mm": 0.2}), Circumstances(ENCODER, MUNICH)
    found = refinement_from(take_pointings(simulator, known, Campaign(MUNICH)), known)
    assert list(found.fit.unmet_conditions_arcmin) == [7]


def at_the_console(preset, wish=None, pointings=12, hours=2):
    """`wish` comes with the announcement of the fifth pointing."""
    simulator, events, keys = Simulator(1, preset), [], []
    result, campaign = calibrate(simulator), Campaign(MUNICH, pointings, hours)

    class Person(LiteralTechnician):
        def key(self, timeout_s=None):
            if keys:
                return keys.pop()
            if len(self.page.strip().splitlines()) < 2:  # nothing is asked
                return None
            return super().key(timeout_s)

    def listener(event):
        if wish and isinstance(event, Due) and event.number == 5 and not any(map(fifth, events)):
            keys.append({Repeat: "r", Skip: "s", Stop: "q"}[wish])
        events.append(event)

    def fifth(event):
        return getattr(event, "number", 0) == 5

    person, sensors = Person(simulator, in_steps=False), wired_directly(simulator)
    known = circumstances(simulator.specification, result, campaign)
    with ConsoleOperator(
        sensors, output=person, keyboard=person, now=simulator.now, wait=simulator.wait
    ) as console:
        instrument = SerialInstrument(sensors, console)
        for circle, index_rad in simulator.noted_rad.items():
            instrument.note_index(circle, index_rad)
        taken = take_pointings(instrument, known, campaign, listener)
    return simulator, refinement_from(taken, known), events


@pytest.mark.parametrize(("preset", "most_s"), [("encoder", 0.7), ("1868", np.inf)])
def test_doing_what_the_console_says_gives_a_model(preset, most_s):
    simulator, found, _ = at_the_console(preset, pointings=120, hours=8)
    judge(simulator, found, most_s)


@pytest.mark.parametrize(("wish", "count"), [(Repeat, 12), (Skip, 11), (Stop, 4)])
def test_the_operators_wishes(wish, count):
    _, found, events = at_the_console("encoder", wish)
    assert len(found.pointings) == sum(isinstance(e, Pointing) for e in events) == count


def test_a_long_wait_is_counted_down():
    events = at_the_console("encoder", pointings=3)[2]
    minutes = [e.in_s / 60 for e in events if isinstance(e, Due) and e.number == 2]
    assert minutes[0] > 50
    assert np.diff(minutes) == pytest.approx([-5] * (len(minutes) - 1))
    assert minutes[-1] <= 5
