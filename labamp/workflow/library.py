"""The files of a transistor library: a folder, a zip file, or a folder of zip files."""

import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from labamp._files import read_bytes
from labamp.device.touchstone import MAX_TOUCHSTONE_BYTES
from labamp.errors import InputError

MAX_LIBRARY_FILES = 200_000

_DATA_SUFFIX = re.compile(r"|\.(s\d+p|snp|ts|txt|dat)", re.IGNORECASE)


class Entry(NamedTuple):
    """A file by its path within the library. `read` gives its content, or raises `InputError` to say why not."""

    file: str
    read: Callable[[], bytes]


@contextmanager
def open_library(path: Path) -> Iterator[list[Entry]]:
    """Every file, in the order of their paths. Nothing is unpacked to disk, and hidden folders are passed by."""
    with ExitStack() as archives:
        if path.is_dir():
            found = _folder_entries(path, archives)
        elif zipfile.is_zipfile(path):
            found = _zip_entries(path, "", archives)
        else:
            problem = "is neither a folder nor a zip file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}")
        entries = []
        for entry in found:
            entries.append(entry)
            if len(entries) > MAX_LIBRARY_FILES:
                raise InputError(f"{path} holds more than the limit of {MAX_LIBRARY_FILES:,} files")
        if not entries:
            raise InputError(f"{path} holds no files")
        yield sorted(entries, key=lambda entry: entry.file)


def _folder_entries(top: Path, archives: ExitStack) -> Iterator[Entry]:
    errors: list[OSError] = []
    for folder, folders, names in os.walk(top, onerror=errors.append):
        folders[:] = [name for name in folders if not name.startswith(".")]
        within = Path(folder).relative_to(top).as_posix()
        for name in names:
            path, file = Path(folder, name), name if within == "." else f"{within}/{name}"
            if not path.is_file():
                yield _refused(file, "it is a broken link, or no ordinary file")
            elif path.suffix.lower() == ".zip":
                yield from _zip_entries(path, f"{file}/", archives)
            else:
                yield _entry(file, partial(read_bytes, path, MAX_TOUCHSTONE_BYTES))
    for error in errors:
        yield _refused(
            Path(error.filename).relative_to(top).as_posix(), f"it cannot be read: {error.strerror}"
        )


def _zip_entries(path: Path, prefix: str, archives: ExitStack) -> Iterator[Entry]:
    try:
        archive = archives.enter_context(zipfile.ZipFile(path))
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile) as error:
        yield _refused(prefix.rstrip("/") or path.name, f"the zip file cannot be opened: {error}")
        return
    for member in archive.infolist():
        if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX/"):
            yield _entry(prefix + member.filename, partial(_read_member, archive, member))


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.file_size > MAX_TOUCHSTONE_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_TOUCHSTONE_BYTES // 2**20} MiB")
    if member.flag_bits & 1:
        raise InputError("it needs a password: unpack the zip file first")
    try:
        with archive.open(member) as stream:
            return stream.read(member.file_size + 1)
    except Exception as error:  # Each kind of compression raises errors of its own.
        raise InputError(f"it cannot be unpacked: {error}") from None


def _entry(file: str, read: Callable[[], bytes]) -> Entry:
    suffix = Path(file).suffix
    if suffix.lower() == ".zip":
        return _refused(file, "it is a zip file within a zip file: unpack the outer one")
    if not _DATA_SUFFIX.fullmatch(suffix):
        return _refused(file, f"a {suffix} file is not taken for Touchstone data")
    return Entry(file, read)


def _refused(file: str, reason: str) -> Entry:
    def refuse() -> bytes:
        raise InputError(reason)

    return Entry(file, refuse)
