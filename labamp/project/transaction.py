"""Changing many files of a folder as one step.

The new files and copies of the old ones go into a hidden folder, followed by a journal that lists them.
Only then are the files moved into place, and deleting the journal completes the change. A journal that
is still there marks a change that was cut short, and the next reader or writer undoes it.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from labamp._files import move_over
from labamp.errors import InputError
from labamp.project.lock import can_lock, locked

#: Each file's path within the folder, and its new content. None deletes it.
Changes = Mapping[str, str | bytes | None]

_STAGE = ".labamp-saving"


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Have a whole folder to oneself, creating it if need be. `commit` is called within this."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            _undo(folder)
            yield
    except OSError as error:
        where = f" ({Path(error.filename).name})" if error.filename else ""
        raise InputError(
            f"{folder} cannot be written: {error.strerror or error}{where}. Its earlier content is kept. "
            "Check the free space and the permissions, and close any program that has one of its files open"
        ) from None


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """See a folder whole, with no change half made. Nothing is added to one that labamp never wrote."""
    if (folder / _STAGE).exists() or can_lock(folder):
        with writing(folder):
            yield
    else:
        yield


def make_whole(path: Path) -> None:
    """Undo a change that was cut short, before a design folder or a file in it is read by its path."""
    for folder in (path, *path.absolute().parents[:2]):
        if os.path.isdir(folder / _STAGE):  # noqa: PTH112  Unlike Path.is_dir, it never raises.
            with writing(folder):
                return


def commit(folder: Path, changes: Changes) -> None:
    """Make all of these changes, or none."""
    stage = folder / _STAGE
    journal: list[tuple[str, str, bool]] = []
    try:
        stage.mkdir()
        for name, content in changes.items():
            new = content.encode("utf-8") if isinstance(content, str) else content
            old = _content(inside(folder, name))
            if new != old:
                for kind, data in (("new", new), ("old", old)):
                    if data is not None:
                        _write_through(stage / f"{len(journal)}.{kind}", data)
                journal.append((name, _digest(new), old is not None))
        _write_through(stage / "draft", json.dumps(journal).encode("ascii"))
        move_over(stage / "draft", stage / "journal")
        for number, (name, digest, _) in enumerate(journal):
            _put(stage / f"{number}.new" if digest else None, folder, name)
        (stage / "journal").unlink()
    finally:
        with suppress(OSError):  # What cannot be undone now is undone by the next reader.
            _undo(folder)


def inside(folder: Path, name: str) -> Path:
    """The path of a file of the folder. A name from a folder that was mailed may point anywhere."""
    if "\0" in name or folder.resolve() not in (folder / name).resolve().parents:
        raise InputError(f'"{name}" lies outside {folder}, and labamp changes only files within it')
    return folder / name


def _undo(folder: Path) -> None:
    stage = folder / _STAGE
    if (stage / "journal").exists():
        for number, (name, digest, existed) in enumerate(_read_journal(stage / "journal")):
            # A file that differs was never replaced, is put back already, or has been edited since.
            if _digest(_content(inside(folder, name))) == digest:
                _put(stage / f"{number}.old" if existed else None, folder, name)
        (stage / "journal").unlink()
    shutil.rmtree(stage, ignore_errors=True)


def _read_journal(path: Path) -> list[tuple[str, str, bool]]:
    try:
        return [(str(name), str(digest), bool(old)) for name, digest, old in json.loads(path.read_bytes())]
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged. Check the design's files, then delete {path.parent}") from None


def _put(source: Path | None, folder: Path, name: str) -> None:
    target = folder / name
    if source is not None:
        target.parent.mkdir(parents=True, exist_ok=True)
        move_over(source, target)
        return
    target.unlink(missing_ok=True)
    with suppress(OSError):
        for emptied in Path(name).parents[:-1]:
            (folder / emptied).rmdir()


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def _digest(content: bytes | None) -> str:
    return "" if content is None else hashlib.sha256(content).hexdigest()


def _write_through(path: Path, content: bytes) -> None:
    with path.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
