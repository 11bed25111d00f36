"""Adding rows to a table in the form in which somebody saved it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from chronoskop.exceptions import InputError
from chronoskop.text.files import wide_encoding
from chronoskop.text.saving import writing_to
from chronoskop.text.table import ALIGNED, Header

_LINE_END = re.compile(r"\r\n|\r|\n")


@dataclass(frozen=True)
class Form:
    """How a file spells its lines. What we add is ASCII, which suits UTF-8 and Windows-1252."""

    encoding: str
    """Latin-1 stands for both of those, since it takes any byte there and back."""
    newline: str

    def line(self, text: str) -> bytes:
        return (text + self.newline).encode(self.encoding)


def split_tail(data: bytes) -> tuple[Form, bytes, str]:
    """A file's form, its ended lines and what follows them, less the zeros of a power cut."""
    encoding = wide_encoding(data) or "latin-1"
    width = len("\n".encode(encoding))
    text = data[: len(data) - len(data) % width].decode(encoding, errors="replace")
    first = _LINE_END.search(text)
    cut = max(text.rfind("\n"), text.rfind("\r")) + 1
    ended = data[: len(text[:cut].encode(encoding))]
    return Form(encoding, first[0] if first else "\n"), ended, text[cut:].rstrip("\0\x1a")


def row_text(header: Header, cells: Mapping[str, str], path: Path) -> str:
    """The cells that the header has columns for, in its order. None may hold the separator."""
    row = [""] * len(header.cells)
    for name, at in header.positions.items():
        row[at] = cells.get(name, "")
    if header.separator != ALIGNED:
        return header.separator.join(row)
    while not row[-1]:
        row.pop()
    if not all(row):
        raise InputError(
            f"{path} is lined up with spaces, so its column {header.cells[row.index('')]} cannot be"
            " left empty; save it with commas, or give a new file"
        )
    return ALIGNED.join(row)


def append_bytes(path: Path, data: bytes) -> None:
    """On the disk when this returns. If the disk is full, no part of it stays."""
    with writing_to(path), path.open("ab", buffering=0) as file:
        size = file.tell()
        try:
            while data:
                data = data[file.write(data) :]
        except OSError:
            file.truncate(size)
            raise
        os.fsync(file.fileno())
