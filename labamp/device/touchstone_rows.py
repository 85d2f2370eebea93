"""The data rows of a Touchstone file, checked and turned into tables of numbers."""

from contextlib import suppress

import numpy as np

from labamp._arrays import BoolArray, FloatArray
from labamp._units import format_quantity
from labamp.device.touchstone_text import DECIMAL_COMMAS, MAX_POINTS, Options, Row
from labamp.errors import InputError

NETWORK_COLUMNS, NOISE_COLUMNS = 9, 5
#: No frequency or parameter comes near this, and products of such numbers stay finite.
LARGEST_VALUE = 1e30
_LARGEST_DB = 600


def join_wrapped(rows: list[Row], columns: int, *, anywhere: bool) -> list[Row]:
    """Rows as they would be had they not been continued on further lines.

    They may break `anywhere` when a declared count can check the result. Otherwise only between pairs.
    """
    if not anywhere and (
        len(rows) < 2 or _length(rows[0]) >= columns or (_length(rows[0]) > 1 and _length(rows[1]) % 2)
    ):
        return rows
    joined: list[Row] = []
    held = columns
    for row in rows:
        # A row starts with a frequency and whole pairs, so an odd count after an odd count is a new row.
        count = _length(row)
        if held + count <= columns and (anywhere or not (held % 2 and count % 2 and held > 1)):
            joined[-1], held = (joined[-1][0], f"{joined[-1][1]} {row[1]}"), held + count
        else:
            joined.append(row)
            held = count
    return joined


def split_noise(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Version 1's S rows and noise rows: the latter start at a short row whose frequency does not rise."""
    last = next((i for i in range(len(rows) - 1, -1, -1) if _length(rows[i]) >= NETWORK_COLUMNS), None)
    if last is not None and last + 1 < len(rows) and _length(rows[last + 1]) <= NOISE_COLUMNS + 1:
        before, here = (_number(text.split()[0], line) for line, text in rows[last : last + 2])
        if here <= before:
            return rows[: last + 1], rows[last + 1 :]
        if {_length(row) for row in rows[last + 1 :]} == {NOISE_COLUMNS} and last + 2 < len(rows):
            raise InputError(
                f"line {rows[last + 1][0]}: the noise data start above the last S-parameter frequency, which "
                "only Touchstone 2 allows. Are they in the same unit?"
            )
    return rows, []


def read_table(rows: list[Row], columns: int, options: Options, warnings: list[str]) -> FloatArray:
    """The numbers of these rows, with rising frequencies in Hz. A magnitude may be -inf dB, which is zero."""
    if len(rows) > MAX_POINTS:
        raise InputError(f"it has {len(rows):,} frequencies, and the limit is {MAX_POINTS:,}")
    table: FloatArray | None = None
    with suppress(ValueError):
        if _length(rows[0]) == columns:
            table = np.loadtxt([text for _, text in rows], comments=None, ndmin=2)
    if table is None:
        table = _read_slowly(rows, columns, warnings)
    bad = ~(np.abs(table) < LARGEST_VALUE)
    if columns == NOISE_COLUMNS:
        bad[:, 1] |= np.abs(table[:, 1]) > _LARGEST_DB
    elif options.form == "db":
        bad[:, 1::2] = ~(table[:, 1::2] < _LARGEST_DB)
    _refuse_values(rows, bad, "is not a number, or is out of range")
    _refuse_values(rows, table[:, :1] < 0, "is a negative frequency")
    if options.form == "ma" and columns != NOISE_COLUMNS:
        _refuse_negative_magnitudes(rows, table)
    table[:, 0] = _in_hertz(table[:, 0], options.unit)
    return _in_order(table, rows, warnings)


def _length(row: Row) -> int:
    return len(row[1].split(maxsplit=40))


def _read_slowly(rows: list[Row], columns: int, warnings: list[str]) -> FloatArray:
    """Word by word, for numbers that numpy does not read, and to name the line that is wrong."""
    values = []
    for line, text in rows:
        values.append([_number(word, line) for word in text.split(maxsplit=40)[:40]])
        if len(values[-1]) != columns:
            raise _wrong_length(rows, line, len(values[-1]), columns)
    if with_comma := next((row for row in rows if "," in row[1]), None):
        if any("." in text for _, text in rows):
            word = next(word for word in with_comma[1].split() if "," in word)
            raise InputError(
                f'line {with_comma[0]}: the comma in "{word[:40]}" is in doubt, because other numbers have a '
                "decimal point. Write decimal points only, and no thousands separators"
            )
        warnings.append(DECIMAL_COMMAS)
    return np.array(values)


def _number(word: str, line: int) -> float:
    with suppress(ValueError):
        if "_" not in word and not word.endswith(","):  # Python reads 1_0 as ten.
            return float(word.replace(",", ".").replace("−", "-").replace("D", "e").replace("d", "e"))
    is_list = word.count(",") > 1 or word.endswith(",") or ";" in word
    remedy = "Columns are separated by spaces or tabs" if is_list else 'A comment starts with "!"'
    raise InputError(f"line {line}: {word[:40]!r} is not a number. {remedy}")


def _wrong_length(rows: list[Row], line: int, length: int, columns: int) -> InputError:
    lengths = [_length(row) for row in rows[:4]]
    if columns != NOISE_COLUMNS:
        if set(lengths) == {3}:
            return InputError(
                "it holds 1-port data, and a 2-port file, with nine numbers in a row, is needed"
            )
        if lengths[:3] in ([7, 6, 6], [9, 8, 8]) or lengths[0] in (19, 33):
            return InputError("it holds data of more than two ports, and a 2-port file is needed")
    kind = "noise" if columns == NOISE_COLUMNS else "data"
    if length > columns:
        return InputError(f"line {line}: the {kind} row has more than its {columns} numbers")
    return InputError(f"line {line}: incomplete {kind} row: it has {length} of its {columns} numbers")


def _refuse_values(rows: list[Row], bad: BoolArray, why: str) -> None:
    if bad.any():
        row, column = np.argwhere(bad)[0]
        line, text = rows[row]
        raise InputError(f'line {line}: "{text.split()[column][:40]}" {why}')


def _refuse_negative_magnitudes(rows: list[Row], table: FloatArray) -> None:
    """They show data in dB, or real and imaginary parts, under a wrong or missing option line."""
    bad = np.zeros(table.shape, bool)
    bad[:, 1::2] = table[:, 1::2] < -0.01
    why = 'is a negative magnitude. If the data are in dB or real and imaginary, say so: "# GHz S DB R 50" or RI'
    _refuse_values(rows, bad, why)


def _in_hertz(f: FloatArray, unit: float) -> FloatArray:
    """Frequencies scaled as decimal text would be: 4.1 GHz is 4100000000 Hz, where 4.1 × 1e9 falls short."""
    if unit == 1:
        return f
    scaled = f * unit
    whole = np.rint(scaled)
    return np.where(np.abs(whole - scaled) <= 4e-16 * scaled, whole, scaled)


def _in_order(table: FloatArray, rows: list[Row], warnings: list[str]) -> FloatArray:
    stalled = np.flatnonzero(table[1:, 0] <= table[:-1, 0]) + 1
    if not stalled.size:
        return table
    wrong = stalled[(table[stalled] != table[stalled - 1]).any(axis=1)]
    i = wrong[0] if wrong.size else stalled[0]
    here, before = (format_quantity(table[row, 0], "Hz", 9) for row in (i, i - 1))
    if table[i, 0] < table[i - 1, 0]:
        raise InputError(
            f"line {rows[i][0]}: the frequencies are not in increasing order: {here} follows {before}"
        )
    if wrong.size:
        raise InputError(
            f"line {rows[i][0]}: duplicate frequency {here} with different values. Delete one of the rows"
        )
    warnings.append(f"The row at {here} is repeated exactly (line {rows[i][0]}). Duplicate rows count once.")
    return np.delete(table, stalled, axis=0)
