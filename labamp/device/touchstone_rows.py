"""The data rows of a Touchstone file, checked and turned into tables of numbers."""

from itertools import chain

import numpy as np

from labamp._arrays import BoolArray, FloatArray
from labamp._units import format_quantity
from labamp.device.touchstone_text import MAX_POINTS, Options, Row
from labamp.errors import InputError

NOISE_COLUMNS = 5
#: No frequency or parameter comes near this, and products of such numbers stay finite.
LARGEST_VALUE = 1e30
LARGEST_DB = 600


def join_wrapped(rows: list[Row], columns: int) -> list[Row]:
    """Rows as they would be had they not been continued on further lines."""
    if len(rows) < 2 or len(rows[0][1]) >= columns or (len(rows[1][1]) % 2 and len(rows[0][1]) in (3, 5)):
        return rows
    joined: list[Row] = []
    for number, words in rows:
        # A row starts with a frequency and whole pairs, so an odd count after an odd count is a new row.
        held = len(joined[-1][1]) if joined else columns
        if held + len(words) <= columns and not (held % 2 and len(words) % 2 and held > 1):
            joined[-1][1].extend(words)
        else:
            joined.append((number, list(words)))
    return joined


def split_noise(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Version 1's S rows and noise rows: the latter start at a short row whose frequency does not rise."""
    first = next((i for i, (_, words) in enumerate(rows) if len(words) != 9), len(rows))
    if 0 < first < len(rows) and len(rows[first][1]) <= NOISE_COLUMNS:
        before, here = (_number(rows[i][1][0], rows[i][0]) for i in (first - 1, first))
        if here <= before:
            return rows[:first], rows[first:]
    return rows, []


def read_table(rows: list[Row], columns: int, options: Options, warnings: list[str]) -> FloatArray:
    """The numbers of these rows, with rising frequencies in Hz. A magnitude may be -inf dB, which is zero."""
    if len(rows) > MAX_POINTS:
        raise InputError(f"it has {len(rows):,} frequencies, and the limit is {MAX_POINTS:,}")
    if {len(words) for _, words in rows} != {columns}:
        raise _wrong_length(rows, columns)
    words = list(chain.from_iterable(words for _, words in rows))
    try:
        if "_" in "".join(words):  # Python reads 1_0 as ten.
            raise ValueError
        values = np.fromiter(map(float, words), float, len(words))
    except ValueError:
        values = np.array([_number(word, number) for number, row in rows for word in row])
        if any("," in word for word in words):
            _refuse_mixed_marks(rows)
            warnings.append("The decimal commas in the file were read as decimal points.")
    table = values.reshape(-1, columns)
    bad = ~(np.abs(table) < LARGEST_VALUE)
    if columns == NOISE_COLUMNS:
        bad[:, 1] |= np.abs(table[:, 1]) > LARGEST_DB
    elif options.form == "db":
        bad[:, 1::2] = ~(table[:, 1::2] < LARGEST_DB)
    _refuse_values(rows, bad, "is not a number, or is out of range")
    _refuse_values(rows, table[:, :1] < 0, "is a negative frequency")
    table[:, 0] = _in_hertz(table[:, 0], options.unit)
    return _in_order(table, rows, warnings)


def _in_hertz(f: FloatArray, unit: float) -> FloatArray:
    """Frequencies scaled as decimal text would be: 4.1 GHz is 4100000000 Hz, where 4.1 × 1e9 falls short."""
    scaled = f * unit
    whole = np.rint(scaled)
    return scaled if unit == 1 else np.where(np.abs(whole - scaled) <= 4e-16 * scaled, whole, scaled)


def _refuse_values(rows: list[Row], bad: BoolArray, why: str) -> None:
    """Raise for the first marked value, naming its line."""
    if bad.any():
        row, column = np.argwhere(bad)[0]
        number, words = rows[row]
        raise InputError(f'line {number}: "{words[column][:40]}" {why}')


def _number(word: str, line: int) -> float:
    try:
        if "_" not in word and not word.endswith(","):
            return float(word.replace(",", ".").replace("−", "-").replace("D", "e").replace("d", "e"))
    except ValueError:
        pass
    separated = word.count(",") > 1 or word.endswith(",") or ";" in word
    remedy = "Columns are separated by spaces or tabs" if separated else 'A comment starts with "!"'
    raise InputError(f"line {line}: {word[:40]!r} is not a number. {remedy}")


def _refuse_mixed_marks(rows: list[Row]) -> None:
    if any("." in word for _, words in rows for word in words):
        line, word = next((line, word) for line, words in rows for word in words if "," in word)
        raise InputError(
            f'line {line}: the comma in "{word}" is in doubt, because other numbers have a decimal point. '
            "Write decimal points only, and no thousands separators"
        )


def _wrong_length(rows: list[Row], columns: int) -> InputError:
    line, words = next(row for row in rows if len(row[1]) != columns)
    for word in words:
        _number(word, line)
    lengths = [len(words) for _, words in rows[:4]]
    if columns == NOISE_COLUMNS:
        if len(words) == 9:
            return InputError(
                f"line {line}: an S row follows a row of five numbers. Either that is an incomplete data "
                "row, or the frequencies are not in increasing order"
            )
    elif set(lengths) == {3}:
        return InputError("it holds 1-port data, and a 2-port file, with nine numbers in a row, is needed")
    elif lengths[:3] in ([7, 6, 6], [9, 8, 8]) or lengths[0] in (19, 33):
        return InputError("it holds data of more than two ports, and a 2-port file is needed")
    kind = "noise" if columns == NOISE_COLUMNS else "data"
    problem = f"incomplete {kind} row" if len(words) < columns else f"{kind} row too long"
    return InputError(f"line {line}: {problem}: it has {len(words)} numbers, and {columns} are needed")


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
