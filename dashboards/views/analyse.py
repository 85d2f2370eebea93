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
from labamp.circuit.packages import PACKAGES
from labamp.circuit.table import COLUMNS, Row, circuit_rows, rows_circuit
from labamp.dashboards import actions, fields, shelf
from labamp.dashboards.display import guarded, picture, plots, warnings
from labamp.dashboards.station import station
from labamp.dashboards.steps import page
from labamp.dashboards.views.substrate_form import substrate_form
from labamp.dashboards.work import Work
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Spec
from labamp.device.touchstone import format_touchstone
from labamp.report.analysis_page import analysis_figures
from labamp.report.schematic import schematic_svg

_ROWS, _EDITOR, _SHOWN = "analyse.rows", "cascade", "cascade-shown"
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
    design = work.design
    spec = design.spec if design else Spec(band=(2e9, 3e9))
    settings, editor = st.columns([2, 7], gap="medium")
    with editor:
        rows = _edit(work)
        buttons = st.container(horizontal=True)
    with settings:
        substrate = substrate_form("analyse", (design and design.circuit.substrate) or spec.substrate)
        with st.grid(3, wrap=False):
            ends = [
                fields.text(label, f"analyse.{label}", placeholder="all data") for label in ("Start", "Stop")
            ]
            points = fields.text("Points", "analyse.points", "201")
    circuit = None
    with guarded():
        via = format_quantity(design.circuit.via_diameter if design else 0.3e-3, "m", None)
        circuit = rows_circuit(rows, work.folder, substrate=substrate, via_diameter=via)
    with buttons:
        actions.button("Load the design", "load-design", lambda: _load(work, design), disabled=design is None)
        actions.button("Start afresh", "afresh", lambda: work.remember({_ROWS: None}))
        is_usable = design is not None and circuit is not None and bool(circuit.devices)
        actions.button(
            "Use as the design", "adopt", lambda: _adopt(work, spec, circuit), disabled=not is_usable
        )
    actions.show_errors("load-design", "adopt")
    if circuit is not None:
        usual = common_range(circuit) if circuit.devices else (spec.centre / 2, 2 * spec.centre)
        start, stop = (parse_quantity(written or end, "Hz") for written, end in zip(ends, usual, strict=True))
        sweep = Sweep(start=start, stop=stop, points=fields.count(points, "points") or 201)
        _analysis(analyze(circuit.replace(sweep=sweep)))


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
        else st.column_config.TextColumn(help=_HINTS.get(name))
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


def _load(work: Work, design: Amplifier | None) -> None:
    """Each element's data get a file among the folder's devices, which no later save replaces."""

    def shelved(element: Element) -> Element:
        if not isinstance(element, DeviceElement | Part) or element.data is None:
            return element
        return element.model_copy(update={"file": shelf.find_or_add(work.folder, element.data)})

    if design is not None:
        circuit = design.circuit.model_copy(
            update={"elements": map_elements(design.circuit.elements, shelved)}
        )
        work.forget("analyse.substrate")
        work.remember({_ROWS: _numbered(circuit_rows(circuit))})


def _adopt(work: Work, spec: Spec, circuit: Circuit | None) -> None:
    if circuit is not None:
        design = Amplifier(spec.replace(substrate=circuit.substrate), circuit, ("Edited as a table.",))
        work.propose(design, "the table's circuit")
        st.switch_page(page("tune"))


def _analysis(analysis: Analysis) -> None:
    with st.container(horizontal=True):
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
        plots({name: figures[name] for name in _VIEWS[view]}, "analysis", len(_VIEWS[view]) // 2, 280)
    elif view == "Schematic":
        picture(schematic_svg(analysis.circuit), "The schematic", "schematic")
    else:
        st.dataframe(analysis.columns(), hide_index=True, placeholder="")
    warnings(analysis.warnings)


def _touchstone(analysis: Analysis) -> str:
    return format_touchstone(analysis.to_device("analysis"))
