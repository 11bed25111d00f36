"""What several test files share."""

from dataclasses import replace
from pathlib import Path

from chronoskop.calibration import STEINHEIL
from chronoskop.drivers.rig.rig_file import specification_for
from chronoskop.sim import Simulator, Skill
from chronoskop.specification import ENCODER

EXAMPLES = Path(__file__).parent.parent / "examples"

NOISELESS = replace(
    ENCODER,
    sensors={c: replace(sensor, step=0.0, noise=0.0) for c, sensor in ENCODER.sensors.items()},
    backlash_rad=0.0,
    play_rad=0.0,
    level_scale=0.0,
)


def noiseless(errors, **more):
    """Flawless sensors and hands, on an instrument with just these errors."""
    return Simulator(0, NOISELESS, errors=errors, skill=Skill(0.0, 0.0, 0.0), **more)


def specification_with(wired, preset=None):
    """That of a rig with the `encoder` preset's sensors on just these channels."""
    return specification_for({c: s for c, s in ENCODER.sensors.items() if c in wired}, preset)


def every_step(**settings):
    """Steinheil's procedure with the same settings changed in each step."""
    return replace(STEINHEIL, steps=tuple(replace(step, **settings) for step in STEINHEIL.steps))


def truly_out(result, residuals_arcmin):
    """The steps whose true residual is beyond their tolerance."""
    return [
        step.number
        for step in result.steps
        if abs(residuals_arcmin[step.number]) > step.tolerance_arcmin
    ]
