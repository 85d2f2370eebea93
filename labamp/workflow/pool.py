"""Running many jobs on any executor, a few at a time, with progress and a way to stop."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any, TypeVar

from labamp.errors import Cancelled

Key = TypeVar("Key")

_JOBS_IN_FLIGHT = 64
_STARTING = threading.Lock()


class _Worker(SpawnProcess):
    """A process that does not run the caller's script again, which might measure or save a second time."""

    def start(self) -> None:
        with _STARTING:
            script, blank = sys.modules["__main__"], ModuleType("__main__")
            sys.modules["__main__"] = blank
            try:
                super().start()
            finally:
                if sys.modules["__main__"] is blank:  # Streamlit sets it too, from its own threads.
                    sys.modules["__main__"] = script


class _Context(SpawnContext):
    Process = _Worker


@contextmanager
def process_pool() -> Iterator[Executor]:
    """A worker for each core. They are spawned, as on Windows: a fork of a threaded program can hang."""
    pool = ProcessPoolExecutor(
        mp_context=_Context(),
        # Ctrl-C is for the main process to report.
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def run_jobs(
    executor: Executor,
    work: Callable[..., Any],
    jobs: Iterable[tuple[Key, tuple[Any, ...]]],
    cancel: Callable[[], bool] | None,
) -> Iterator[tuple[Key, Any]]:
    """Each job's key with `work(*arguments)`, as they finish. Jobs are drawn only as room comes free."""
    waiting = iter(jobs)
    running: dict[Future[Any], Key] = {}
    try:
        while True:
            if cancel and cancel():
                raise Cancelled("the screening was cancelled")
            for key, arguments in islice(waiting, _JOBS_IN_FLIGHT - len(running)):
                running[executor.submit(work, *arguments)] = key
            if not running:
                return
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
