"""Numbers out of replies, in text or in binary blocks."""

import numpy as np

from labamp._arrays import ComplexArray, FloatArray
from labamp.drivers.link import Link
from labamp.drivers.request import MOST_POINTS

#: SCPI writes "not a number" as 9.91e37 and infinity as 9.9e37.
_MISSING = (9.89e37, 9.92e37)
_ERROR_QUEUE_DEPTH = 100


def excerpt(reply: str) -> str:
    """The start of a reply, safe to print."""
    return ascii(reply[:40]) + ("..." if len(reply) > 40 else "")


def parse_numbers(link: Link, text: str, count: int | None) -> FloatArray:
    """`count` numbers, or any, with commas or spaces between them; NaN where the instrument has none."""
    try:
        values = np.array(text.replace(",", " ").split(), dtype=float)
    except ValueError:
        raise link.garbled(f"{excerpt(text)} is not a list of numbers") from None
    if len(values) != (count or max(len(values), 1)):
        raise link.garbled(f"it holds {len(values)} numbers instead of {count or 'a sweep'}")
    return _mark_missing(values)


def query_numbers(link: Link, query: str, count: int | None) -> FloatArray:
    """`count` numbers, or any, from text or from an IEEE 488.2 block of little-endian 64-bit floats.

    The first byte says which came, since not every query obeys the transfer format.
    """
    link.send(query)
    first = link.read_exactly(1)
    if first != b"#":
        text = "" if first == b"\n" else first.decode("latin-1") + link.read_rest_of_line()
        return parse_numbers(link, text, count)
    digits = link.read_exactly(1)
    size = link.read_exactly(int(digits)) if digits in b"123456789" else b""
    if not size.isdigit():
        raise link.garbled("its block has no length")
    count = count or min(max(int(size) // 8, 1), MOST_POINTS)
    if int(size) != 8 * count:
        raise link.garbled(f"its block holds {int(size)} bytes instead of {8 * count}")
    payload = link.read_exactly(8 * count)
    if link.read_rest_of_line():
        raise link.garbled("it goes on after the end of its block")
    return _mark_missing(np.frombuffer(payload, "<f8"))


def query_complex(link: Link, query: str, points: int) -> ComplexArray:
    """A trace sent as real and imaginary parts in turn."""
    return query_numbers(link, query, 2 * points).view(complex)


def query_list(link: Link, query: str) -> list[str]:
    """The items of a quoted list with commas."""
    return [item.strip() for item in link.query(query).strip("'\"").split(",") if item.strip()]


def read_error_queue(link: Link, query: str) -> list[str]:
    """Empty a queue whose entries read `code,"text"`, where code 0 is the end."""
    errors: list[str] = []
    for _ in range(_ERROR_QUEUE_DEPTH):
        entry = link.query(query)
        try:
            if float(entry.partition(",")[0]) == 0:
                break
        except ValueError:
            if "no error" in entry.lower():
                break
            raise link.garbled(f"{excerpt(entry)} is not an entry of an error queue") from None
        errors.append(printable(entry))
    return list(dict.fromkeys(errors))


def printable(text: str) -> str:
    """An instrument's own words, without control characters."""
    return "".join(c if c.isprintable() else " " for c in text[:200]).strip()


def _mark_missing(values: FloatArray) -> FloatArray:
    size = np.abs(values)
    return np.where((size > _MISSING[0]) & (size < _MISSING[1]), np.nan, values)
