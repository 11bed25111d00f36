"""What a step works with: the instrument, with indices applied and needless actions left out."""

from contextlib import suppress
from dataclasses import replace

from chronoskop import actions
from chronoskop.actions import Action, GaugeSide, Outcome
from chronoskop.calibration.estimate import Estimate, Measured
from chronoskop.calibration.estimator import Evidence
from chronoskop.calibration.estimator.events import Acted, Forgot, Paused
from chronoskop.calibration.estimator.levels import REST
from chronoskop.calibration.failure import Cause, EndOfTravel, OffScale, StepFailed, Trouble
from chronoskop.calibration.looks import Look, is_at, moves, unwinding
from chronoskop.calibration.outcomes import trouble_from, wrong_sign
from chronoskop.calibration.reader import Reader
from chronoskop.calibration.sampler import circle_sigma_rad, readings_needed
from chronoskop.instrument import Expected, Instrument, Query
from chronoskop.parts import CIRCLE_LEEWAY_RAD, CIRCLES, Channel, Screw
from chronoskop.units import ARCMIN, DEG, wrap


class Bench:
    """Senses and hands for a step. Angles are in radians, and the gauge's lengths in metres.

    Where a method takes `then`, that names the channel which the step will read next. A person who
    reads by eye is then asked for the action and the reading in one prompt.
    """

    def __init__(self, instrument: Instrument, evidence: Evidence | None = None) -> None:
        self.instrument, self.specification = instrument, instrument.specification
        stated = {n: arcmin * ARCMIN for n, arcmin in self.specification.tolerances_arcmin.items()}
        self.evidence = evidence or Evidence(self.specification, instrument.noted_rad, stated)
        """It hears of every action and reading."""
        self.reader = Reader(instrument, self.evidence, self.do)
        self.hand_actions = 0
        self.may_adjust = True
        self.take_out_share = 0.5
        """The `take_out` of the step in hand."""
        self._in_hand: Action | None = None

    def forget(self, sensor: Channel | None = None) -> None:
        """Assume nothing about where the parts stand, or about one sensor's readings or all."""
        in_hand, self._in_hand = self._in_hand, None
        self.reader.look_again()
        self.evidence.add(Forgot(sensor, in_hand))

    def after_pause(self) -> None:
        """Keep the readings so far, but allow for what may have happened since the last."""
        in_hand, self._in_hand = self._in_hand, None
        self.reader.after_pause()
        self.evidence.add(Paused(in_hand))

    @property
    def tolerance_rad(self) -> float:
        """That of the step in hand."""
        return self.reader.tolerance_rad

    @tolerance_rad.setter
    def tolerance_rad(self, tolerance_rad: float) -> None:
        self.reader.tolerance_rad = tolerance_rad

    @property
    def near_rad(self) -> float:
        """How closely to set a circle whose remainder a level will measure."""
        return CIRCLE_LEEWAY_RAD

    @property
    def play_rad(self) -> float:
        """σ of where the vertical axis comes to rest, by what the run has seen."""
        levels = self.evidence.levels
        seen = levels.bank.weights @ levels.variances(REST[Channel.AZIMUTH])
        return float((seen + self.specification.play_rad**2) ** 0.5)

    @property
    def adjustments(self) -> int:
        """How many actions have turned a screw, added shim or slid an index."""
        return self.evidence.adjustments

    # Where the parts stand

    @property
    def level_turn_deg(self) -> dict[Channel, int]:
        """How each loose level that is on the instrument is turned."""
        return self.evidence.stance.level_turn_deg

    @property
    def cone_deg(self) -> int | None:
        """How the cone is turned; None if it is out, or if that is not known."""
        return self.evidence.stance.cone_deg

    @property
    def gauge_side(self) -> GaugeSide:
        """Where the chord gauge lies."""
        return self.evidence.stance.gauge_side

    @property
    def sighted(self) -> str | None:
        """The light that is on the cross, if one is."""
        return self.evidence.stance.sighted

    @property
    def last_way(self) -> dict[Channel, int]:
        """+1 if a circle was last turned toward greater readings, -1 if not; absent if unknown."""
        return self.evidence.stance.last_way

    def stands_at(self, circle: Channel) -> float | None:
        """Roughly where a circle stands, if that is known without troubling anyone."""
        if circle in self.evidence.wired:
            self.reader.circle(circle)
        raw = self.evidence.stance.raw_rad.get(circle)
        return None if raw is None else raw - self.instrument.noted_rad.get(circle, 0.0)

    def locate(self) -> None:
        """Read each wired circle that has been touched since its last reading."""
        for circle in CIRCLES:
            if circle in self.evidence.wired and not self.evidence.stance.is_read(circle):
                self.reader.circle(circle)

    # Senses

    def read(self, channel: Channel) -> Estimate:
        """A settled, averaged reading; a circle's is less its index. May raise `OffScale`."""
        if channel in CIRCLES:
            raw = self.reader.circle(channel)
            sigma = circle_sigma_rad(self.specification, channel, raw)
            return Estimate(raw - self.instrument.noted_rad.get(channel, 0.0), systematic=sigma)
        return self.reader.read(channel)

    def look(self, look: Look) -> None:
        """Take a look. Only its first channel may raise `OffScale`."""
        own, *beside = look.channels
        for place, action in enumerate(look.actions, start=1):
            if typed := look.circle_typed_after(action, self.evidence):
                self.do(action, typed)
                self.read(typed)
            else:
                self._do_with_cone_in(action, own if place == len(look.actions) else None)
        self.reader.sample_together(look.channels)
        self.read(own)
        for channel in beside:
            with suppress(OffScale):
                self.read(channel)

    def read_wired_levels(self) -> None:
        """Give the estimator every level that is in place and costs nobody a look."""
        for level in self._wired_levels():
            with suppress(OffScale):
                self.read(level)

    def _wired_levels(self) -> list[Channel]:
        return [
            each for each in (Channel.LEVEL1, *self.level_turn_deg) if each in self.evidence.wired
        ]

    def glance(self, channel: Channel) -> float:
        """A rough reading that joins no estimate. Off the scale it is infinite, on that side."""
        try:
            return self.reader.glance(channel).value
        except OffScale as off:
            return off.side * float("inf")

    def read_briefly(self, channel: Channel) -> Estimate:
        """A reading that joins no estimate, and costs a person one look. May raise `OffScale`."""
        return self.reader.glance(channel, 1)

    def off_by(self, circle: Channel, wanted_rad: float) -> Estimate:
        """How far a circle's reading lies beyond `wanted_rad`, the short way round."""
        reading = self.read(circle)
        return Estimate(wrap(reading.value - wanted_rad), reading.random, reading.systematic)

    def look_again(self) -> None:
        """Take the next readings afresh, though nothing has been touched."""
        self.reader.look_again()

    def condition(self, number: int) -> Measured:
        """How far one of the eight conditions is from being met, by all the readings so far."""
        return self.evidence.belief(number, (), self.tolerance_rad).measured()

    def knows_own_error(self, level: Channel) -> bool:
        """Whether a recent reversal has given a level's own error, so that one reading will do."""
        return self.evidence.levels.estimate(f"{level} zero").sigma <= self.tolerance_rad / 3

    def range_seen(self, channel: Channel) -> float:
        """From the least to the greatest reading that a channel has given."""
        return self.reader.range_seen(channel)

    def readings_needed(self, channel: Channel) -> int:
        """How many samples would make a channel's noise small beside the step's tolerance."""
        sensor = self.specification.sensors[channel]
        return readings_needed(sensor, self.reader.tolerance_on(channel))

    # Hands

    def do(self, action: Action, then: Channel | None = None) -> None:
        """Have one action done. Raises `Trouble` if it could not be."""
        if actions.adjusts(action):
            self._require_leave_to_adjust()
        if then and then in self.specification.sensors:
            fixed = action.light != "sun" if isinstance(action, actions.Sight) else None
            if typed := self.reader.typed_with(then, fixed):
                self.instrument.expect_readings(Expected(typed, self.reader.samples(typed[0])))
        self.hand_actions += 1
        self.reader.look_again()
        self._in_hand = action
        outcome = self.instrument.perform(action)
        self._in_hand = None
        self.evidence.add(Acted(action, outcome))
        if outcome is not Outcome.DONE:
            raise trouble_from(action, outcome)

    def ask_again(self, action: Action, then: Channel | None = None) -> None:
        """Say that an action does not seem to have been done, and have it done once more."""
        self.instrument.expect_readings(Expected(query=Query.UNCHANGED))
        self.do(action, then)

    def set(
        self, circle: Channel, to_rad: float, within_rad: float = 0.0, then: Channel | None = None
    ) -> None:
        """Bring a circle to a reading, unless it is there already."""
        if not self.is_at(circle, to_rad, within_rad):
            *on_the_way, last = moves(self.evidence, circle, to_rad, within_rad)
            for move in on_the_way:
                self.do(move)
            self.do(last, then)

    def is_at(self, circle: Channel, reading_rad: float, within_rad: float) -> bool:
        """Whether a circle is known to stand at a reading, as nearly as that or as it can show."""
        self.stands_at(circle)
        return is_at(self.evidence, circle, reading_rad, within_rad)

    def half_turn(self) -> None:
        """Turn the vertical axis half round."""
        self.set(Channel.AZIMUTH, self.known_azimuth() + 180 * DEG, within_rad=1 * DEG)

    def known_azimuth(self) -> float:
        """The azimuth; where nothing tells it, the axis is first lined up with foot screw A."""
        here = self.stands_at(Channel.AZIMUTH)
        if here is None:
            self.set(Channel.AZIMUTH, 0.0, within_rad=1 * DEG)
        return here or 0.0

    def place(self, level: Channel, turn_deg: int, then: Channel | None = None) -> None:
        """Place or reverse level 2 or 3, unless it stands so already."""
        if self.level_turn_deg.get(level) != turn_deg % 360:
            self.do(actions.PlaceLevel(level, turn_deg % 360), then)

    def turn_cone(self, turn_deg: int, then: Channel | None = None) -> None:
        """Seat the cone, unless it sits so already."""
        if self.cone_deg != turn_deg % 360:
            self.do(actions.TurnCone(turn_deg % 360), then)

    def lay_gauge(
        self, side: GaugeSide, on_shim_m: float = 0.0, then: Channel | None = None
    ) -> None:
        """Lay the chord gauge on one side of the ring, or take it away."""
        if (self.gauge_side, self.evidence.stance.under_gauge_m) != (side, on_shim_m):
            self.do(actions.LayGauge(side, on_shim_m), then)

    def sight(
        self, light: actions.Light, circle: Channel, side: int = 1, then: Channel | None = None
    ) -> None:
        """Bring a light onto the cross as `actions.Sight` describes."""
        self.locate()
        sight = actions.Sight(light, circle, side)
        for move in unwinding(self.evidence, sight):
            self.do(move)
        self._do_with_cone_in(sight, then)

    def _do_with_cone_in(self, action: Action, then: Channel | None) -> None:
        """If a light cannot be found, the cone may not have been put in."""
        try:
            self.do(action, then)
        except Trouble:
            if self.cone_deg is None or not isinstance(action, actions.Sight):
                raise
            self.ask_again(actions.TurnCone(self.cone_deg))
            self.do(action, then)

    def turn_until(
        self,
        control: Screw | Channel,
        level: Channel,
        to_rad: float,
        sense: int,
        then: Channel | None = None,
    ) -> None:
        """`sense` is +1 if the level's reading grows as the control advances, otherwise -1."""
        within_rad = 0.0 if isinstance(control, Screw) else CIRCLE_LEEWAY_RAD
        action = actions.TurnUntil(control, level, to_rad, sense, within_rad)
        try:
            self.do(action, then)
        except EndOfTravel:
            if level not in self.evidence.wired:  # the first try may have been sent the wrong way
                with suppress(EndOfTravel):
                    self.do(replace(action, sense=-sense))
                    raise wrong_sign(level) from None
            raise
        except Trouble as trouble:
            if Cause.NOT_DONE not in trouble.causes or level not in self.level_turn_deg:
                raise
            turn_deg = self.level_turn_deg[level]
            self.ask_again(actions.PlaceLevel(level, turn_deg))  # it may lie across
            self.do(action, then)

    def take_out(
        self, control: Screw | Channel, level: Channel, half_difference_rad: float, sense: int
    ) -> float:
        """Bring the bubble back by half a reversal's difference. Returns the reading aimed at."""
        look = Look((), (level, *(each for each in self._wired_levels() if each is not level)))
        self.look(look)
        target = self.read(level).value - 2 * self.take_out_share * half_difference_rad
        reach = 0.9 * self.specification.sensors[level].span
        self.turn_until(control, level, max(-reach, min(reach, target)), sense, then=level)
        self.look(look)  # what the hand has left
        return target

    def correct_index(self, circle: Channel, by_rad: float) -> None:
        """The circle reads `by_rad` too much: slide its index, or note the amount."""
        self._require_leave_to_adjust()
        index = self.instrument.noted_rad[circle] + by_rad
        if self.specification.slides_index(circle) and abs(index) > CIRCLE_LEEWAY_RAD:
            stance = self.evidence.stance
            raw_rad = (
                stance.raw_rad[circle] if stance.is_read(circle) else self.reader.circle(circle)
            )
            should_read = wrap(raw_rad - index)
            self.do(actions.ShiftIndex(circle, should_read, CIRCLE_LEEWAY_RAD), then=circle)
            index = wrap(self.reader.circle(circle) - should_read)  # what the hand has left
        self.instrument.note_index(circle, index)

    def _require_leave_to_adjust(self) -> None:
        if not self.may_adjust:
            seen = "it is too far out to be measured without an adjustment"
            raise StepFailed(seen, causes=(Cause.OUT_OF_ADJUSTMENT,))
