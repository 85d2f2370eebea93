"""Start: try the demo, or open or create a design folder."""

import functools

import streamlit as st

from labamp.dashboards import actions
from labamp.dashboards.demo import start_demo
from labamp.dashboards.display import chip, heading, literal, say
from labamp.dashboards.station import station
from labamp.dashboards.steps import WORK, is_exported, next_step, page
from labamp.errors import InputError

_ABOUT = {
    "measure": "Sweep a transistor on an analyzer, or upload its Touchstone file.",
    "explore": "See its gain, noise and stability, and try terminations.",
    "design": "State the band and the limits, and get a complete, stable board.",
    "tune": "Move any length or value, optimise, and estimate the yield.",
    "build": "Check the layout, and download Gerbers and the parts list.",
    "verify": "Measure the built board. If it misses, see why and what to trim.",
}


def show() -> None:
    """Draw the page."""
    st.title("labamp", anchor=False)
    say("Measure a transistor, design a microstrip amplifier, and verify the board that you build.")
    demo, new, existing = st.columns(3, border=True)
    with demo:
        heading("New here?")
        say(
            "A model transistor goes through the whole loop: a design, a virtual board that misses, the cause, "
            "the trim and the pass. It needs no instrument and no file."
        )
        actions.button("Try the demo", "try-demo", _try_demo, type="primary", icon=":material/play_arrow:")
        actions.show_errors("try-demo")
    with new:
        _new_folder()
    with existing:
        _existing_folder()
    _steps()


def _try_demo() -> None:
    start_demo(station())
    st.switch_page(page("explore"))


def _new_folder() -> None:
    heading("Start a design")
    with st.form("new-folder", border=False):
        name = st.text_input("Name or path of a new folder", placeholder="lna-2400", key="new-name")
        if st.form_submit_button("Create", icon=":material/create_new_folder:"):
            actions.attempt("create", lambda: _create(name))
    say(f"It goes in {station().root}, and holds everything about one amplifier.", quiet=True)
    actions.show_errors("create")


def _create(name: str) -> None:
    folder = station().path(name)
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder} exists already. Open it, or choose another name")
    station().open(name)
    folder.mkdir(parents=True, exist_ok=True)
    _go_on()


def _existing_folder() -> None:
    here = station()
    heading("Open a design")
    with st.form("open-folder", border=False):
        name = st.text_input("Path of a design folder", key="open-name")
        if st.form_submit_button("Open", icon=":material/folder_open:"):
            actions.attempt("open", lambda: _open(name))
    with st.container(horizontal=True, gap="xsmall"):
        for number, folder in enumerate(here.known_folders()[:12]):
            if st.button(
                literal(here.shown(folder)), key=f"known-{number}", type="tertiary", icon=":material/folder:"
            ):
                actions.attempt("open", functools.partial(_open, str(folder)))
    actions.show_errors("open")


def _open(name: str) -> None:
    folder = station().path(name)
    if not folder.exists():
        raise InputError(f"{folder} does not exist. Check the path, or create it")
    station().open(name)
    _go_on()


def _go_on() -> None:
    work = station().work
    shown = "verify" if work.measurements else "design" if work.design else next_step(work, "start").view
    st.switch_page(page(shown or "measure"))


def _steps() -> None:
    work = station().work
    heading(f"The work in {station().shown(work.folder)}")
    done = {
        "measure": work.device_file is not None,
        "design": work.design is not None,
        "build": is_exported(work),
        "verify": work.has_measured_saved and bool(work.measurements[-1].result.get("passed")),
    }
    columns = st.columns(len(_ABOUT), border=True)
    for number, (column, (view, about)) in enumerate(zip(columns, _ABOUT.items(), strict=True), 1):
        with column:
            st.page_link(page(view), label=f"**{number}\\. {WORK[view][0]}**")
            say(about, quiet=True)
            if done.get(view):
                say(chip("✔ Done", "pass"))
