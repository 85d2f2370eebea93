"""The command shell of a NanoVNA: it echoes each command, prints lines and ends with a prompt."""

import uuid

import numpy as np

from labamp._arrays import FloatArray
from labamp._units import format_band
from labamp.drivers.link import Link
from labamp.drivers.replies import excerpt, parse_numbers
from labamp.errors import InputError

PROMPT = b"ch> "
_FREQUENCY_S11_S21 = 0b111
#: Firmware that cannot send binary ignores this bit of the mask.
_BINARY = 128
_BINARY_ROW = np.dtype([("f", "<u4"), ("s", "<f4", 4)])


def synchronize(link: Link) -> None:
    """Read up to the echo of a word never sent before. A serial port keeps old replies across connections."""
    word = f"labamp{uuid.uuid4().hex[:6]}"
    link.write("")  # Ends any half-sent command.
    link.send(word)
    link.read_through(word.encode())
    link.read_through(PROMPT)


def ask(link: Link, command: str) -> list[str]:
    """The lines that a command prints."""
    _send(link, command)
    return _lines(link.read_through(PROMPT))


def scan(link: Link, start: int, stop: int, points: int, seconds: float) -> FloatArray | None:
    """Rows of frequency and the real and imaginary parts of S11 and S21. None for too many points."""
    mask = _FREQUENCY_S11_S21 | (_BINARY if stop < 2**32 else 0)  # A binary frequency has 32 bits.
    _send(link, f"scan {start} {stop} {points} {mask}")
    head = link.read_exactly(4, link.timeout + seconds)
    if head == np.array([mask, points], "<u2").tobytes():
        rows = np.frombuffer(link.read_exactly(points * _BINARY_ROW.itemsize), _BINARY_ROW)
        if link.read_exactly(len(PROMPT)) != PROMPT:
            raise link.garbled("it does not end where it should")
        with np.errstate(invalid="ignore"):
            return np.column_stack([rows["f"], rows["s"]]).astype(float)
    text = " ".join(_lines(head.decode("latin-1") + ("" if head == PROMPT else link.read_through(PROMPT))))
    if "frequency range is invalid" in text:
        raise InputError(f"The NanoVNA refuses to sweep {format_band(start, stop)}. Stay within its range")
    return None if "exceeds range" in text else parse_numbers(link, text, 5 * points).reshape(-1, 5)


def _send(link: Link, command: str) -> None:
    link.send(command)
    echo = link.read_line()
    if echo != command:
        raise link.garbled(f"{excerpt(echo)} is not the echo of the command")


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.removesuffix(PROMPT.decode()).splitlines() if line.strip()]
