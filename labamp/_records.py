"""Frozen, validated settings: the base of specifications, substrates and circuit elements.

From Python a number is in SI units and text carries its unit. From a file, a bare number is refused
where its unit is in doubt.
"""

import difflib
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    ValidationError,
    model_validator,
)

from labamp._units import Unit, format_quantity, parse_decimal, parse_quantity
from labamp.errors import InputError

_SOURCE_FOLDER: ContextVar[Path | None] = ContextVar("source_folder", default=None)


def source_folder() -> Path | None:
    """The folder of the file that is being read into a record, or None when the values come from Python."""
    return _SOURCE_FOLDER.get()


def nearest_hint(word: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest right one, or else all of them."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(str(word).lower()[:80], known, n=1, cutoff=0.55)
    return f'Did you mean "{known[close[0]]}"?' if close else f"Choose from: {', '.join(known.values())}"


def read_quantity(value: object, unit: Unit) -> float:
    """`parse_quantity`, strict about bare numbers while a file is being read."""
    return parse_quantity(value, unit, numbers_are_si=source_folder() is None)


def _reads(unit: Unit) -> BeforeValidator:
    return BeforeValidator(lambda value: read_quantity(value, unit))


def _writes(unit: Unit) -> PlainSerializer:
    return PlainSerializer(lambda value: format_quantity(value, unit, None), when_used="json")


def _number(value: object, suffix: str = "") -> object:
    if isinstance(value, bool):
        raise InputError(f"a number is needed, not {str(value).lower()}")
    return (
        float(parse_decimal(value.strip().lower().removesuffix(suffix))) if isinstance(value, str) else value
    )


def _fraction(value: object) -> object:
    is_percent = isinstance(value, str) and value.strip().endswith("%")
    return float(parse_decimal(str(value).strip()[:-1]) / 100) if is_percent else _number(value)


Frequency = Annotated[float, _reads("Hz"), _writes("Hz")]
Length = Annotated[float, _reads("m"), _writes("m")]
Resistance = Annotated[float, _reads("ohm"), _writes("ohm")]
Voltage = Annotated[float, _reads("V"), _writes("V")]
Current = Annotated[float, _reads("A"), _writes("A")]
Number = Annotated[float, BeforeValidator(_number)]
Decibels = Annotated[float, BeforeValidator(lambda value: _number(value, "db"))]
#: 0.05 or "5 %".
Fraction = Annotated[float, BeforeValidator(_fraction)]


class Record(BaseModel):
    """Immutable settings, given by keyword. Anything wrong raises `InputError`."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )

    if not TYPE_CHECKING:  # Type checkers keep the signature that they derive from the fields.

        def __init__(self, /, **fields):
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise InputError(_explain(error)) from None

        # Nested records are then built by pydantic itself, which keeps the path to a bad value.
        __init__.__pydantic_base_init__ = True

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, fields: Any) -> Any:
        if isinstance(fields, Mapping):
            keys = {str(field.validation_alias or name) for name, field in cls.model_fields.items()}
            for key in fields:
                if key not in keys and key not in cls.model_fields:
                    raise InputError(f'unknown key "{key}". {nearest_hint(key, sorted(keys))}')
        return fields

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked like a new one."""
        return type(self)(**{**dict(self), **changes})


R = TypeVar("R", bound=Record)


def from_table(kind: type[R], table: Mapping[str, Any], folder: Path, source: str) -> R:
    """A record from the content of a file. Paths in it are relative to `folder`; errors name `source`."""
    token = _SOURCE_FOLDER.set(folder)
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(error)}") from None
    finally:
        _SOURCE_FOLDER.reset(token)


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    # Tags of unions are written in angle brackets, and mean nothing to the reader.
    steps = [f" {s + 1}" if isinstance(s, int) else f", {s}" for s in first["loc"] if "<" not in str(s)]
    where = "".join(steps).removeprefix(", ")
    if first["type"] == "missing":
        return f"{where} is missing"
    if first["type"] == "value_error":
        problem = str(first["ctx"]["error"])
    elif first["type"] == "literal_error":
        choices = str(first["ctx"]["expected"]).replace(" or ", ", ").replace("'", "").split(", ")
        problem = f'"{first["input"]}" is not known. {nearest_hint(first["input"], choices)}'
    elif first["type"] in ("tuple_type", "model_type"):
        problem = (
            f"must be a {'list' if first['type'] == 'tuple_type' else 'table'}, not {first['input']!r:.60}"
        )
    else:
        problem = f"{first['msg'].replace('Input should', 'must')} (it is {first['input']!r:.60})"
    return f"{where}: {problem}" if where else problem
