"""Choosing the transistor: a library is ranked by quick bounds, and the best few are designed in full."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from labamp._files import StrPath
from labamp.design.spec import Spec
from labamp.design.spec_file import read_spec
from labamp.errors import InputError
from labamp.project.design import Design
from labamp.workflow.bounds import Bounds, Skipped, bound_files, read_member
from labamp.workflow.library import Entry, open_library
from labamp.workflow.pool import process_pool, run_jobs

Progress = Callable[[float, str], None]
Outlook = Literal["likely", "marginal", "out of reach"]

# What stabilising, a match for noise and a board's losses usually cost, against the bounds.
_USUAL_GAIN_COST_DB, _USUAL_NOISE_COST_DB = 3.0, 0.2
_BATCH_FILES, _BATCH_BYTES = 50, 2**20


@dataclass(frozen=True, eq=False)
class Candidate:
    """A ranked file. `outlook` sets its bounds against the limits, and the best few have a `design`."""

    file: str
    bounds: Bounds
    outlook: Outlook
    design: Design | None = None


@dataclass(frozen=True, eq=False)
class Screening:
    """Every file of a library: in `ranking`, best first, or in `skipped` with its reason."""

    ranking: tuple[Candidate, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...] = ()


def screen(
    library: StrPath,
    spec: Spec | StrPath,
    *,
    best: int = 3,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Screening:
    """Rank a folder or zip file of Touchstone files against a specification, and design with the `best` few.

    The work runs on `executor`, whose workers need no access to the library, or else on a process pool.
    `progress` gets the fraction done and a line of text. When `cancel` returns true, `Cancelled` is raised.
    """
    if best < 0:
        raise InputError(f"the number of files to design with cannot be negative ({best})")
    given = spec if isinstance(spec, Spec) else read_spec(spec)
    warnings = ["The specification's bias point is not used, because each file has its own."] * bool(
        given.bias
    )
    with open_library(Path(library)) as entries:
        job = _Job(
            entries, given.replace(device=None, bias=None), best, progress or (lambda *_: None), cancel
        )
        if executor is not None:
            return job.run(executor, warnings)
        try:
            with process_pool() as pool:
                return job.run(pool, warnings)
        except BrokenProcessPool:
            warnings.append("A worker process stopped, so the work was done again on one core.")
            with ThreadPoolExecutor(1) as thread:
                return job.run(thread, warnings)


@dataclass(frozen=True)
class _Job:
    entries: list[Entry]
    spec: Spec
    best: int
    progress: Progress
    cancel: Callable[[], bool] | None

    def run(self, executor: Executor, warnings: list[str]) -> Screening:
        skipped: list[Skipped] = []
        ranked = self._rank(executor, skipped)
        designed: list[Candidate] = []
        # A file that the design refuses gives its place to the next, but not without end.
        for _ in range(3):
            wanted = self.best - len(designed)
            designed += self._design(executor, ranked[:wanted], len(designed), skipped)
            ranked = ranked[wanted:]
        designed.sort(key=lambda candidate: _design_order(candidate, self.spec))
        self.progress(1.0, "Done")
        return Screening((*designed, *(c for c, _ in ranked)), tuple(sorted(skipped)), tuple(warnings))

    def _rank(self, executor: Executor, skipped: list[Skipped]) -> list[tuple[Candidate, Entry]]:
        spec, found = self.spec, []
        needs_noise = spec.goal in ("low_noise", "compromise") or spec.limits.max_nf_db is not None
        jobs = ((batch, (files, spec.band, needs_noise)) for batch, files in self._batches(skipped))
        for batch, results in run_jobs(executor, bound_files, jobs, self.cancel):
            for entry, result in zip(batch, results, strict=True):
                if isinstance(result, Skipped):
                    skipped.append(result)
                else:
                    found.append((Candidate(entry.file, result, _outlook(result, spec)), entry))
            done, total = len(found) + len(skipped), len(self.entries)
            self.progress(done / total * (0.3 if self.best else 1), f"Read {done:,} of {total:,} files")
        return sorted(found, key=lambda pair: _bounds_order(pair[0], spec))

    def _batches(self, skipped: list[Skipped]) -> Iterator[tuple[list[Entry], list[tuple[str, bytes]]]]:
        batch, files, size = [], [], 0
        for entry in self.entries:
            try:
                files.append((entry.file, entry.read()))
            except InputError as error:
                skipped.append(Skipped(entry.file, str(error)))
                continue
            batch.append(entry)
            size += len(files[-1][1])
            if len(batch) == _BATCH_FILES or size > _BATCH_BYTES:
                yield batch, files
                batch, files, size = [], [], 0
        if batch:
            yield batch, files

    def _design(
        self, executor: Executor, chosen: list[tuple[Candidate, Entry]], done: int, skipped: list[Skipped]
    ) -> list[Candidate]:
        designed: list[Candidate] = []
        if chosen and not done:
            self.progress(0.3, f"Designing with the best {len(chosen)}")
        jobs = ((candidate, (entry.file, entry.read(), self.spec)) for candidate, entry in chosen)
        for candidate, result in run_jobs(executor, _design_file, jobs, self.cancel):
            if isinstance(result, Skipped):
                skipped.append(result)
            else:
                designed.append(replace(candidate, design=result))
                fraction = (done + len(designed)) / (done + len(chosen))
                self.progress(0.3 + 0.7 * fraction, f"Designed with {candidate.file}")
        return designed


def _design_file(file: str, content: bytes, spec: Spec) -> Design | Skipped:
    from labamp.workflow.design import design_amplifier

    try:
        design = design_amplifier(read_member(file, content), spec)
        # Worked out here, the figures travel back with the design.
        _ = design.worst, design.shortfalls
    except Exception as error:  # Not even a fault of ours lets one file stop the rest.
        return Skipped(file, f"no design could be made: {error}")
    return design


def _spare_db(bounds: Bounds, spec: Spec) -> tuple[float, float]:
    """How far the bounds of gain and of noise figure lie on the good side of the specification."""
    asked = [gain for gain in (spec.limits.min_gain_db, spec.gain_db) if gain is not None]
    gain_db = max(asked, default=bounds.gain_db)
    max_nf_db = spec.limits.max_nf_db
    return (
        bounds.gain_db - gain_db if asked else math.inf,
        math.inf if max_nf_db is None else max_nf_db - bounds.least_nf_db(gain_db),
    )


def _outlook(bounds: Bounds, spec: Spec) -> Outlook:
    gain, noise = _spare_db(bounds, spec)
    if gain < 0 or noise < 0:
        return "out of reach"
    return "likely" if gain >= _USUAL_GAIN_COST_DB and noise >= _USUAL_NOISE_COST_DB else "marginal"


def _bounds_order(candidate: Candidate, spec: Spec) -> tuple[bool, float, float, float, str]:
    """The likely ones by the goal's figure, then the others by how much of the usual cost they cannot pay."""
    bounds = candidate.bounds
    gain, noise = _spare_db(bounds, spec)
    lack = max(0, 1 - gain / _USUAL_GAIN_COST_DB, 1 - noise / _USUAL_NOISE_COST_DB)
    figure = _figure(spec, bounds.noise_measure_db, bounds.gain_db)
    return candidate.outlook == "out of reach", lack, figure, -bounds.gain_db, candidate.file


def _design_order(candidate: Candidate, spec: Spec) -> tuple[bool, int, float, str]:
    design = candidate.design
    assert design is not None
    figure = _figure(spec, design.worst.nf_db, design.worst.gain_db)
    return not design.stability.is_stable, len(design.shortfalls), figure, candidate.file


def _figure(spec: Spec, noise_db: float, gain_db: float) -> float:
    """What the goal asks for; lower is better."""
    if spec.goal == "max_gain":
        return -gain_db
    return math.inf if math.isnan(noise_db) else noise_db
