"""Single keys and whole lines, from a terminal or from whatever else standard input is."""

import io
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TextIO, runtime_checkable

from chronoskop.drivers.console.terminal import single_keys

ENTER = "\n"
_LONGEST_LINE = 1000
_MOST_REPEATS = 500  # of one line; beyond that it is `yes`, and would be asked again for ever


@runtime_checkable
class Keyboard(Protocol):
    """`key` and `line` raise EOFError once the input has ended."""

    bounces: bool
    """Whether one long press may arrive as several."""

    def discard(self) -> None:
        """Forget what a person has pressed so far."""

    def key(self, timeout_s: float | None = None) -> str | None:
        """The next key in lower case, or None if none came in time. Space counts as `ENTER`."""

    def line(self, echo: Callable[[str], None]) -> str:
        """The next line. `echo` shows it as it is typed, and ends it."""


@contextmanager
def open_keyboard(stream: TextIO | None = None) -> Iterator[Keyboard]:
    """The keyboard behind `stream`, by default standard input. A terminal is restored on exit."""
    stream = stream or sys.stdin or io.StringIO()
    if stream.isatty():
        with single_keys(stream.fileno()) as read:
            yield _Terminal(read)
    else:
        yield _Lines(stream)


class _Terminal:
    bounces = True

    def __init__(self, read: Callable[[float | None], str]) -> None:
        self._read = read
        self._pending: deque[str] = deque()

    def discard(self) -> None:
        while self._read(0.0):
            pass
        self._pending.clear()

    def key(self, timeout_s: float | None = None) -> str | None:
        character = self._character(timeout_s)
        return ENTER if character == " " else character and character.lower()

    def line(self, echo: Callable[[str], None]) -> str:
        typed = ""
        while (character := self._character(None) or "") != ENTER:
            if character in ("\b", "\x7f", "\x15"):  # Backspace twice over, and Ctrl-U
                kept = "" if character == "\x15" else typed[:-1]
                echo("\b \b" * (len(typed) - len(kept)))
                typed = kept
            elif character.isprintable() and len(typed) < _LONGEST_LINE:
                typed += character
                echo(character)
        echo("\n")
        return typed

    def _character(self, timeout_s: float | None) -> str | None:
        while not self._pending:
            self._pending.extend(self._read(timeout_s))
            if not self._pending and timeout_s is not None:
                return None
        character = self._pending.popleft()
        if character in "\x04\x1a":  # Ctrl-D, and Windows' Ctrl-Z
            raise EOFError
        return ENTER if character == "\r" else character


class _Lines:
    """A pipe or a file. Each line stands for a key, and none is thrown away."""

    bounces = False

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._arrived: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._asked = False
        self._last, self._repeats = "", 0

    def discard(self) -> None:
        pass

    def key(self, timeout_s: float | None = None) -> str | None:
        line = self._next(timeout_s)
        return None if line is None else line.lower() or ENTER

    def line(self, echo: Callable[[str], None]) -> str:
        line = self._next(None) or ""
        echo("".join(filter(str.isprintable, line)) + "\n")
        return line

    def _next(self, timeout_s: float | None) -> str | None:
        try:
            descriptor = self._stream.fileno()
        except io.UnsupportedOperation:  # in memory, so it cannot block
            line = self._stream.readline()
        else:
            if not self._asked:  # Windows cannot poll a pipe, so a thread does the waiting
                threading.Thread(target=self._fetch, args=(descriptor,), daemon=True).start()
                self._asked = True
            try:
                line = self._arrived.get(timeout=timeout_s)
            except queue.Empty:
                return None
            self._asked = False
        self._last, self._repeats = line, self._repeats + 1 if line == self._last else 0
        if not line or self._repeats >= _MOST_REPEATS:
            raise EOFError
        return line.lstrip("\ufeff").strip()

    def _fetch(self, descriptor: int) -> None:
        """Unbuffered, because Python cannot exit while a thread holds the buffer's lock."""
        try:
            with io.FileIO(descriptor, closefd=False) as raw:
                line = raw.readline(_LONGEST_LINE)
        except OSError:
            line = b""
        # Input that runs on without a line end is nobody's answer, and counts as ended.
        self._arrived.put(line.decode(errors="replace") if len(line) < _LONGEST_LINE else "")
