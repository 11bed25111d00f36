"""All that a run knows, brought up to date by one event at a time. It touches no instrument."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping

from chronoskop import actions
from chronoskop.actions import Action, Outcome
from chronoskop.calibration.estimate import Estimate
from chronoskop.calibration.estimator import events
from chronoskop.calibration.estimator.belief import Belief
from chronoskop.calibration.estimator.kalman import Forecast
from chronoskop.calibration.estimator.levels import LevelModel, at_rest
from chronoskop.calibration.estimator.model import Model
from chronoskop.calibration.estimator.seatings import CONE_SCREWS, ConeModel, GaugeModel
from chronoskop.calibration.estimator.stance import Stance, angle_between, circles_turned
from chronoskop.calibration.estimator.track import Track
from chronoskop.instrument import Query
from chronoskop.parts import CIRCLE_LEEWAY_RAD, IMAGE, Channel
from chronoskop.specification import Specification
from chronoskop.units import ARCMIN, wrap

FOLLOWS_WITHIN = 0.2
"""The share of a known change by which a sound sensor may be out."""
_VISIBLE_SIGMAS = 3.5  # noise gives so much once in some hundreds of times
_ALIVE_RAD = 1 * ARCMIN  # a change from one reading to the next that drift would not give


class Evidence:
    """`noted_rad` is the instrument's table of noted indices. `tolerances_rad` is by condition.

    `checking` says that the run adjusts nothing.
    """

    def __init__(
        self,
        specification: Specification,
        noted_rad: Mapping[Channel, float],
        tolerances_rad: Mapping[int, float],
        checking: bool = False,
    ) -> None:
        self.specification, self.noted_rad = specification, noted_rad
        self.tolerances_rad = tolerances_rad
        self.stance = Stance()
        self.wired = {channel for channel, each in specification.sensors.items() if not each.by_eye}

        self.found_calibrated = any(noted_rad.values())
        tested = checking and self.found_calibrated
        by_levels = range(1, 4 if specification.alidade else 7)
        finest_rad = min(tolerances_rad.get(number, ARCMIN) for number in by_levels)
        self.levels = LevelModel(specification, noted_rad, finest_rad, tested)
        self._by_condition: dict[int, Model] = dict.fromkeys(by_levels, self.levels)
        if not specification.alidade:
            self._by_condition[7] = GaugeModel(specification, tolerances_rad.get(7, ARCMIN), tested)
            self._by_condition[8] = ConeModel(specification, tolerances_rad.get(8, ARCMIN), tested)
        self._models = tuple(dict.fromkeys(self._by_condition.values()))
        self._by_sensor = {sensor: model for model in self._models for sensor in model.sensors}

        self.adjustments = 0
        """How many actions have turned a screw, added shim or slid an index."""
        self.jumps: list[Channel] = []
        """Where the readings changed for no known reason, and the model began afresh."""
        self.retested: set[Channel] = set()
        """The sensors whose readings were begun afresh because they scattered."""
        self.seen_to_move: set[Channel] = set()
        self.cone_seen_to_turn = False
        self.just_put_on: Action | None = None
        """The last action, if it put on a level or the gauge."""
        self.wound_rad: dict[Channel, float] = {}
        """How far each wired circle has turned since it was first read."""
        self._first_rad: dict[Channel, float] = {}
        self._tracks: dict[Channel | None, Track] = defaultdict(Track)
        self._beliefs: dict[object, Belief] = {}  # those worked out since the last event

    def add(self, event: events.RunEvent) -> Query | None:
        """A reading that is in doubt is left out. The reason for asking again is then returned."""
        self._beliefs.clear()
        match event:
            case events.Acted(action, outcome):
                self._act(action, outcome)
            case events.CircleRead(circle, raw_rad):
                self._read_circle(circle, raw_rad)
            case events.Checked(sensor):
                self.track(sensor).checked = True
            case events.Retest(sensor):
                self.retested.update(self._by_sensor[sensor].sensors)
                self._restart(self._by_sensor[sensor])
            case events.Forgot(sensor, in_hand):
                self._lose_stance(in_hand)
                for model in self._models:
                    if sensor is None or sensor in model.sensors:
                        self._restart(model)
            case events.Paused(in_hand):
                self._lose_stance(in_hand)
                for model in self._models:
                    model.pause()
                self._tracks.clear()
            case events.Reading():
                return self._read(event)
        return None

    # Questions

    def model_of(self, sensor: Channel | None) -> Model | None:
        return self._by_sensor.get(sensor) if sensor else None

    def model_for(self, number: int) -> Model:
        return self._by_condition[number]

    def belief(self, number: int, met: Collection[int] = (), tolerance_rad: float = 0.0) -> Belief:
        """Of one of the eight conditions, as it would be if those in `met` were corrected."""
        model, noted = self._by_condition[number], tuple(self.noted_rad.values())
        if (model, noted) not in self._beliefs:
            self._beliefs[model, noted] = model.belief()
        tolerance_rad = tolerance_rad or self.tolerances_rad.get(number, ARCMIN)
        return self._beliefs[model, noted].of(number, tolerance_rad, met)

    def stands_at(self, circle: Channel) -> float | None:
        """Where a circle was last read or sent to, less its noted index."""
        raw_rad = self.stance.raw_rad.get(circle)
        return None if raw_rad is None else float(wrap(raw_rad - self.noted_rad.get(circle, 0.0)))

    def track(self, sensor: Channel | None) -> Track:
        """The image has one for both ways."""
        return self._tracks[IMAGE[0] if sensor in IMAGE else sensor]

    @property
    def cone_needs_proof(self) -> bool:
        """Whether a reversal must yet be seen to move the image.

        If not, the first one that leaves the image still is asked for twice. That spares a cone
        which was centred before a pause, or on an instrument that has needed no adjustment.
        """
        return not self.cone_seen_to_turn and (self.adjustments > 0 or not self.found_calibrated)

    def visible_shift_rad(self) -> float:
        """The least shift of the image that neither noise nor a creeping lamp would mimic."""
        noise_rad = math.sqrt(2) * max(way.sigma for way in self.track(IMAGE[0]).last.values())
        return max(_VISIBLE_SIGMAS * noise_rad, self._by_sensor[IMAGE[0]].tolerance_rad)

    def _shifted(self, image: Mapping[Channel, Estimate]) -> bool:
        return self.track(IMAGE[0]).moved(image) > self.visible_shift_rad()

    # Events

    def _act(self, action: Action, outcome: Outcome) -> None:
        for model in self._models:
            model.act(self.stance, action)
        match action:
            case actions.PlaceLevel(level) if level not in self.stance.level_turn_deg:
                self.just_put_on = action
            case actions.LayGauge() if self.stance.gauge_side == "away":
                self.just_put_on = action
            case _:
                self.just_put_on = None
        self.stance.note_action(action)
        for circle in circles_turned(action):
            if outcome is not Outcome.DONE:
                self.stance.raw_rad.pop(circle, None)
            elif isinstance(action, actions.Move) and circle in self.wound_rad:
                self._wind(circle, action.to_rad)
        for track in self._tracks.values():
            track.actions.append(action)
        if actions.adjusts(action):
            self.adjustments += 1
            self.track(_guide_of(action)).checked = False

    def _read_circle(self, circle: Channel, raw_rad: float) -> None:
        stance, sensor = self.stance, self.specification.sensors[circle]
        if stance.is_read(circle):
            flicker_rad = 1.5 * sensor.step + 4 * sensor.noise
            if angle_between(raw_rad, stance.raw_rad[circle]) <= flicker_rad:
                return
            self.levels.renew(at_rest(circle))  # it has been nudged by accident
            stance.last_way.pop(circle, None)
        stance.note_reading(circle, raw_rad)
        if circle in self.wired:
            self._wind(circle, raw_rad)

    def _wind(self, circle: Channel, raw_rad: float) -> None:
        turned_rad = raw_rad - self._first_rad.setdefault(circle, raw_rad)
        wound_rad = self.wound_rad.get(circle, 0.0)
        self.wound_rad[circle] = wound_rad + wrap(turned_rad - wound_rad)

    def _lose_stance(self, in_hand: Action | None) -> None:
        """A finger or the gauge that may be on counts as on, so that it is taken off."""
        if in_hand and actions.adjusts(in_hand):
            for model in self._models:
                model.may_have_acted(self.stance, in_hand)
        gauge_side = self.stance.gauge_side
        if gauge_side == "away" and isinstance(in_hand, actions.LayGauge):
            gauge_side = in_hand.side
        self.stance = Stance(gauge_side=gauge_side, pressed=self.stance.pressed)

    def _restart(self, model: Model) -> None:
        model.restart()
        for sensor in model.sensors:
            self._tracks.pop(sensor, None)

    def _read(self, reading: events.Reading) -> Query | None:
        values, sensor = reading.values, next(iter(reading.values))
        model, track = self.model_of(sensor), self.track(sensor)
        repeats = track.last and not track.actions  # it would be rounded as the last one was
        if not model or (repeats and not self.specification.sensors[sensor].dithered):
            return None
        if not (forecasts := self._forecasts(model, reading)):
            return None

        unchanged, implausible, sigmas = track.doubt(model, values, forecasts)
        if sensor in IMAGE and track.readings == 1 and not self.cone_needs_proof:
            unchanged |= isinstance(track.sole_action, actions.TurnCone) and not self._shifted(
                values
            )
        if track.queries < unchanged + implausible:
            track.queries += 1
            return Query.UNCHANGED if unchanged else Query.IMPLAUSIBLE
        if isinstance(track.sole_action, actions.PlaceLevel | actions.TurnCone | actions.LayGauge):
            track.unshown = track.unshown + (sigmas > 1) if unchanged else 0
        if implausible:  # it has stood up to being queried, so the earlier readings do not hold
            self.jumps.append(sensor)
            self._restart(model)
            track, forecasts = self.track(sensor), self._forecasts(model, reading)
            track.unshown = 3 * unchanged  # the action was asked for three times
        elif track.last:
            self._note_what_moved(sensor, track, track.moved(values), forecasts[0])
        model.bank.update(forecasts)
        track.readings, track.last, track.actions, track.queries = track.readings + 1, values, [], 0
        return None

    def _forecasts(self, model: Model, reading: events.Reading) -> list[Forecast]:
        model.pass_time(reading.time_s)
        found = [model.forecast(self.stance, *each) for each in reading.values.items()]
        return [forecast for forecast in found if forecast]

    def _note_what_moved(
        self, sensor: Channel, track: Track, by: float, forecast: Forecast
    ) -> None:
        """A level that shows a fine move of a circle by the right amount needs no other check."""
        if by > _ALIVE_RAD:
            self.seen_to_move.add(sensor)
        match track.sole_action:
            case actions.TurnCone() if sensor in IMAGE:
                self.cone_seen_to_turn |= by > self.visible_shift_rad()
            case actions.Move(within_rad=within_rad) if sensor in self.levels.sensors:
                miss_rad = abs(float(self.levels.bank.weights @ forecast.misses))
                fine = within_rad <= CIRCLE_LEEWAY_RAD and by > CIRCLE_LEEWAY_RAD / 2
                track.checked |= fine and miss_rad < FOLLOWS_WITHIN * by


def _guide_of(action: Action) -> Channel | None:
    """The sensor that a correction rests on, which must be checked again afterward."""
    if isinstance(action, actions.TurnUntil):
        return action.level
    if isinstance(action, actions.Turn) and action.screw in CONE_SCREWS:
        return IMAGE[0]
    return Channel.GAUGE if isinstance(action, actions.Shim) else None
