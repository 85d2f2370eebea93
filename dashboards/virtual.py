"""The simulator's virtual board: the saved design, built with the errors that the user gives it."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from labamp.dashboards.bench import Bench
from labamp.dashboards.work import Work
from labamp.errors import InputError

ERRORS, ORDINARY = "verify.errors", "verify.ordinary"


def read_errors(work: Work) -> dict[str, str]:
    """The errors by name, from text such as "er=+4%; C1=-20%". A comma may also be a decimal one."""
    written = re.split(r";|,(?=[^;,=]+=)", str(work.settings.get(ERRORS, "")))
    items = [item.partition("=") for item in written if item.strip()]
    for name, equals, _ in items:
        if not equals:
            raise InputError(f'"{name.strip()}" is no error of a virtual board. Write, say, er=+4%; C1=-20%')
    return {name.strip(): value.strip() for name, _, value in items}


def write_errors(work: Work, errors: Mapping[str, str]) -> None:
    """Give the board these errors."""
    work.remember({ERRORS: "; ".join(f"{name}={error}" for name, error in errors.items())})


def mount_board(bench: Bench, work: Work) -> None:
    """Put the board on the simulator, if that is what is connected."""
    if bench.simulator is not None:
        bench.mount(work.folder, read_errors(work), is_ordinary=bool(work.settings.get(ORDINARY)))


def swap_parts(work: Work, trims: Iterable[Mapping[str, Any]]) -> None:
    """A part or a transistor that is replaced takes its error with it."""
    gone = {
        "device" if trim["change"] == "new" else trim["element"] for trim in trims if trim["action"] == "swap"
    }
    with suppress(InputError):  # Text that cannot be read is refused at the next measurement.
        write_errors(work, {name: error for name, error in read_errors(work).items() if name not in gone})
