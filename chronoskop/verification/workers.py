"""Sharing work out. The pieces are the same however many workers there are."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TypeAlias, TypeVar

Piece = TypeVar("Piece")
Done = TypeVar("Done")

Progress: TypeAlias = Callable[[int, int], None]
"""Hears how many pieces are done, and how many there are."""


def share_out(
    work: Callable[[Piece], Done],
    pieces: Sequence[Piece],
    executor: Executor | None,
    progress: Progress | None,
) -> list[Done]:
    """`work` on each piece, in their order. With no executor it is done in this process."""
    done = []
    for outcome in executor.map(work, pieces) if executor else map(work, pieces):
        done.append(outcome)
        if progress:
            progress(len(done), len(pieces))
    return done
