"""Properties of the procedure, judged by the simulator's truth."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import errors_within, truly_out

from chronoskop.calibration import calibrate
from chronoskop.sim import Simulator

CAPTURE_SIGMAS = 4
seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("preset", ["encoder", "1868"])
@settings(max_examples=150)
@given(errors=errors_within(CAPTURE_SIGMAS), seed=seeds)
def test_it_converges_within_the_capture_range(preset, errors, seed):
    simulator = Simulator(seed, preset, errors=errors)
    result = calibrate(simulator)
    assert result.verdict == "pass", result.cause
    assert truly_out(result, simulator.true_residuals_arcmin()) == []
