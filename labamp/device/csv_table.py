"""Columns of numbers in a CSV file, as people and spreadsheets write them."""

import csv
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from labamp._arrays import FloatArray
from labamp._units import parse_quantity
from labamp.device.touchstone_rows import LARGEST_VALUE
from labamp.errors import InputError

MAX_CSV_BYTES = 8 * 2**20
MAX_CSV_ROWS = 100_000

_TITLE_LINES = 50
_HERTZ = ("hz", "khz", "mhz", "ghz")
_UNITS = {
    **{unit: unit for unit in (*_HERTZ, "db")},
    **dict.fromkeys(("deg", "degree", "degrees"), "deg"),
    **dict.fromkeys(("rad", "radian", "radians"), "rad"),
    **dict.fromkeys(("ohm", "ohms"), "ohm"),
    **dict.fromkeys(("lin", "linear", "ratio"), "linear"),
}
_CELL = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?) ?([a-z]*)", re.ASCII)
_COMMENT = re.compile(r'[\s"]*(!|#(?!N/A|[A-Z/0]+[!?]))')
# As a spreadsheet writes one in any language: #N/A, #NV, #DIV/0!, #WERT!, ####.
_SPREADSHEET_ERROR = re.compile(r"#[^\s\d.,]\S*")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_GROUPED = re.compile(r"([1-9]\d{0,2}([,. '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_POINT_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}", re.ASCII)


@dataclass(frozen=True)
class Table:
    """The rows below a header, each with its line number. `columns` has each known column's place and unit."""

    headings: list[str]
    columns: dict[str, tuple[int, str]]
    rows: list[tuple[int, list[str]]]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    @property
    def unused(self) -> list[str]:
        """The headings that were not recognised."""
        known = {place for place, _ in self.columns.values()}
        return [heading for place, heading in enumerate(self.headings) if heading and place not in known]

    def unit(self, name: str) -> str:
        """The unit that a column's heading gives, or else its first cell, in lower case."""
        first = _CELL.fullmatch(self._cells(name)[0][1])
        return self.columns[name][1] or (_UNITS.get(first[2], "") if first else "")

    def numbers(self, name: str) -> FloatArray:
        """A column's numbers. A cell may repeat the column's unit."""
        values, unit = [], self.unit(name)
        for line, cell in self._cells(name):
            match = _CELL.fullmatch(cell)
            value = float(match[1].replace(",", ".")) if match else np.nan
            if not match or not abs(value) < LARGEST_VALUE or (match[2] and _UNITS.get(match[2]) != unit):
                problem = f'"{cell[:40]}" is not a number' if cell else "is missing"
                raise InputError(f"line {line}: the {name} {problem}")
            values.append(value)
        return np.array(values)

    def decibels(self, name: str) -> FloatArray:
        """A column of power ratios in dB, which it is taken to hold unless its heading says linear."""
        values = self.numbers(name)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 10 * np.log10(values) if self.unit(name) == "linear" else values

    def frequencies(self, name: str) -> FloatArray:
        """A column of frequencies in Hz. The unit is in the heading or in each cell."""
        cells, unit = self._cells(name), self.columns[name][1]
        others = [_CELL.fullmatch(cell) for _, row in self.rows for cell in row]
        has_decimal_commas = any(m and "," in m[1] and not _THOUSANDS.fullmatch(m[1]) for m in others)
        known: dict[str, float] = {}
        for line, cell in cells:
            if cell not in known:
                try:
                    known[cell] = _frequency(cell, unit, has_decimal_commas)
                except InputError as error:
                    remedy = "" if unit in _HERTZ else ', or put the unit in the heading: "f_ghz"'
                    raise InputError(f"line {line}: {error}{remedy}") from None
        return np.array([known[cell] for _, cell in cells])

    def _cells(self, name: str) -> list[tuple[int, str]]:
        if name not in self.columns:
            raise InputError(f"no column gives the {name}. The columns are: {', '.join(self.headings)[:200]}")
        return [(line, row[self.columns[name][0]]) for line, row in self.rows]


def parse_csv(text: str, names: Mapping[str, str], example: str) -> Table:
    """The table in a text. `names` has, for each known column, a pattern of the headings it may have.

    Cells are split by commas, semicolons, tabs, bars or spaces. Titles, comments and empty rows are skipped.
    """
    if "\0" in text:
        raise InputError("it is a binary file. Save the spreadsheet as CSV")
    lines = text.split("\n")
    if len(lines) > MAX_CSV_ROWS:
        raise InputError(f"it has more than the limit of {MAX_CSV_ROWS:,} lines")
    choices = [
        (
            len({_meaning(cell, names)[0] for cell in _split(line.lstrip("#! "), separator)} - {""}),
            -start,
            separator,
        )
        for start, line in enumerate(lines[:_TITLE_LINES])
        if len(line) < 2000
        for separator in ",;\t| "
    ]
    count, start, separator = max(choices, default=(0, 0, ""), key=lambda c: (c[0], c[1], c[2] != " "))
    if count < 2:
        raise InputError(f'it has no header that names the columns, such as "{example}"')
    line = lines[-start]
    headings = [cell.strip() for cell in _split(line.lstrip("#! "), separator)]
    while not headings[-1]:
        headings.pop()
    columns: dict[str, tuple[int, str]] = {}
    for place, heading in enumerate(headings):
        name, unit = _meaning(heading, names)
        if name in columns:
            raise InputError(f'two columns give the {name}: "{headings[columns[name][0]]}" and "{heading}"')
        if name:
            columns[name] = place, unit
    rows: list[tuple[int, list[str]]] = []
    for number, row in enumerate(lines[1 - start :], 2 - start):
        cells = [_tidy(cell) for cell in _split(row, separator)]
        if _starts_with_error(row, cells):
            raise InputError(
                f'line {number} starts with "{cells[0][:20].upper()}", a spreadsheet\'s error. Mend it, or make '
                'the row a comment with "# "'
            )
        if not any(cells) or row == line or _COMMENT.match(row):
            continue
        if not rows and all(_words(cell) in ([], *([unit] for unit in _UNITS)) for cell in cells):
            units = dict(enumerate(_UNITS.get("".join(_words(cell)), "") for cell in cells))
            columns = {name: (place, units.get(place) or unit) for name, (place, unit) in columns.items()}
        elif any(cells[len(headings) :]):
            raise InputError(
                f"line {number} has more cells than the header. With decimal commas, separate the cells by "
                "semicolons"
            )
        else:
            rows.append((number, cells + [""] * (len(headings) - len(cells))))
    if not rows:
        raise InputError("it has no rows below its header")
    return Table(headings, columns, rows)


def _starts_with_error(row: str, cells: list[str]) -> bool:
    """Whether a row that looks like a comment is one of numbers, whose first cell has gone wrong."""
    if not row.lstrip(' "').startswith("#") or not _SPREADSHEET_ERROR.fullmatch(cells[0]):
        return False
    others = [cell for cell in cells[1:] if cell]
    return bool(others) and all(_CELL.fullmatch(c) or _SPREADSHEET_ERROR.fullmatch(c) for c in others)


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("°", " deg").replace("Ω", "ohm")
    return " ".join(cell.lower().split())


def _words(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+", _tidy(cell).replace("γ", " gamma ").replace("∠", " angle "))


def _meaning(heading: str, names: Mapping[str, str]) -> tuple[str, str]:
    """The known column that a heading names, or "", and the unit that it gives."""
    words = [word for word in _words(heading) if word != "in"]
    unit = next((_UNITS[word] for word in words if word in _UNITS), "")
    bare = "".join(word for word in words if word not in _UNITS)
    if not unit and (joined := re.fullmatch(r"(.+?)([kmg]?hz|db|deg)", bare)):
        bare, unit = joined.groups()
    for text in (bare + "angle", bare) if unit in ("deg", "rad") else (bare,):
        for name, pattern in names.items():
            if re.fullmatch(pattern, text):
                return name, unit
    return "", ""


def _frequency(cell: str, unit: str, has_decimal_commas: bool) -> float:
    match = _CELL.fullmatch(cell)
    if match and has_decimal_commas:
        if _POINT_THOUSANDS.fullmatch(number := match[1]):
            raise InputError(
                f'among decimal commas, "{number}" could mean {number.replace(".", "")} or '
                f"{number.replace('.', ',')}: write one of those"
            )
        cell = cell.replace(",", ".")
    elif not match and (grouped := _GROUPED.fullmatch(cell)):
        cell = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    is_bare = (match := _CELL.fullmatch(cell)) and not match[2]
    return parse_quantity(f"{cell} {unit}" if is_bare and unit in _HERTZ else cell, "Hz")
