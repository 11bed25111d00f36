"""The page in Chromium."""

import json
import math
import re

import pytest
from browser import Person, bench, can_browse, chromium
from emulated import emulated

from chronoskop.calibration.records import replay
from chronoskop.drivers import read_rig
from chronoskop.formats.calibration_file import read_calibration
from chronoskop.geometry import Pose
from chronoskop.geometry.terms import geometry_from
from chronoskop.units import ARCMIN

pytest.importorskip("playwright", reason="Playwright is not installed")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not can_browse(), reason="needs Chromium")]


@pytest.fixture
def browser():
    with chromium() as launched:
        yield launched


def play_to_the_end(person):
    person.page.check("#fast")
    if "Play" in person.text("#play"):
        person.page.click("#play")
    person.until("() => /spot check now|Open the certificate/.test(document.body.innerText)")
    if not person.page.is_visible("#end"):
        person.confirm()
    person.until("() => !document.getElementById('end').hidden")
    assert person.faults == []


def passes_truly(person, tolerances):
    truths = person.page.locator("#against-truth tbody td:last-child").all_inner_texts()[:-1]
    within = [abs(float(t.rstrip("′"))) <= most for t, most in zip(truths, tolerances, strict=True)]
    return person.text("#instruction").startswith("PASS") and all(within)


def test_a_person_passes_by_hand_after_a_wrong_screw_a_skipped_reversal_and_a_reload(
    browser, tmp_path
):
    with bench(tmp_path, "--seed", 1, "--out", "run") as address:
        person, slips, queried = Person(browser, address), set(), False
        while text := person.next():
            queried |= "does not show" in person.text("#notes")
            if "foot screw A" in text and "screw" not in slips:
                slips.add("screw")
                person.page.select_option("#part", "foot_c")
                person.move(0.3)
                person.page.select_option("#part", "foot_a")
            if "its mark away from the pole" in text and "reversal" not in slips:
                slips.add("reversal")
                person.confirm()
                continue
            if "chord gauge" in text and "reload" not in slips:
                slips.add("reload")
                person.page.reload()
                person.last = ""
                assert person.next() == text
            person.obey(text)
        assert (slips, queried) == ({"screw", "reversal", "reload"}, True)
        assert passes_truly(person, [0.25] * 8)
        certificate = person.page.frame_locator("#certificate").locator("body").inner_text()
    assert "SIMULATED" in certificate
    assert "practice on a simulated encoder instrument" in certificate
    assert replay(tmp_path / "run").result.verdict == "pass"


def test_by_eye_readings_are_typed_taken_back_and_explained(browser, tmp_path):
    with bench(tmp_path, "--preset", "1868", "--seed", 2, "--out", "run") as address:
        person = Person(browser, address)
        first, keys = person.next(), person.page.keyboard
        keys.press("?")
        assert person.next() == first
        assert "follow one another clockwise" in person.text("#notes")
        keys.type("12 and a bit\n")
        person.next()
        assert "Not taken" in person.text("#notes")
        keys.type("1.5\n")
        assert person.next() != first
        keys.press("b")
        assert person.next() == first
        keys.press("s")
        assert person.next().startswith("Skip this step?")
        person.confirm()
        assert person.next() == first
        play_to_the_end(person)
        assert passes_truly(person, [1] * 7 + [2])
    assert '"operator": "Back"' in (tmp_path / "run" / "journal.jsonl").read_text("utf-8")


def test_an_answer_counts_once_whatever_the_tabs_and_a_stopped_run_goes_on(browser, tmp_path):
    with bench(tmp_path, "--preset", "improved", "--out", "run") as address:
        one, other = Person(browser, address), Person(browser, address)
        assert one.next() == other.next()
        for _ in range(12):
            one.page.click("#show")
            one.next()
        assert other.next() == one.text("#instruction")
        other.page.keyboard.press("q")
        assert one.next() is None
        assert one.text("#instruction").startswith("INCOMPLETE")
        one.page.click("text=Go on with this run")
        one.until("() => document.getElementById('end').hidden")
        for _ in range(10):
            one.next()
            one.page.click("#show")
    with bench(tmp_path, "--resume", "run") as address:
        person = Person(browser, address)
        person.next()
        play_to_the_end(person)
        assert passes_truly(person, [1] * 6)
    assert replay(tmp_path / "run").sittings == 3


def test_a_rig_is_commissioned_and_calibrated_over_serial_through_a_pulled_cable(browser, tmp_path):
    with emulated(tmp_path, seed=3, uncommissioned=True) as emulator:
        text = emulator.rig_path.read_text("utf-8")
        emulator.rig_path.write_text(re.sub('name = ".*"', 'name = "<i>No. 4</i>"', text), "utf-8")
        with bench(tmp_path, "--rig", emulator.rig_path) as address:
            person = Person(browser, address)
            person.next()
            assert person.text("#name") == "<i>No. 4</i>"
            assert not person.page.is_visible("#truth-switch")
            person.until("() => /No screw was turned/.test(document.body.innerText)")
            person.page.get_by_role("button", name="Commission").click()
            person.page.check("#fast")
            person.until("() => /Every sensor is learnt/.test(document.body.innerText)")
            assert read_rig(emulator.rig_path).uncommissioned == []

            person.page.get_by_role("button", name="Calibrate", exact=True).click()
            person.until("() => /step 3/.test(document.body.innerText)")
            emulator.lines["bus"].unplug(3)
            person.until("() => /^Paused/.test(document.getElementById('alarm').innerText)")
            play_to_the_end(person)
            assert person.text("#instruction").startswith("PASS")
        assert max(map(abs, emulator.truth().residuals_arcmin.values())) <= 0.25
    (folder,) = (tmp_path / "runs").iterdir()
    assert read_calibration(folder).simulated


def test_the_wheel_turns_by_dragging_scrolling_and_touch_and_the_truth_follows(browser, tmp_path):
    with bench(tmp_path, "--seed", 1) as address:
        person = Person(browser, address, has_touch=True)
        page = person.page
        person.next()
        page.keyboard.press("t")
        page.select_option("#part", "foot_a")
        person.until("() => /truly/.test(document.getElementById('conditions').innerText)")
        before, box = person.text("#conditions"), page.locator("#wheel").bounding_box()
        page.mouse.move(box["x"] + 5, box["y"] + 10)
        page.mouse.down()
        page.mouse.move(box["x"] + 5 + 4 * 12, box["y"] + 10, steps=8)
        page.mouse.up()
        page.mouse.wheel(0, -100)
        page.tap("#back")
        page.tap("#back")
        person.until("() => /0.300 turn, clockwise/.test(document.body.innerText)")
        assert person.text("#conditions") != before
        size = page.evaluate("() => [document.body.scrollWidth, document.body.scrollHeight]")
        assert size == [1024, 600]


def test_the_drawing_has_the_geometry_of_the_simulator(browser, tmp_path):
    pose = Pose(2.1, 0.8, -0.7, 0.3)
    errors = {"tilt_north": 0.05, "tilt_west": -0.08, "clamp_tilt": 0.06, "arc_index": 0.04}
    errors |= {"hour_index": -0.03, "declination_index": 0.02}
    shape = geometry_from({f"{name}_arcmin": size / ARCMIN for name, size in errors.items()})
    angles = dict(zip(("azimuth", "arc", "hour", "declination"), pose, strict=True))
    with bench(tmp_path) as address:
        sight = Person(browser, address).page.evaluate(
            f"""async () => {{
                const {{ carry, framesOf }} = await import("./scene/frames.js");
                const frames = framesOf({json.dumps(angles)}, {json.dumps(errors)});
                return carry(frames.sight, [0, 0, 1], 0);
            }}"""
        )
    assert math.dist(sight, shape.line_of_sight(shape.pose(pose))) < 1e-9
