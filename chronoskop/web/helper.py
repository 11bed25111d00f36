"""What "Show me" and "Play" do: simulated hands carry out the instruction, and answer it."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from chronoskop.actions import Action, LetGo, Outcome, Push
from chronoskop.drivers.console.keyboard import ENTER
from chronoskop.drivers.guidance.notation import as_typed
from chronoskop.parts import Channel
from chronoskop.specification import Specification
from chronoskop.web.stage import Prompt, Stage

_PATIENCE = 60  # looks at a watched reading, before a hand that has missed says "near enough"


@dataclass(frozen=True)
class SimulatedHands:
    """Those of the simulator, or of the emulator."""

    perform: Callable[[Action], Outcome]
    read: Callable[[Channel], float]
    take_off: Callable[[str], None]


class Helper:
    def __init__(self, stage: Stage, hands: SimulatedHands, specification: Specification) -> None:
        self._stage, self._hands, self._specification = stage, hands, specification
        self.pace_s: float | None = None
        """The time for each instruction while playing; None if the person is at work."""
        self._shown = self._done = -1  # counts of the stage's instructions
        self._seen, self._since_s, self._looks = -1, 0.0, 0
        self._outcome = Outcome.DONE
        self._noted: dict[Channel, float] = {}

    def show(self, number: int) -> None:
        """Carry out the instruction of the prompt with this number."""
        if number == self._stage.prompt.number:
            self._shown = self._stage.instructions

    def __call__(self, prompt: Prompt) -> str | None:
        count = self._stage.instructions
        if count != self._seen:
            self._seen, self._since_s, self._looks = count, time.monotonic(), 0
        waited_s, pace_s = time.monotonic() - self._since_s, self.pace_s
        if prompt.question or not prompt.instruction.text:
            return None
        if self._shown != count and (pace_s is None or waited_s < pace_s / 2):
            return None
        if self._done != count:
            self._done, self._outcome = count, self._carry_out(prompt)
            self._stage.changed()
        if self._shown != count and pace_s is not None and waited_s < pace_s:
            return None
        return self._answer(prompt)

    def _carry_out(self, prompt: Prompt) -> Outcome:
        instruction, hands = prompt.instruction, self._hands
        for part in instruction.takes_off:
            hands.take_off(part)
        if instruction.action is None:
            return Outcome.DONE
        outcome, self._noted = hands.perform(instruction.action), {}
        if isinstance(instruction.action, Push) and instruction.action.hold and prompt.typed:
            self._noted = {channel: hands.read(channel) for channel in prompt.typed}
            hands.perform(LetGo())
        return outcome

    def _answer(self, prompt: Prompt) -> str | None:
        for key, (outcome, _) in prompt.instruction.refusals.items():
            if outcome is self._outcome:
                return key
        if prompt.typed:
            return as_typed(prompt.typed, self._readings(prompt.typed), self._specification)
        self._looks += 1
        return None if prompt.watched and self._looks % _PATIENCE else ENTER

    def _readings(self, channels: Sequence[Channel]) -> list[float]:
        noted = [self._noted.pop(channel, math.nan) for channel in channels]
        pairs = zip(channels, noted, strict=True)
        return [self._hands.read(channel) if math.isnan(x) else x for channel, x in pairs]
