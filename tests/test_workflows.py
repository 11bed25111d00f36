"""A Python program can start, resume and replay a journalled run."""

import pytest
from support import truly_out

from chronoskop import InputError
from chronoskop.calibration_file import read_calibration
from chronoskop.sim import Simulator
from chronoskop.workflows import RunState, replay_run, resume_run, start_run


class CutOff(Simulator):
    """The program is interrupted at its thirtieth action, once."""

    actions = 0

    def perform(self, action):
        self.actions += 1
        if self.actions == 30:
            raise KeyboardInterrupt
        return super().perform(action)


def test_a_run_leaves_its_files_and_replays(tmp_path):
    state = RunState()
    run = start_run(Simulator(4), tmp_path / "run", state=state)
    assert (run.result.verdict, run.simulated) == ("pass", True)
    assert sorted(state.measured) == list(range(1, 9))
    assert read_calibration(run.folder).conditions == run.result.conditions
    again = replay_run(run.folder, tmp_path / "again")
    assert again.result == run.result
    certificates = [(r.folder / "certificate.html").read_text("utf-8") for r in (run, again)]
    assert certificates[0] == certificates[1]


def test_a_run_that_is_cut_off_goes_on_with_the_same_instrument(tmp_path):
    instrument = CutOff(4)
    with pytest.raises(KeyboardInterrupt):
        start_run(instrument, tmp_path / "run")
    with pytest.raises(InputError, match="give that instrument to resume_run"):
        resume_run(tmp_path / "run")
    with pytest.raises(InputError, match="give its own rig"):
        resume_run(tmp_path / "run", Simulator(4, "1868"))
    run = resume_run(tmp_path / "run", instrument)
    assert run.result.verdict == "pass"
    assert truly_out(run.result, instrument.true_residuals_arcmin()) == []
    assert run.result.hand_actions == instrument.actions


def test_a_run_without_a_folder_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert start_run(Simulator(4)).folder is None
    assert list(tmp_path.iterdir()) == []
