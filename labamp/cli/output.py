"""What every command prints: JSON, tables and warnings. Users' text is never read as markup."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from labamp._json import format_json

EXIT_SPEC_NOT_MET = 1

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]


def print_json(result: Mapping[str, Any], warnings: Iterable[str]) -> None:
    """The one object that `--json` puts on standard output."""
    print(format_json({**result, "warnings": list(dict.fromkeys(warnings))}))


def print_warnings(warnings: Iterable[str]) -> None:
    """Each warning once, on standard error."""
    sys.stdout.flush()
    for warning in dict.fromkeys(warnings):
        print(f"Warning: {warning}", file=sys.stderr)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Aligned columns, never cut or wrapped, so that a number is always whole."""
    lines = [header, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    for line in (header, ["-" * width for width in widths], *lines[1:]):
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def number(value: float | None, decimals: int = 2) -> str:
    """A table cell: the number, or a dash where it is undefined."""
    return "-" if value is None or math.isnan(value) else f"{value:.{decimals}f}"


@contextmanager
def progress_line() -> Iterator[Callable[[float, str], None]]:
    """A function that shows a fraction and a text on standard error, where that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda fraction, text: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = (BarColumn(bar_width=20), TextColumn("{task.description:.55}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda fraction, text: bar.update(task, completed=fraction, description=text)
