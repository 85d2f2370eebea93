"""Analyse: any cascade, edited as a table."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from labamp._units import format_quantity, parse_quantity
from labamp.circuit.analysis import Analysis, analyze, common_range
from labamp.circuit.circuit import Circuit, Sweep, map_elements
from labamp.circuit.elements import DeviceElement, Element, Part
from labamp.circuit.file import read_circuit
from labamp.circuit.packages import PACKAGES
from labamp.circuit.table import COLUMNS, Row, circuit_rows, rows_circuit
from labamp.dashboards import actions, fields, shelf
from labamp.dashboards.display import guarded, picture, warnings
from labamp.dashboards.plots import plots
from labamp.dashboards.station import station
from labamp.dashboards.steps import page
from labamp.dashboards.views.substrate_form import substrate_form
from labamp.dashboards.work import Work
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Spec
from labamp.device.touchstone import format_touchstone
from labamp.microstrip.substrate import Substrate
from labamp.report.analysis_page import analysis_figures
from labamp.report.schematic import schematic_svg

_ROWS, _LOADED = "analyse.rows", "analyse.loaded"
_EDITOR, _SHOWN = "cascade", "cascade-shown"
_TYPES = (
    "line",
    "open_stub",
    "short_stub",
    "resistor",
    "capacitor",
    "inductor",
    "device",
    "branch",
    "bend",
    "via",
)
_VIEWS = {
    "Response": ("gain", "match", "noise", "stability", "s", "smith"),
    "Phase and impedance": ("phase", "delay", "impedance", "impedance_phase"),
}
_HINTS = {
    "order": "Rows run from input to output in this order. Give a new row a number between two others.",
    "within": "The name of the branch that the element is part of, or of the device in whose common lead it is.",
    "z0": "For an ideal line. Put its eps_eff, or its wavelengths and at, under other.",
    "other": 'Further keys of the circuit file, such as: end = "ground", side = "left"',
}


def show() -> None:
    """Draw the page."""
    work = station().work
    design, loaded = work.design, fields.setting(_LOADED, dict[str, Any]())
    spec = design.spec if design else Spec(band=(2e9, 3e9))
    settings, editor = st.columns([2, 8], gap="medium")
    with editor:
        rows = _edit(work)
        buttons = st.container(horizontal=True)
    with settings:
        base = Substrate(**loaded["substrate"]) if "substrate" in loaded else spec.substrate
        substrate = substrate_form("analyse", base)
        with fields.grid(2):
            ends = [
                fields.text(label, f"analyse.{label}", placeholder="all data") for label in ("Start", "Stop")
            ]
            points = fields.text("Points", "analyse.points", "201")
            via = fields.text("Via drill", "analyse.via", loaded.get("via_diameter", "0.3 mm"))
    circuit = None
    with guarded():
        circuit = rows_circuit(rows, work.folder, substrate=substrate, via_diameter=via)
    with buttons:
        _buttons(work, circuit)
    actions.show_errors("load-design", "load-file", "adopt")
    if circuit is not None:
        usual = common_range(circuit) if circuit.devices else (spec.centre / 2, 2 * spec.centre)
        start, stop = (parse_quantity(written or end, "Hz") for written, end in zip(ends, usual, strict=True))
        sweep = Sweep(start=start, stop=stop, points=fields.count(points, "points") or 201)
        _analysis(analyze(circuit.replace(sweep=sweep)))


def _buttons(work: Work, circuit: Circuit | None) -> None:
    if (design := work.design) is not None:
        actions.button("Load the design", "load-design", lambda: _load(work, design.circuit))
    with st.popover("Load a circuit file"):
        path = fields.text("Its path on this computer", "analyse-file", placeholder="circuit.toml", width=400)
        actions.button("Load", "load-file", lambda: _load(work, read_circuit(station().path(path))))
    actions.button("Start afresh", "afresh", lambda: work.forget("analyse."))
    if design is not None and circuit is not None and circuit.devices:
        hint = "Judge and tune it against the design's specification. The saved design stays as it is."
        actions.button("Use as the design", "adopt", lambda: _adopt(work, design.spec, circuit), help=hint)


def _first_rows(work: Work) -> list[Row]:
    line = {"type": "line", "width": "1.1 mm", "length": "5 mm"}
    middle = {"type": "open_stub", "width": "1.1 mm", "length": "10 mm"}
    return [line, {"type": "device", "file": work.device_file} if work.device_file else middle, line]


def _edit(work: Work) -> list[Row]:
    """The table, in its order. The editor keeps the rows it began with, so that it does not lose the cursor."""
    kept: list[dict[str, Any]] = fields.setting(_ROWS, []) or _numbered(_first_rows(work))
    began, latest, turn = st.session_state.get(_SHOWN, (None, None, 0))
    if kept != latest or f"{_EDITOR}-{turn}" not in st.session_state:
        began, turn = kept, turn + 1
    files = sorted({*shelf.device_files(work.folder), *(row["file"] for row in began if row.get("file"))})
    options = {"type": _TYPES, "connection": ("series", "shunt"), "package": tuple(PACKAGES), "file": files}
    columns = {
        name: st.column_config.SelectboxColumn(options=options[name])
        if name in options
        else st.column_config.TextColumn(help=_HINTS.get(name), width=260 if name == "other" else 70)
        for name in COLUMNS
    }
    edited = st.data_editor(
        began,
        key=f"{_EDITOR}-{turn}",
        column_config={"order": st.column_config.NumberColumn(help=_HINTS["order"]), **columns},
        num_rows="dynamic",
        height=250,
        row_height=28,
        placeholder="",
    )
    ordered = sorted(edited, key=_place)
    rows = [{name: row[name] if isinstance(row[name], str) else "" for name in COLUMNS} for row in ordered]
    if (latest := _numbered(rows)) != kept:
        work.remember({_ROWS: latest})
    st.session_state[_SHOWN] = began, latest, turn
    return rows


def _place(row: dict[str, Any]) -> float:
    """A row with no number goes last."""
    return math.inf if row["order"] is None or math.isnan(row["order"]) else float(row["order"])


def _numbered(rows: Sequence[Row]) -> list[dict[str, Any]]:
    return [
        {"order": 10.0 * n} | {name: row.get(name, "") for name in COLUMNS} for n, row in enumerate(rows, 1)
    ]


def _load(work: Work, circuit: Circuit) -> None:
    """Each element's data get a file among the folder's devices, which no later save replaces."""

    def shelved(element: Element) -> Element:
        if not isinstance(element, DeviceElement | Part) or element.data is None:
            return element
        return element.model_copy(update={"file": shelf.find_or_add(work.folder, element.data)})

    rows = circuit_rows(circuit.model_copy(update={"elements": map_elements(circuit.elements, shelved)}))
    loaded = circuit.model_dump(mode="json", include={"substrate", "via_diameter"}, exclude_none=True)
    work.forget("analyse.")
    work.remember({_ROWS: _numbered(rows), _LOADED: loaded})
    if circuit.sweep is not None:
        f = circuit.sweep.f
        start, stop = (format_quantity(end, "Hz", None) for end in (f[0], f[-1]))
        work.remember({"analyse.Start": start, "analyse.Stop": stop, "analyse.points": str(len(f))})


def _adopt(work: Work, spec: Spec, circuit: Circuit) -> None:
    design = Amplifier(spec.replace(substrate=circuit.substrate), circuit, ("Edited as a table.",))
    work.propose(design, "the table's circuit")
    st.switch_page(page("tune"))


def _analysis(analysis: Analysis) -> None:
    warnings(analysis.warnings)
    with st.container(horizontal=True, vertical_alignment="center"):
        view = fields.switch("View", "analyse.view", (*_VIEWS, "Schematic", "Numbers"))
        touchstone = functools.partial(_touchstone, analysis)
        st.download_button(
            "Touchstone", touchstone, "analysis.s2p", on_click="ignore", icon=":material/download:"
        )
        st.download_button(
            "CSV", analysis.to_csv, "analysis.csv", on_click="ignore", icon=":material/download:"
        )
    if view in _VIEWS:
        figures = analysis_figures(analysis)
        plots({name: figures[name] for name in _VIEWS[view]}, "analysis", len(_VIEWS[view]) // 2, head=480)
    elif view == "Schematic":
        picture(schematic_svg(analysis.circuit), "The schematic", "schematic")
    else:
        st.dataframe(analysis.columns(), hide_index=True, placeholder="")


def _touchstone(analysis: Analysis) -> str:
    return format_touchstone(analysis.to_device("analysis"))
