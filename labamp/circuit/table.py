"""A circuit as flat rows of text, for editing in a table.

A row's `within` names the branch that it is part of, or the device in whose common lead it is. `other` holds
any further keys of the circuit file, as in: side = "left", end = "supply".
"""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from labamp._records import from_table, nearest_hint
from labamp._toml import parse_table
from labamp.circuit.circuit import MAX_ELEMENTS, Circuit
from labamp.circuit.file import format_circuit
from labamp.errors import InputError

COLUMNS = (
    "name",
    "type",
    "within",
    "width",
    "length",
    "z0",
    "value",
    "connection",
    "package",
    "file",
    "other",
)
Row = dict[str, str]

_NESTED = {"branch": "elements", "device": "common"}


def circuit_rows(circuit: Circuit) -> list[Row]:
    """A row for each element, followed by those that hang from it. Each `file` is given as it stands."""
    return list(_rows(tomllib.loads(format_circuit(circuit))["element"], ""))


def rows_circuit(rows: Sequence[Mapping[str, str]], folder: Path, **settings: Any) -> Circuit:
    """The circuit of some rows, whose files are relative to `folder`. Empty rows are skipped.

    `settings` are the other keys of a circuit file, such as `substrate` and `sweep`.
    """
    if len(rows) > MAX_ELEMENTS:
        raise InputError(f"{len(rows)} rows are more than the limit of {MAX_ELEMENTS}")
    path: list[dict[str, Any]] = []
    holders: dict[str, dict[str, Any]] = {}
    for number, row in enumerate(rows, 1):
        element: dict[str, Any] = {key: text.strip() for key, text in row.items() if text.strip()}
        if not element:
            continue
        within, other = element.pop("within", ""), element.pop("other", "")
        element = parse_table(f"other = {{{other}}}", f'row {number}, column "other",')["other"] | element
        if not within:
            path.append(element)
        elif within in holders:
            holder = holders[within]
            if not isinstance(chain := holder.setdefault(_NESTED[holder["type"]], []), list):
                raise InputError(f'row {number}: give the elements of "{within}" as rows only')
            chain.append(element)
        else:
            hint = nearest_hint(within, holders) if holders else "Leave it empty for the main path"
            raise InputError(f'row {number}: no branch or device above it is named "{within}". {hint}')
        if str(element.get("type")) in _NESTED and "name" in element:
            holders[str(element["name"])] = element
    if not path:
        raise InputError("the table has no elements: add a row")
    return from_table(Circuit, {**settings, "element": path}, folder, "the table")


def _rows(elements: list[dict[str, Any]], within: str) -> Iterator[Row]:
    for element in elements:
        hanging = element.pop(_NESTED.get(element["type"], ""), [])
        row = {column: str(element.pop(column, "")) for column in COLUMNS} | {"within": within}
        other = tomlkit.inline_table()
        other.update(element)
        yield row | {"other": other.as_string()[1:-1].strip()}
        yield from _rows(hanging, row["name"])
