"""Doing just what the console says must adjust the instrument, by the simulator's truth."""

import pytest
from emulated import emulated
from hypothesis import example, given, settings
from hypothesis import strategies as st
from literal_technician import LiteralTechnician, at_the_console, wired_directly
from support import specification_with, truly_out

from chronoskop import actions
from chronoskop.calibration import calibrate
from chronoskop.drivers.rig import read_rig
from chronoskop.drivers.sensors import Sensors
from chronoskop.drivers.service.commissioning import learn_mountings
from chronoskop.parts import CABLE_REACH_RAD, CIRCLES, IMAGE, Channel
from chronoskop.sim import Simulator
from chronoskop.specification import ENCODER
from chronoskop.units import ARCMIN, DEG, wrap


def faults_left_by(person, sensors=None):
    with at_the_console(person, sensors) as instrument:
        result = calibrate(instrument)
    for circle, index_rad in instrument.noted_rad.items():
        person.simulator.note_index(circle, index_rad)
    return result.cause or truly_out(result, person.simulator.true_residuals_arcmin())


def faults_left(simulator, sensors):
    return faults_left_by(LiteralTechnician(simulator), sensors)


@settings(max_examples=10)
@given(wired=st.sets(st.sampled_from(list(ENCODER.sensors))), seed=st.integers(0, 999))
@example(wired=set(CIRCLES), seed=0)
def test_any_mix_of_sensors_passes_truly_and_winds_no_cable(wired, seed):
    person = LiteralTechnician(Simulator(seed, specification_with(wired), disturbances="usual"))
    assert faults_left_by(person) == []
    assert [c for c in CIRCLES if c in wired and person.wound_rad[c] > CABLE_REACH_RAD] == []


def test_on_the_emulator_through_its_ports(tmp_path):
    with emulated(tmp_path, seed=0) as e, Sensors(read_rig(e.rig_path)) as sensors:
        assert max(map(abs, e.simulator.true_residuals_arcmin().values())) > 10
        assert faults_left(e.simulator, sensors) == []


@pytest.mark.parametrize("seed", range(1, 6))
def test_with_encoders(seed):
    simulator = Simulator(seed)
    assert faults_left(simulator, wired_directly(simulator)) == []


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("preset", "line"), [("1868", ""), ("improved", 'preset = "improved"')])
def test_an_instrument_with_no_port(tmp_path, seed, preset, line):
    (tmp_path / "rig.toml").write_text(f'[instrument]\nname = "No. 4"\n{line}')
    with Sensors(read_rig(tmp_path / "rig.toml")) as sensors:
        assert faults_left(Simulator(seed, preset), sensors) == []


@pytest.mark.parametrize("preset", ["encoder", "1868"])
@pytest.mark.parametrize(
    "misprint",
    [
        ("anticlockwise", "clockwise"),
        ("Turn foot screw B", "Turn foot screw A"),
        ("toward a lower pole", "toward a higher pole"),
        ("Turn cone screw 1", "Turn cone screw 2"),
        ("toward earlier hours", "toward later hours"),
        ("Take level 2 off", "Take level 3 off"),
        ("Take level 3 off", "Take level 2 off"),
        ("gauge on the plate", "gauge on the aperture"),
    ],
    ids=lambda misprint: misprint[0],
)
def test_a_misprint_is_found_out(preset, misprint):
    errors = Simulator(0, preset).true_errors()
    errors |= {"aperture_north_mm": 0.1, "plate_offset_mm": 0.5, "arc_index_arcmin": -12}
    simulator = Simulator(0, preset, errors=errors)
    assert faults_left(simulator, wired_directly(simulator)) == []
    misled = LiteralTechnician(Simulator(0, preset, errors=errors), misprint)
    try:
        found_out = faults_left_by(misled) or misled.complaints
    except AssertionError as complaint:
        found_out = complaint
    assert found_out


class Careless(LiteralTechnician):
    """It leaves a sighting far off, so that the gauge must lead the rest of the way."""

    def do(self, action):
        outcome = super().do(action)
        if isinstance(action, actions.Sight):
            for circle in (Channel.AZIMUTH, action.circle):
                self.nudge(circle, 15 * ARCMIN)
        return outcome


@pytest.mark.parametrize(
    ("circle", "side"), [(Channel.HOUR, 1), (Channel.HOUR, -1), (Channel.ARC, 1), (Channel.ARC, -1)]
)
def test_the_gauge_leads_the_image_onto_the_cross(circle, side):
    simulator = Simulator(0, errors={})
    simulator.perform(actions.Move(Channel.HOUR, 0.0))
    simulator.perform(
        actions.Move(Channel.DECLINATION, 23 * DEG if circle is Channel.HOUR else 0.0)
    )
    with at_the_console(Careless(simulator, in_steps=False)) as instrument:
        outcome = instrument.perform(actions.Sight("lamp", circle, side))
    if (circle, side) == (Channel.ARC, -1):  # the arc does not reach below -10°
        assert outcome is actions.Outcome.END_OF_TRAVEL
    else:
        assert outcome is actions.Outcome.DONE
        assert all(abs(simulator.read(way)) < 3.6 * ARCMIN for way in IMAGE)


def test_commissioning_by_the_consoles_words(tmp_path):
    with emulated(tmp_path, seed=3, uncommissioned=True) as e:
        person = LiteralTechnician(e.simulator, in_steps=False)
        with (
            Sensors(read_rig(e.rig_path)) as sensors,
            at_the_console(person, sensors, commissioned=False) as instrument,
        ):
            findings = learn_mountings(sensors, instrument.operator, instrument.operator.announce)
        assert {found.channel for found in findings} == set(Channel) - {Channel.VERNIER_GAP}
        for found in findings:
            mounted = e.transducers.mountings[found.channel]
            assert (found.problem, found.direction) == (None, mounted.direction)
            allowed_deg = 1 if found.channel is Channel.AZIMUTH else 0.3
            assert abs(wrap((found.zero_deg - mounted.zero_deg) * DEG)) < allowed_deg * DEG
