"""What all tabs of one server share: the open folder, the instrument and the jobs."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from labamp._files import write_atomic
from labamp.dashboards.bench import Bench
from labamp.dashboards.jobs import Job, Jobs, Lane
from labamp.dashboards.work import STATE, Work
from labamp.errors import InputError
from labamp.project.manifest import format_versioned, read_versioned
from labamp.project.sources import CIRCUIT

RECENT = ".labamp-dashboard.json"
_MOST_RECENT = 8
#: How long a sweep or a save may take to end when the server stops.
_PATIENCE_SECONDS = 20

_open: list["Station"] = []


class Station:
    """`root` is where the dashboard was started, and where new folders go."""

    def __init__(self, root: Path, folder: Path | None) -> None:
        self.root = root
        self.jobs = Jobs()
        self.bench = Bench()
        if folder is not None:
            self.open(str(folder))
            return
        for last in self._recent()[:1]:
            with suppress(InputError):
                self.work = Work(last)
                return
        self.work = Work(self.unused_folder("amplifier"))

    def open(self, written: str) -> None:
        """Switch to a folder, which is created when something is first kept in it."""
        work = Work(self.path(written))
        self.jobs.clear()
        self.work = work
        self.note_folder()

    def start(self, name: str, lane: Lane, title: str, task: Callable[[Job], object]) -> None:
        """Start a job. What it changes in the work is written when it ends, with or without a page open."""

        def run(job: Job) -> object:
            try:
                return task(job)
            finally:
                self.work.flush()

        self.jobs.start(name, lane, title, run)

    def path(self, written: str) -> Path:
        """A path as typed or pasted, perhaps in quotes, relative to `root`."""
        text = written.strip().strip('"')
        try:
            if not text or "\0" in text:
                raise ValueError
            return (self.root / Path(text).expanduser()).resolve()
        except (ValueError, RuntimeError):
            raise InputError("give a name or a path") from None

    def shown(self, folder: Path) -> str:
        """A folder's path, as short as it can be."""
        return str(folder.relative_to(self.root) if self.root in folder.parents else folder)

    def unused_folder(self, name: str) -> Path:
        """A path in `root` that nothing has yet: the name, or the name with a number."""
        names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
        return next(self.root / name for name in names if not (self.root / name).exists())

    def known_folders(self) -> list[Path]:
        """Those opened lately, then the other design folders in `root`."""
        found = [path.parent for path in self.root.glob(f"*/{CIRCUIT}")]
        found += [path.parents[1] for path in self.root.glob(f"*/{STATE}")]
        return list(dict.fromkeys([*self._recent(), *sorted(found)]))

    def note_folder(self) -> None:
        """Have the next start from `root` open the present folder."""
        recent = self._recent()
        if self.work.folder.is_dir() and recent[:1] != [self.work.folder]:
            folders = list(dict.fromkeys([self.work.folder, *recent]))[:_MOST_RECENT]
            with suppress(InputError):  # A dashboard may be started in a folder that is read-only.
                write_atomic(self.root / RECENT, format_versioned({"recent": [*map(self.shown, folders)]}))

    def close(self) -> None:
        """Stop the jobs, so that the instrument gets its settings back, and let go of it."""
        for job in self.jobs.running():
            job.cancelled.set()
        if all(job.finished.wait(_PATIENCE_SECONDS) for job in self.jobs.running()):
            self.bench.disconnect()
        self.work.flush()
        self.note_folder()

    def _recent(self) -> list[Path]:
        try:
            folders = [self.path(str(name)) for name in read_versioned(self.root / RECENT, "")["recent"]]
        except (InputError, KeyError, TypeError):
            return []
        return [folder for folder in folders if folder.is_dir()]


@contextmanager
def open_station(root: Path, folder: Path | None = None) -> Iterator[Station]:
    """Set up the station that the pages use, for as long as the server runs."""
    _open.append(Station(root.resolve(), folder))
    try:
        yield _open[-1]
    finally:
        _open.pop().close()


def station() -> Station:
    """The open station."""
    if not _open:
        raise InputError("start the dashboard with `labamp dashboard`")
    return _open[-1]
