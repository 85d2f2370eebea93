"""Tune: sliders with the earlier curves as ghosts, the optimiser, undo, and the yield."""

import functools
from collections.abc import Callable

import streamlit as st

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Part
from labamp.dashboards import actions, fields
from labamp.dashboards.display import Tile, guarded, notice, say, tiles, warnings
from labamp.dashboards.frame import STRIP
from labamp.dashboards.history import Step
from labamp.dashboards.jobs import Job, explain
from labamp.dashboards.plots import plots
from labamp.dashboards.station import station
from labamp.dashboards.views import results, sliders
from labamp.dashboards.work import Work
from labamp.design.amplifier import Amplifier
from labamp.design.standard_values import nearest_standard
from labamp.design.tuning import optimise
from labamp.design.tuning_variables import format_value
from labamp.design.yields import YieldEstimate, estimate_yield
from labamp.errors import InputError
from labamp.fabricate.checks import check_layout
from labamp.report.figures import response_figures, stability_figure
from labamp.report.traces import around_band
from labamp.report.yield_figures import percentage, yield_figures

_CURVES, _TOOLBAR = "curves", "toolbar"
_BOARDS = 2000
_around_band = functools.lru_cache(maxsize=8)(around_band)


def show() -> None:
    """Draw the page."""
    work = station().work
    _take_moves(work)
    if (step := work.history.present) is None:
        results.needs_design()
        return
    controls, curves = st.columns([2, 7], gap="medium")
    with curves:
        actions.fragment(_toolbar, key=_TOOLBAR)(work)
        actions.fragment(_curves, key=_CURVES)(work)
    with controls:
        group = fields.switch("Sliders", "tune.group", sliders.GROUPS, width="stretch")
        with st.container(height=560, key="sliders", border=False):
            untuned = work.history.candidates(step)[step.choice].circuit
            circuit = work.history.amplifier(step).circuit
            sliders.sliders(circuit, untuned, group, _on_move, actions.is_busy("design"))


def _on_move() -> None:
    """Redraw only what a slider changes. Drawing the widgets again would take as long as the curves."""
    work = station().work
    before = _state(work)
    _take_moves(work)
    st.rerun([_CURVES] if _state(work) == before else [_CURVES, _TOOLBAR, STRIP])


def _state(work: Work) -> tuple[object, ...]:
    """All that the toolbar and the strip show of the design."""
    history, design = work.history, work.design
    return len(history.steps) > 1, bool(history.undone), work.is_unsaved, design and design.meets_spec


def _take_moves(work: Work) -> None:
    design = work.design
    if design is None or not (values := sliders.moved(design.circuit)):
        return
    words = (f"{key.replace('.', ' ')} {format_value(design.circuit, key, x)}" for key, x in values.items())
    try:
        with work.changing() as history:
            history.take(history.tuned(history.steps[-1], values, ", ".join(words)))
    except InputError as error:
        st.session_state["error-move"] = explain(error)


def _curves(work: Work) -> None:
    history = work.history
    step = history.steps[-1]
    design, view = history.amplifier(step), fields.setting("tune.view", "Curves")
    results.design_tiles(design)
    actions.show_errors("move", "optimise")
    if view == "Curves":
        before = history.steps[-2] if len(history.steps) > 1 else None
        ghost = step.replace(values={}) if fields.setting("tune.ghost", False) else before
        _plots(design, history.amplifier(ghost) if ghost and not ghost.is_same(step) else None)
    elif view == "Board":
        for place, draw in zip(st.columns([3, 2]), (results.schematic, results.layout), strict=True):
            with place, guarded():
                draw(design, "beside")
    else:
        _yield(design)
    _findings(design, step)
    work.flush()


def _toolbar(work: Work) -> None:
    history = work.history
    acts: dict[str, Callable[[], None]] = {"Undo": history.undo, "Redo": history.redo}
    with st.container(horizontal=True, vertical_alignment="center"):
        fields.switch("View", "tune.view", ("Curves", "Board", "Yield"), on_change=st.rerun)
        for (label, act), ahead in zip(acts.items(), (history.steps[1:], history.undone), strict=True):
            is_off = actions.is_busy("design") or not ahead
            if st.button(label, key=label.lower(), icon=f":material/{label.lower()}:", disabled=is_off):
                with work.changing():
                    act()
                st.rerun()
        hint = "Move whatever is not locked toward the limits. The design stays stable, and within the layout's rules."
        task = functools.partial(_optimise, work)
        actions.job_button(
            "Optimise", "optimise", "design", "Optimising", task, icon=":material/target:", help=hint
        )
        hint = "Otherwise, that of the step before."
        fields.check("Ghost of the untuned design", "tune.ghost", help=hint, on_change=st.rerun)


def _plots(design: Amplifier, ghost: Amplifier | None) -> None:
    if ghost is not None and ghost.spec.band != design.spec.band:
        ghost = None
    figures = response_figures(
        _around_band(design), design.spec, ghost=_around_band(ghost) if ghost else None
    )
    stability = stability_figure(design.stability, design.spec, ghost=ghost.stability if ghost else None)
    shown = {
        "gain": figures["gain"],
        "stability": stability,
        "match": figures["match"],
        "noise": figures["noise"],
    }
    plots(shown, "tune", 2, head=260)


def _findings(design: Amplifier, step: Step) -> None:
    results.shortfalls(design)
    if faults := check_layout(design.circuit, design.spec.board):
        notice("fail", "The board cannot be made like this.", (fault.message for fault in faults))
    if (outcome := station().jobs.result("optimise")) and outcome[0].is_same(step):
        notice("info", outcome[1], outcome[2])
    say(f"Last step: {step.label}.", quiet=True)


def _optimise(work: Work, job: Job) -> tuple[Step, str, tuple[str, ...]]:
    """Returns the step that it led to, a sentence on what it did, and its warnings."""
    design = work.history.amplifier(step := work.history.steps[-1])
    circuit, spec = design.circuit, design.spec
    locked = [key for key in circuit.parameters if sliders.is_locked(key)]
    bounds = {
        key: _reach(circuit, key)
        for key in circuit.parameters
        if key not in locked and not sliders.is_length(key)
    }
    run = functools.partial(
        optimise,
        is_buildable=lambda board: not check_layout(board, spec.board),
        progress=job.report,
        cancel=job.cancelled.is_set,
    )
    tuning = run(circuit, spec, locked=locked, bounds=bounds)
    if bought := _standard_parts(tuning.circuit, [change.key for change in tuning.changes]):
        free = {key: ends for key, ends in bounds.items() if key not in bought}
        tuning = run(tuning.circuit.with_values(bought), spec, locked=locked, bounds=free)
    changed = {
        key: value for key, value in tuning.circuit.parameters.items() if value != circuit.parameters[key]
    }
    with work.changing() as history:
        history.take(result := history.tuned(step, changed, "the optimiser"))
    if changed:
        return result, f"The optimiser changed {', '.join(changed)}.", tuning.warnings
    return (
        result,
        "The design meets every limit already."
        if design.meets_spec
        else "The optimiser found nothing better.",
        tuning.warnings,
    )


def _reach(circuit: Circuit, key: str) -> tuple[float, float]:
    value = circuit.parameters[key]
    return value / 2, 2 * value


def _standard_parts(circuit: Circuit, keys: list[str]) -> dict[str, float]:
    """The nearest standard values of the bought parts among these parameters."""
    parts = {key: circuit.element(key.rpartition(".")[0]) for key in keys}
    return {
        key: nearest_standard(p.type, p.value)
        for key, p in parts.items()
        if isinstance(p, Part) and p.package
    }


def _yield(design: Amplifier) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        actions.job_button(
            "Estimate the yield",
            "yield",
            "design",
            "Estimating the yield",
            lambda _: (design, estimate_yield(design, _BOARDS)),
            type="primary",
        )
        say(f"{_BOARDS:,} boards are drawn within the tolerances of the specification.", quiet=True)
    actions.show_errors("yield")
    of, estimate = station().jobs.result("yield") or (None, None)
    if isinstance(estimate, YieldEstimate):
        if of is not design:
            warnings(["The design has changed since this estimate."])
        tiles(
            [
                Tile("Boards that pass", percentage(estimate.passed)),
                Tile("Boards that stay stable", percentage(estimate.stable)),
            ]
        )
        plots(yield_figures(estimate), "yield", 3, head=400, rows=1)
