"""What several test files share."""

from dataclasses import replace
from pathlib import Path

from hypothesis import strategies as st

from chronoskop.calibration import STEINHEIL
from chronoskop.sim import Simulator, Skill
from chronoskop.sim.errors import ERRORS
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


def every_step(**settings):
    """Steinheil's procedure with the same settings changed in each step."""
    return replace(STEINHEIL, steps=tuple(replace(step, **settings) for step in STEINHEIL.steps))


def errors_within(sigmas, leave_out=()):
    """A strategy: every error anywhere within so many σ, the corners included.

    It draws from a fine grid, because Hypothesis mixes the constants of whatever modules are loaded
    into its floats, and the examples would then depend on which other tests had run.
    """
    strategies = {}
    for name, term in ERRORS.items():
        if name not in leave_out:
            most = min(sigmas * term.sigma, term.limit)
            first = -97 if term.signed else 0
            steps = st.integers(first, 97) | st.sampled_from([first, 97])
            strategies[name] = steps.map(lambda step, most=most: most * step / 97)
    return st.fixed_dictionaries(strategies)


def truly_out(result, residuals_arcmin):
    """The steps whose true residual is beyond their tolerance."""
    return [
        step.number
        for step in result.steps
        if abs(residuals_arcmin[step.number]) > step.tolerance_arcmin
    ]
