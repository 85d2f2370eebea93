"""The specification form. Its defaults come from the design on show, or else from the device."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, get_args

import streamlit as st

from labamp._units import format_quantity, parse_quantity
from labamp.circuit.footprint import Footprint, FootprintName
from labamp.circuit.packages import PACKAGES
from labamp.dashboards import actions, fields
from labamp.dashboards.display import guarded, heading, say
from labamp.dashboards.station import station
from labamp.dashboards.views.substrate_form import substrate_form
from labamp.design.spec import Limits, Spec
from labamp.design.suggest import suggest_band, suggest_spec
from labamp.device.data import Device
from labamp.errors import InputError

_GOALS = {
    "low_noise": "Least noise",
    "compromise": "Least noise measure",
    "max_gain": "Most gain",
    "fixed_gain": "A fixed gain",
}
_STRUCTURES = {
    "auto": "The best one",
    "stub_line": "Stub and line",
    "quarter_wave_stub": "Quarter wave and stub",
    "quarter_wave_line": "Quarter wave and line",
    "single_line": "A single line",
    "lumped": "Lumped parts",
}
_LIMITS = {
    "min_gain_db": "Gain, at least (dB)",
    "max_nf_db": "Noise figure, at most (dB)",
    "min_input_return_loss_db": "Input return loss, at least (dB)",
    "min_output_return_loss_db": "Output return loss, at least (dB)",
    "max_gain_db": "Gain, at most (dB)",
    "max_ripple_db": "Gain ripple, at most (dB)",
    "min_mu": "μ over all the data, at least",
}
_BIAS = {
    "voltage": ("Vds or Vce", "3 V"),
    "current": ("Id or Ic", "30 mA"),
    "control_voltage": ("Vgs or Vbe", "optional"),
    "supply": ("Supply (bipolar)", "optional"),
    "hfe": ("hFE (bipolar)", "optional"),
}
_BOARD = {"min_width": "Narrowest strip", "min_gap": "Narrowest gap", "min_drill": "Smallest drill"}
_TOLERANCES = {
    "er": "Permittivity",
    "height": "Height",
    "etch": "Strip width",
    "resistor": "Resistors",
    "capacitor": "Capacitors",
    "inductor": "Inductors",
    "device_gain_db": "Device gain (dB)",
    "device_phase_deg": "Device phase (°)",
    "device_reflection": "Device reflection",
    "device_noise": "Device noise",
}
_PER_CENT = ("er", "height", "resistor", "capacitor", "inductor", "device_noise")
_USUAL_BAND = (2.4e9, 2.5e9)


def spec_form(device: Device | None) -> Spec | None:
    """The specification as the form stands; None, with a message, if something in it is wrong."""
    design = station().work.design
    base = design.spec if design else Spec(band=suggest_band(device) if device else _USUAL_BAND)
    first, second, third = st.columns(3, border=True)
    with first:
        entries = _aim(base, device)
    with second:
        entries["limits"] = _limits(base, device, entries["band"], is_suggested=design is None)
    with third:
        entries |= _method(base)
    with st.expander("Bias, board rules, footprint and tolerances"):
        entries |= {"bias": _bias(base), "board": _board(base), "footprint": _footprint(base)}
        entries["tolerances"] = _tolerances(base)
    with guarded():
        return Spec(**entries, seed=base.seed, parts=base.parts)
    return None


def _aim(base: Spec, device: Device | None) -> dict[str, Any]:
    heading("Band and goal")
    edges = []
    for place, label, key, edge in zip(
        st.columns(2), ("From", "To"), ("low", "high"), base.band, strict=True
    ):
        with place:
            edges.append(fields.text(label, f"spec.{key}", format_quantity(edge, "Hz", None)))
    suggested = _suggested(device, edges) if station().work.design is None else None
    goal = fields.select("Goal", "spec.goal", _GOALS, (suggested or base).goal)
    gain = (
        fields.text("Gain to aim for (dB)", "spec.gain_db", fields.texts(base)["gain_db"])
        if goal == "fixed_gain"
        else ""
    )
    return {
        "band": edges,
        "goal": goal,
        "gain_db": gain or None,
        "substrate": substrate_form("spec", base.substrate),
    }


def _suggested(device: Device | None, band: list[str]) -> Spec | None:
    with suppress(InputError):  # The form as a whole reports a bad band.
        low, high = (parse_quantity(edge, "Hz") for edge in band)
        return suggest_spec(device, (low, high)) if device else None
    return None


def _limits(base: Spec, device: Device | None, band: list[str], *, is_suggested: bool) -> dict[str, str]:
    heading("Limits")
    suggested = _suggested(device, band)
    defaults, entries = fields.texts(((is_suggested and suggested) or base).limits), {}
    with st.grid(2, wrap=False, vertical_alignment="bottom"):
        for key, label in _LIMITS.items():
            entries[key] = fields.text(label, f"spec.limits.{key}", defaults[key], placeholder="no limit")
        if suggested is not None:
            hint = "Limits that a stable board with this device can usually meet in this band."
            actions.button(
                "Suggest from the device", "suggest", lambda: _take_limits(suggested.limits), help=hint
            )
    return _stated(entries)


def _take_limits(limits: Limits) -> None:
    station().work.remember({f"spec.limits.{key}": text for key, text in fields.texts(limits).items()})


def _method(base: Spec) -> dict[str, Any]:
    heading("Method")
    default = "Classical" if base.method == "classical" else "Automatic"
    if fields.switch("Method", "spec.method", ("Automatic", "Classical"), default) == "Automatic":
        say(
            "A search for a complete board, with DC blocks, bias feeds and standard parts, that is stable over "
            "all the device's data.",
            quiet=True,
        )
        return {
            "method": "search",
            "centre_for_yield": fields.check("Centre it for yield", "spec.centre", base.centre_for_yield),
        }
    say("The textbook steps, at the middle of the band. No bias feeds or stabilising parts.", quiet=True)
    entries = {}
    with st.grid(2, wrap=False):
        for side in ("input", "output"):
            entries[side] = fields.select(
                f"{side.title()} structure", f"spec.{side}", _STRUCTURES, getattr(base.classical, side)
            )
        for key, symbol in (("gamma_source", "Γs"), ("gamma_load", "ΓL")):
            own = getattr(base.classical, key)
            shown = "" if own is None else fields.reflection_text(own)
            entries[key] = fields.text(
                f"{symbol} of your own", f"spec.{key}", shown, placeholder="from the goal"
            )
    return {"method": "classical", "classical": _stated(entries)}


def _bias(base: Spec) -> dict[str, str] | None:
    kinds = {"": "Not given", "fet": "FET", "bipolar": "Bipolar"}
    defaults = fields.texts(base.bias) if base.bias else {}
    with st.grid(6):
        hint = (
            "The operating point of the device's data. With it, the supplies and DC resistors are worked out."
        )
        kind = fields.select("Bias", "spec.bias.kind", kinds, defaults.get("kind"), help=hint)
        entries = {
            key: fields.text(
                label, f"spec.bias.{key}", defaults.get(key, ""), placeholder=example, disabled=not kind
            )
            for key, (label, example) in _BIAS.items()
        }
    return {"kind": kind, **_stated(entries)} if kind else None


def _board(base: Spec) -> dict[str, Any]:
    defaults, packages = fields.texts(base.board), {"": "From the band"} | {name: name for name in PACKAGES}
    with st.grid(6, vertical_alignment="bottom"):
        entries = {
            key: fields.text(label, f"spec.board.{key}", defaults[key]) for key, label in _BOARD.items()
        }
        entries["package"] = fields.select(
            "Chip package", "spec.board.package", packages, defaults["package"]
        )
        has_vias = fields.check(
            "The data include ground vias", "spec.board.vias_in_data", base.board.vias_in_data
        )
    return {**_stated(entries), "vias_in_data": has_vias}


def _footprint(base: Spec) -> dict[str, Any] | Footprint:
    names = {name: name for name in get_args(FootprintName) if name != "custom" or base.footprint.pads}
    with st.grid(3):
        package = fields.select(
            "Transistor's footprint",
            "spec.footprint",
            names | {"cross": "Generic cross"},
            base.footprint.package,
        )
        pinout = fields.text(
            "Pinout, from pin 1",
            "spec.pinout",
            ", ".join(base.footprint.pinout or ()),
            placeholder="base, emitter, collector, emitter",
        )
    pads = base.footprint.pads if package == "custom" else ()
    return {"package": package, "pinout": pinout.replace(",", " ").split() or None, "pads": pads}


def _tolerances(base: Spec) -> dict[str, str]:
    defaults = fields.texts(base.tolerances) | {
        key: f"{100 * getattr(base.tolerances, key):.10g} %" for key in _PER_CENT
    }
    with st.grid(5):
        return _stated(
            {
                key: fields.text(f"± {label}", f"spec.tolerances.{key}", defaults[key])
                for key, label in _TOLERANCES.items()
            }
        )


def _stated(entries: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in entries.items() if text}
