"""Build: the layout's checks, the parts, the supplies and the files to order from."""

import functools
import io
import zipfile
from pathlib import Path
from typing import Literal

import streamlit as st

from labamp._units import format_quantity
from labamp.dashboards import actions, fields
from labamp.dashboards.display import guarded, heading, notice, say, warnings
from labamp.dashboards.jobs import Job
from labamp.dashboards.station import station
from labamp.dashboards.steps import is_exported
from labamp.dashboards.views import results
from labamp.dashboards.work import Work
from labamp.design.amplifier import Amplifier
from labamp.fabricate.checks import check_layout
from labamp.fabricate.export import DO_NOT_ORDER, may_oscillate
from labamp.project.folder import FAB, files_under
from labamp.project.outputs import export_design
from labamp.report.build_sections import bias_section, parts_section

_DOWNLOADS = {
    "fab/amplifier-gerbers.zip": "Gerbers",
    "fab/parts.csv": "Parts list",
    "fab/amplifier.kicad_pcb": "KiCad",
    "fab/amplifier.dxf": "DXF",
    "fab/amplifier-print.pdf": "Print for etching",
    "fab/coupon/coupon-gerbers.zip": "Coupon's Gerbers",
    "report.html": "Report",
    "predicted.s2p": "Predicted S-parameters",
}


def show() -> None:
    """Draw the page."""
    work = station().work
    if (design := work.design) is None:
        results.needs_design()
        return
    board, order = st.columns([4, 5], gap="medium")
    with board:
        layout_warnings = results.layout(design, "large")
    with order:
        can_be_made = _checks(design)
        _files(work, can_be_made)
        warnings((*layout_warnings, *design.warnings))
    for title, section in (("Parts", parts_section), ("Power", bias_section)):
        heading(title)
        with guarded():
            say(section(design))


def _checks(design: Amplifier) -> bool:
    rules = design.spec.board
    if faults := check_layout(design.circuit, rules):
        notice("fail", "The layout fails its checks, so it cannot be exported.", (f.message for f in faults))
    else:
        width, gap, drill = (
            format_quantity(x, "m") for x in (rules.min_width, rules.min_gap, rules.min_drill)
        )
        notice(
            "pass",
            f"The layout passes its checks: strips of {width}, gaps of {gap}, drills of {drill}, "
            "RF spacing and DC paths.",
        )
    if may_oscillate(design):
        notice("fail", DO_NOT_ORDER)
    results.shortfalls(design)
    if design.meets_spec:
        notice("pass", "The design is predicted to meet its specification, and to be stable.")
    return not faults


def _files(work: Work, can_be_made: bool) -> None:
    is_current = is_exported(work) and not work.is_unsaved
    with st.container(horizontal=True, vertical_alignment="center"):
        place = st.container(width="content")
        hint = "A fixture for the bare transistor and a 2x-thru, on the same substrate."
        coupon = fields.check("With a test coupon", "build.coupon", help=hint)
        with place:
            label = "Save and make the files" if work.is_unsaved else "Make the files" + " again" * is_current
            task = functools.partial(_export, work, coupon) if can_be_made else None
            look = "secondary" if is_current else "primary"
            actions.job_button(label, "export", "design", "Making the files", task, type=look)
    actions.show_errors("export")
    if not is_current:
        return
    with st.container(horizontal=True, gap="xsmall"):
        for name, label in _DOWNLOADS.items():
            if (path := work.folder / name).is_file():
                kind: Literal["primary", "secondary"] = "primary" if label == "Gerbers" else "secondary"
                st.download_button(
                    label,
                    path.read_bytes,
                    path.name,
                    on_click="ignore",
                    type=kind,
                    icon=":material/download:",
                )
        everything = functools.partial(_zipped, work.folder)
        st.download_button(
            "All of fab/", everything, "fab.zip", on_click="ignore", icon=":material/download:"
        )
    say(
        f"They are also in {work.folder / FAB}, with a Qucs netlist and a note for the board house.",
        quiet=True,
    )


def _export(work: Work, coupon: bool, _: Job) -> None:
    if work.is_unsaved:
        work.save()
    export_design(work.folder, coupon=coupon)


def _zipped(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in files_under(folder, FAB):
            archive.write(folder / name, name)
    return content.getvalue()
