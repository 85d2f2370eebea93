"""A setting, declared once with its commands."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from labamp._units import format_quantity
from labamp.drivers.link import Link
from labamp.drivers.replies import excerpt, printable

Value = float | str
Ask = Callable[[str], str]
_FLAGS = {"ON": 1.0, "TRUE": 1.0, "OFF": 0.0, "FALSE": 0.0}


@dataclass(frozen=True)
class Setting:
    """`command` sets it, with `{}` for the value. `query` reads it; by default, the command's header and `?`.

    An `optional` setting is one that some model or firmware may lack: the measurement goes on without it.
    """

    label: str
    command: str
    kind: Literal["Hz", "dBm", "number", "flag", "word"] = "word"
    query: str = ""
    optional: bool = False

    def read(self, link: Link, ask: Ask | None = None) -> Value:
        """The present value: text for a word, else a number. `ask` takes the place of the link's query."""
        reply = (ask or link.query)(self.query or self.command.split()[0] + "?")
        if self.kind == "word":
            if re.search(r"[\x00-\x1f]", reply):
                raise link.garbled(f"{excerpt(reply)} is not a {self.label}")
            return reply.strip("'\"").replace(",+", ",")
        try:
            number = _FLAGS[reply.upper()] if reply.upper() in _FLAGS else float(reply)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise link.garbled(f"{excerpt(reply)} is not a {self.label}")
        return number

    def write(self, link: Link, value: Value) -> None:
        """Queue the command that sets it."""
        link.write(self.command.format(value if isinstance(value, str) else f"{value:.15g}"))

    def same(self, a: Value, b: Value) -> bool:
        """Whether two values agree, but for rounding and for long and short forms of a word."""
        if isinstance(a, str) or isinstance(b, str):
            short, long = sorted((str(a).upper(), str(b).upper()), key=len)
            return short == long or (short.isalpha() and long.isalpha() and long.startswith(short))
        return math.isclose(a, b, rel_tol=1e-9, abs_tol={"Hz": 0.51, "dBm": 0.011}.get(self.kind, 0))

    def show(self, value: Value) -> str:
        """A value as a person reads it."""
        if isinstance(value, str):
            return printable(value)
        if self.kind == "flag":
            return "on" if value else "off"
        if self.kind == "Hz":
            return format_quantity(value, "Hz", 10)
        return f"{value:g} dBm" if self.kind == "dBm" else f"{value:g}"


@dataclass(frozen=True)
class Choice(Setting):
    """A setting with one command for each value, and one query for each that answers 1 or 0."""

    options: tuple[str, ...] = ()

    def read(self, link: Link, ask: Ask | None = None) -> Value:
        """The option that is in force, or "" if it is none of them."""
        for option in self.options:
            if Setting(self.label, "", "flag", self.command.format(f"{option}?")).read(link, ask):
                return option
        return ""
