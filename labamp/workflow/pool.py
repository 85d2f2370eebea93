"""Running many jobs on any executor, a few at a time, with progress and a way to stop."""

import multiprocessing
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from labamp.errors import Cancelled

Key = TypeVar("Key")

_JOBS_IN_FLIGHT = 64


@contextmanager
def process_pool() -> Iterator[Executor]:
    """A worker for each core. They are spawned, as on Windows: a fork of a threaded program can hang."""
    pool = ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"),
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
