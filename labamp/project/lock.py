"""One process or thread at a time in a design folder. The system frees the lock of one that is killed."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labamp.errors import InputError

LOCK = ".labamp-lock"
PATIENCE_SECONDS = 120.0

if sys.platform == "win32":
    import msvcrt

    def _take(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _take(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_UN)


def can_lock(folder: Path) -> bool:
    """Whether the folder has a lock that this user may take. On Windows `os.access` ignores permissions."""
    try:
        os.close(os.open(folder / LOCK, os.O_RDWR))
    except OSError:
        return False
    return True


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, waiting for another holder to finish. It is not re-entrant."""
    descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                _take(descriptor)
                break
            except (BlockingIOError, PermissionError):
                if time.monotonic() > deadline:
                    raise InputError(f"another labamp is still using {folder}. Try again later") from None
                time.sleep(0.02)
        try:
            yield
        finally:
            _release(descriptor)
    finally:
        os.close(descriptor)
