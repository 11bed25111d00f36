"""Conditions 7 and 8. Each compares two seatings of one part: the gauge, or the cone."""

import math
from collections.abc import Sequence

from chronoskop import actions
from chronoskop.actions import Action
from chronoskop.calibration.estimator.model import (
    BLIND,
    SCALE,
    UNKNOWN_RAD,
    Drifting,
    Equation,
    Model,
    Unknown,
)
from chronoskop.calibration.estimator.prior import RARELY_MET, Kind
from chronoskop.calibration.estimator.stance import Stance
from chronoskop.calibration.failure import Cause
from chronoskop.geometry import Geometry
from chronoskop.geometry.conditions import conditions_rad
from chronoskop.parts import IMAGE, SHIM_STEPS_M, Channel, Screw
from chronoskop.specification import Specification
from chronoskop.units import MM

CONE_SCREWS = (Screw.CONE_1, Screw.CONE_2)
_LEAST_TURN = 10 / 360  # σ of any turn of a screw, however small
_ASKEW = 0.03  # σ of a cone screw's effect across its own direction, as a share


def plate_rad_per_m(specification: Specification) -> float:
    """The declination's error at a solstice for each metre of the plate's offset."""
    shape = Geometry(plate_offset=MM, ring_radius=specification.ring_radius_m)
    return conditions_rad(shape)[7][0] / MM


def cone_rad_per_turn(specification: Specification) -> float:
    """How far one turn of a cone screw moves the line of sight."""
    radius_m, pitch_m = specification.ring_radius_m, specification.cone_screw_m
    return conditions_rad(Geometry(aperture_north=pitch_m, ring_radius=radius_m))[8][0]


class GaugeModel(Model):
    """The gauge reads its zero, plus the plate's offset if it lies there, plus any loose shim."""

    sensors = (Channel.GAUGE,)
    lasting = ("offset",)

    def __init__(self, specification: Specification, tolerance_rad: float, tested: bool) -> None:
        self.rad_per_unit = plate_rad_per_m(specification)
        drifting = {"zero": Drifting(Kind("the gauge's zero", Cause.NOISE))}
        others = {
            "offset": Unknown(UNKNOWN_RAD),
            "scale": Unknown(SCALE),
            "seat": Unknown(0.0, Kind("the gauge's seat", Cause.GAUGE_SEAT)),
        }
        super().__init__(specification, tolerance_rad, tested, drifting, others)

    def equation(self, stance: Stance, channel: Channel, value: float | None) -> Equation | None:
        if stance.gauge_side == "away":
            return None
        terms = {"zero": 1.0, "seat": 1.0, "offset": float(stance.gauge_side == "plate")}
        terms["scale"] = value or 0.0
        return Equation(self.form(terms), stance.under_gauge_m * self.rad_per_unit)

    def components(self) -> Sequence[tuple[int, Equation]]:
        shared_rad = 2 * self.shared_rounding_rad(Channel.GAUGE)
        return [(7, Equation(self.form({"offset": 1.0}), 0.0, shared_rad))]

    def reseated(self, stance: Stance, action: Action) -> Sequence[str]:
        return ["seat"] if isinstance(action, actions.Shim | actions.LayGauge) else []

    def _changed_by(self, stance: Stance, action: Action) -> None:
        if isinstance(action, actions.Shim):
            by_rad = action.by_m * self.rad_per_unit
            self.shift(
                "offset", math.hypot(BLIND * by_rad, SHIM_STEPS_M[0] * self.rad_per_unit), by_rad
            )


class ConeModel(Model):
    """The image lies at a centre, less the aperture's offset, which turns with the cone."""

    sensors = IMAGE
    lasting = tuple(f"{way} offset" for way in IMAGE)

    def __init__(self, specification: Specification, tolerance_rad: float, tested: bool) -> None:
        lamp, seat = (
            Kind("the lamp", Cause.LAMP),
            Kind("the cone's seat", Cause.CONE_SEAT, least=RARELY_MET),
        )
        drifting = {f"{way} centre": Drifting(lamp) for way in IMAGE}
        others = dict.fromkeys(self.lasting, Unknown(UNKNOWN_RAD))
        others |= {f"{way} seat": Unknown(0.0, seat) for way in IMAGE}
        super().__init__(specification, tolerance_rad, tested, drifting, others)

    def equation(self, stance: Stance, channel: Channel, value: float | None) -> Equation | None:
        if stance.sighted in (None, "sun") or stance.cone_deg not in (0, 180):
            return None
        terms = {f"{channel} centre": 1.0, f"{channel} seat": 1.0}
        return Equation(self.form(terms | {f"{channel} offset": 1.0 if stance.cone_deg else -1.0}))

    def components(self) -> Sequence[tuple[int, Equation]]:
        shared_rad = max(map(self.shared_rounding_rad, IMAGE))
        return [(8, Equation(self.form({name: 1.0}), 0.0, shared_rad)) for name in self.lasting]

    def reseated(self, stance: Stance, action: Action) -> Sequence[str]:
        if isinstance(action, actions.TurnCone) or _turns_cone_screw(action):
            return [f"{way} seat" for way in IMAGE]
        moves_image = stance.sighted or isinstance(action, actions.Sight)
        return [f"{way} centre" for way in IMAGE if moves_image]

    def _changed_by(self, stance: Stance, action: Action) -> None:
        if isinstance(action, actions.Turn) and _turns_cone_screw(action):
            per_turn = cone_rad_per_turn(self.specification)
            by_rad = action.turns * per_turn
            for screw, name in zip(CONE_SCREWS, self.lasting, strict=True):
                if screw is action.screw:
                    self.shift(name, math.hypot(BLIND * by_rad, _LEAST_TURN * per_turn), by_rad)
                else:
                    self.shift(name, _ASKEW * by_rad)


def _turns_cone_screw(action: Action) -> bool:
    return isinstance(action, actions.Turn) and action.screw in CONE_SCREWS
