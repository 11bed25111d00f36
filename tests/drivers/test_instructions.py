"""Scripted actions at the console: what the words say, and what comes of obeying them."""

import io
import itertools
import re

import pytest
from literal_technician import LiteralTechnician, at_the_console, wired_directly
from support import specification_with

from chronoskop.actions import (
    Back,
    LetGo,
    Move,
    Outcome,
    PlaceLevel,
    Push,
    ShiftIndex,
    Sight,
    Turn,
    TurnCone,
    TurnUntil,
)
from chronoskop.calibration.result import Began
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.instrument import Expected
from chronoskop.parts import (
    ARC_FOR_LEVEL,
    CIRCLE_LEEWAY_RAD,
    CIRCLES,
    IMAGE,
    LEVELS,
    Screw,
)
from chronoskop.sim import Simulator
from chronoskop.units import ARCMIN, DEG, wrap
from chronoskop.workflows import RunState

AZIMUTH, ARC, HOUR, DECLINATION = CIRCLES
LEVEL1, LEVEL2, LEVEL3 = LEVELS
LEEWAY = CIRCLE_LEEWAY_RAD
PRESS = Push("axis", 1, hold=True)


class Reader(LiteralTechnician):
    """On a flawless instrument. It keeps all that it was shown, for the test."""

    def __init__(self, wired=(), disturbances="none", **errors):
        kind = specification_with(wired)
        super().__init__(Simulator(0, kind, errors=errors, disturbances=disturbances))
        self.shown = ""

    def write(self, text):
        self.shown += text
        super().write(text)


def do(instrument, *actions):
    instrument.serve_step(3)
    for action in actions:
        assert instrument.perform(action) is Outcome.DONE


def standing(level):
    """The actions that stand a loose level alongside level 1."""
    arc = Move(ARC, ARC_FOR_LEVEL[level], LEEWAY)
    return arc, Move(HOUR, 0.0, LEEWAY), Move(DECLINATION, 0.0, LEEWAY), PlaceLevel(level, 0)


def subsets(channels):
    sizes = range(len(channels) + 1)
    return [each for size in sizes for each in itertools.combinations(channels, size)]


@pytest.mark.parametrize("wired", [(), CIRCLES])
def test_a_circle_is_set_within_its_leeway_in_one_actions_time(wired):
    person = Reader(wired)
    with at_the_console(person) as instrument:
        for hours in range(24):
            do(instrument, Move(HOUR, wrap(hours * 15 * DEG), LEEWAY))
            assert abs(wrap(person.brass.shown_rad[HOUR] - hours * 15 * DEG)) <= LEEWAY
    assert "Step 3: Turn the hour ring until the hour circle reads 5h00m00" in person.shown
    assert person.shown.count("give or take 12.0s") == person.prompts == 24
    assert 10 <= person.simulator.sky.elapsed_s / 24 < 14


@pytest.mark.parametrize("degrees", range(0, 360, 30))
def test_without_an_azimuth_circle_the_feet_give_every_thirty_degrees(degrees):
    person = Reader()
    with at_the_console(person) as instrument:
        do(instrument, Move(AZIMUTH, wrap(degrees * DEG), DEG))
    assert abs(wrap(person.brass.shown_rad[AZIMUTH] - degrees * DEG)) < 8 * DEG


@pytest.mark.parametrize("wired", [(), [LEVEL1]])
@pytest.mark.parametrize(("screw", "sense"), [(Screw.FOOT_A, -1), (Screw.FOOT_B, 1)])
def test_a_foot_screw_is_turned_along_the_line_between_two_feet(wired, screw, sense):
    person = Reader(wired, "usual", tilt_north_arcmin=25.0)
    with at_the_console(person) as instrument:
        do(instrument, Move(AZIMUTH, 150 * DEG, DEG))
        began_s = person.simulator.sky.elapsed_s
        do(instrument, TurnUntil(screw, LEVEL1, ARCMIN, sense))
    assert person.simulator.senses.resting_rad(LEVEL1) == pytest.approx(ARCMIN, abs=0.15 * ARCMIN)
    assert 15 < person.simulator.sky.elapsed_s - began_s < 30


@pytest.mark.parametrize(("wired", "leeway"), [((), "6.0 divisions"), ([LEVEL3], "3.0′")])
def test_a_circle_turned_by_a_bubble_has_its_leeway_in_the_levels_units(wired, leeway):
    person = Reader(wired, declination_index_arcmin=20.0)
    with at_the_console(person) as instrument:
        do(instrument, *standing(LEVEL3), TurnUntil(DECLINATION, LEVEL3, 0.0, -1, LEEWAY))
    assert re.search(rf"until level 3 reads \+0\.0.*, give or take {leeway}\.", person.shown)
    assert abs(person.brass.level_rad(LEVEL3)) <= 1.05 * LEEWAY


def test_an_index_is_slid_within_its_leeway():
    person = Reader()
    with at_the_console(person) as instrument:
        do(instrument, ShiftIndex(ARC, 48.5 * DEG, LEEWAY))
    assert "until it reads 48°30.0′, give or take 3.0′." in person.shown
    assert abs(person.brass.shown_rad[ARC] - 48.5 * DEG) <= LEEWAY


@pytest.mark.parametrize("wired", subsets(IMAGE))
def test_a_cone_screw_is_watched_if_that_image_channel_is_wired(wired):
    person, along = Reader(wired), IMAGE[0]
    with at_the_console(person) as instrument:
        do(instrument, TurnCone(0), Move(HOUR, 0.0, LEEWAY), Sight("lamp", ARC, 1, LEEWAY))
        before = person.simulator.senses.at_rest(along)
        do(instrument, Turn(Screw.CONE_1, 0.2, along, before - 2.2 * ARCMIN, -1))
    assert "onto the cross, give or take 3.0′ each way, with" in person.shown
    assert ("cone screw 1 until the image along the ring reads" in person.shown) == (along in wired)
    assert person.brass.turns[Screw.CONE_1] == pytest.approx(
        0.2, abs=0.03 if along in wired else 0.1
    )


@pytest.mark.parametrize(
    ("loose", "wired"),
    [(loose, wired) for loose in (None, LEVEL2, LEVEL3) for wired in subsets(LEVELS)],
)
def test_levels_are_read_under_the_finger_in_one_press_whichever_are_wired(loose, wired):
    person = Reader(wired, arc_index_arcmin=0.0)
    levels = sorted(filter(None, (LEVEL1, loose)), key=lambda level: level not in wired)

    def readings():
        instrument.wait(10)
        for level in levels:
            instrument.expect_readings(Expected((level,) * (level not in wired)))
            yield instrument.read(level)

    with at_the_console(person) as instrument:
        do(instrument, *(standing(loose) if loose else ()))
        before, person.shown = list(readings()), ""
        do(instrument, PRESS)
        under = list(readings())
        do(instrument, LetGo())
        words, after = person.shown, list(readings())
    for first, then, last in zip(before, under, after, strict=True):
        assert (abs(then - first) / ARCMIN, (last - first) / ARCMIN) == pytest.approx(
            (2, 0), abs=0.3
        )
    assert len(re.findall("[Pp]ress the", words)) == 1
    assert "at rest" not in words
    assert not person.pressing


def test_a_bubble_that_is_wanted_again_is_pressed_for_again():
    person = Reader()
    with at_the_console(person) as instrument:
        do(instrument, PRESS)
        assert [instrument.read(LEVEL1) < -ARCMIN for _ in range(2)] == [True, True]
        do(instrument, LetGo())
    assert person.prompts == person.shown.count("Press the") == 2


def typing(keys, wired=()):
    sensors, screen = wired_directly(Simulator(0, specification_with(wired))), io.StringIO()
    console = ConsoleOperator(sensors, output=screen, keyboard=io.StringIO(keys), wait=abs)
    return console, screen


def test_two_bubbles_go_on_one_line_and_neither_outlasts_the_press():
    console, screen = typing("\n\noff-\noff- 2\n0\n")
    with console:
        console.perform(PlaceLevel(LEVEL2, 0))
        console.perform(PRESS)
        assert console.read_by_eye(LEVEL1) == -float("inf")
        console.perform(LetGo())
        assert console.read_by_eye(LEVEL2) == 0
    assert "is not two numbers" in screen.getvalue()


def test_a_reading_that_is_taken_back_is_made_under_the_finger_again():
    console, screen = typing("\n\n\n4\nb\n-4\n", [LEVEL1])
    with console:
        console.follow("", in_steps=True)
        for action in (PlaceLevel(LEVEL2, 0), PRESS):
            console.perform(action)
        console.read_by_eye(LEVEL2)
        console.perform(LetGo())
        with pytest.raises(Back) as wish:
            console.perform(PlaceLevel(LEVEL2, 180))
        assert (wish.value.answers, console.read_by_eye(LEVEL2)) == (2, pytest.approx(-2 * ARCMIN))
    assert "\nPress the top" in screen.getvalue().partition("Back to the last")[2]


def test_loose_levels_are_cleared_once_and_then_by_name_with_the_step():
    person = Reader()
    with at_the_console(person) as instrument:
        instrument.serve_step(0)
        instrument.perform(Move(AZIMUTH, 0.0, DEG))
        for level in (LEVEL2, LEVEL3):
            do(instrument, *standing(level))
            instrument.read(level)
        do(instrument, Move(ARC, 15 * DEG, DEG), Move(ARC, 0.0, LEEWAY), PlaceLevel(LEVEL3, 0))
    assert person.shown.startswith("\nPreliminary checks: Turn the vertical axis")
    assert re.findall(r"Step 3: ((?:Take|Empty|Stand level 3).*?)[.,]", person.shown) == [
        "Take any loose level off the instrument",
        "Take level 2 off",
        "Empty the cone's socket",
        "Take level 3 off",
        "Stand level 3 in the cone's socket",
    ]


@pytest.mark.parametrize(
    ("step", "actions", "complaint"),
    [
        (None, [TurnCone(0)], "names no step"),
        (2, [Move(ARC, 0.0)], "gives no leeway"),
        (2, [Move(HOUR, 0.0, 2 * ARCMIN)], "so finely"),
        (2, [ShiftIndex(ARC, 48 * DEG)], "gives no leeway"),
        (8, [Sight("lamp", ARC)], "gives no leeway"),
        (2, [TurnUntil(Screw.CLAMP, LEVEL2, 0.0, 1)], "level 2 is not on"),
        (2, [*standing(LEVEL2), Move(ARC, 0.0, DEG)], "level 2 was put on for nothing"),
    ],
)
def test_the_technician_finds_out_a_broken_rule(step, actions, complaint):
    with at_the_console(Reader()) as instrument:
        instrument.serve_step(step)
        with pytest.raises(AssertionError, match=complaint):
            list(map(instrument.perform, actions))


def test_a_heading_is_news_once_and_progress_never_goes_back():
    state, news, shares = RunState(steps=tuple(range(1, 9))), [], []
    first_pass = [Began(n, "", False) for n in (0, 1, 0, 2, 3, 2, 3, 7, 8, 4, 5, 6, 4, 1, 6)]
    for event in (*first_pass, *(Began(n, "", True) for n in (1, 4, 1))):
        news += [event.number] * state.is_news(event)
        state.hear(event)
        shares.append(state.share_done)
    assert news == [0, 1, 2, 3, 7, 8, 4, 5, 6, 1, 4]
    assert shares == sorted(shares)
    assert shares[0] == 0 < shares[3] < 0.4 < shares[8] < 0.7 < shares[14] < shares[-1] == 0.95
