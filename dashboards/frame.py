"""What is on every page: the navigation, the state of the work, the next step and any job's progress."""

from importlib.resources import files

import numpy as np
import streamlit as st

from labamp.dashboards import actions, shelf
from labamp.dashboards.display import chip, guarded, notice, say
from labamp.dashboards.fields import adopt_folder, take_changes
from labamp.dashboards.station import station
from labamp.dashboards.steps import TOOLS, WORK, NextStep, is_trimmed, next_step, page
from labamp.design.amplifier import Amplifier
from labamp.device.data import Device
from labamp.report.markup import Html, tag

#: The key of the fragment that shows the state of the work.
STRIP = "strip"
_STYLE = files("labamp.dashboards").joinpath("style.css").read_text(encoding="utf-8")
# Streamlit would fetch a named icon for the browser's tab from the internet.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><path d="M1 16h7M26 16h5M8 5v22l18-11z" '
    'fill="none" stroke="#2b83e0" stroke-width="3" stroke-linejoin="round"/></svg>'
)


def show() -> None:
    """Draw the chosen page in its frame."""
    st.set_page_config(layout="wide", page_icon=_ICON)
    st.html(f"<style>{_STYLE}</style>")
    chosen = st.navigation([page(view) for view in WORK | TOOLS], position="top")
    st.set_page_config(page_title=f"{chosen.title} · labamp")
    with guarded():
        here = station()
        running = here.jobs.running()
        try:
            adopt_folder()
            here.work.remember(take_changes())
            here.work.refresh()
            actions.fragment(_strip, key=STRIP)(chosen.url_path or "start")
            with st.container(key=f"page-{chosen.url_path or 'start'}"), guarded():
                chosen.run()
            actions.show_progress(running)
        finally:
            here.work.flush()
            here.note_folder()


def origin_chips(data: Device) -> list[Html]:
    """Labels for data that are not those of a real part on a real instrument."""
    labels = {"Simulated data": shelf.is_simulated(data), "Model": shelf.is_model(data)}
    return [chip(label, "simulated") for label, applies in labels.items() if applies]


def _strip(view: str) -> None:
    work = station().work
    with st.container(horizontal=True, vertical_alignment="center", key="strip"):
        say(*_chips())
        if work.is_unsaved:
            kept = "The folder's earlier design is kept under revisions/."
            actions.button("Save design", "save", work.save, type="primary", help=kept)
            if work.saved is not None:
                actions.button(
                    "Back to saved", "revert", work.show_saved, help="Undo on Tune brings it back."
                )
        is_demo = station().jobs.under_way("demo") is not None
        step = NextStep(view, "look around while the demo runs") if is_demo else next_step(work, view)
        if step.view == view:
            st.html(tag("div", step.label(view), kind="now"), width="content")
        elif step.view is not None:
            with st.container(key="next", width="content"):
                arrow = ":material/arrow_forward:"
                st.page_link(page(step.view), label=step.label(view), icon=arrow, icon_position="right")
    actions.show_errors("save", "revert", "demo")
    for problem in list(work.problems.values()):
        notice("fail", problem)


def _chips() -> list[Html]:
    here = station()
    work, instrument = here.work, here.bench.instrument
    chips = [chip(f"Folder: {work.folder.name}")]
    design, device = work.design, None
    with guarded():
        device = work.device
    if device is not None:
        chips += [chip(f"Device: {device.name}"), *origin_chips(device)]
    if design is not None:
        chips.append(_design_chip(design, "Unsaved design" if work.is_unsaved else "Design"))
        if device is not None and not _is_same(device, design.device):
            chips.append(chip(f"Designed with {design.device.name}"))
        if shelf.is_simulated(design.device) and not (device and shelf.is_simulated(device)):
            chips.append(chip("Designed from simulated data", "simulated"))
    if instrument is not None:
        is_simulated = instrument.simulated
        chips.append(
            chip("Simulated instrument", "simulated") if is_simulated else chip("Instrument connected")
        )
    return chips


def _is_same(one: Device, other: Device) -> bool:
    """Whether both hold the same S-parameters, to within the rounding of a file."""
    return one.s.shape == other.s.shape and np.allclose(one.s, other.s, rtol=1e-3, atol=1e-4)


def _design_chip(design: Amplifier, name: str) -> Html:
    if design.meets_spec:
        return chip(f"✔ {name} passes", "pass")
    if not design.stability.is_stable:
        return chip(f"✘ {name} can oscillate", "fail")
    return chip(f"{name}, trimmed for one board") if is_trimmed(design) else chip(f"✘ {name} misses", "fail")
