"""The specification form. Its defaults come from the design on show, or else from the device."""

from contextlib import suppress
from typing import Any

import streamlit as st

from labamp._units import format_quantity, parse_quantity
from labamp.dashboards import actions, fields
from labamp.dashboards.display import guarded, heading, say
from labamp.dashboards.station import station
from labamp.dashboards.views.board_form import board_form, transistor_form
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
_USUAL_BAND = (2.4e9, 2.5e9)


def spec_form(device: Device | None) -> Spec | None:
    """The specification as the form stands; None, with a message, if something in it is wrong."""
    design = station().work.design
    base = design.spec if design else Spec(band=suggest_band(device) if device else _USUAL_BAND)
    aim, limits, transistor, method = st.columns([8, 13, 11, 9], border=True, gap="xsmall")
    with aim:
        entries = _aim(base, device)
    with limits:
        entries["limits"] = _limits(base, device, entries["band"], is_suggested=design is None)
    with transistor:
        entries |= transistor_form(base)
    with method:
        entries |= _method(base)
    with st.expander("Board rules and tolerances"):
        entries |= board_form(base)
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
    with fields.grid(2):
        for key, label in _LIMITS.items():
            entries[key] = fields.text(label, f"spec.limits.{key}", defaults[key], placeholder="no limit")
        if suggested is not None:
            hint = "Limits that a stable board with this device can usually meet in this band."
            actions.button(
                "Suggest from the device", "suggest", lambda: _take_limits(suggested.limits), help=hint
            )
    return fields.stated(entries)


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
    say("Textbook matching, with no bias feeds or stabilising parts.", quiet=True)
    entries = {}
    for side in ("input", "output"):
        default = getattr(base.classical, side)
        entries[side] = fields.select(f"{side.title()} structure", f"spec.{side}", _STRUCTURES, default)
    with fields.grid(2):
        for key, symbol in (("gamma_source", "Γs"), ("gamma_load", "ΓL")):
            own = getattr(base.classical, key)
            shown = "" if own is None else fields.reflection_text(own)
            entries[key] = fields.text(f"{symbol} of your own", f"spec.{key}", shown, placeholder="optional")
    return {"method": "classical", "classical": fields.stated(entries)}
