"""The keys that work at every prompt: back, repeat, skip, stop and help."""

from chronoskop.actions import Back, Repeat, Skip, Stop
from chronoskop.drivers.console.keyboard import Keyboard
from chronoskop.drivers.console.screen import Display

STOP_KEYS = ("q", "stop")
_KEYS = {"b": "back", "r": "repeat the step", "s": "skip it", "q": "stop", "?": "explain"}


class Wishes:
    def __init__(self, screen: Display, keyboard: Keyboard) -> None:
        self._screen, self._keyboard = screen, keyboard
        self.progress = ""
        """How far the whole run has got, in a few words."""
        self.in_steps = False
        """Within the steps of a journalled run, `b` works and skipping asks first."""
        self.answers: int | None = None
        """How many actions and readings the last prompt answered. None if there is no way back."""

    @property
    def keys(self) -> dict[str, str]:
        """What each means, and under "" the progress."""
        keys = {key: words for key, words in _KEYS.items() if key != "b" or self.in_steps}
        return keys | ({"": self.progress} if self.progress else {})

    def heed(self, key: str, explanation: str) -> bool:
        """Raise the wish that the key stands for. True if it has been dealt with in another way."""
        if key in ("r", "repeat"):
            raise Repeat
        if key in STOP_KEYS:
            raise Stop
        if key in ("s", "skip"):
            if not self.in_steps or self.agrees("Skip this step? The run can then not pass."):
                raise Skip
            self._screen.say("  Not skipped. Go on with the instruction.")
        elif key in ("b", "back") and self.in_steps:
            answers, self.answers = self.answers, None
            if answers is not None:
                raise Back(answers)
            self._screen.say("  Only the last answer can be taken back; r repeats the step.", "red")
        elif key in ("?", "help"):
            self._screen.say(f"  {explanation or 'Do as it says, and then press Enter.'}", "cyan")
        else:
            return False
        return True

    def agrees(self, question: str) -> bool:
        """Only `y` is a yes, so that a foot switch cannot say it."""
        self._keyboard.discard()
        self._screen.question(question)
        self._screen.offer({"y": "yes", "Enter": "no"})
        return self._keyboard.key(None) in ("y", "yes")
