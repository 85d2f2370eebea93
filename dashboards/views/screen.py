"""Screen: rank a library of transistor files against the specification, and design with the best."""

import functools
import tempfile
from pathlib import Path

import streamlit as st
from streamlit.typing import UploadedFile

from labamp._units import format_band
from labamp.dashboards import actions, fields
from labamp.dashboards.display import heading, say, warnings
from labamp.dashboards.jobs import Job
from labamp.dashboards.station import station
from labamp.dashboards.steps import page
from labamp.dashboards.views.results import designs_table
from labamp.dashboards.views.spec_form import spec_form
from labamp.design.spec import Spec
from labamp.errors import InputError
from labamp.project.design import Design
from labamp.workflow.screen import Candidate, Screening, screen

_USUAL_BEST = 3


def show() -> None:
    """Draw the page."""
    found = station().jobs.result("screen")
    if (
        found is not None
        and fields.switch("View", "screen.view", ("Ranking", "Library and specification")) == "Ranking"
    ):
        _ranking(*found)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        folder = fields.text("A folder or zip file of Touchstone files, on this computer", "screen.library")
        archive = st.file_uploader("Or upload a zip file", type="zip", key="library-upload")
        best = fields.text("Design with the best", "screen.best", str(_USUAL_BEST), width=150)
        start = st.container(width="content")
    errors = st.container()
    spec = spec_form(station().work.device)
    with start:
        task = functools.partial(_screen, folder, archive, best, spec) if spec else None
        actions.job_button("Screen", "screen", "screen", "Screening", task, type="primary")
    with errors:
        actions.show_errors("screen")


def _screen(
    folder: str, archive: UploadedFile | None, best: str, spec: Spec, job: Job
) -> tuple[Spec, Screening]:
    count = fields.count(best, "the number of designs")
    run = functools.partial(
        screen,
        spec=spec,
        best=_USUAL_BEST if count is None else count,
        progress=job.report,
        cancel=job.cancelled.is_set,
    )
    if archive is not None:
        with tempfile.TemporaryDirectory() as scratch:
            (path := Path(scratch, "library.zip")).write_bytes(archive.getvalue())
            found = run(path)
    elif folder:
        found = run(station().path(folder))
    else:
        raise InputError("name a folder or a zip file, or upload one")
    station().work.remember({"screen.view": None})
    return spec, found


def _ranking(spec: Spec, found: Screening) -> None:
    say(
        f"{len(found.ranking):,} files are ranked for {format_band(*spec.band)}, "
        f"and {len(found.skipped):,} were skipped."
    )
    warnings(found.warnings)
    if designs := {candidate.file: candidate.design for candidate in found.ranking if candidate.design}:
        _designs(designs)
    if found.ranking:
        heading("Ranking, by the best that each could do in the band")
        st.dataframe(
            [_row(rank, candidate) for rank, candidate in enumerate(found.ranking, 1)],
            hide_index=True,
            placeholder="",
        )
    if found.skipped:
        heading("Skipped")
        st.dataframe([{"File": file, "Reason": reason} for file, reason in found.skipped], hide_index=True)


def _designs(designs: dict[str, Design]) -> None:
    heading("Designed in full")
    designs_table(
        "File", {f"{rank}. {file}": design for rank, (file, design) in enumerate(designs.items(), 1)}
    )
    with st.container(horizontal=True):
        for rank, design in enumerate(designs.values(), 1):
            kind = "primary" if rank == 1 else "secondary"
            actions.button(
                f"Go on with no. {rank}", f"take-{rank}", functools.partial(_take, design), type=kind
            )
    actions.show_errors(*(f"take-{rank}" for rank in range(1, len(designs) + 1)))


def _take(design: Design) -> None:
    work = station().work
    work.add_device(design.device, design.device.name)
    work.propose(design, "a design from the screening")
    work.remember({"design.view": "Result"})
    st.switch_page(page("design"))


def _row(rank: int, candidate: Candidate) -> dict[str, object]:
    bounds = candidate.bounds
    return {
        "Rank": rank,
        "File": candidate.file,
        "Outlook": candidate.outlook,
        "Maximum gain (dB)": round(bounds.gain_db, 2),
        "NFmin (dB)": round(bounds.nfmin_db, 2),
        "Noise measure (dB)": round(bounds.noise_measure_db, 2),
        "Stable in the band": "yes" if bounds.is_stable_in_band else "no",
    }
