"""Substrates, and the named presets."""

from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from labamp._arrays import Real
from labamp._records import Frequency, Length, Number, Record, nearest_hint
from labamp._units import format_quantity
from labamp.errors import InputError

COPPER_RESISTIVITY = 1.72e-8
GOLD_RESISTIVITY = 2.44e-8


class Stackup(NamedTuple):
    """A substrate's numbers as the models take them: each may be an array, for a batch of boards."""

    er: Real
    h: Real
    t: float
    tan_d: Real
    resistivity: float
    roughness: float
    er_at: float | None


class Substrate(Record):
    """A dielectric of height `h` on a ground plane, with metal `t` thick.

    `er` and `tan_d` are constant unless `er_at` names their frequency, which selects the
    Djordjevic-Svensson model. `resistivity` is in ohm·m, and `roughness` is the RMS height.
    """

    name: str = ""
    er: Number = Field(ge=1, le=130)
    h: Length = Field(ge=1e-6, le=0.05)
    t: Length = Field(default=35e-6, ge=0, le=1e-3)
    tan_d: Number = Field(default=0.0, ge=0, le=0.5)
    resistivity: Number = Field(default=COPPER_RESISTIVITY, ge=0, le=1e-4)
    roughness: Length = Field(default=0.0, ge=0, le=1e-4)
    er_at: Frequency | None = Field(default=None, gt=0)

    @property
    def stackup(self) -> Stackup:
        """The same numbers, ready to be varied with `_replace`."""
        return Stackup(self.er, self.h, self.t, self.tan_d, self.resistivity, self.roughness, self.er_at)

    @property
    def description(self) -> str:
        """Its name and numbers, as one line of text."""
        at = f" at {format_quantity(self.er_at, 'Hz')}" if self.er_at else ""
        rough = f", roughness {format_quantity(self.roughness, 'm')}" if self.roughness else ""
        numbers = (
            f"er {self.er:g} and tan δ {self.tan_d:g}{at}, {format_quantity(self.h, 'm')} high, "
            f"metal {format_quantity(self.t, 'm')} thick{rough}"
        )
        return f"{self.name} ({numbers})" if self.name else numbers


PRESETS = {
    preset.name: preset
    for preset in (
        Substrate(name="FR4-0.8mm", er=4.4, h=0.8e-3, tan_d=0.02),
        Substrate(name="FR4-1.6mm", er=4.4, h=1.6e-3, tan_d=0.02),
        Substrate(name="RO4350B-0.508mm", er=3.66, h=0.508e-3, tan_d=0.0037),
        Substrate(name="RT5880-0.254mm", er=2.2, h=0.254e-3, tan_d=0.0009),
        Substrate(
            name="alumina-0.635mm", er=9.8, h=0.635e-3, t=5e-6, tan_d=1e-4, resistivity=GOLD_RESISTIVITY
        ),
    )
}


def preset(name: str) -> Substrate:
    """The preset of this name, in any case."""
    for known, substrate in PRESETS.items():
        if known.lower() == "".join(name.lower().split()):
            return substrate
    raise InputError(f'"{name}" is not a substrate preset. {nearest_hint(name, PRESETS)}')


def _preset_by_name(value: Any) -> Any:
    return preset(value) if isinstance(value, str) else value


#: A field that takes a preset's name, a table or a `Substrate`.
SubstrateOrName = Annotated[Substrate, BeforeValidator(_preset_by_name)]
