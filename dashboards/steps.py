"""The pages in the order of the work, and which step comes next."""

import importlib
from typing import NamedTuple

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from labamp.dashboards.work import Work
from labamp.project.manifest import read_manifest

#: Each page's module in `views`, its title and its icon.
WORK = {
    "start": ("Start", "home"),
    "measure": ("Measure", "sensors"),
    "explore": ("Explore", "track_changes"),
    "design": ("Design", "schema"),
    "tune": ("Tune", "tune"),
    "build": ("Build", "precision_manufacturing"),
    "verify": ("Verify", "fact_check"),
}
TOOLS = {
    "screen": ("Screen", "filter_alt"),
    "analyse": ("Analyse", "table_rows"),
    "calculator": ("Calculator", "calculate"),
}


class NextStep(NamedTuple):
    """What to do now, and the page to do it on; no page when the work is done."""

    view: str | None
    sentence: str


def page(view: str) -> StreamlitPage:
    """The page of a module in `views`. The module is imported when the page is first shown."""
    title, icon = (WORK | TOOLS)[view]

    def show() -> None:
        importlib.import_module(f"labamp.dashboards.views.{view}").show()

    return st.Page(show, title=title, icon=f":material/{icon}:", url_path=view, default=view == "start")


def is_exported(work: Work) -> bool:
    """Whether fab/ holds the saved design."""
    return work.saved is not None and read_manifest(work.folder).exported_from == work.saved_mark


def next_step(work: Work, view: str) -> NextStep:
    """The next step, for someone who is looking at `view`."""
    design = work.design
    if design is None:
        if work.device_file is None:
            return NextStep("measure", "Measure a transistor, or upload its data")
        if view == "measure":
            return NextStep("explore", "See what this transistor can do")
        return NextStep("design", "Design an amplifier for it")
    if work.is_unsaved:
        return NextStep(None, "") if design.meets_spec else NextStep("tune", "Tune it, or ease a limit")
    if work.measurements:
        if not work.has_measured_saved:
            return NextStep("verify", "Measure the changed board")
        if work.measurements[-1].result.get("passed"):
            return NextStep(None, "Done: the board passes")
        return NextStep("verify", "Put the board right, and measure again")
    if is_exported(work):
        return NextStep("verify", "Build the board, then measure it")
    if not design.meets_spec and view != "build":
        return NextStep("tune", "Tune it, or ease a limit")
    return NextStep("build", "Make the fabrication files")
