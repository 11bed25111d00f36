"""All cores, and a progress bar on standard error."""

import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress as Bar

from chronoskop.exceptions import InputError
from chronoskop.verification.workers import Progress


@contextmanager
def pool(jobs: int | None) -> Iterator[Executor | None]:
    """None for one job, which is done in this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers = min(jobs or cores or 1, 61 if os.name == "nt" else 1024)  # Windows allows no more
    if workers == 1:
        yield None
        return
    # Ctrl-C reaches the workers too, and is this process's to deal with.
    ignore = (signal.SIGINT, signal.SIG_IGN)
    executor = ProcessPoolExecutor(workers, initializer=signal.signal, initargs=ignore)
    try:
        yield executor
    except BrokenExecutor:
        raise InputError("a worker died; try --jobs 1, or fewer --trials") from None
    finally:
        executor.shutdown(cancel_futures=True)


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
