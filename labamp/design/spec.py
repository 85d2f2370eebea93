"""The specification of an amplifier, and of the board it is built on."""

import cmath
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from labamp._records import Current, Decibels, Fraction, Frequency, Length, Number, Record, Voltage
from labamp._units import parse_decimal
from labamp.circuit.elements import Part
from labamp.circuit.footprint import Footprint
from labamp.circuit.packages import PackageName
from labamp.errors import InputError
from labamp.microstrip.substrate import PRESETS, SubstrateOrName

Goal = Literal["low_noise", "max_gain", "fixed_gain", "compromise"]
Structure = Literal["auto", "stub_line", "quarter_wave_stub", "quarter_wave_line", "single_line", "lumped"]


def parse_reflection(value: Any) -> complex:
    """A passive reflection from a complex number, [re, im], or text such as "0.54@145" (in degrees)."""
    if isinstance(value, str) and len(polar := re.split("[@∠<]", re.sub("°|deg", "", value))) == 2:
        gamma = cmath.rect(float(parse_decimal(polar[0])), math.radians(parse_decimal(polar[1])))
    else:
        try:
            gamma = complex(*value) if isinstance(value, list | tuple) else complex(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f'{value!r} is not a reflection. Write magnitude@degrees: "0.54@145"') from None
    if not abs(gamma) < 1:
        raise InputError(f"a passive termination reflects less than 1, and {value!r} does not")
    return gamma


Reflection = Annotated[
    complex, BeforeValidator(parse_reflection), PlainSerializer(lambda z: [z.real, z.imag], when_used="json")
]


class Limits(Record):
    """What the amplifier must meet at every point of the band; `min_mu` holds over all the device's data."""

    max_nf_db: Decibels | None = Field(default=None, gt=0, le=100)
    min_gain_db: Decibels | None = Field(default=None, ge=-100, le=200)
    max_gain_db: Decibels | None = Field(default=None, ge=-100, le=200)
    max_ripple_db: Decibels | None = Field(default=None, gt=0, le=100)
    min_input_return_loss_db: Decibels | None = Field(default=None, ge=0, le=100)
    min_output_return_loss_db: Decibels | None = Field(default=None, ge=0, le=100)
    min_mu: Number = Field(default=1.0, ge=1, le=10)

    @model_validator(mode="after")
    def _gains_are_in_order(self) -> Self:
        if (
            self.min_gain_db is not None
            and self.max_gain_db is not None
            and self.min_gain_db > self.max_gain_db
        ):
            raise InputError("min_gain_db is above max_gain_db")
        return self


class Bias(Record):
    """The operating point at which the device's data were taken: collector or drain `voltage` and `current`.

    `control_voltage` is Vbe or Vgs. `hfe` is for a bipolar transistor. An `ic` biases its own input.
    """

    kind: Literal["bipolar", "fet", "ic"]
    voltage: Voltage = Field(gt=0, le=1000)
    current: Current = Field(gt=0, le=100)
    control_voltage: Voltage | None = Field(default=None, ge=-100, le=100)
    supply: Voltage | None = Field(default=None, gt=0, le=1000)
    hfe: Number | None = Field(default=None, ge=1, le=1e5)


class Board(Record):
    """What the board house and the assembler can make.

    `package` is that of the chip parts, chosen from the band when not given. `vias_in_data` says that the
    device's data already include its ground vias.
    """

    min_width: Length = Field(default=0.2e-3, ge=1e-5, le=2e-3)
    min_gap: Length = Field(default=0.15e-3, ge=1e-5, le=2e-3)
    min_drill: Length = Field(default=0.3e-3, ge=1e-5, le=2e-3)
    package: PackageName | None = None
    vias_in_data: bool = False


class Tolerances(Record):
    """How far a built board may stray. Each is a ± limit, taken as three standard deviations.

    `etch` is the error in a strip's whole width. The device's phase and reflection hold at the centre of
    the band, or at a third of its highest frequency if that is higher.
    """

    er: Fraction = Field(default=0.02, ge=0, le=0.5)
    height: Fraction = Field(default=0.05, ge=0, le=0.5)
    etch: Length = Field(default=25e-6, ge=0, le=0.5e-3)
    resistor: Fraction = Field(default=0.01, ge=0, le=0.5)
    capacitor: Fraction = Field(default=0.05, ge=0, le=0.5)
    inductor: Fraction = Field(default=0.05, ge=0, le=0.5)
    device_gain_db: Decibels = Field(default=0.5, ge=0, le=10)
    device_phase_deg: Number = Field(default=5.0, ge=0, le=90)
    device_reflection: Number = Field(default=0.03, ge=0, le=0.5)
    device_noise: Fraction = Field(default=0.1, ge=0, le=0.9)
    supply_lead_siemens: Number = Field(default=0.01, ge=0, le=1)


class Classical(Record):
    """Choices for the classical method: each side's matching structure, and terminations of your own."""

    input: Structure = "auto"
    output: Structure = "auto"
    gamma_source: Reflection | None = None
    gamma_load: Reflection | None = None


class Spec(Record):
    """What to design. The keys of `Limits` may also be given directly: `Spec(band=..., max_nf_db=1.2)`.

    `gain_db` is the target of the goal `fixed_gain`. `parts` lists parts with makers' files, for the search
    to use. `method` is `search` for a complete board or `classical` for a textbook match; a `classical`
    table selects the latter by itself.
    """

    device: str | None = None
    goal: Goal = "low_noise"
    band: tuple[Frequency, Frequency]
    gain_db: Decibels | None = Field(default=None, ge=-100, le=200)
    method: Literal["search", "classical"] = "search"
    seed: int = Field(default=0, ge=0)
    centre_for_yield: bool = False
    substrate: SubstrateOrName = PRESETS["RO4350B-0.508mm"]
    limits: Limits = Limits()
    bias: Bias | None = None
    board: Board = Board()
    footprint: Footprint = Footprint()
    tolerances: Tolerances = Tolerances()
    classical: Classical = Classical()
    parts: tuple[Part, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _gather_shorthand(cls, fields: Any) -> Any:
        if not isinstance(fields, Mapping):
            return fields
        fields = dict(fields)
        limits = fields.get("limits", {})
        if isinstance(limits, Mapping | Limits):
            loose = {key: fields.pop(key) for key in Limits.model_fields if key in fields}
            fields["limits"] = {**dict(limits), **loose}
        if isinstance(fields.get("band"), str | float | int):
            fields["band"] = (fields["band"], fields["band"])
        if fields.get("classical"):
            fields.setdefault("method", "classical")
        if hasattr(fields.get("device"), "as_posix"):
            fields["device"] = fields["device"].as_posix()
        return fields

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not 0 < self.band[0] <= self.band[1]:
            raise InputError("band: give the lower edge first, and both above zero")
        if self.goal == "fixed_gain" and self.gain_db is None and self.classical.gamma_load is None:
            raise InputError('the goal "fixed_gain" needs gain_db, the gain to aim for')
        if self.goal != "fixed_gain" and self.gain_db is not None:
            raise InputError('gain_db belongs to the goal "fixed_gain". For a lower limit, use min_gain_db')
        return self

    @property
    def centre(self) -> float:
        """The middle of the band, in Hz."""
        return (self.band[0] + self.band[1]) / 2
