"""Choosing a substrate: a preset, or numbers of one's own."""

from typing import Any

from labamp.dashboards import fields
from labamp.dashboards.display import say
from labamp.microstrip.substrate import PRESETS, Substrate

_OWN = "own"
_NUMBERS = {
    "er": "Permittivity",
    "h": "Height",
    "tan_d": "Loss tangent",
    "t": "Metal thickness",
    "er_at": "Permittivity holds at",
    "roughness": "Roughness",
}


def substrate_form(prefix: str, base: Substrate) -> Substrate | dict[str, Any]:
    """A preset, or the keys of a substrate for the caller's record to check."""
    choices = {name: name for name in PRESETS} | {_OWN: "Your own numbers"}
    is_preset = PRESETS.get(base.name) == base
    name = fields.select("Substrate", f"{prefix}.substrate", choices, base.name if is_preset else _OWN)
    if name != _OWN:
        say(PRESETS[name].replace(name="").description, quiet=True)
        return PRESETS[name]
    entries = fields.texts(base) | ({"name": ""} if is_preset else {})
    with fields.grid(2):
        for key, label in _NUMBERS.items():
            entries[key] = fields.text(label, f"{prefix}.substrate.{key}", entries[key])
    return fields.stated(entries)
