"""A slider and a lock for each length, width and value of a circuit."""

import math
from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import PART_UNITS, Part, children
from labamp.dashboards import fields
from labamp.dashboards.display import literal, say
from labamp.design.standard_values import neighbours

GROUPS = ("Lengths", "Widths", "Parts")

_GROUP_OF = {"length": "Lengths", "wavelengths": "Lengths", "value": "Parts"}
#: A slider's unit in SI, its symbol, its step, and the least top of its range.
_SCALES = {
    "length": (1e-3, "mm", 0.01, 2.0),
    "width": (1e-3, "mm", 0.01, 1.0),
    "diameter": (1e-3, "mm", 0.05, 0.6),
    "wavelengths": (1.0, "λ", 0.001, 0.5),
    "z0": (1.0, "Ω", 0.5, 100.0),
    "resistor": (1.0, "Ω", 0.1, 10.0),
    "capacitor": (1e-12, "pF", 0.01, 1.0),
    "inductor": (1e-9, "nH", 0.01, 1.0),
}
_STANDARD_REACH = 12
_PREFIX = "slider-"


class Range(NamedTuple):
    """A slider's reach, in units of `scale`."""

    scale: float
    symbol: str
    low: float
    high: float
    step: float


def slider_range(untuned: Circuit, key: str, value: float) -> Range:
    """Up to twice the untuned value, so that the scale holds still under the hand."""
    name, _, field = key.rpartition(".")
    scale, symbol, step, least = _SCALES[untuned.element(name).type if field == "value" else field]
    high = max(2 * untuned.parameters[key] / scale, least, value / scale)
    low = min(0 if field in ("length", "wavelengths") else step, value / scale)
    return Range(scale, symbol, float(low), round(step * math.ceil(high / step), 9), step)


def is_length(key: str) -> bool:
    """Whether a parameter is a length, in metres or in wavelengths."""
    return _group(key) == "Lengths"


def is_locked(key: str) -> bool:
    """Whether the optimiser leaves a parameter alone. At first only lengths are free."""
    return fields.setting(f"lock.{key}", not is_length(key))


def moved(circuit: Circuit) -> dict[str, float]:
    """The values, in SI units, of the sliders that have moved since they were shown."""
    values, known = {}, circuit.parameters
    for widget, position in fields.take_changes("sliders").items():
        if (key := widget.removeprefix(_PREFIX)) in known:
            scale = 1 if _is_standard(circuit, key) else slider_range(circuit, key, 0).scale
            values[key] = float(f"{position * scale:.12g}")
    return values


def sliders(
    circuit: Circuit, untuned: Circuit, group: str, on_move: Callable[[], None], disabled: bool
) -> None:
    """The sliders of one group."""
    homes = {child.name: holder.name for holder in circuit.walk() for child in children(holder)}
    values = {key: value for key, value in circuit.parameters.items() if _group(key) == group}
    if not values:
        say("This circuit has none.", quiet=True)
    for key, value in values.items():
        name, widget = key.rpartition(".")[0], _PREFIX + key
        element = circuit.element(name)
        label = f"**{literal(name)}** {element.type.replace('_', ' ')}"
        label += f" in {literal(homes[name])}" if name in homes else ""
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if isinstance(element, Part) and _is_standard(circuit, key):
                unit = PART_UNITS[element.type]
                stops = sorted({*neighbours(element.type, untuned.parameters[key], _STANDARD_REACH), value})
                names = {stop: format_quantity(stop, unit) for stop in stops}
                fields.show_value(widget, value, "sliders")
                st.select_slider(
                    label, stops, format_func=names.get, key=widget, on_change=on_move, disabled=disabled
                )
            else:
                scale, symbol, low, high, step = slider_range(untuned, key, value)
                fields.show_value(widget, round(value / scale, 9), "sliders")
                shown = f"%.{3 if step < 0.01 else 2}f {symbol}"
                st.slider(
                    label,
                    low,
                    high,
                    step=step,
                    format=shown,
                    key=widget,
                    on_change=on_move,
                    disabled=disabled,
                )
            fields.check("Lock", f"lock.{key}", not is_length(key), disabled=disabled)


def _group(key: str) -> str:
    return _GROUP_OF.get(key.rpartition(".")[2], "Widths")


def _is_standard(circuit: Circuit, key: str) -> bool:
    """A part with a package is bought, so it takes standard values only."""
    element = circuit.element(key.rpartition(".")[0])
    return isinstance(element, Part) and element.package is not None
