"""Why a run does not pass: what was seen, and its likely causes."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from chronoskop.parts import Channel


class FailureKind(StrEnum):
    """The kinds of failure that a program can tell apart."""

    NOT_DONE = "not_done"
    """An action was not carried out, or the operator skipped a step or stopped the run."""
    SENSOR = "sensor"
    UNSTEADY = "unsteady"
    """Readings of the same thing do not repeat well enough."""
    MECHANICAL = "mechanical"
    TOO_COARSE = "too_coarse"
    """The sensors or the method cannot prove the tolerance."""


class Cause(StrEnum):
    """A likely cause of a failure. They are listed from the cheapest to check to the dearest."""

    OWN_STEP = "own_step"
    NOT_DONE = "not_done"
    OUT_OF_VIEW = "out_of_view"
    LEVEL_SIGN = "level_sign"
    OUT_OF_ADJUSTMENT = "out_of_adjustment"
    KNOCK = "knock"
    PROCEDURE = "procedure"
    SENSOR_SETUP = "sensor_setup"
    STUCK_SENSOR = "stuck_sensor"
    LEVEL_DRIFT = "level_drift"
    SLOW_SENSOR = "slow_sensor"
    LAMP = "lamp"
    LEVEL_SEAT = "level_seat"
    CONE_SEAT = "cone_seat"
    GAUGE_SEAT = "gauge_seat"
    SPINDLE = "spindle"
    NOISE = "noise"
    SINKING_BASE = "sinking_base"
    LOOSE_CLAMP = "loose_clamp"
    COUPLING = "coupling"
    LEVEL_SKEW = "level_skew"
    BACKLASH = "backlash"
    END_OF_TRAVEL = "end_of_travel"
    JOINT_PLAY = "joint_play"
    AXIS_PLAY = "axis_play"
    AXIS_WOBBLE = "axis_wobble"
    COARSE_SENSOR = "coarse_sensor"
    CIRCLE_ERRORS = "circle_errors"

    @property
    def kind(self) -> FailureKind:
        """The kind of a failure that has this cause."""
        return _CAUSES[self][0]

    @property
    def advice(self) -> str:
        """The cause in words, and what to do about it."""
        return _CAUSES[self][1]


_NOT_DONE, _SENSOR, _UNSTEADY, _MECHANICAL, _TOO_COARSE = FailureKind
_CAUSES = {
    Cause.OWN_STEP: (
        _MECHANICAL,
        "the step's own code is at fault; see that it sets each circle and places each part that"
        " its reading depends on, and that it corrects the right way",
    ),
    Cause.NOT_DONE: (_NOT_DONE, "the part was not placed or turned as asked; see how it stands"),
    Cause.OUT_OF_VIEW: (_NOT_DONE, "the light is hidden; see that it is in view"),
    Cause.LEVEL_SIGN: (
        _SENSOR,
        "they are typed with the wrong sign; type + where the bubble lies toward the marked end",
    ),
    Cause.OUT_OF_ADJUSTMENT: (
        _MECHANICAL,
        "the instrument needs adjusting; calibrate it without --check-only",
    ),
    Cause.KNOCK: (_UNSTEADY, "the base was knocked; keep clear of it, and run again"),
    Cause.PROCEDURE: (_MECHANICAL, "the procedure's take_out or rounds is wrong; check its file"),
    Cause.SENSOR_SETUP: (
        _SENSOR,
        "a sensor counts the wrong way or has the wrong scale; check the rig file and the marks",
    ),
    Cause.STUCK_SENSOR: (_SENSOR, "the sensor or its bubble is stuck; tap it and watch it move"),
    Cause.LEVEL_DRIFT: (
        _UNSTEADY,
        "a level's zero drifts; let it warm up, and shield it from heat",
    ),
    Cause.SLOW_SENSOR: (_SENSOR, "a sensor is slow to settle; shorten its filter time"),
    Cause.LAMP: (_UNSTEADY, "the lamp or the base moves; fix the lamp to something firm"),
    Cause.LEVEL_SEAT: (_UNSTEADY, "a level sits differently each time; clean its feet and seat"),
    Cause.CONE_SEAT: (_UNSTEADY, "the cone sits differently each time; clean it and its socket"),
    Cause.GAUGE_SEAT: (_UNSTEADY, "the gauge lies differently each time; clean it and the ring"),
    Cause.SPINDLE: (
        _UNSTEADY,
        "level 3's spindle leans differently each time it is put in; clean it and the socket",
    ),
    Cause.NOISE: (
        _UNSTEADY,
        "the readings are noisier than stated; look for vibration or draughts",
    ),
    Cause.SINKING_BASE: (_UNSTEADY, "the base is sinking; stand it on something firm"),
    Cause.LOOSE_CLAMP: (_MECHANICAL, "the clamp is loose; tighten it, or line it with paper"),
    Cause.COUPLING: (_MECHANICAL, "an encoder's coupling slips; tighten its set screws"),
    Cause.LEVEL_SKEW: (_SENSOR, "a level is mounted askew; line it up with its marked end"),
    Cause.BACKLASH: (_MECHANICAL, "a circle has backlash; take up the lost motion"),
    Cause.END_OF_TRAVEL: (
        _MECHANICAL,
        "the part is out by more than can be adjusted; bring the adjustment back to its middle,"
        " and pack or refit the part",
    ),
    Cause.JOINT_PLAY: (
        _UNSTEADY,
        "the hour axis, the arc or the vernier rests differently each time; take up its play",
    ),
    Cause.AXIS_PLAY: (
        _UNSTEADY,
        "the vertical axis rests differently each time; clean it, and tighten its spring",
    ),
    Cause.AXIS_WOBBLE: (_MECHANICAL, "the vertical axis wobbles; have it ground in"),
    Cause.COARSE_SENSOR: (_TOO_COARSE, "the sensor or the method is too coarse; use a finer one"),
    Cause.CIRCLE_ERRORS: (
        _SENSOR,
        "an encoder or a circle is not linear; refining (--refine) can measure that and cure it",
    ),
}


@dataclass(frozen=True)
class Failure:
    """The first thing that kept a run from passing."""

    step: int | None
    """0 is the preliminary checks, and None the spot check."""
    kind: FailureKind
    message: str
    """What was seen, then the likely causes in words."""
    causes: tuple[Cause, ...] = ()
    """The same causes, in the same order. A maker's own step may name none."""


class Trouble(Exception):
    """Raise it from a step to fail the run. `message` says what was seen.

    `causes` come likeliest first. `kind` is that of the likeliest unless it is given. `sensor`
    names a sensor that cannot be trusted, so that no step which used it can pass.
    """

    def __init__(
        self,
        message: str,
        sensor: Channel | None = None,
        *,
        causes: Iterable[Cause] = (),
        kind: FailureKind | None = None,
    ) -> None:
        super().__init__(message)
        self.sensor = sensor
        self.causes = tuple(dict.fromkeys(causes))
        self.kind = kind or (self.causes[0].kind if self.causes else FailureKind.MECHANICAL)

    def failure(self, step: int | None) -> Failure:
        """The two likeliest causes lead, the cheaper to check first."""
        causes = (*sorted(self.causes[:2], key=list(Cause).index), *self.causes[2:])
        message = f"{str(self).rstrip('.')}."
        if len(causes) == 1:
            message += f" Likely cause: {causes[0].advice}."
        elif causes:
            listed = " ".join(f"({n}) {cause.advice}." for n, cause in enumerate(causes, start=1))
            message += f" Likely causes, in the order to check them: {listed}"
        return Failure(step, self.kind, message, causes)


class EndOfTravel(Trouble):
    """A screw or a circle would go no further."""


class StepFailed(Trouble):
    """One step cannot pass, but the others can go on."""


class OffScale(Exception):
    """A reading says only which side. The step's `recover` brings it back."""

    def __init__(self, channel: Channel, side: int) -> None:
        super().__init__(f"{channel.label} is off its scale")
        self.channel = channel
        self.side = side
