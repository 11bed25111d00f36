"""What stands on the bench: a simulator to practise on, or a rig."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, cast

from chronoskop.actions import Action, Outcome, Push, Sight
from chronoskop.calibration.estimator.stance import Stance
from chronoskop.drivers import Sensors, SerialInstrument, read_rig
from chronoskop.drivers.console import ConsoleOperator
from chronoskop.drivers.virtual_hands import VirtualHands
from chronoskop.parts import Channel
from chronoskop.sim import Simulator
from chronoskop.sim.handling import Handling
from chronoskop.specification import Specification
from chronoskop.text.angles import format_time_error
from chronoskop.web.controls import Control, controls_of
from chronoskop.web.helper import Helper, SimulatedHands
from chronoskop.web.stage import Stage
from chronoskop.workflows import Run
from chronoskop.workflows.backend import Backend, rig_backend
from chronoskop.workflows.runs import true_time_error_s
from chronoskop.workflows.runs.state import angle_text, residual_text

_GLIMPSE_S = 0.03  # of real time, for any wait on a simulator's clock
_REACHING_S = 10.0  # for a finger that the page has asked for


class _Operator(ConsoleOperator):
    """The console's, which also keeps track of where the loose parts stand."""

    stance: Stance
    note_too: Callable[[Channel, float], None] | None = None

    def perform(self, action: Action) -> Outcome:
        outcome = super().perform(action)
        self.stance.note_action(action)
        return outcome

    def note_index(self, circle: Channel, index_rad: float) -> None:
        if self.note_too:
            self.note_too(circle, index_rad)


class Bench(ABC):
    specification: Specification
    name: str
    helper: Helper | None = None
    """Where there are simulated hands."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.stance = stage, Stance()
        self.controls: dict[str, Control] = {}

    @abstractmethod
    @contextmanager
    def opened(self, *, commissioned: bool = True) -> Iterator[Backend]:
        """The instrument, with the page as its operator."""

    @abstractmethod
    def readings(self) -> dict[Channel, float]:
        """As far as they are known."""

    def loose_parts(self) -> dict[str, Any]:
        stance = self.stance
        levels = {str(level): turn for level, turn in stance.level_turn_deg.items()}
        cone = None if Channel.LEVEL3 in stance.level_turn_deg else stance.cone_deg or 0
        return {**levels, "cone": cone, "gauge": stance.gauge_side}

    @contextmanager
    def _operator(self, sensors: Sensors, **settings: Any) -> Iterator[_Operator]:
        with _Operator(sensors, output=self.stage, keyboard=self.stage, **settings) as operator:
            operator.stance = self.stance
            yield operator

    def _pass_time(self, wait: Callable[[float], None], seconds: float) -> None:
        wait(seconds)
        if not self.helper or self.helper.pace_s != 0:
            time.sleep(_GLIMPSE_S if not self.helper or self.helper.pace_s is None else 0.005)


class Practice(Bench):
    """The person is the simulator's hands. Two threads use it, so `lock` guards it."""

    def __init__(self, stage: Stage, simulator: Simulator, name: str) -> None:
        super().__init__(stage)
        self.simulator, self.name, self.specification = simulator, name, simulator.specification
        self.lock, self.hands = threading.RLock(), Handling(simulator)
        self.controls = controls_of(self.hands, self.specification)
        locked = self._locked
        hands = SimulatedHands(locked(self.hands.do), self.read, locked(self.hands.take_off))
        self.helper = Helper(stage, hands, self.specification)
        sensors = self.specification.sensors
        self.wired = frozenset(channel for channel, each in sensors.items() if not each.by_eye)
        self.on_pause = self.on_remark = None
        stage.helper = self.helper
        self.keep: Callable[[], None] = lambda: None
        """Saves the instrument as it stands."""
        self.time_errors_s: list[float] = []
        """The true one, as each instruction was given."""
        self._gone: dict[str, float] = {}
        self._judged: tuple[Run, dict[str, Any]] | None = None
        self._attended = self._pressed_for = -1  # counts of the stage's instructions

    def renewal_s(self, channel: Channel) -> float:
        return 0.0

    @contextmanager
    def opened(self, *, commissioned: bool = True) -> Iterator[Backend]:
        sensors = cast(Sensors, self)  # it has all that an operator and an instrument use of those
        self.stage.while_idle = self._attend
        with self._operator(sensors, now=self.simulator.now, wait=self._wait) as operator:
            operator.note_too = self._locked(self.simulator.note_index)
            yield Backend(
                SerialInstrument(sensors, operator), self.name, True, None, operator.announce
            )

    def read(self, channel: Channel) -> float:
        with self.lock:
            return self.simulator.read(channel)

    def readings(self) -> dict[Channel, float]:
        with self.lock:
            return self.hands.shown()

    def loose_parts(self) -> dict[str, Any]:
        brass = self.simulator.mechanism
        levels = {str(level): turn for level, turn in dict(brass.placed).items()}
        return {**levels, "cone": brass.cone_deg, "gauge": brass.gauge_side}

    def gone(self, part: str, further: float) -> float:
        """How far a part has been moved under this instruction."""
        self._gone[part] = self._gone.get(part, 0.0) + further
        return self._gone[part]

    def against_truth(self, run: Run) -> dict[str, Any]:
        """What the certificate says beside what was so as the run ended."""
        if self._judged is None or self._judged[0] is not run:
            with self.lock:
                self._judged = run, truth_beside(run, self.simulator)
        return self._judged[1]

    def _attend(self) -> None:
        """Keep the instrument as each instruction finds it, and light what is to be sighted."""
        prompt = self.stage.prompt
        with self.lock:
            if self._attended != self.stage.instructions:
                self._attended, self._gone = self.stage.instructions, {}
                self.time_errors_s.append(round(self.simulator.true_time_error_s(), 2))
                self.keep()
            if isinstance(prompt.instruction.action, Sight):
                self.hands.light = prompt.instruction.action.light

    def _wait(self, seconds: float) -> None:
        prompt, until_s = self.stage.prompt, time.monotonic() + _REACHING_S
        action = prompt.instruction.action
        still_to_press = isinstance(action, Push) and action.hold and not prompt.typed
        if still_to_press and self._pressed_for != self.stage.instructions:
            self._pressed_for = self.stage.instructions
            while not self.hands.pressing and time.monotonic() < until_s:
                time.sleep(_GLIMPSE_S)
        self._pass_time(self._locked(self.simulator.wait), seconds)

    def _locked(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: object) -> Any:
            with self.lock:
                return function(*arguments)

        return call


def truth_beside(run: Run, simulator: Simulator) -> dict[str, Any]:
    true = simulator.true_residuals_arcmin()
    rows = [
        {
            "number": step.number,
            "stated": residual_text(step),
            "true": angle_text(true[step.number]),
            "lies": step.verdict == "pass" and abs(true[step.number]) > step.tolerance_arcmin,
        }
        for step in run.result.steps
    ]
    stated, true_s = run.time_error.expected_s, true_time_error_s(run, simulator)
    return {
        "rows": rows,
        "stated": format_time_error(stated),
        "time_error": format_time_error(true_s),
    }


class _Tapped(Sensors):
    """Sensors that show each reading on the page."""

    heard: Callable[[Channel, float], None]

    def read(self, channel: Channel) -> float:
        self.heard(channel, value := super().read(channel))
        return value


class OnRig(Bench):
    """On the emulator, its virtual hands play the run."""

    def __init__(self, stage: Stage, path: Path, pace_s: float | None) -> None:
        super().__init__(stage)
        self.path, self.rig, self._pace_s = path, read_rig(path), pace_s
        self.specification = self.rig.specification
        self.name = self.rig.instrument.name or path.stem
        self._latest: dict[Channel, float] = {}
        self._turn = 0

    @contextmanager
    def opened(self, *, commissioned: bool = True) -> Iterator[Backend]:
        rig = self.rig
        with ExitStack() as stack:
            sensors, clock, hands = _Tapped(rig, math.inf), {}, None
            sensors.heard = self._hear
            stack.enter_context(sensors)
            if rig.virtual:
                hands = stack.enter_context(VirtualHands(rig))
                clock = {"now": hands.now, "wait": lambda s: self._pass_time(hands.wait, s)}
                self._play(SimulatedHands(hands.perform, hands.read_by_eye, lambda part: None))
            operator = stack.enter_context(
                self._operator(sensors, commissioned=commissioned, **clock)
            )
            operator.note_too = hands.note_index if hands else None
            self.stage.while_idle = lambda: self._read_next(sensors)
            stack.callback(setattr, self.stage, "while_idle", lambda: None)
            yield rig_backend(SerialInstrument(sensors, operator), rig, operator.announce)

    def readings(self) -> dict[Channel, float]:
        """A circle that is read by eye stands where it was last asked to."""
        return {**self.stance.raw_rad, **self._latest}

    def reload(self) -> None:
        """Commissioning changes the rig file."""
        self.rig = read_rig(self.path)

    def _play(self, hands: SimulatedHands) -> None:
        pace_s = self.helper.pace_s if self.helper else self._pace_s
        self.stage.helper = self.helper = Helper(self.stage, hands, self.specification)
        self.helper.pace_s = pace_s

    def _read_next(self, sensors: Sensors) -> None:
        """One channel at a time, so that a key is not kept waiting."""
        if wired := list(self.rig.channels):
            self._turn += 1
            sensors.read(wired[self._turn % len(wired)])

    def _hear(self, channel: Channel, value: float) -> None:
        self._latest[channel] = value
        self.stage.changed()
