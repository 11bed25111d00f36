"""Where the console writes: a terminal with a live area at its foot, or plain lines."""

import textwrap
from collections.abc import Sequence
from typing import TextIO

from rich.console import Console
from rich.live import Live
from rich.text import Text

from chronoskop.drivers.console import gauge
from chronoskop.drivers.guidance.aim import Approach

_PLAIN_EVERY_S = 1.0


class Screen:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._console = Console(file=stream, highlight=False, markup=False, emoji=False)
        self._is_live = stream.isatty() and self._console.is_interactive
        self._live: Live | None = None
        self._last_line, self._last_s = "", 0.0

    def say(self, text: str, style: str = "") -> None:
        """Words that stay on the screen."""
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

    def offer(self, keys: Sequence[str], remark: str = "", watching: bool = False) -> None:
        """The keys that can be pressed now. On a terminal the gauge shows them, if there is one."""
        if not self._is_live:
            self.say(f"  {remark}" if remark else "  [" + "; ".join(keys) + "]")
        elif not watching:
            self._show(self._footer(keys, remark))

    def gauge(self, approach: Approach, keys: Sequence[str], remark: str, time_s: float) -> None:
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

    def meanwhile(self, text: str) -> None:
        """Words that the next ones replace, and that a log can do without."""
        if self._is_live:
            self._show(Text(f"  {text}", "dim"))

    def clear(self) -> None:
        self._last_line = ""
        if self._live:
            self._live.stop()
            self._live = None

    def _footer(self, keys: Sequence[str], remark: str) -> Text:
        lines = [""]
        for key in keys:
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
