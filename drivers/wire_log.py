"""A record of every byte exchanged with an instrument, for a fault report."""

import contextlib
from datetime import UTC, datetime
from pathlib import Path

from labamp._files import StrPath
from labamp.errors import InputError

_LONGEST_ENTRY = 400


class WireLog:
    """Appends one line for each event: `>` sent, `<` received, `!` a change in the connection."""

    def __init__(self, path: StrPath) -> None:
        self._path = Path(path)
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.open("ab").close()
        except OSError as error:
            raise InputError(f"The wire log {path} cannot be written: {error.strerror}") from None

    def add(self, mark: str, content: bytes) -> None:
        """Write the line at once, so that it outlives a kill. Long data are cut short."""
        text = repr(content[:_LONGEST_ENTRY])[2:-1]
        if len(content) > _LONGEST_ENTRY:
            text += f"... ({len(content)} bytes)"
        time = datetime.now(UTC).isoformat(timespec="milliseconds")
        # A full disk must not get in the way of restoring the instrument.
        with contextlib.suppress(OSError), self._path.open("a", encoding="utf-8") as stream:
            stream.write(f"{time} {mark} {text}\n")
