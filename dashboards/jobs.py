"""Long work in threads of its own. It goes on when the page changes, and no rerun can start it again."""

import logging
import threading
from collections.abc import Callable
from typing import Any, Literal

from labamp.errors import Cancelled, InputError, LabampError

#: One job at a time runs in each lane, whichever tab asks for it.
Lane = Literal["instrument", "design", "screen"]


def explain(error: Exception) -> str:
    """An error as a sentence. The traceback of one that labamp did not foresee goes to the terminal."""
    if isinstance(error, LabampError | OSError):
        text = str(error)
        first = text.partition(" ")[0]
        is_word = first.isascii() and first.isalpha() and first.islower() and first not in ("labamp", "er")
        return (text[0].upper() + text[1:] if is_word else text).rstrip(".") + "."
    logging.getLogger("labamp").error("The dashboard met an error", exc_info=error)
    return (
        f"labamp met an error of its own ({type(error).__name__}: {error}). Your work is kept, "
        "and the terminal has the details."
    )


class Job:
    """A task under way or finished. `result` is what it returned, or has to show so far.

    `failed_with` holds the settings as they were when its `error` was first shown.
    """

    def __init__(self, lane: Lane, title: str, task: Callable[["Job"], Any]) -> None:
        self.lane, self.title = lane, title
        self.fraction: float | None = None
        self.text = self.error = ""
        self.result: Any = None
        self.failed_with: dict[str, Any] | None = None
        self.cancelled = threading.Event()
        self.finished = threading.Event()
        self.thread = threading.Thread(target=self._run, args=(task,), name=title, daemon=True)

    @property
    def is_running(self) -> bool:
        """Whether its thread is still at work."""
        return not self.finished.is_set()

    def report(self, fraction: float, text: str) -> None:
        """Note how far it is. This is also where a cancelled task stops."""
        self.check()
        self.fraction, self.text = min(max(fraction, 0.0), 1.0), text

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked for that."""
        if self.cancelled.is_set():
            raise Cancelled

    def _run(self, task: Callable[["Job"], Any]) -> None:
        try:
            self.result = task(self)
        except Cancelled:
            pass
        except Exception as error:
            self.error = explain(error)
        finally:
            self.finished.set()


class Jobs:
    """The latest job of each name."""

    def __init__(self) -> None:
        self._latest: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, name: str, lane: Lane, title: str, task: Callable[[Job], Any]) -> None:
        """Start a task, unless its lane is taken. The errors of the lane's earlier jobs are then out of date."""
        with self._lock:
            if other := self.in_lane(lane):
                raise InputError(f"{other.title} is still under way. Wait for it, or cancel it")
            for earlier in self._latest.values():
                if earlier.lane == lane:
                    earlier.error = ""
            self._latest[name] = Job(lane, title, task)
            self._latest[name].thread.start()

    def get(self, name: str) -> Job | None:
        """The latest job of this name."""
        return self._latest.get(name)

    def under_way(self, name: str) -> Job | None:
        """The job of this name, if it is running."""
        return job if (job := self.get(name)) and job.is_running else None

    def result(self, name: str) -> Any:
        """What the latest job of this name has to show, or None."""
        return job.result if (job := self.get(name)) else None

    def running(self) -> list[Job]:
        """Those under way."""
        return [job for job in list(self._latest.values()) if job.is_running]

    def in_lane(self, lane: Lane) -> Job | None:
        """The one under way in a lane."""
        return next((job for job in self.running() if job.lane == lane), None)

    def clear(self) -> None:
        """Forget them all, which needs them all to have ended."""
        with self._lock:
            if running := self.running():
                raise InputError(f"{running[0].title} is still under way. Wait for it, or cancel it")
            self._latest.clear()
