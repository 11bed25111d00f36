"""Reading a terminal key by key, and putting it back as it was.

`single_keys` yields a function that waits up to so many seconds and gives the characters pressed.
Arrow and function keys give none.
"""

import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

if sys.platform == "win32":
    import msvcrt

    def _read(timeout_s: float | None) -> str:
        began = time.monotonic()
        while not msvcrt.kbhit():
            if timeout_s is not None and time.monotonic() - began >= timeout_s:
                return ""
            time.sleep(0.005)
        character = msvcrt.getwch()
        if character == "\x03":
            raise KeyboardInterrupt
        if character in "\x00\xe0":
            msvcrt.getwch()
            return ""
        return character

    @contextmanager
    def single_keys(descriptor: int) -> Iterator[Callable[[float | None], str]]:
        yield _read

else:
    import select
    import termios
    import tty

    _ESCAPE_SEQUENCE = re.compile(r"\x1b(\[\[?[0-?]*[ -/]*[@-~]|O.|.)?")

    @contextmanager
    def single_keys(descriptor: int) -> Iterator[Callable[[float | None], str]]:
        def read(timeout_s: float | None) -> str:
            if not select.select([descriptor], [], [], timeout_s)[0]:
                return ""
            try:
                pressed = os.read(descriptor, 4096)
            except OSError:  # the window was closed
                pressed = b""
            if not pressed:
                raise EOFError
            return _ESCAPE_SEQUENCE.sub("", pressed.decode(errors="replace"))

        def restore() -> None:
            with suppress(termios.error):  # flushing, so that no stray key reaches the shell
                termios.tcsetattr(descriptor, termios.TCSAFLUSH, before)

        before = termios.tcgetattr(descriptor)
        with ExitStack() as undo:
            undo.callback(restore)
            tty.setcbreak(descriptor, termios.TCSANOW)
            handlers: dict[int, Callable[[int, object], object]] = {
                signal.SIGCONT: lambda *_: tty.setcbreak(descriptor),  # back from Ctrl-Z
                **dict.fromkeys((signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT), _unwind),
            }
            if threading.current_thread() is threading.main_thread():
                for number, handler in handlers.items():
                    if signal.getsignal(number) is signal.SIG_DFL:
                        undo.callback(signal.signal, number, signal.signal(number, handler))
            yield read

    def _unwind(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)
