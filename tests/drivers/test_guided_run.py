"""A journalled run at the console, with a person who slips, goes back, stops and is cut off."""

import json
import re
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from literal_technician import LiteralTechnician, wired_directly
from support import truly_out

from chronoskop.calibration.records import journal, replay
from chronoskop.calibration.records.history import history_of
from chronoskop.drivers import SerialInstrument
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.sim import Simulator
from chronoskop.workflows import resume_run, start_run
from chronoskop.workflows.runs import folder as run_folder

pytestmark = pytest.mark.slow


class Killed(BaseException):
    pass


class Fallible(LiteralTechnician):
    """`wishes` says what happens at which prompt. A "slip" is noticed at the next one.

    A slip is a confirmation before the action is done, or a reading that is typed wrongly.
    """

    def __init__(self, simulator, wishes):
        super().__init__(simulator)
        self.wishes, self.count, self.keys = dict(wishes), 0, []
        self.done_already = self.gone_back = False
        self.shown, self.before, self.agrees = "", "", False

    def write(self, text):
        self.shown += text
        self.gone_back |= "Back to the last instruction" in text
        super().write(text)

    def wish(self):
        self.count += 1
        wish = self.wishes.get(self.count)
        if wish == "kill":
            raise Killed
        self.keys += {"stop": ["q"], "help": ["?"], "nearly skip": ["s", "\n"]}.get(wish, [])
        return wish

    def key(self, timeout_s=None):
        if "spot check now" in self.page:
            self.rules.in_steps = False
            return "y" if self.agrees else "\n"
        self.read_again()
        first = not self.keys and not self.polls and timeout_s is None
        if first and self.wish() == "slip":
            self.keys = ["\n", "b"]
            self.done_already = False
        if self.keys:
            return self.next_key()
        self.gone_back = False
        return super().key(timeout_s)

    def line(self, echo):
        self.read_again()
        if not self.keys and self.wish() == "slip" and "at rest" in self.page:
            typed = super().line(echo)
            self.keys, self.done_already = ["b"], True
            return "1.5" if typed == "-3.0" else "-3.0" if typed[-1].isdigit() else typed
        if self.keys:
            return self.next_key()
        if self.gone_back and self.done_already:
            self.page = self.page.replace("Then read", "Read")
        self.gone_back = False
        return super().line(echo)

    def next_key(self):
        self.before = self.before or self.page
        key = self.keys.pop(0)
        if key == "b" or self.keys[:1] == ["b"]:
            self.before = ""
        return key

    def read_again(self):
        """After help, or a skip that was declined, the instruction is as it was."""
        if not self.keys and self.before:
            self.page, self.before = self.before, ""


def sitting(simulator, folder, wishes=(), *, agrees=False, **options):
    """Gives the run, or None if it was killed; and the person."""
    person, sensors = Fallible(simulator, wishes), wired_directly(simulator)
    person.agrees = agrees
    clock = {"now": simulator.now, "wait": simulator.wait}
    try:
        with (
            mock.patch.object(journal.os, "fsync"),
            ConsoleOperator(sensors, output=person, keyboard=person, **clock) as console,
        ):
            instrument = SerialInstrument(sensors, console)
            if (folder / journal.FILE_NAME).exists():
                person.rules.on.add("the gauge")  # after a stop as it was asked for, it may be on
                run = resume_run(folder, instrument)
            else:
                run = start_run(instrument, folder, **options)
    except Killed:
        return None, person
    for circle, index_rad in instrument.noted_rad.items():
        simulator.note_index(circle, index_rad)
    return run, person


def entries(folder):
    return list(map(json.loads, (folder / journal.FILE_NAME).read_text("utf-8").splitlines()))


def passes_truly(run, simulator):
    return run.result.verdict == "pass" and not truly_out(
        run.result, simulator.true_residuals_arcmin()
    )


@pytest.mark.parametrize("preset", ["encoder", "1868"])
def test_slips_that_are_taken_back_leave_no_trace_but_in_the_journal(tmp_path, preset):
    simulator = Simulator(1, preset)
    run, person = sitting(simulator, tmp_path, dict.fromkeys(range(3, 200, 7), "slip"))
    assert passes_truly(run, simulator)
    backs = [entry for entry in entries(tmp_path) if entry.get("operator") == "Back"]
    assert len(backs) == person.shown.count("Back to the last instruction") > 3
    assert replay(tmp_path).result == run.result


def test_a_mistyped_reading_stays_in_the_journal_and_does_not_count(tmp_path):
    simulator = Simulator(1, "1868")
    sitting(simulator, tmp_path, dict.fromkeys(range(20, 40, 3), "slip") | {45: "stop"})
    (only,) = history_of(journal.read_journal(tmp_path)).sittings
    mistyped = [
        sum(call.answer == pytest.approx(-1.5 * 2.9089e-4, rel=1e-3) for call in calls)
        for calls in (only.calls, only.calls_that_count)
    ]
    assert mistyped[0] > 0 == mistyped[1]


def test_every_prompt_shows_the_progress_and_can_be_explained(tmp_path):
    simulator = Simulator(1, "1868")
    run, person = sitting(simulator, tmp_path, {1: "help", 9: "nearly skip"})
    assert passes_truly(run, simulator)
    prompts = [line for line in person.shown.splitlines() if "q: stop" in line or "q, ?)>" in line]
    assert len(prompts) > 100
    assert all("% done" in line for line in prompts)
    shares = [int(re.search(r"(\d+) % done", line)[1]) for line in prompts]
    assert (shares, shares[0], shares[-1]) == (sorted(shares), 0, 95)
    assert "follow one another clockwise" in person.shown
    assert "Not skipped." in person.shown


def test_a_guided_run_offers_the_spot_check(tmp_path):
    run, _ = sitting(Simulator(1), tmp_path, agrees=True)
    assert (run.spot_check.light, run.time_error.basis) == ("lamp", "measured")
    assert run.result.verdict == "pass"
    assert replay(tmp_path).conclusion.spot_check == run.spot_check


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_a_late_stop_costs_few_prompts(tmp_path, how):
    _, straight = sitting(Simulator(1, "1868"), tmp_path / "straight")
    simulator = Simulator(1, "1868")
    sitting(simulator, tmp_path / "run", {straight.count - 13: how})
    run, person = sitting(simulator, tmp_path / "run")
    assert passes_truly(run, simulator)
    assert person.count < 0.6 * straight.count
    assert replay(tmp_path / "run").result == run.result


class Sittings(RuleBasedStateMachine):
    """Each rule is one sitting, or something that happens between two."""

    @initialize(seed=st.integers(0, 99), preset=st.sampled_from(["encoder", "1868"]))
    def begin(self, seed, preset):
        self.scratch = tempfile.TemporaryDirectory()
        self.folder, self.simulator = Path(self.scratch.name), Simulator(seed, preset)
        self.run = self.untrue = None

    @rule(
        prompts=st.integers(1, 90),
        end=st.sampled_from(["stop", "kill"]),
        wishes=st.dictionaries(
            st.integers(1, 90), st.sampled_from(["slip", "slip", "help", "nearly skip"]), max_size=4
        ),
    )
    def work(self, prompts, end, wishes):
        self.sit(wishes | {prompts: end})

    @precondition(lambda self: any(self.folder.iterdir()))
    @rule(name=st.sampled_from(["tilt_north", "clamp_tilt", "hour_index", "arc_index"]))
    def something_moves(self, name):
        size = 3 * self.simulator.specification.tolerances_arcmin[1]
        self.simulator.wait(600)
        self.simulator.mechanism.change(**{f"{name}_arcmin": size})

    def sit(self, wishes):
        with mock.patch("chronoskop.workflows.runs.write_outputs", self.write_calibration):
            self.run, _ = sitting(self.simulator, self.folder, wishes)
        if self.run:
            assert replay(self.folder).result == self.run.result
            self.untrue = truly_out(self.run.result, self.simulator.true_residuals_arcmin())

    @staticmethod
    def write_calibration(folder, record):
        """Without the certificate, whose plots are slow."""
        run_folder.calibration_of(record)

    @invariant()
    def no_pass_is_false(self):
        assert not (self.run and self.run.result.verdict == "pass" and self.untrue)

    def teardown(self):
        if hasattr(self, "scratch"):
            with self.scratch:
                self.sit({})
                assert self.run.result.verdict == "pass", self.run.result.cause
                assert self.untrue == []


def test_answers_going_back_stops_kills_and_resuming_in_any_order():
    run_state_machine_as_test(Sittings, settings=settings(max_examples=25, stateful_step_count=5))
