import io
import json
import math
from pathlib import Path

import numpy as np
import pytest
import tomlkit
from emulated import emulated
from support import EXAMPLES, NOISELESS

from chronoskop import Site
from chronoskop.actions import Move, Sight
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.drivers.guidance import notation
from chronoskop.geometry import Geometry
from chronoskop.observing.sighting import Sighter
from chronoskop.parts import Channel
from chronoskop.sim import Simulator, Skill
from chronoskop.text.angles import parse_hours
from chronoskop.units import ARCMIN

MUNICH = ("--lat", "48:08.5", "--lon", "11.56", "--clock", "Europe/Berlin")
BY_EYE = ("observe", "log.csv", *MUNICH, "--rig", EXAMPLES / "rig-by-eye.toml", "--json")
SET_UP = "\n\n\n48 8.5\n\n-6 59.5\n"  # the loose levels, the cone, the arc, the declination


@pytest.mark.parametrize(
    "place",
    [
        MUNICH,
        ("--lat", "33:56S", "--lon", "18.4", "--clock", "local-mean"),
        ("--lat", "5", "--lon", "179.9W", "--clock", "UTC+13"),
        ("--lat", "78", "--lon", "15", "--clock", "UTC"),
    ],
)
def test_a_planted_error_comes_back_and_time_agrees(cli, place):
    Path("perfect.toml").write_text("")
    simulate = ("observe", "log.csv", *place, "--errors", "perfect.toml", "--unadjusted", "--json")
    found = json.loads(cli(*simulate, "--clock-error", "40s").out)
    assert found["count"] == 10
    assert abs(found["clock_correction_s"] + 40) < 3 * found["standard_uncertainty_s"] < 6
    again = json.loads(cli("time", "log.csv", *place, "--json").out)
    assert again["clock_correction_s"] == pytest.approx(found["clock_correction_s"], abs=1e-3)
    later = json.loads(cli(*simulate, "--clock-error", "40s", "--count", 1).out)
    assert later["rows"][0]["line"] == 13
    assert later["rows"][0]["clock"] > found["rows"][-1]["clock"]


def test_the_simulator_is_adjusted_and_takes_its_own_calibration(cli):
    def correction_s(*more):
        Path("log.csv").unlink(missing_ok=True)
        ran = cli("observe", "log.csv", *MUNICH, "--seed", 7, "--json", *more)
        return json.loads(ran.out)["clock_correction_s"]

    cli("calibrate", "--seed", 7, "--out", "run")
    adjusted_s = correction_s()
    assert abs(adjusted_s) < abs(correction_s("--unadjusted")) / 3
    assert correction_s("--calibration", "run") == pytest.approx(adjusted_s, abs=0.5)


def test_night_and_sunset(cli):
    night = cli("observe", "log.csv", *MUNICH, "--start", "2026-03-02 23:00")
    assert (night.status, Path("log.csv").exists()) == (2, False)
    assert "below the horizon" in night.err
    dusk = cli("observe", "log.csv", *MUNICH, "--start", "2026-03-02 17:50", "--json")
    assert dusk.status == 1
    assert 0 < len(json.loads(dusk.out)["rows"]) < 10


def test_the_emulator_unattended(cli, tmp_path):
    with emulated(tmp_path, errors={}) as emulator:
        ran = cli("observe", "log.csv", *MUNICH, "--rig", emulator.rig_path, "--count", 4, "--json")
    assert json.loads(ran.out)["clock_correction_s"] == pytest.approx(0, abs=2)
    _, header, row, *_ = Path("log.csv").read_text().splitlines()
    assert header == "clock,arc,declination,hour,azimuth,level1,added_along,added_across,source"
    assert all(row.split(","))
    assert row.endswith("simulated by the emulator")


def test_wired_circles_at_the_console_need_only_the_key(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("s\n\n"))  # skip the set-up; one setting
    with emulated(tmp_path, errors={}) as emulator:
        emulator.simulator.meridian_arc.move_to(48)
        hour_h = emulator.simulator.hour_ring.read_deg() / 15 % 24
        rig = tomlkit.parse(emulator.rig_path.read_text())
        del rig["virtual"]
        emulator.rig_path.write_text(tomlkit.dumps(rig))
        monkeypatch.setattr(ConsoleOperator, "now", lambda self: np.datetime64("2026-03-02T11:00"))
        ran = cli("observe", "log.csv", *MUNICH, "--rig", emulator.rig_path)
    row = Path("log.csv").read_text().splitlines()[2].split(",")
    assert (row[0], row[-1]) == ("2026-03-02 12:00:00.000", "observed")
    assert float(row[1]) == pytest.approx(48, abs=0.01)
    assert parse_hours(row[3]) == pytest.approx(hour_h, abs=1e-3)
    assert "saw no Sun" in ran.err


@pytest.fixture
def typing(monkeypatch):
    """Gives the keys. Each typed reading takes a minute, so the first key press is at 08:20:31."""
    now = [np.datetime64("2026-03-02T07:18:31", "us")]
    parse = notation.parse_reading

    def slowly(channel, sensor, text, alidade):
        if text == "ctrl-c":
            raise KeyboardInterrupt
        now[0] += np.timedelta64(60, "s")
        return parse(channel, sensor, text, alidade)

    monkeypatch.setattr(notation, "parse_reading", slowly)
    monkeypatch.setattr(ConsoleOperator, "now", lambda self: now[0])
    return lambda keys: monkeypatch.setattr("sys.stdin", io.StringIO(keys))


@pytest.mark.parametrize("ending", ["", "q\n", "\nctrl-c\n"])
def test_a_typed_setting_has_the_time_of_the_key_press(cli, typing, ending):
    typing(SET_UP + "\n19 54 30\n" + ending)
    ran = cli(*BY_EYE)
    assert (ran.status, json.loads(ran.out)["count"]) == (0, 1)
    assert Path("log.csv").read_text().splitlines()[2:] == [
        "2026-03-02 08:20:31.000,48.14167,-6.99167,19h54m30.000s,observed"
    ]


def test_an_improved_rig_asks_for_the_faces_in_turn(cli, typing):
    Path("rig.toml").write_text('[instrument]\npreset = "improved"\n')
    face_1, face_2 = "\n\n48 8.5\n\n-7 7\n\n19 54 30\n", "\n187 7\n\n7 56 30\n"
    typing(face_1 + face_2)
    ran = cli("observe", "log.csv", *MUNICH, "--rig", "rig.toml", "--json")
    assert "cone" not in ran.err
    assert "near 7h" in ran.err
    found = json.loads(ran.out)
    assert (found["count"], len(found["rows"]), found["warnings"]) == (1, 2, [])
    assert abs(found["half_difference_s"]) < 1


def test_a_row_that_cannot_be_reduced_is_kept_and_explained(cli, typing):
    typing(SET_UP + "\n12 0 0\n" + "\nr\n" + "\n19 55 30\n")
    ran = cli(*BY_EYE)
    bad, good = json.loads(ran.out)["rows"]
    assert (bad["clock_correction_s"], good["remarks"]) == (None, [])
    assert "log.csv line 3" in bad["remarks"][0]
    assert "horizon" in ran.err
    assert len(Path("log.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize("latitude", [48, -34])
def test_an_image_off_the_cross_is_allowed_for(latitude):
    site = Site(latitude, 11)
    instrument = Simulator(0, NOISELESS, errors={}, skill=Skill(0.0, 0.0, 0.0), site=site)
    centred = {}

    def careless(text):
        instrument.perform(Sight("sun", Channel.HOUR, -site.hemisphere))
        sighted = instrument.now()
        for circle, by_arcmin in ((Channel.HOUR, 20), (Channel.DECLINATION, -9)):
            centred[circle] = instrument.read(circle)
            instrument.perform(Move(circle, centred[circle] + by_arcmin * ARCMIN))
        centred["since_s"] = (instrument.now() - sighted) / np.timedelta64(1, "s")
        return instrument.now()

    sighter = Sighter(instrument, site, Geometry(), careless)
    sighter.set_up()
    setting, remarks, sound = sighter.take()
    hour_s = math.degrees(centred[Channel.HOUR]) * 240 + site.hemisphere * centred["since_s"]
    assert setting.readings["hour"] * 3600 == pytest.approx(hour_s % 86400, abs=0.1)
    assert setting.readings["declination"] == pytest.approx(
        math.degrees(centred[Channel.DECLINATION]), abs=0.02 / 60
    )
    assert sound
    assert "off the cross" in remarks[0]


def test_readings_that_come_late_are_not_trusted():
    instrument = Simulator(errors={})

    def then_a_pause(text):
        pressed = instrument.now()
        instrument.wait(10)
        return pressed

    taken = Sighter(instrument, instrument.site, Geometry(), then_a_pause).take()
    assert not taken.sound
    assert "10 s late" in taken.remarks[0]
