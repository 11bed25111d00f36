"""All cores, and a progress bar on standard error."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import Progress as Bar

from chronoskop.exceptions import InputError
from chronoskop.verification.workers import Progress


@contextmanager
def pool(jobs: int | None) -> Iterator[Executor | None]:
    """None for one job, which is done in this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    most = min(4 * (cores or 1), 61 if os.name == "nt" else 1024)  # Windows allows no more
    workers = min(jobs or cores or 1, most)
    if workers == 1:
        yield None
        return
    executor = _Pool(workers, initializer=_begin_work)
    try:
        with executor.deferring_ctrl_c():
            yield executor
    except BrokenExecutor:
        raise InputError("a worker died; try --jobs 1, or fewer --trials") from None
    finally:
        executor.shutdown(cancel_futures=True)


class _Pool(ProcessPoolExecutor):
    """It heeds Ctrl-C between results. Raised anywhere, that could leave one of its locks held."""

    _interrupted = False

    def map(self, *work: Any, **how: Any) -> Iterator[Any]:
        for result in super().map(*work, **how):
            if self._interrupted:
                raise KeyboardInterrupt
            yield result

    @contextmanager
    def deferring_ctrl_c(self) -> Iterator[None]:
        usual = signal.default_int_handler
        in_main = threading.current_thread() is threading.main_thread()
        if not in_main or signal.getsignal(signal.SIGINT) is not usual:
            yield
            return

        def note(*_: object) -> None:
            self._interrupted = True
            signal.signal(signal.SIGINT, usual)  # a second press does not wait

        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
        if self._interrupted:
            raise KeyboardInterrupt


def _begin_work() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to deal with
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed, as by a CI's time limit, cannot dismiss its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    console = Console(stderr=True)
    # With no thread of its own to refresh it, the bar is safe when the pool forks.
    with Bar(
        console=console,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
