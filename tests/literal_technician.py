"""A technician who knows the brass and the words of the present instruction, and nothing more.

It is the console's screen and keyboard at once. It does just what the words say, with hands that
miss. It fails where a real part would fall or be in the way, and where the words break a rule.
"""

import math
import random
import re
from contextlib import contextmanager
from types import SimpleNamespace

from instruction_rules import DIVISION, LEEWAY, STEP, Rules, angle, leeway_in

from chronoskop import actions
from chronoskop.actions import Outcome
from chronoskop.drivers import SerialInstrument
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.parts import CIRCLES, IMAGE, Channel, Screw
from chronoskop.units import ARCMIN, DEG, MM, SECOND, wrap

PARTS = {  # the part, the words for forward and back, and the feel of how far one unit moves
    "the vertical axis": (Channel.AZIMUTH, "clockwise from above", "anticlockwise from above", 1),
    "the meridian arc": (Channel.ARC, "toward a higher pole", "toward a lower pole", 1),
    "the hour ring": (Channel.HOUR, "toward later hours", "toward earlier hours", 1),
    "the declination vernier": (
        Channel.DECLINATION,
        "toward higher declinations",
        "toward lower declinations",
        1,
    ),
    **{
        name: (screw, "clockwise", "anticlockwise", arcmin * ARCMIN)
        for name, screw, arcmin in (
            ("foot screw A", Screw.FOOT_A, 20),
            ("foot screw B", Screw.FOOT_B, 20),
            ("foot screw C", Screw.FOOT_C, 20),
            ("the clamp's push-pull screws", Screw.CLAMP, 60),
            ("level 1's own screw", Screw.LEVEL1, 20),
            ("level 2's own screw", Screw.LEVEL2, 20),
            ("level 3's own screw", Screw.LEVEL3, 20),
            ("cone screw 1", Screw.CONE_1, 10),
            ("cone screw 2", Screw.CONE_2, 10),
            ("the screw of the telescope's cross", Screw.CROSS, 20),
        )
    },
}
PART = f"({'|'.join(PARTS)})"
SCALES = {
    "the meridian arc": Channel.ARC,
    "the hour circle": Channel.HOUR,
    "the declination scale": Channel.DECLINATION,
}
FACING = {
    "toward the pole": 0,
    "away from the cone's socket": 0,
    "toward later hours": 90,
    "away from the pole": 180,
    "toward the cone's socket": 180,
    "toward earlier hours": 270,
}
FEET = {"A": 0.0, "B": 120 * DEG, "C": 240 * DEG}
PUSH_SIGMA = 1 * ARCMIN
LOOK_S = {True: 1.1, False: 3.0}  # from one nudge to the next, by whether a circle is watched
WATCHING_S = 10.0  # what watching a bubble adds to the time of a blind turn
MOST_NUDGES = 15


def bearing(words):
    """Of level 1's marked end, clockwise from foot screw A."""
    if m := re.fullmatch(r"(at|straight away from) foot screw (\w)", words):
        return FEET[m[2]] + math.pi * (m[1] != "at")
    start, end = re.fullmatch(
        r"along the line from foot screw (\w) to foot screw (\w)", words
    ).groups()
    return math.atan2(*(f(FEET[end]) - f(FEET[start]) for f in (math.sin, math.cos)))


def wired_directly(simulator):
    """What the console needs of `Sensors`, with no line in between."""
    specification = simulator.specification
    return SimpleNamespace(
        specification=specification,
        wired=frozenset(c for c, sensor in specification.sensors.items() if not sensor.by_eye),
        read=simulator.read,
        on_pause=None,
        on_remark=None,
        renewal_s=lambda channel: 0.0,
    )


@contextmanager
def at_the_console(person, sensors=None, **settings):
    """Gives the instrument that this person works, on the simulator's clock."""
    simulator = person.simulator
    sensors = sensors or wired_directly(simulator)
    with ConsoleOperator(
        sensors, output=person, keyboard=person, now=simulator.now, wait=simulator.wait, **settings
    ) as console:
        yield SerialInstrument(sensors, console)


class LiteralTechnician:
    """It counts its `prompts` and typed `numbers`, and how far each circle was ever `wound_rad`."""

    bounces = False

    def __init__(self, simulator, misprint=("", ""), *, in_steps=True):
        self.simulator, self.brass, self.misprint = simulator, simulator.mechanism, misprint
        self.rules, self.random = Rules(simulator, in_steps), random.Random(0)
        self.page, self.polls = "", 0
        self.prompts = self.numbers = self.complaints = 0
        self.pressing, self.nudges, self.next_nudge_s = False, 0, 0.0
        self.turned_rad, self.wound_rad = dict.fromkeys(CIRCLES, 0.0), dict.fromkeys(CIRCLES, 0.0)

    # As the screen

    def isatty(self):
        return False

    def flush(self):
        pass

    def write(self, text):
        if text.startswith("\n"):
            self.page, self.polls = "", 0
        self.page += text.replace(*self.misprint)

    # As the keyboard

    def discard(self):
        pass

    def key(self, timeout_s=None):
        instruction, keys, *gauge = self.page.strip().splitlines()
        gauged = "Enter: near enough" in keys
        if not self.polls:
            self.prompts += 1
            self.rules.check(instruction, gauged=gauged)
        self.polls += 1
        assert self.polls < 2000, f"this never ends: {instruction}"
        if gauged:
            outcome = self.follow_gauge(STEP.sub("", instruction), gauge[-1])
        else:
            outcome = self.obey(STEP.sub("", instruction)) or Outcome.DONE
        return outcome and ("\n" if outcome is Outcome.DONE else self.complain(outcome, keys))

    def complain(self, outcome, keys):
        self.complaints += 1
        words = "no further|cannot be done" if outcome is Outcome.END_OF_TRAVEL else "not .*fo"
        return re.search(rf"(\w): [^;]*({words})", keys)[1]

    def line(self, echo):
        assert "Not taken" not in self.page, self.page
        self.prompts += 1
        *words, keys = self.page.strip().splitlines()
        self.rules.check(" ".join(words), gauged=False)
        *before, question = (STEP.sub("", each) for each in words)
        if question.startswith("Then type"):
            return self.type_from_under_finger(before[-1], question)
        if question.startswith("Then read"):
            outcome = self.obey(before[-1]) or Outcome.DONE
            if outcome is not Outcome.DONE:
                return self.complain(outcome, keys)
        assert not self.pressing, "nobody can type while pressing"
        question = question.partition("ead ")[2]
        if "both ways on one line" in question:
            assert question.index("along the ring") < question.index("across it")
            return " ".join(self.look(way, question) for way in IMAGE)
        if question.startswith("both verniers: how many minutes more"):
            return self.look(Channel.VERNIER_GAP, question)
        return self.look(next(c for c in Channel if question.startswith(c.label)), question)

    def type_from_under_finger(self, words, question):
        start, noted = re.fullmatch(
            r"(.*)\. Let (.*) settle under your finger, note what you see, and let go\.", words
        ).groups()
        assert f"what {noted} showed under your finger" in question
        assert "at rest" not in question
        if start == "Keep pressing":
            assert self.pressing, "nobody is pressing"
        else:
            self.press(start, hold=True)
        levels = [Channel(f"level{number}") for number in re.findall(r"level (\d)", noted)]
        typed = " ".join(self.look(level, question) for level in levels)
        self.let_go()
        return typed

    def look(self, channel, question):
        self.numbers += 1
        value = self.simulator.read(channel)
        if channel is Channel.IMAGE_ALONG:  # an image lies opposite its light
            value *= 1 if "+ if it lies on the side away from the pole" in question else -1
        elif channel is Channel.IMAGE_ACROSS:
            value *= 1 if "+ if it lies on the side toward earlier hours" in question else -1
        if "divisions" in question:
            value *= 1 if "+ toward the marked end" in question else -1
            return f"off{'+-'[value < 0]}" if math.isinf(value) else f"{value / DIVISION:.1f}"
        if math.isinf(value):
            return "off"
        if "hours, minutes and seconds" in question:
            seconds = round(value / SECOND) % 86400
            return f"{seconds // 3600} {seconds // 60 % 60} {seconds % 60}"
        if "degrees and minutes" in question or "both verniers' minutes" in question:
            degrees, minutes = divmod(round(abs(value) / ARCMIN, 2), 60)
            return f"{'-' * (value < 0)}{degrees:.0f} {minutes:.2f}"
        return f"{value / (MM if 'in mm' in question else ARCMIN):.2f}"

    # As the hands. An instruction is one action of the simulator's, which takes a person's time
    # and brings the bench's disturbances. Pushes and nudges then move the brass directly.

    def do(self, action):
        before = dict(self.brass.shown_rad)
        outcome = self.gently(lambda: self.simulator.perform(action))
        if isinstance(action, actions.Sight):
            for circle in CIRCLES:
                self.wind(circle, wrap(self.brass.shown_rad[circle] - before[circle]))
        return outcome

    def take_hold(self, control, by_rad=0.0):
        """Of a screw, or of a circle that is about to be pushed so far."""
        if isinstance(control, Screw):
            turns = self.brass.turns[control]
            self.do(actions.Turn(control, 0.0))
            self.brass.turn(control, turns - self.brass.turns[control])  # it is not a blind turn
        else:
            shown, lag = self.brass.shown_rad[control], self.brass.lag_rad[control]
            self.do(actions.Move(control, shown + by_rad))
            self.brass.shown_rad[control], self.brass.lag_rad[control] = shown, lag

    def nudge(self, control, by):
        """A screw by turns, or a circle by radians. Every push of a circle misses."""
        self.simulator.disturb()
        if isinstance(control, Screw):
            reached = self.brass.turn(control, by)
        else:
            by += self.random.gauss(0.0, PUSH_SIGMA)
            self.wind(control, by)
            reached = self.gently(
                lambda: self.brass.move(control, self.brass.shown_rad[control] + by)
            )
        return None if reached else Outcome.END_OF_TRAVEL

    def wind(self, circle, by_rad):
        self.turned_rad[circle] += by_rad
        self.wound_rad[circle] = max(self.wound_rad[circle], abs(self.turned_rad[circle]))

    def gently(self, act):
        before = set(self.brass.placed)
        result = act()
        assert before <= set(self.brass.placed), f"a level has fallen off: {self.page}"
        return result

    def follow_gauge(self, instruction, line):
        """One look at it. None while there is nothing to tell the console."""
        now_s = self.simulator.sky.elapsed_s
        if self.polls == 1:
            self.nudges, self.next_nudge_s = 0, now_s
            if instruction.startswith("Bring"):  # by eye at first; the gauge leads on from there
                outcome, self.nudges = self.obey(instruction), 1
                self.next_nudge_s = self.simulator.sky.elapsed_s + LOOK_S[False]
                return None if outcome is Outcome.DONE else outcome
        advice = re.search(rf": turn {PART} ([a-z ]+)(?:, (\S+) to go)?$", line)
        if not advice or now_s < self.next_nudge_s:
            return None
        part, way, to_go = advice.groups()
        control, forward, back, feel = PARTS[part]
        size = angle(to_go) if to_go else 30 * ARCMIN
        assert part.removeprefix("the ") in instruction
        if self.polls == 1 and to_go and 0.5 * ARCMIN < size < 179 * DEG:
            assert instruction.endswith(f"Start {way}.")
        self.nudges += 1
        if self.nudges > MOST_NUDGES:
            near = size < ARCMIN + 2 * leeway_in(instruction)
            return Outcome.DONE if near else Outcome.NO_RESPONSE
        by, is_screw = {forward: 1, back: -1}[way] * size / feel, isinstance(control, Screw)
        if self.nudges == 1 and not is_screw:
            self.take_hold(control, by)
        outcome = self.nudge(control, by)
        if self.nudges == 1 and is_screw:  # afterwards, so that the bubble runs meanwhile
            self.take_hold(control)
        watches_circle = not re.match(r" *(level|the image)", line)
        self.next_nudge_s = self.simulator.sky.elapsed_s + LOOK_S[watches_circle]
        return outcome

    def short_of(self, circle, to_rad):
        return wrap(to_rad - self.simulator.senses.at_rest(circle))

    def by_the_scale(self, circle, to_rad, leeway):
        self.take_hold(circle, self.short_of(circle, to_rad))
        for _ in range(MOST_NUDGES):
            if abs(short := self.short_of(circle, to_rad)) <= leeway:
                break
            if refusal := self.nudge(circle, short):
                return refusal
        return Outcome.DONE

    def slide_index(self, circle, to_rad, leeway):
        outcome = self.do(actions.ShiftIndex(circle, to_rad, leeway))
        for _ in range(MOST_NUDGES * (outcome is Outcome.DONE)):
            by_rad = self.short_of(circle, to_rad) + self.random.gauss(0.0, PUSH_SIGMA)
            self.brass.shift_index(circle, self.brass.shown_rad[circle] + by_rad)
            if abs(self.short_of(circle, to_rad)) <= leeway:
                break
        return outcome

    def by_the_bubble(self, part, level, target_rad, leeway, way):
        """It turns back if it has gone too far. If the bubble goes astray, it says so."""
        control, forward, _, feel = PARTS[part]

        def short():
            return target_rad - self.simulator.senses.resting_rad(level)

        if math.isinf(start := short()):
            return Outcome.NO_RESPONSE
        raises = (1 if way == forward else -1) * math.copysign(1, start)
        self.take_hold(control)
        self.simulator.wait(WATCHING_S * isinstance(control, Screw))
        astray = abs(start) + (DIVISION if isinstance(control, Screw) else 5 * PUSH_SIGMA)
        for _ in range(200):
            if abs(short()) <= (leeway or 0.2 * DIVISION):
                return Outcome.DONE
            if abs(short()) > astray:
                if abs(start) > DIVISION:
                    break
                raises, astray = -raises, math.inf  # so near the target, the start was a guess
            seen = max(-12 * DIVISION, min(12 * DIVISION, short()))
            if refusal := self.nudge(control, raises * 0.8 * seen / feel):
                return refusal
        return Outcome.NO_RESPONSE

    def press(self, words, *, hold):
        part, facing = re.fullmatch(r"[Pp]ress the .*(axis|arc) lightly (.*)", words).groups()
        self.pressing = hold
        return self.do(actions.Push(part, {0: 1, 180: -1}[FACING[facing]], hold))

    def let_go(self):
        self.pressing = False
        return self.do(actions.LetGo())

    def obey(self, text):
        leeway, text = leeway_in(text), LEEWAY.sub("", text)

        def says(pattern):
            return re.fullmatch(pattern, text)

        if says(r"Let go of the instrument\."):
            return self.let_go()
        assert not self.pressing, f"a finger is still on the instrument: {text}"
        if m := says(r"Take (?:level (\d)|any loose level) off(?: the instrument)?\."):
            for number in m[1] or "23":
                self.brass.placed.pop(Channel(f"level{number}"), None)
            return self.simulator.disturb()
        if says(r"Take the cone out\."):
            self.brass.cone_deg = None
            return self.simulator.disturb()
        if m := says(r"Turn the vertical axis until level 1's marked end points (.*)\."):
            return self.do(actions.Move(Channel.AZIMUTH, bearing(m[1])))
        if m := says(rf"Turn {PART} until level (\d) reads (\S+ divisions)\. (.*)\."):
            level, target = Channel(f"level{m[2]}"), angle(m[3])
            way = re.fullmatch(r"Start (.*)|Turning it (.*) raises the reading", m[4])
            if way[2] and self.simulator.senses.resting_rad(level) > target:
                other = next(each for each in PARTS[m[1]][1:3] if each != way[2])
                return self.by_the_bubble(m[1], level, target, leeway, other)
            return self.by_the_bubble(m[1], level, target, leeway, way[1] or way[2])
        if m := says(rf"Turn {PART} until (.*) reads (\S+)\."):
            circle = PARTS[m[1]][0]
            assert SCALES[m[1] if m[2] == "it" else m[2]] is circle
            return self.by_the_scale(circle, angle(m[3]), leeway)
        if m := says(rf"Turn {PART} (\w+) by (?:\S+ of a turn \((\d+)°\)|(\S+) turns)\."):
            screw, forward, back, _ = PARTS[m[1]]
            turns = float(m[3]) / 360 if m[3] else float(m[4])
            return self.do(actions.Turn(screw, {forward: 1, back: -1}[m[2]] * turns))
        if m := says(r"(Add|Take out) (\S+) mm of shim (from )?under the image plate\."):
            return self.do(actions.Shim(float(m[2]) * MM * (1 if m[1] == "Add" else -1)))
        if m := says(rf"Keep {PART} still, and slide the index of (.*) until it reads (\S+)\."):
            return self.slide_index(SCALES[m[2]], wrap(angle(m[3])), leeway)
        if m := says(r"Stand level 2 on the hour circle, marked end (.*)\."):
            return self.do(actions.PlaceLevel(Channel.LEVEL2, FACING[m[1]]))
        if m := says(r"Empty the cone's socket, and stand level 3 in it, marked end (.*)\."):
            self.brass.cone_deg = None
            return self.do(actions.PlaceLevel(Channel.LEVEL3, FACING[m[1]]))
        if m := says(r"Stand level 3 in the cone's socket, marked end (.*)\."):
            assert self.brass.cone_deg is None, "the cone is in the way"
            return self.do(actions.PlaceLevel(Channel.LEVEL3, FACING[m[1]]))
        if m := says(r"Seat the cone with its mark (.*)\."):
            return self.do(actions.TurnCone(FACING[m[1]]))
        if m := says(r"Lay the chord gauge on the (\w+) side .*|Take the chord gauge off .*"):
            shim = re.search(r"shim of ([\d.]+) mm", m[0])
            return self.do(actions.LayGauge(m[1] or "away", float(shim[1]) / 1000 if shim else 0.0))
        if m := says(rf"Bring the (\w+)'s image .* vertical axis and {PART}\. .* take the (.*)\."):
            side = 1 if m[3] in ("later hour", "higher pole") else -1
            return self.do(actions.Sight(m[1].lower(), PARTS[m[2]][0], side, leeway))
        if m := says(r"Keep the vertical axis clamped\. .* face (\d) .* the (\w+)'s image .*"):
            side = 3 - 2 * int(m[1])
            return self.do(actions.Sight(m[2].lower(), Channel.DECLINATION, side, leeway))
        if m := says(r"Confirm this first\. Then (press .*), and keep pressing\."):
            return self.press(m[1], hold=True)
        if m := says(r"(Press .*), and let go\."):
            return self.press(m[1], hold=False)
        raise AssertionError(f"these words mean nothing to a technician: {text}")
