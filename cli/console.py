"""Printing. Results go to standard output; progress and warnings go to standard error."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from rich.console import Console
from rich.table import Table

# No markup or emoji codes: names come from users' files and must stay text.
_PLAIN: dict[str, Any] = {"markup": False, "emoji": False, "highlight": False}
out = Console(**_PLAIN)
err = Console(stderr=True, **_PLAIN)


def say(text: str = "") -> None:
    out.print(text, soft_wrap=True)


def print_json(document: Any) -> None:
    from pcmdoe.studies.files import to_json

    print(to_json(document), end="")


def note(text: str) -> None:
    err.print(text, soft_wrap=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        err.print(f"Warning: {message}", style="yellow", soft_wrap=True)


def cell(value: Any) -> str:
    """A value for a person: four figures, and no exponent on everyday sizes."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def show_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    rows = list(rows)
    table = Table(box=None, pad_edge=False)
    for column, title in enumerate(header):
        numeric = any(isinstance(row[column], int | float) for row in rows)
        table.add_column(title, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(cell, row))
    # A pipe or a file has no width to fold at.
    (out if out.is_terminal else Console(width=200, **_PLAIN)).print(table)
