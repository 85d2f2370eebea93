"""Verify: measure the built board, see why it misses, trim it, and keep the history."""

import functools

import streamlit as st

from labamp.dashboards import actions, fields, virtual
from labamp.dashboards.display import chip, decibels, guarded, heading, notice, say, table, warnings
from labamp.dashboards.frame import origin_chips
from labamp.dashboards.jobs import Job
from labamp.dashboards.station import station
from labamp.dashboards.steps import is_unjudged
from labamp.dashboards.views import results, verdict
from labamp.dashboards.views.board_source import board_source
from labamp.dashboards.work import TRIMMED, Work, design_mark
from labamp.project.design import Design
from labamp.report.markup import bullets, join
from labamp.report.verdict import outcome
from labamp.verify.record import MeasurementRecord
from labamp.verify.result import Trim, Verification
from labamp.workflow.verify import apply_trims, redesign

_FIGURES = {
    "gain_db": "Gain",
    "nf_db": "Noise figure",
    "input_return_loss_db": "Input return loss",
    "output_return_loss_db": "Output return loss",
}


def show() -> None:
    """Draw the page."""
    work = station().work
    if (design := work.saved) is None:
        if work.design is None:
            results.needs_design()
        else:
            notice("info", "Save the design first: its measurements are kept with it.")
        return
    source, found = st.columns([2, 5], gap="medium")
    with source, guarded():
        if work.is_unsaved:
            notice("warn", "Boards are judged against the saved design, without your unsaved changes.")
        board_source(work, design)
    with found:
        if job := station().jobs.under_way("trim-live"):
            actions.show_live(job, functools.partial(_live, work, design))
        elif work.measurements:
            _kept(work, design)
        else:
            notice(
                "info",
                "No board has been measured yet. Power it, connect it and measure, or upload a measurement.",
            )
            results.layout(design, "large")


def _live(work: Work, design: Design, result: Verification) -> None:
    say(
        chip("Live", "info"),
        *origin_chips(result.measured),
        "Nothing is kept. When it passes, stop and measure.",
    )
    verdict.verdict(result.to_json())
    verdict.overlay(design, result.measured, None, is_live=True)
    if work.has_measured_saved and (trims := verdict.sentences(work.measurements[-1].result, "trims")):
        notice("info", "The trims from the last measurement", trims, numbered=True)
    warnings(result.warnings)


def _kept(work: Work, design: Design) -> None:
    records = work.measurements
    names = {str(number): _title(number, record) for number, record in reversed(list(enumerate(records, 1)))}
    with st.container(horizontal=True, vertical_alignment="center"):
        view = fields.switch("View", "verify.view", ("Result", "History"))
        if view == "Result":
            record = records[
                int(fields.select("Measurement", "verify.shown", names, label_visibility="collapsed")) - 1
            ]
            if chips := origin_chips(record.measured):
                st.html(join(*chips), width="content")
    if view == "History":
        _history(work, records)
        return
    result, is_current = record.result, record is records[-1] and work.has_measured_saved
    if record is not records[-1]:
        notice("info", f"This is an earlier measurement. The newest is {_title(len(records), records[-1])}.")
    elif not is_current:
        notice("info", "The board or its design has changed since this measurement. Measure it again.")
    verdict.verdict(result)
    if result["diagnosis"] or result["advice"]:
        causes, trims = st.columns(2, border=True)
        with causes:
            heading("Why")
            say(result["diagnosis"], bullets(verdict.sentences(result, "causes"), numbered=True))
        with trims:
            _trims(work, design, record, is_current)
    warnings(result["warnings"])
    verdict.overlay(verdict.predicted(record), record.measured, record.noise_figure)
    verdict.all_margins(result)


def _trims(work: Work, design: Design, record: MeasurementRecord, is_current: bool) -> None:
    result = record.result
    heading("What to do")
    say(
        result["advice"] or ("Nothing needs trimming." if result["passed"] else "No trim can be proposed."),
        bullets(verdict.sentences(result, "trims"), numbered=True),
    )
    if not is_current:
        return
    with st.container(horizontal=True):
        if result["trims"]:
            hint = "Records them as a new revision of the design. Earlier measurements stay with theirs."
            task = functools.partial(_apply, work, design, record)
            actions.job_button(
                "I have made these trims",
                "trim",
                "design",
                "Recording the trims",
                task,
                type="primary",
                help=hint,
            )
        if result["causes"] and result["fitted"]:
            hint = (
                "A new design for the substrate and the transistor that this board showed. It is not saved."
            )
            task = functools.partial(_redesign, work, design, record)
            actions.job_button(
                "Redesign for a second board", "redesign", "design", "Redesigning", task, help=hint
            )
    actions.show_errors("trim", "redesign")


def _apply(work: Work, design: Design, record: MeasurementRecord, _: Job) -> None:
    trims = record.result["trims"]
    apply_trims(design, [Trim(**trim) for trim in trims])
    work.remember({TRIMMED: len(work.measurements)})
    virtual.swap_parts(work, trims)


def _redesign(work: Work, design: Design, record: MeasurementRecord, job: Job) -> None:
    work.propose(redesign(design, record, progress=job.report, cancel=job.cancelled.is_set), "a second board")
    work.remember({"design.view": "Result"})


def _title(number: int, record: MeasurementRecord) -> str:
    board = f", board {record.serial}" if record.serial else ""
    found = "passes" if record.result["passed"] else "not judged" if is_unjudged(record.result) else "misses"
    return f"No. {number}{board}, {_time(record)}: {found}"


def _time(record: MeasurementRecord) -> str:
    return f"{record.time.astimezone():%Y-%m-%d %H:%M}"


def _history(work: Work, records: tuple[MeasurementRecord, ...]) -> None:
    rows = [
        (
            str(number),
            _time(record),
            record.serial,
            join(*origin_chips(record.measured))
            or record.measured.metadata.get("instrument", record.measured.name),
            "this one" if design_mark(record) == work.saved_mark else "earlier",
            *(decibels(record.result["worst"][key], "not measured") for key in _FIGURES),
            "Not judged" if is_unjudged(record.result) else outcome(record.result["passed"]),
        )
        for number, record in enumerate(records, 1)
    ]
    table(("No.", "Time", "Board", "From", "Revision", *_FIGURES.values(), "Result"), reversed(rows))
    if (report := work.folder / "report.html").is_file():
        st.download_button(
            "Report", report.read_bytes, report.name, on_click="ignore", icon=":material/download:"
        )
