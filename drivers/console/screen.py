"""Where the console writes: a terminal with a live area at its foot, or plain lines."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.text import Text

from chronoskop.drivers.console import gauge
from chronoskop.drivers.guidance.aim import Approach
from chronoskop.drivers.guidance.wording import Instruction
from chronoskop.parts import Channel

_PLAIN_EVERY_S = 1.0


class Display(ABC):
    """Where a guided run shows itself. In `keys`, the key "" stands for the run's progress."""

    guards_enter = False
    """It sees to it itself that a held or hasty Enter confirms nothing more."""

    @abstractmethod
    def instruct(self, instruction: Instruction) -> None:
        """A new instruction. `offer` or `ask` follows."""

    @abstractmethod
    def question(self, text: str) -> None:
        """A question in between. `offer` follows."""

    @abstractmethod
    def offer(self, keys: Mapping[str, str], remark: str = "", watching: bool = False) -> None:
        """The keys that can be pressed now, and what each means."""

    @abstractmethod
    def ask(self, label: str, keys: Mapping[str, str], channels: Sequence[Channel]) -> None:
        """A line is to be typed, with these channels' readings or one of the keys."""

    @abstractmethod
    def gauge(
        self, approach: Approach, keys: Mapping[str, str], remark: str, time_s: float
    ) -> None:
        """How a watched reading now stands to its target."""

    @abstractmethod
    def paused(self, message: str | None) -> None:
        """Why the sensors cannot be read; None when they are back."""

    @abstractmethod
    def announce(self, text: str) -> None:
        """A step's heading or result."""

    @abstractmethod
    def say(self, text: str, style: str = "") -> None:
        """Any other words that are to stay."""

    @abstractmethod
    def meanwhile(self, text: str, keys: Mapping[str, str] | None = None) -> None:
        """Words that the next ones replace, and that a log can do without."""

    @abstractmethod
    def write(self, text: str) -> None:
        """Echo what is typed."""

    @abstractmethod
    def bell(self) -> None: ...

    @abstractmethod
    def clear(self) -> None:
        """The prompt is over."""


class Screen(Display):
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._console = Console(file=stream, highlight=False, markup=False, emoji=False)
        self._is_live = stream.isatty() and self._console.is_interactive
        self._live: Live | None = None
        self._last_line, self._last_s = "", 0.0

    def instruct(self, instruction: Instruction) -> None:
        self.say(f"\n{instruction.text}", "bold")

    def question(self, text: str) -> None:
        self.say(f"\n{text}", "bold yellow")

    def ask(self, label: str, keys: Mapping[str, str], channels: Sequence[Channel]) -> None:
        self.clear()
        progress = f"[{keys['']}] " if "" in keys else ""
        refusals = "".join(f"{key}: {keys[key]}; " for key in "en" if key in keys)
        others = ", ".join(key for key in keys if key not in ("", "e", "n"))
        self.write(f"  {progress}{label} (or {refusals}{others})> ")

    def paused(self, message: str | None) -> None:
        if message is None:
            self.say("  The readings are back. Carry on.", "green")
        else:
            self.say(f"\nPaused: {message}", "bold red")
            self.offer({"q": "stop"})

    def announce(self, text: str) -> None:
        self.say(f"\n{text}", "bold cyan")

    def say(self, text: str, style: str = "") -> None:
        self.clear()
        if self._is_live:
            margin = " " * (len(text) - len(text.lstrip(" ")))
            for line in text.split("\n"):
                wrapped = textwrap.fill(
                    line, self._console.width, subsequent_indent=margin, break_on_hyphens=False
                )
                self._console.print(wrapped, style=style)
        else:
            self.write(text + "\n")

    def write(self, text: str) -> None:
        self._stream.write(text)
        self._stream.flush()

    def bell(self) -> None:
        if self._stream.isatty():
            self.write("\a")

    def offer(self, keys: Mapping[str, str], remark: str = "", watching: bool = False) -> None:
        """On a terminal the gauge shows the keys, if there is one."""
        if not self._is_live:
            self.say(f"  {remark}" if remark else "  [" + "; ".join(_listed(keys)) + "]")
        elif not watching:
            self._show(self._footer(keys, remark))

    def gauge(
        self, approach: Approach, keys: Mapping[str, str], remark: str, time_s: float
    ) -> None:
        if self._is_live:
            lines = gauge.picture(approach, self._console.width)
            style = "green" if approach.on_target else "yellow"
            picture = Text("\n" + "\n".join(lines) + "\n\n", style)
            self._show(Text.assemble(picture, self._footer(keys, remark)))
            return
        line = gauge.status(approach)
        if not self._last_line or (
            line != self._last_line and abs(time_s - self._last_s) >= _PLAIN_EVERY_S
        ):
            self.write(f"  {line}\n")
            self._last_line, self._last_s = line, time_s

    def meanwhile(self, text: str, keys: Mapping[str, str] | None = None) -> None:
        if self._is_live:
            self._show(Text(f"  {text} {'; '.join(_listed(keys or {}))}".rstrip(), "dim"))

    def clear(self) -> None:
        self._last_line = ""
        if self._live:
            self._live.stop()
            self._live = None

    def _footer(self, keys: Mapping[str, str], remark: str) -> Text:
        lines = [""]
        for key in _listed(keys):
            if lines[-1] and len(lines[-1]) + len(key) + 3 > self._console.width:
                lines.append("")
            lines[-1] += f"{'   ' if lines[-1] else '  '}{key}"
        return Text.assemble((remark and f"  {remark}\n", "bold red"), ("\n".join(lines), "dim"))

    def _show(self, text: Text) -> None:
        if self._live is None:
            self._live = Live(
                console=self._console,
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        self._live.update(text, refresh=True)


def _listed(keys: Mapping[str, str]) -> list[str]:
    return [f"{key}: {words}" if key else words for key, words in keys.items()]
