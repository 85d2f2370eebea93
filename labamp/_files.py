"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import time
import uuid
from pathlib import Path

from labamp.errors import InputError

StrPath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What "surrogateescape" makes of each byte that is not UTF-8, and that byte's meaning in Windows-1252.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
_LARGEST_MIXED_BYTES = 2**20
# Windows's "access denied" and "sharing violation", and how long to wait before each new try.
_FILE_IN_USE, _PAUSES_SECONDS = (5, 32), (0.01, 0.03, 0.1, 0.3, 0.6)


def read_bytes(path: StrPath, max_bytes: int) -> bytes:
    """A file's content, refused unread when it is larger than `max_bytes`."""
    file = Path(path)
    if "\0" in str(file):
        raise InputError(f"{str(file)!r} is not a file name")
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder, and a file is needed")
        with file.open("rb") as stream:
            # A pipe has no size, and is read up to the limit.
            size = os.fstat(stream.fileno()).st_size
            if size <= max_bytes and len(content := stream.read(-1 if size else max_bytes + 1)) <= max_bytes:
                return content
    except FileNotFoundError:
        raise InputError(f"{file} does not exist") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}") from None
    raise InputError(f"{file} is larger than the limit of {max_bytes / 2**20:g} MiB")


def decode_text(content: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252 text, with LF line ends and no byte-order or DOS end mark."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:200]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is None and len(content) <= _LARGEST_MIXED_BYTES:
            # Byte by byte, since a file that was edited on two systems has some of each.
            text = content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
        else:
            text = content.removeprefix(codecs.BOM_UTF8).decode(encoding or "cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_text(path: StrPath, max_bytes: int) -> str:
    """A text file in any of the forms of `decode_text`."""
    return decode_text(read_bytes(path, max_bytes))


def resolve_path(written: str, folder: Path) -> Path:
    """A path as written in a file, with either kind of slash, relative to that file's folder."""
    return folder / written.strip().replace("\\", "/")


def write_atomic(path: StrPath, content: str | bytes) -> Path:
    """Replace a file in one step, so a kill or a full disk leaves the earlier one whole. Text is UTF-8."""
    file = Path(path)
    draft = file.parent / f".{uuid.uuid4().hex[:12]}.tmp"
    try:
        if file.exists() and not file.is_file():
            raise InputError(f"{file} is a folder or a device, and the name of a file is needed")
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as stream:
                stream.write(content.encode("utf-8") if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            move_over(draft, file)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror or error}") from None
    return file


def move_over(source: Path, target: Path) -> None:
    """Rename a file over another. On Windows a virus scanner or an indexer may hold either for a moment."""
    for pause in (*_PAUSES_SECONDS, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if pause is None or getattr(error, "winerror", None) not in _FILE_IN_USE:
                raise
            time.sleep(pause)
