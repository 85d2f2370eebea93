"""Text with units, such as "2.4 GHz", "20mil" or "4k7", to SI numbers and back."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Literal

from labamp.errors import InputError

Unit = Literal["Hz", "m", "ohm", "F", "H", "s", "V", "A", "W"]

_PREFIXES = {"T": 12, "G": 9, "M": 6, "k": 3, "": 0, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}
_EXAMPLES: dict[Unit, tuple[str, str]] = {
    "Hz": ("a frequency", "2.4 GHz"),
    "m": ("a length", "0.5 mm"),
    "ohm": ("a resistance", "47 ohm"),
    "F": ("a capacitance", "2.2 pF"),
    "H": ("an inductance", "4.7 nH"),
    "s": ("a time", "35 ps"),
    "V": ("a voltage", "3.3 V"),
    "A": ("a current", "10 mA"),
    "W": ("a power", "50 mW"),
}


def _scales(symbols: tuple[str, ...], prefixes: str) -> dict[str, Decimal]:
    return {(p + s).lower(): Decimal(10) ** _PREFIXES[p] for s in symbols for p in ("", *prefixes)}


# Case is ignored, so each unit lists only the prefixes that make sense on a bench: "mhz" is megahertz.
_SCALES: dict[Unit, dict[str, Decimal]] = {
    "Hz": _scales(("Hz", ""), "kMGT"),
    "m": _scales(("m",), "mun")
    | {"cm": Decimal("0.01"), "micron": Decimal("1e-6"), "microns": Decimal("1e-6")}
    | dict.fromkeys(("mil", "mils", "thou"), Decimal("25.4e-6"))
    | dict.fromkeys(("in", "inch", "inches"), Decimal("0.0254")),
    "ohm": _scales(("ohm", "ohms", "r", ""), "kM") | {"meg": Decimal(10) ** 6},
    "F": _scales(("F",), "munpf") | _scales(("",), "unp"),
    "H": _scales(("H",), "munp") | _scales(("",), "unp"),
    "s": _scales(("s",), "munpf"),
    "V": _scales(("V",), "m"),
    "A": _scales(("A",), "mun"),
    "W": _scales(("W",), "mu"),
}
_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d{1,3})?) ?(.*)", re.ASCII)
_INFIX = re.compile(r"(\d+)([RrkKMunp])(\d+) ?(\D*)", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse_quantity(value: object, unit: Unit, *, numbers_are_si: bool = True) -> float:
    """The SI value of a number or of text with a unit.

    A bare number in text is refused where its unit is in doubt. So is a real number when
    `numbers_are_si` is false, as it is for the numbers in a file.
    """
    what, example = _EXAMPLES[unit]
    if isinstance(value, str):
        number, suffix = _split(value, unit)
        scale = _scale(suffix, unit) if suffix else Decimal(1)
        if scale is None:
            raise InputError(f'"{value}" is not {what}: "{suffix}" is no unit of it. Write, say, "{example}"')
        if unit == "F" and suffix == "f" and number >= 1:
            raise InputError(
                f'"{value}" could mean farads or femtofarads. Write "{number} fF" or "{number} F"'
            )
        result, trusted = float(number * scale), bool(suffix)
    else:
        try:
            if isinstance(value, bool):
                raise TypeError
            result, trusted = float(value), numbers_are_si  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            raise InputError(f'{value!r} is not {what}. Write, say, "{example}"') from None
    if not math.isfinite(result):
        raise InputError(f"{value!r} is not a finite number")
    if not trusted and _unit_in_doubt(result, unit):
        raise InputError(f'{value} has no unit. Write {what} with its unit, such as "{example}"')
    return result


def parse_decimal(text: str) -> Decimal:
    """A number written with a decimal point or a decimal comma. "2,400" is refused: it could be either."""
    text = _tidy(text)
    match = _NUMBER.fullmatch(text)
    if not match or match[2]:
        raise InputError(f'"{text}" is not a number')
    if _THOUSANDS.fullmatch(text):
        whole, decimal = text.replace(",", ""), text.replace(",", ".")
        raise InputError(f'"{text}" could mean {whole} or {decimal}: write one of those')
    return Decimal(text.replace(",", "."))


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("μ", "u")
    return " ".join(text.replace("Ω", "ohm").replace("ω", "ohm").split())


def _split(text: str, unit: Unit) -> tuple[Decimal, str]:
    tidy = _tidy(text)
    if unit in ("ohm", "F", "H") and (infix := _INFIX.fullmatch(tidy)):
        prefix = "" if infix[2] in "Rr" and infix[4] else infix[2]
        return Decimal(f"{infix[1]}.{infix[3]}"), prefix + infix[4]
    match = _NUMBER.fullmatch(tidy)
    if not match:
        what, example = _EXAMPLES[unit]
        raise InputError(f'"{text}" is not {what}. Write, say, "{example}"')
    return parse_decimal(match[1]), match[2].replace(" ", "")


def _scale(suffix: str, unit: Unit) -> Decimal | None:
    if unit == "ohm" and suffix in ("m", "mohm", "mohms", "mOhm", "mOhms"):
        return Decimal("1e-3")
    return _SCALES[unit].get(suffix.lower())


def _unit_in_doubt(number: float, unit: Unit) -> bool:
    if number == 0 or unit in ("ohm", "V"):
        return False
    if unit == "Hz":
        return abs(number) < 1e5
    return unit in ("m", "A", "W") or abs(number) > 1e-5


def _prefix(value: float, unit: Unit) -> str:
    if unit == "m":
        return "u" if 0 < abs(value) < 1e-4 else "m"
    allowed = {"Hz": "GMk ", "ohm": "Mk ", "F": "unp", "H": "un", "s": " munp", "V": " "}.get(unit, " mu")
    prefixes = [p.strip() for p in allowed]
    if value == 0 and "" in prefixes:
        return ""
    return next((p for p in prefixes if abs(value) >= 10.0 ** _PREFIXES[p] * (1 - 1e-12)), prefixes[-1])


def format_quantity(value: float, unit: Unit, digits: int | None = 4) -> str:
    """Text with a unit, to so many significant digits. With `digits=None` it reads back exactly."""
    if not math.isfinite(value):
        return "undefined"
    prefix = _prefix(value, unit)
    exact = Decimal(repr(float(value)) if digits is None else f"{value:.{digits}g}")
    return f"{exact.scaleb(-_PREFIXES[prefix]).normalize():f} {prefix}{unit}"


def format_band(low: float, high: float) -> str:
    """A frequency range, such as "2.4 GHz to 2.5 GHz"."""
    ends = dict.fromkeys(format_quantity(f, "Hz", 5) for f in (low, high))
    return " to ".join(ends)
