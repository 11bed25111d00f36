"""The look of every command's tables."""

from rich import box
from rich.console import Console
from rich.table import Table


def plain_console() -> Console:
    """One that prints users' text as it is, and leaves long lines whole for copying."""
    return Console(highlight=False, markup=False, emoji=False, soft_wrap=True)


def table(*headings: str) -> Table:
    """The first column is text, and the others are figures."""
    made = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, heading in enumerate(headings):
        made.add_column(heading, justify="right" if position else "left", overflow="fold")
    return made
