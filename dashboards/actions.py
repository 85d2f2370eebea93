"""Buttons, and the progress of the jobs that they start. Only a click starts anything."""

import functools
from collections.abc import Callable
from typing import Any

import streamlit as st

from labamp.dashboards.display import guarded, literal, notice
from labamp.dashboards.fields import shows_another_folder, take_changes
from labamp.dashboards.jobs import Job, Lane, explain
from labamp.dashboards.station import station

_POLL_SECONDS, _LIVE_SECONDS = 0.5, 1.0
#: The title of a job that sweeps until it is stopped.
LIVE = "Live view"


def button(label: str, key: str, act: Callable[[], object], **options: Any) -> None:
    """A button for an `attempt`."""
    if st.button(label, key=key, **options):
        attempt(key, act)


def attempt(key: str, act: Callable[[], object]) -> None:
    """Act, and then redraw the page. An error waits for `show_errors(key)`."""
    try:
        act()
    except Exception as error:
        st.session_state[f"error-{key}"] = explain(error)
    st.rerun()


def job_button(
    label: str, key: str, lane: Lane, title: str, task: Callable[[Job], object] | None, **options: Any
) -> None:
    """A button that starts a job, known by `key`. It is off without a task, or while the lane is taken."""
    if st.button(label, key=key, disabled=task is None or is_busy(lane), **options) and task is not None:
        attempt(key, lambda: station().start(key, lane, title, task))


def is_busy(lane: Lane) -> bool:
    """Whether a job is under way in this lane."""
    return station().jobs.in_lane(lane) is not None


def show_errors(*keys: str) -> None:
    """The errors of these buttons, and of the jobs that they started."""
    for key in keys:
        if message := st.session_state.pop(f"error-{key}", _job_error(key)):
            notice("fail", message)


def _job_error(key: str) -> str:
    """It stands until a setting changes, since it may then blame a device or a value that is gone."""
    job, settings = station().jobs.get(key), station().work.settings
    if job is None or not job.error:
        return ""
    if job.failed_with is None:
        job.failed_with = settings
    return job.error if job.failed_with == settings else ""


def fragment(draw: Callable[..., None], **options: Any) -> Callable[..., None]:
    """A part of a page that is redrawn by itself, with the same care for settings and errors as a page."""

    @functools.wraps(draw)
    def careful(*arguments: Any) -> None:
        if shows_another_folder():
            st.rerun()
        with guarded():
            station().work.remember(take_changes())
            draw(*arguments)

    return st.fragment(careful, **options)


def show_live(job: Job, draw: Callable[[Any], None]) -> None:
    """Draw a live job's latest sweep, again and again."""

    def latest() -> None:
        station().bench.watch()
        if job.result is None:
            notice("info", "Waiting for the first sweep.")
        else:
            draw(job.result)

    fragment(latest, run_every=_LIVE_SECONDS)()


def show_progress(jobs: list[Job]) -> None:
    """A bar for each job that was running when the page was begun. The page is redrawn when one ends."""
    if jobs:
        with st.bottom:
            fragment(_progress, run_every=_POLL_SECONDS)(jobs)


def _progress(jobs: list[Job]) -> None:
    if ended := [job for job in jobs if not job.is_running]:
        for job in ended:
            if job.error:  # Its message is on its own page, and the user may be on another.
                st.toast(f"{job.title} failed.", icon=":material/error:")
        st.rerun()
    if question := (bench := station().bench).question:
        with st.container(horizontal=True, vertical_alignment="center"):
            notice("warn", question)
            st.button("Done, go on", key="answer", type="primary", on_click=bench.answered.set)
    for job in jobs:
        with st.container(horizontal=True, vertical_alignment="center", key=f"progress-{job.lane}"):
            is_stopping = job.cancelled.is_set()
            text = f"{job.title}: {'stopping' if is_stopping else job.text}".removesuffix(": ")
            st.progress(job.fraction or 0.0, literal(text))
            label = "Stop" if job.title == LIVE else "Cancel"
            st.button(label, key=f"cancel-{job.lane}", on_click=job.cancelled.set, disabled=is_stopping)
