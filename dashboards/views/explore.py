"""Explore: a device over frequency, and its source and load planes at one frequency."""

import math

import numpy as np
import streamlit as st

from labamp._arrays import ComplexArray
from labamp._units import format_band, format_quantity, parse_quantity
from labamp.circuit.kernel import evaluate
from labamp.dashboards import actions, fields
from labamp.dashboards.display import (
    Tile,
    decibels,
    guarded,
    literal,
    notice,
    say,
    table,
    tiles,
    warnings,
)
from labamp.dashboards.plots import plots
from labamp.dashboards.station import station
from labamp.dashboards.steps import page
from labamp.dashboards.views.results import needs_device
from labamp.design.classical.frame import make_frame
from labamp.design.classical.terminations import Terminations, choose_terminations
from labamp.design.spec import Goal, Spec, parse_reflection
from labamp.design.suggest import suggest_band
from labamp.device.data import Device
from labamp.device.inspection import Inspection, inspect_at
from labamp.device.interpolate import noise_at, s_at
from labamp.device.quality import can_judge_stability, device_warnings
from labamp.errors import InputError
from labamp.microstrip.substrate import PRESETS
from labamp.report.device_figures import device_figures
from labamp.report.planes import FAMILIES, plane_figures
from labamp.twoport.match import to_impedance
from labamp.twoport.noise import NoiseParameters
from labamp.twoport.text import polar

_MOST_STOPS = 400
#: A click beyond this would round to a reflection of 1.
_RIM = 0.999
_STARTS: dict[str, Goal] = {
    "Least noise": "low_noise",
    "Least noise measure": "compromise",
    "Most gain": "max_gain",
}
_PICKS = {"source": "Γs", "load": "ΓL"}


def show() -> None:
    """Draw the page."""
    device = station().work.device
    if device is None:
        needs_device()
        return
    view = fields.switch("View", "explore.view", ("Smith charts", "Over frequency"))
    with guarded():
        if view == "Over frequency":
            plots(device_figures(device), "device", 3, head=190)
        elif can_judge_stability(device):
            _planes(device)
        else:
            notice("fail", "The circles need all four S-parameters, and these data lack some.")
    warnings(device_warnings(device))


def _planes(device: Device) -> None:
    controls, charts = st.columns([5, 14], gap="medium")
    with controls:
        f = _frequency(device)
        shown, at = _mounted(device, f), inspect_at(device, f)
        s, noise = s_at(shown, f), None if math.isnan((known := noise_at(shown, f)).nfmin_db) else known
        goal, chosen = _terminations(s, noise)
        with st.container(horizontal=True, gap="small"):
            families = [
                name for name in FAMILIES if fields.check(name, f"explore.{name}", name != "Noise measure")
            ]
        hint = "By the classical method, with what you have picked. It puts the device on its ground vias."
        actions.button("Match it like this", "use-pair", lambda: _design_with(goal, f), help=hint)
    figures = plane_figures(s, noise, chosen.gamma_source, chosen.gamma_load, families)
    with charts:
        plots(figures, "planes", 2, head=330, rows=1, on_click=_take_click)
    _readings(chosen)
    warnings((*chosen.warnings, *at.warnings))
    _figures_at(at, device)


def _frequency(device: Device) -> float:
    """A slider over the tabulated rows, and a field for any frequency between them."""
    design = station().work.design
    low, high = float(device.f[0]), float(device.f[-1])
    usual = (
        design.spec.centre if design and low <= design.spec.centre <= high else sum(suggest_band(device)) / 2
    )
    if moved := fields.take_changes("explore"):
        station().work.remember({"explore.frequency": format_quantity(moved["frequency-slider"], "Hz", None)})
    slider = st.container()
    written = fields.text(
        "Frequency", "explore.frequency", format_quantity(usual, "Hz", None), label_visibility="collapsed"
    )
    f = usual
    with guarded():
        asked = parse_quantity(written, "Hz")
        if not low <= asked <= high:
            raise InputError(
                f"the data cover {format_band(low, high)}, so {format_quantity(usual, 'Hz')} is shown"
            )
        f = asked
    stops = np.union1d(device.f[:: 1 + len(device.f) // _MOST_STOPS], [f, usual, high]).tolist()
    if len(stops) > 1:
        fields.show_value("frequency-slider", f, "explore")
        slider.select_slider(
            "Frequency", stops, format_func=lambda x: format_quantity(x, "Hz", 9), key="frequency-slider"
        )
    return f


def _mounted(device: Device, f: float) -> Device:
    """The device as its data give it, or as the classical method puts it on a board."""
    design = station().work.design
    spec = design.spec if design else Spec(band=(f, f))
    spec = spec.replace(substrate=PRESETS.get(fields.setting("spec.substrate", ""), spec.substrate))
    hint = "On a board, the inductance of the vias in its common lead moves every circle."
    if not fields.check(
        f"On ground vias in {literal(spec.substrate.name or 'your substrate')}", "explore.vias", help=hint
    ):
        return device
    frame = make_frame(device, spec, f)
    return evaluate(frame.circuit([frame.transistor]), f).to_device()


def _terminations(s: ComplexArray, noise: NoiseParameters | None) -> tuple[Goal, Terminations]:
    starts = list(_STARTS) if noise else ["Most gain"]
    goal = _STARTS[fields.select("Terminations for", "explore.goal", {name: name for name in starts})]
    given: dict[str, complex | None] = {}
    places = st.columns(2)
    for place, (side, symbol) in zip(places, _PICKS.items(), strict=True):
        with place:
            hint = "Magnitude@degrees, or click the chart. Empty, it follows the choice above."
            written = fields.text(symbol, f"explore.{side}", placeholder="0.5@140", help=hint)
        given[side] = None
        with guarded():
            given[side] = parse_reflection(written) if written else None
    try:
        return goal, choose_terminations(
            s, noise, goal, gamma_source=given["source"], gamma_load=given["load"]
        )
    except InputError:
        say("No stable pair gives that here, so 50 Ω stands in for what you have not picked.", quiet=True)
        source, load = (given[side] or 0j for side in _PICKS)
        return goal, choose_terminations(s, noise, goal, gamma_source=source, gamma_load=load)


def _take_click(side: str, gamma: complex) -> None:
    if side in _PICKS and abs(gamma) < _RIM:
        station().work.remember({f"explore.{side}": fields.reflection_text(gamma)})


def _readings(chosen: Terminations) -> None:
    found = []
    for symbol, gamma, clearance in (
        ("Γs", chosen.gamma_source, chosen.source_clearance),
        ("ΓL", chosen.gamma_load, chosen.load_clearance),
    ):
        z = complex(to_impedance(gamma))
        note = f"{'stable' if clearance > 0 else 'unstable'}, {z.real:.1f} {z.imag:+.1f}j Ω"
        found.append(Tile(symbol, polar(gamma), note, clearance > 0))
    is_stable = chosen.source_clearance > 0 and chosen.load_clearance > 0
    tiles(
        [
            *found,
            Tile(
                "Gain",
                decibels(chosen.gain_db),
                "transducer gain" if is_stable else "if it does not oscillate",
            ),
            Tile("Noise figure", decibels(chosen.nf_db, "no data")),
            Tile("Input return loss", _return_loss(chosen.input_return_loss_db), "with lossless networks"),
            Tile("Output return loss", _return_loss(chosen.output_return_loss_db), "with lossless networks"),
        ]
    )


def _return_loss(value: float) -> str:
    return "matched" if value > 60 else decibels(value)


def _figures_at(at: Inspection, device: Device) -> None:
    figures = {
        "Its data at": format_quantity(at.f_hz, "Hz", 6) + " (interpolated)" * at.interpolated,
        **{f"S{i + 1}{j + 1}": polar(at.s[i, j]) for j in (0, 1) for i in (0, 1)},
        "K": f"{at.k:.3f}",
        "μ": f"{at.mu:.3f}",
        f"Maximum gain ({at.max_gain_kind})": decibels(at.max_gain_db),
        "NFmin": decibels(at.nfmin_db, "no data"),
        "Γopt": polar(at.gamma_opt),
        "Rn": "-" if math.isnan(at.rn_ohm) else f"{at.rn_ohm:.2f} Ω",
    }
    table(list(figures), [list(figures.values())])
    if device.z0 != (50, 50):
        say(
            f"This table refers to the data's own {device.z0[0]:g} and {device.z0[1]:g} Ω. All else is at 50 Ω.",
            quiet=True,
        )


def _design_with(goal: Goal, f: float) -> None:
    work = station().work
    pair = {f"spec.gamma_{side}": fields.setting(f"explore.{side}", "") for side in _PICKS}
    # The classical method matches at the middle of the band, and the pair holds only at this frequency.
    if work.design is None or work.design.spec.centre != f:
        pair |= dict.fromkeys(("spec.low", "spec.high"), format_quantity(f, "Hz", None))
    work.remember(pair | {"spec.goal": goal, "spec.method": "Classical", "design.view": "Specification"})
    st.switch_page(page("design"))
