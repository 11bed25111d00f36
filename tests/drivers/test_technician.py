"""Doing just what the console says must adjust the instrument, by the simulator's truth."""

import pytest
from emulated import emulated
from literal_technician import LiteralTechnician, wired_directly
from support import truly_out

from chronoskop import actions
from chronoskop.calibration import calibrate
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.drivers.instrument import SerialInstrument
from chronoskop.drivers.rig import read_rig
from chronoskop.drivers.sensors import Sensors
from chronoskop.drivers.service.commissioning import learn_mountings
from chronoskop.parts import IMAGE, Channel
from chronoskop.sim import Simulator
from chronoskop.units import ARCMIN, DEG, wrap


def console_for(simulator, sensors, misprint=("", ""), **more):
    person = LiteralTechnician(simulator, misprint)
    return ConsoleOperator(
        sensors, output=person, keyboard=person, now=simulator.now, wait=simulator.wait, **more
    )


def faults_left(simulator, sensors, misprint=("", "")):
    with console_for(simulator, sensors, misprint) as console:
        instrument = SerialInstrument(sensors, console)
        result = calibrate(instrument)
    for circle, index_rad in instrument.noted_rad.items():
        simulator.note_index(circle, index_rad)
    return result.cause or truly_out(result, simulator.true_residuals_arcmin())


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
    simulator = Simulator(0, preset, errors=errors)
    try:
        found_out = faults_left(simulator, wired_directly(simulator), misprint)
    except AssertionError as complaint:
        found_out = complaint
    assert found_out


@pytest.mark.parametrize(
    ("circle", "side"), [(Channel.HOUR, 1), (Channel.HOUR, -1), (Channel.ARC, 1), (Channel.ARC, -1)]
)
def test_the_gauge_leads_the_image_onto_the_cross(circle, side):
    simulator = Simulator(0, errors={})
    simulator.perform(actions.Move(Channel.HOUR, 0.0))
    simulator.perform(
        actions.Move(Channel.DECLINATION, 23 * DEG if circle is Channel.HOUR else 0.0)
    )
    with console_for(simulator, wired_directly(simulator)) as console:
        outcome = console.perform(actions.Sight("lamp", circle, side))
    if (circle, side) == (Channel.ARC, -1):  # the arc does not reach below -10°
        assert outcome is actions.Outcome.END_OF_TRAVEL
    else:
        assert outcome is actions.Outcome.DONE
        assert all(abs(simulator.read(way)) < 1.6 * ARCMIN for way in IMAGE)


def test_commissioning_by_the_consoles_words(tmp_path):
    with emulated(tmp_path, seed=3, uncommissioned=True) as e:
        with (
            Sensors(read_rig(e.rig_path)) as sensors,
            console_for(e.simulator, sensors, commissioned=False) as console,
        ):
            findings = learn_mountings(sensors, console, console.announce)
        assert {found.channel for found in findings} == set(Channel) - {Channel.VERNIER_GAP}
        for found in findings:
            mounted = e.transducers.mountings[found.channel]
            assert (found.problem, found.direction) == (None, mounted.direction)
            allowed_deg = 1 if found.channel is Channel.AZIMUTH else 0.3
            assert abs(wrap((found.zero_deg - mounted.zero_deg) * DEG)) < allowed_deg * DEG
