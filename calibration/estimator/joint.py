"""The three models together: which one a reading or a condition belongs to."""

from chronoskop.actions import Action
from chronoskop.calibration.estimate import Measured
from chronoskop.calibration.estimator.levels import LevelModel
from chronoskop.calibration.estimator.model import ConditionModel
from chronoskop.calibration.estimator.seatings import ConeModel, GaugeModel
from chronoskop.calibration.estimator.stance import Stance
from chronoskop.instrument import Instrument
from chronoskop.parts import IMAGE, LEVELS, Channel


class Estimator:
    """It hears of every action before the stance does."""

    def __init__(self, instrument: Instrument, stance: Stance) -> None:
        self.levels = LevelModel(instrument, stance)
        self._models: dict[Channel, ConditionModel] = dict.fromkeys(LEVELS, self.levels)
        if not instrument.specification.alidade:
            self._models[Channel.GAUGE] = GaugeModel(instrument, stance)
            self._models |= dict.fromkeys(IMAGE, ConeModel(instrument, stance))
        self._each = tuple(dict.fromkeys(self._models.values()))

    def model_of(self, sensor: Channel | None) -> ConditionModel | None:
        return self._models.get(sensor) if sensor else None

    def restart(self) -> None:
        for model in self._each:
            model.restart()

    def expect_sound(self) -> None:
        for model in self._each:
            model.expect_sound()

    def after_pause(self, in_hand: Action | None) -> None:
        """`in_hand` was asked for, and may have been done in part."""
        for model in self._each:
            model.after_pause(in_hand)

    def before(self, action: Action) -> None:
        for model in self._each:
            model.before(action)

    def condition(self, number: int, tolerance_rad: float) -> Measured:
        """One of Steinheil's eight conditions, by all the readings so far."""
        sensor = {7: Channel.GAUGE, 8: IMAGE[0]}.get(number, Channel.LEVEL1)
        return self._models[sensor].condition(number, tolerance_rad)
