"""SCPI's grammar: headers in long and short form, compound messages, and the types of arguments."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

_NODE = re.compile(r"(\[?):?([^][:#?]+)(#?):?\]?")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_SCALES = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DB": 1, "DBM": 1, "S": 1, "MS": 1e-3, "K": 1}


class ScpiError(Exception):
    """A command that the instrument refuses."""

    def __init__(self, code: int = -224, text: str = "Illegal parameter value") -> None:
        super().__init__(text)
        self.code = code


class Call(NamedTuple):
    """The numeric suffixes of a header, where 1 stands for none, and its arguments without their quotes."""

    suffixes: tuple[int, ...]
    arguments: tuple[str, ...]

    def argument(self, position: int = 0) -> str:
        """An argument that must be there."""
        if position >= len(self.arguments):
            raise ScpiError(-109, "Missing parameter")
        return self.arguments[position]


class Kind(NamedTuple):
    """How a setting is read from text and shown as text."""

    parse: Callable[[str], Any]
    show: Callable[[Any], str]


def _short_form(word: str) -> str:
    """The capitals and digits of a mnemonic such as "FREQuency"."""
    return "".join(letter for letter in word if not letter.islower())


@cache
def header_pattern(manual: str) -> re.Pattern[str]:
    """A header as manuals print it: "SENSe#:BANDwidth|BWIDth[:RESolution]?". `#` is a numeric suffix."""
    pattern = ""
    for optional, names, suffix in _NODE.findall(manual):
        forms = {re.escape(form) for name in names.split("|") for form in (name.upper(), _short_form(name))}
        node = f":(?:{'|'.join(sorted(forms))})" + (r"(\d{0,6})" if suffix else "")
        pattern += f"(?:{node})?" if optional else node
    return re.compile(pattern + (r"\?" if manual.endswith("?") else ""))


def split_message(message: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each command's whole header and its arguments. Without a colon, one continues the branch before it."""
    branch = ":"
    for command in _split(message, ";"):
        header, *rest = command.split(maxsplit=1)
        header = header.upper()
        if header.startswith("*"):
            header = ":" + header
        else:
            header = header if header.startswith(":") else branch + header
            branch = header[: header.rindex(":") + 1]
        arguments = _split(rest[0], ",") if rest else []
        yield header, tuple(text[1:-1] if text[0] in "'\"" else text for text in arguments)


def _split(text: str, separator: str) -> list[str]:
    pieces = re.findall(rf"""(?:"[^"]*"|'[^']*'|[^{separator}])+""", text)
    return [piece.strip() for piece in pieces if piece.strip()]


def parse_number(text: str) -> float:
    """A decimal number with an optional unit."""
    match = _NUMBER.fullmatch(text.upper())
    if (
        not match
        or match[2] not in _SCALES
        or not math.isfinite(value := float(match[1]) * _SCALES[match[2]])
    ):
        raise ScpiError(-104, "Data type error")
    return value


def parse_switch(text: str) -> bool:
    """ON, OFF or a number."""
    words = {"ON": True, "OFF": False}
    return words[text.upper()] if text.upper() in words else parse_number(text) != 0


def choice(manual: str) -> Kind:
    """One of some mnemonics, such as "LINear LOGarithmic", kept and shown in short form."""
    forms = {form: _short_form(word) for word in manual.split() for form in (word.upper(), _short_form(word))}

    def parse(text: str) -> str:
        if text.upper() not in forms:
            raise ScpiError
        return forms[text.upper()]

    return Kind(parse, str)


def steps_between(mantissas: Sequence[float], low: float, high: float) -> list[float]:
    """A series such as 1, 1.5, 2, 3, 5, 7 in every decade."""
    return [step for n in range(9) for m in mantissas if low <= (step := float(m * 10**n)) <= high]


SWITCH = Kind(parse_switch, lambda on: str(int(on)))
