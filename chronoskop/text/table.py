"""Tables as people and spreadsheets save them.

The header is found by its names, so the separator, a title above, and the case and order of the
columns need no options. Rows are read in one pass.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from chronoskop.exceptions import InputError
from chronoskop.text.angles import quoted
from chronoskop.text.files import read_text

Value = TypeVar("Value")

ALIGNED = "  "
"""Stands for columns lined up with two or more spaces."""
_SEPARATORS = (",", ";", "\t", "|", ALIGNED)
_HEADER_WITHIN_LINES = 1000
_LONGEST_HEADER = 100_000


class RepeatedColumn(InputError):
    """Two of a header's cells name the same column."""

    def __init__(self, place: str, column: str) -> None:
        super().__init__(f"{place}: two columns stand for {column}; rename or remove one")
        self.column = column


class Column(NamedTuple):
    name: str
    aliases: tuple[str, ...] = ()
    """Other headings, in lower case, with a space for any punctuation: "arc deg"."""
    required: bool = True


@dataclass(frozen=True, slots=True)
class Row:
    path: str
    line: int
    cells: Mapping[str, str]

    def read(self, column: str, parse: Callable[[str], Value]) -> Value:
        """One cell through `parse`, with the place in front of any complaint."""
        if not self.cells[column]:
            raise InputError(
                f"{self.path} line {self.line}: {column} is empty;"
                " fill it in, or put # in front of the row"
            )
        try:
            return parse(self.cells[column])
        except InputError as error:
            raise InputError(f"{self.path} line {self.line}: {column} {error}") from None


class Header(NamedTuple):
    line: int
    separator: str
    cells: list[str]
    positions: dict[str, int]


def read_table(path: str | Path, columns: Sequence[Column]) -> Iterator[Row]:
    """The rows under the header, without empty rows, `#` comments and repeats of the header."""
    yield from parse_table(read_text(path), columns, str(path))[1]


def parse_table(text: str, columns: Sequence[Column], path: str) -> tuple[Header, Iterator[Row]]:
    lines = io.StringIO(text)
    header = _find_header(lines, columns, path)
    unended = 0 if text.endswith("\n") else text.count("\n") + 1
    return header, _rows(lines, header, path, unended)


def _rows(lines: Iterator[str], header: Header, path: str, unended_line: int) -> Iterator[Row]:
    width, full, short = len(header.cells), 0, 0
    for line, cells in _records(lines, header, path):
        if not any(cells) or cells == header.cells:
            continue
        if any(cells[width:]):
            raise InputError(
                f"{path} line {line} has {len(cells)} cells under a header of {width};"
                " write decimal points, or put quotes round a cell that holds the separator"
            )
        if line == unended_line and len(cells) < width and full > 1 and not short:
            raise InputError(
                f"{path} line {line} is shorter than every other row and has no line ending, as"
                " after a crash; put # in front of it, or end the line if it is complete"
            )
        cells += [""] * (width - len(cells))
        full, short = full + bool(cells[-1]), short + (not cells[-1])
        yield Row(path, line, {name: cells[at] for name, at in header.positions.items()})


def _find_header(lines: Iterator[str], columns: Sequence[Column], path: str) -> Header:
    """Consume `lines` up to and with the header."""
    names = {alias: column.name for column in columns for alias in (column.name, *column.aliases)}
    required = [column.name for column in columns if column.required]
    most_found, complaint = 1, f"{path} has no header; put {','.join(required)} above the rows"
    for number, text in enumerate(islice(lines, _HEADER_WITHIN_LINES), 1):
        for separator in _SEPARATORS:
            cells = _split(text[:_LONGEST_HEADER].lstrip("#"), separator)
            found = [names.get(" ".join(re.findall(r"[^\W_]+|°", cell.lower()))) for cell in cells]
            missing = [name for name in required if name not in found]
            if not missing:
                return Header(number, separator, cells, _positions(found, f"{path} line {number}"))
            if len(required) - len(missing) > most_found:
                most_found = len(required) - len(missing)
                complaint = (
                    f"{path} line {number}: the header {quoted(text)} has no column"
                    f" {' or '.join(missing)}; name the columns {', '.join(required)}"
                )
    raise InputError(complaint)


def _positions(found: list[str | None], place: str) -> dict[str, int]:
    positions: dict[str, int] = {}
    for at, name in enumerate(found):
        if name and positions.setdefault(name, at) != at:
            raise RepeatedColumn(place, name)
    return positions


def _split(text: str, separator: str) -> list[str]:
    if separator == ALIGNED:
        return re.split(r"\s{2,}", text.strip())
    return [cell.strip() for cell in next(csv.reader([text], delimiter=separator), [])]


def _records(lines: Iterator[str], header: Header, path: str) -> Iterator[tuple[int, list[str]]]:
    """Each record's first line and its cells."""
    lines = ("\n" if text.lstrip(' "').startswith(("#", "```")) else text for text in lines)
    line = header.line + 1
    if header.separator == ALIGNED:
        yield from enumerate((_split(text, ALIGNED) for text in lines), line)
        return
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    try:
        for cells in reader:
            following = header.line + reader.line_num + 1
            if following > line + 1 and _swallowed_a_row(cells, header):
                raise csv.Error
            yield line, [cell.strip() for cell in cells]
            line = following
    except csv.Error:
        raise InputError(
            f'{path} line {line}: a quote (") is left open, or a cell is far too long; remove it'
        ) from None


def _swallowed_a_row(cells: list[str], header: Header) -> bool:
    """Tell a note of several lines from a ditto mark, which quotes the rows that follow it."""
    inner = (text for cell in cells for text in cell.split("\n")[1:])
    return any(text.count(header.separator) >= len(header.positions) - 1 for text in inner)
