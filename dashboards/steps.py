"""The pages in the order of the work, and which step comes next."""

import importlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from labamp.dashboards.shelf import is_simulated
from labamp.dashboards.work import Work
from labamp.design.amplifier import Amplifier
from labamp.device.quality import can_judge_stability
from labamp.errors import InputError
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
    """What to do now, and the page to do it on. No page is needed to save."""

    view: str | None
    sentence: str
    is_done: bool = False

    def label(self, shown: str) -> str:
        """The words for someone who is looking at the page `shown`."""
        return (
            f"{'Done' if self.is_done else 'Now' if self.view in (None, shown) else 'Next'}: {self.sentence}"
        )


def page(view: str) -> StreamlitPage:
    """The page of a module in `views`. The module is imported when the page is first shown."""
    title, icon = (WORK | TOOLS)[view]

    def show() -> None:
        importlib.import_module(f"labamp.dashboards.views.{view}").show()

    return st.Page(show, title=title, icon=f":material/{icon}:", url_path=view, default=view == "start")


def is_trimmed(design: Amplifier) -> bool:
    """Whether the last change to a design was a trim of a built board."""
    return bool(design.notes) and design.notes[-1].startswith("Trimmed")


def is_unjudged(result: Mapping[str, Any]) -> bool:
    """Whether a kept measurement says nothing about the board, as when its sweep misses the band."""
    is_blank = all(margin["value"] is None for margin in result["margins"])
    return is_blank and not result["passed"] and not result["blunders"]


def is_exported(work: Work) -> bool:
    """Whether fab/ holds the saved design."""
    return work.saved is not None and read_manifest(work.folder).exported_from == work.saved_mark


def next_step(work: Work, view: str) -> NextStep:
    """The next step, for someone who is looking at `view`."""
    design = work.design
    if design is None:
        if work.device_file is None:
            return NextStep("measure", "measure a transistor, or upload its data")
        with suppress(InputError):  # The strip reports a file that cannot be read.
            if (device := work.device) is not None and not can_judge_stability(device):
                return NextStep("measure", "measure all four S-parameters")
        if view == "measure":
            return NextStep("explore", "see what this transistor can do")
        return NextStep("design", "design an amplifier for it")
    mend = NextStep("tune", "tune it, or ease a limit")
    if not design.stability.is_stable:
        # No length makes up for the stabilising parts that a classical design lacks.
        is_classical = design.spec.method == "classical"
        mend = (
            NextStep("design", "design a stable board, automatically")
            if is_classical
            else NextStep("tune", "make it stable")
        )
    if work.is_unsaved:
        return NextStep(None, "save it") if design.meets_spec else mend
    if work.measurements and not work.has_measured_saved:
        if work.saved and is_trimmed(work.saved):
            return NextStep("verify", "measure the trimmed board")
    elif work.measurements:
        result = work.measurements[-1].result
        if is_unjudged(result):
            return NextStep("verify", "measure the board across its band")
        if not result.get("passed"):
            return NextStep("verify", "put the board right, and measure again")
        board = "simulated board" if is_simulated(work.measurements[-1].measured) else "board"
        sentence = f"the {board} passes" + " what was measured" * bool(result.get("not_measured"))
        return NextStep("verify", sentence, is_done=True)
    if not design.stability.is_stable:
        return mend
    if is_exported(work):
        return NextStep("verify", "build the board, then measure it")
    if not design.meets_spec and view != "build":
        return mend
    return NextStep("build", "make the fabrication files")
