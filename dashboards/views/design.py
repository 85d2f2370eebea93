"""Design: the specification, the search or the classical steps, and what they give."""

import functools

import numpy as np
import streamlit as st

from labamp._json import plain
from labamp._units import format_band
from labamp.dashboards import actions, fields
from labamp.dashboards.display import guarded, heading, notice, say, table, warnings
from labamp.dashboards.history import Step
from labamp.dashboards.jobs import Job
from labamp.dashboards.plots import plots
from labamp.dashboards.station import station
from labamp.dashboards.views import results
from labamp.dashboards.views.spec_form import spec_form
from labamp.dashboards.work import Work
from labamp.design.amplifier import Amplifier
from labamp.design.classical.method import design_classical
from labamp.design.spec import Spec
from labamp.device.data import Device
from labamp.device.interpolate import covers
from labamp.report.figures import response_figures, stability_figure
from labamp.report.markup import bullets
from labamp.report.terminations import termination_figures
from labamp.report.traces import around_band
from labamp.workflow.design import design_amplifier, from_classical

_VIEW = "design.view"


def show() -> None:
    """Draw the page."""
    work = station().work
    device, design, step = work.device, work.design, work.history.present
    if device is None and design is None:
        results.needs_device()
        return
    if design is None or step is None:
        _specification(work, device)
        return
    views = ["Specification", "Result", "Schematic", "Terminations", "Notes"]
    if len(candidates := work.history.candidates(step)) > 1:
        views.insert(2, "Alternatives")
    if work.settings.get("classical", {}).get("draft") == step.draft:
        views.insert(1, "Classical steps")
    with st.container(horizontal=True, vertical_alignment="center"):
        view = fields.switch("View", _VIEW, views, "Result")
        if view != "Specification":
            say(f"{format_band(*design.spec.band)}, with {design.device.name}", quiet=True)
    if view == "Specification":
        _specification(work, device or design.device)
    elif view == "Result":
        _result(design)
    elif view == "Alternatives":
        _alternatives(work, step, candidates)
    elif view == "Schematic":
        results.schematic(design, "large")
    elif view == "Terminations":
        say("What the networks show the transistor, across the band. The circles include its common lead.")
        plots(termination_figures(design), "terminations", 2, rows=1)
    elif view == "Notes":
        _notes(design)
    else:
        _classical_steps(work)


def _specification(work: Work, device: Device | None) -> None:
    spec = spec_form(device)
    is_covered = device is None or spec is None or covers(device.f, np.array(spec.band)).all()
    if not is_covered:
        notice("fail", "The band is outside the device's data, and labamp does not extrapolate.")
    with st.container(horizontal=True, vertical_alignment="center"):
        task = functools.partial(_design, work, device, spec) if device and spec and is_covered else None
        actions.job_button(
            "Design",
            "design",
            "design",
            "Designing",
            task,
            type="primary",
            icon=":material/play_arrow:",
        )
        if work.design is not None and spec is not None:
            hint = "Keep the circuit as it is, and judge it against this band and these limits."
            actions.button("Apply to this circuit", "rejudge", lambda: _rejudge(work, spec), help=hint)
        if device is not None:
            say(f"With {device.name}, whose data cover {format_band(device.f[0], device.f[-1])}.", quiet=True)
    actions.show_errors("design", "rejudge")


def _design(work: Work, device: Device, spec: Spec, job: Job) -> None:
    if spec.method == "classical":
        found = design_classical(device, spec, cancel=job.cancelled.is_set)
        job.report(0.9, "keeping the design")
        work.propose(from_classical(found, spec), "a classical design")
        kept = {"draft": work.history.steps[-1].draft, "steps": plain(found.steps)}
        work.remember({"classical": kept, _VIEW: "Classical steps"})
    else:
        design = design_amplifier(device, spec, progress=job.report, cancel=job.cancelled.is_set)
        job.report(1, "keeping the design")
        work.propose(design, "a new design")
        work.remember({_VIEW: "Result"})


def _rejudge(work: Work, spec: Spec) -> None:
    if (design := work.design) is not None:
        judged = Amplifier(spec.replace(substrate=design.spec.substrate), design.circuit, design.notes)
        work.propose(judged, "a changed specification")
        work.remember({_VIEW: "Result"})


def _result(design: Amplifier) -> None:
    results.design_tiles(design)
    results.shortfalls(design)
    drawings, curves = st.columns([4, 5], gap="medium")
    layout_warnings: tuple[str, ...] = ()
    with drawings, guarded():
        results.schematic(design, "small")
        layout_warnings = results.layout(design, "small")
    with curves:
        figures = response_figures(around_band(design), design.spec)
        shown = {name: figures[name] for name in ("gain", "noise", "match")}
        plots(shown | {"stability": stability_figure(design.stability, design.spec)}, "design", 2, head=255)
    warnings((*design.warnings, *layout_warnings))


def _alternatives(work: Work, step: Step, candidates: tuple[Amplifier, ...]) -> None:
    names = [f"{number + 1}" + " (on show)" * (number == step.choice) for number in range(len(candidates))]
    results.designs_table("Design", dict(zip(names, candidates, strict=True)))
    for place, (number, candidate) in zip(
        st.columns(len(candidates), border=True), enumerate(candidates), strict=True
    ):
        with place:
            other = Step(label=f"design {number + 1}", draft=step.draft, choice=number)
            actions.button(
                f"Use design {number + 1}",
                f"use-{number}",
                functools.partial(_use, work, other),
                disabled=other.is_same(step),
            )
            results.layout(candidate)
            say(*candidate.notes[:1], quiet=True)


def _use(work: Work, step: Step) -> None:
    with work.changing() as history:
        history.take(step)
    work.remember({_VIEW: "Result"})


def _notes(design: Amplifier) -> None:
    for title, sentences in (("How it was designed", design.notes), ("What it assumes", design.assumptions)):
        if sentences:
            heading(title)
            say(bullets(sentences))


def _classical_steps(work: Work) -> None:
    for number, step in enumerate(work.settings["classical"]["steps"], 1):
        heading(f"{number}. {step['title']}")
        say(" ".join(step["sentences"]))
        for title, header, rows in step["tables"]:
            say(title, quiet=True)
            table(header, rows)
