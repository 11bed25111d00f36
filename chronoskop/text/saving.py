"""Writing files so that a crash leaves the old content or the new, never a part."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path

from chronoskop.exceptions import InputError


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}); check the folder, its permissions"
            " and the space on the disk"
        ) from None


def save_text(path: Path, text: str) -> None:
    """Put `text` in place of whatever is at `path`, all at once and durably."""
    save_bytes(path, text.encode(errors="replace"))


def save_bytes(path: Path, data: bytes) -> None:
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    with writing_to(path):
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        if os.name == "posix":  # the new name is part of the folder
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def require_new(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already; give another name, or remove it")
    if not path.parent.is_dir():
        raise InputError(f"{path.parent} is not a folder; make it first, or give another name")


def empty_folder(path: Path, hint: str = "") -> Path:
    """Make the folder, or accept one that holds nothing."""
    with writing_to(path):
        if path.exists() and (not path.is_dir() or any(_visible(path))):
            raise InputError(f"{path} is in use already; give a new or empty folder{hint}")
        path.mkdir(parents=True, exist_ok=True)
    return path


def dated_folder(parent: Path) -> Path:
    """Make a folder in `parent` that is named for this moment and is nobody else's."""
    stamp = f"{datetime.now():%Y-%m-%d-%H%M%S}"
    with writing_to(parent):
        parent.mkdir(parents=True, exist_ok=True)
        for number in count(1):
            folder = parent / (stamp if number == 1 else f"{stamp}-{number}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    return folder


def _visible(folder: Path) -> Iterator[Path]:
    return (entry for entry in folder.iterdir() if not entry.name.startswith("."))
