"""Changing an instrument's settings so that each is read back, and put back afterwards."""

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass

from labamp.drivers.link import Link, NoReply
from labamp.drivers.resource import is_socket
from labamp.drivers.setting import Setting, Value
from labamp.errors import InputError, InstrumentError

#: How error queues say that a command does not exist, and not just that it failed this time.
_NO_SUCH_COMMAND = re.compile(r"-1(00|1[03])\b|syntax|command error", re.I)
_QUERY_INTERRUPTED = "-410"


class _Unanswered(Exception):
    """The instrument has no answer to an optional query."""


class Refused(InputError):
    """The instrument stays at a higher power than the one asked for."""


@dataclass(frozen=True)
class _Undo:
    description: str
    #: Puts the thing back, and says whether that worked.
    run: Callable[[], bool]


class Bench:
    """The changes made to one instrument, with the warnings of the present measurement."""

    def __init__(self, link: Link, read_errors: Callable[[], list[str]]) -> None:
        self.link = link
        self.warnings: list[str] = []
        self._read_errors = read_errors
        self._undo: dict[object, _Undo] = {}
        self._unknown_headers: set[str] = set()

    def read(self, setting: Setting) -> Value | None:
        """The present value, or None for an optional setting that this instrument lacks."""
        try:
            return setting.read(self.link, self._ask_optional if setting.optional else None)
        except _Unanswered:
            return None

    def number(self, setting: Setting) -> float:
        """The present value of a numeric setting; 0 if the instrument lacks it."""
        return float(self.read(setting) or 0)

    def word(self, setting: Setting) -> str:
        """The present value of a setting that is text; empty if the instrument lacks it."""
        return str(self.read(setting) or "")

    def keep(self, setting: Setting) -> Value | None:
        """Read a setting, and put it back at the end whatever has become of it."""
        before = self.read(setting)
        if before is not None and before != "":
            description = f"{setting.label} {setting.show(before)}"
            self.on_restore(setting, description, lambda: self._put_back(setting, before))
        return before

    def on_restore(self, key: object, description: str, run: Callable[[], bool]) -> None:
        """Register a step of restoring, unless `key` has one. Do so before making the change."""
        self._undo.setdefault(key, _Undo(description, run))

    def require(self, setting: Setting, value: Value) -> bool:
        """Set something that the measurement depends on. False if the instrument lacks the setting."""
        before = self.keep(setting)
        if before is None:
            return False
        if not setting.same(before, value):
            self.put(setting, value)
        return True

    def put(self, setting: Setting, value: Value) -> None:
        """Set and check something that is kept already, or is labamp's own."""
        setting.write(self.link, value)
        actual = self.read(setting)
        if actual is not None and not setting.same(actual, value):
            raise InstrumentError(
                f"The instrument's {setting.label} stays at {setting.show(actual)}, and the measurement "
                f"needs {setting.show(value)}{self.complaint()}. Check its screen for an open dialog"
            )

    def request(self, setting: Setting, value: float, *, report: bool = True) -> float:
        """Set a number that the instrument may round or clamp, which is reported. Returns what it took."""
        before = float(self.keep(setting) or 0)
        actual = before if setting.same(before, value) else float(self._set(setting, value))
        if not setting.same(actual, value):
            complaint = self.complaint()
            if complaint and setting.kind == "dBm" and value < actual == before:
                raise Refused(
                    f"The instrument refuses {setting.show(value)} as its {setting.label}{complaint}. "
                    "Give a value within its range"
                )
            if report:
                self.warnings.append(
                    f"The instrument set its {setting.label} to {setting.show(actual)}, "
                    f"not the {setting.show(value)} asked for{complaint}."
                )
        return actual

    def restore(self) -> tuple[str, ...]:
        """Undo every change, the last one first. Returns those that could not be undone.

        A broken connection is opened again. If that fails too, the remaining steps are kept for the
        next call. One Ctrl-C waits until the work is done; a second does not.
        """
        refused: list[str] = []
        failures, interrupted = 0, False
        while self._undo and failures < 2:
            try:
                key = next(reversed(self._undo))
                if not self._undo[key].run():
                    refused.append(self._undo[key].description)
                del self._undo[key]
            except InstrumentError:
                failures += 1
            except KeyboardInterrupt:
                self.link.close()
                if interrupted:
                    raise
                interrupted = True
        if interrupted:
            raise KeyboardInterrupt
        return tuple(dict.fromkeys([*refused, *self.outstanding]))

    @property
    def outstanding(self) -> tuple[str, ...]:
        """What is still to be put back."""
        return tuple(dict.fromkeys(step.description for step in reversed(self._undo.values())))

    def _ask_optional(self, query: str) -> str:
        header = query.split()[0]
        if header in self._unknown_headers:
            raise _Unanswered
        if (reply := self.link.query_if_known(query)) is not None:
            return reply
        errors = " ".join(self._read_errors())
        if _QUERY_INTERRUPTED in errors or not (errors or is_socket(self.link.resource)):
            # The reply may have been on its way, and dropped for the next query.
            with contextlib.suppress(NoReply):
                return self.link.query(query)
        if not errors or _NO_SUCH_COMMAND.search(errors):
            self._unknown_headers.add(header)
        raise _Unanswered

    def _put_back(self, setting: Setting, value: Value) -> bool:
        return setting.same(setting.read(self.link), value) or setting.same(self._set(setting, value), value)

    def _set(self, setting: Setting, value: Value) -> Value:
        setting.write(self.link, value)
        return setting.read(self.link)

    def complaint(self) -> str:
        """What is in the error queue, as a remark to add to a sentence."""
        errors = self._read_errors()
        return f" (it reports {'; '.join(errors)})" if errors else ""
