"""A connection that never hands over the answer to an earlier question.

After a time-out, a late reply would pass for the next one. So any failure closes the connection, and the
next command opens a new one and proves that it is in step.
"""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Any

from pyvisa import VisaIOError
from pyvisa.constants import ResourceAttribute, StatusCode

from labamp.drivers.resource import is_socket
from labamp.drivers.visa import open_port
from labamp.drivers.wire_log import WireLog
from labamp.errors import InstrumentError, LabampError

_CHUNK = 1 << 16
_LONGEST_REPLY = 1 << 26
_PADDING = " \t\r\n\0"
#: The seconds after which a query counts as unanswered. A socket keeps a slower reply; a bus may drop it.
_SOCKET_PATIENCE, _BUS_PATIENCE = 0.2, 1.0


class LinkError(InstrumentError):
    """The connection failed, or a reply did not come in time."""


class NoReply(LinkError):
    """A reply did not come, or did not end, in time."""


class Link:
    """Commands out and replies in. `timeout` is the wait for an ordinary reply, in seconds."""

    def __init__(self, resource: str, library: str | None, timeout: float, log: WireLog | None) -> None:
        self.resource = resource
        self.timeout = timeout
        self.ending = "\n"
        #: Reads past the replies that nobody has read, and gives the last. Runs on each new connection.
        self.synchronize: Callable[[], str | None] = lambda: None
        self.last_command = ""
        self._library = library
        self._log = log
        self._port: Any = None
        self._unsent: list[str] = []

    def write(self, command: str) -> None:
        """Queue a command that has no reply. It goes out with the next query."""
        self._unsent.append(command)

    def send(self, query: str) -> None:
        """Send the queued commands and then a query, whose reply the caller reads."""
        commands, self._unsent = [*self._unsent, query], []
        if self._port is None:
            self._open()
        self.last_command = query
        messages = [(command + self.ending).encode("latin-1", "replace") for command in commands]
        with self._guard(self.timeout):
            for message in messages:
                self._record(">", message)
            # Two small TCP writes in a row cost 40 ms (Nagle's algorithm), which pyvisa-py cannot avoid.
            for packet in [b"".join(messages)] if is_socket(self.resource) else messages:
                self._port.write_raw(packet)

    def query(self, query: str, timeout: float | None = None) -> str:
        """A one-line reply, without the padding that instruments add."""
        self.send(query)
        return self.read_line(timeout)

    def query_if_known(self, query: str) -> str | None:
        """The reply to a query that the instrument may not know and would then never answer; else None.

        Waiting out the time-out is not needed: a reply that is only slow comes ahead of the next one.
        """
        self.send(query)
        with self._guard(min(self.timeout, _SOCKET_PATIENCE if is_socket(self.resource) else _BUS_PATIENCE)):
            try:
                first: bytes = self._port.read_bytes(1, chunk_size=1)
                if first == b"\n":  # Some bridges put one after an HP's block.
                    first = self._port.read_bytes(1, chunk_size=1)
            except VisaIOError as error:
                if not _is_timeout(error):
                    raise
                first = b""
        if first in (b"", b"\n"):
            return self.synchronize()
        return self._read(lambda got: got.endswith(b"\n"), None, start=first).strip(_PADDING)

    def read_line(self, timeout: float | None = None) -> str:
        """The next line that is not blank."""
        return self._read(lambda got: got.endswith(b"\n") and bool(got.strip()), timeout).strip(_PADDING)

    def read_rest_of_line(self) -> str:
        """What is left of the present line, which may be nothing."""
        return self._read(lambda got: got.endswith(b"\n"), None).strip(_PADDING)

    def read_through(self, mark: bytes, timeout: float | None = None) -> str:
        """Everything up to and including a mark that need not end a line, such as a prompt."""
        return self._read(lambda got: got.endswith(mark), timeout, chunk=1)

    def read_exactly(self, count: int, timeout: float | None = None) -> bytes:
        """So many bytes, whatever they are."""
        with self._guard(timeout or self.timeout):
            # A read would otherwise stop, and start again, at every byte that equals LF.
            self._port.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
            content: bytes = self._port.read_bytes(count, chunk_size=_CHUNK)
            self._port.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
        self._record("<", content)
        return content

    def garbled(self, problem: str) -> InstrumentError:
        """The error for a reply that makes no sense. The connection is dropped with the rest of it."""
        self.close()
        return InstrumentError(
            f"The reply of {self.resource} to {self.last_command} is damaged: {problem}. "
            "Check the cable, and that no other program is using the instrument"
        )

    def close(self) -> None:
        """Drop the connection and the queued commands. The next query connects again."""
        port, self._port, self._unsent = self._port, None, []
        if port is not None:
            self._record("!", b"closed")
            with contextlib.suppress(Exception):
                port.close()

    def _open(self) -> None:
        self._record("!", f"opening {self.resource}".encode())
        try:
            self._port = open_port(self.resource, self._library, self.timeout)
        except LabampError:
            raise
        except Exception as error:  # pyvisa-py raises even a bare Exception.
            raise self._unreachable(error) from None
        self.synchronize()

    def _read(
        self,
        complete: Callable[[bytearray], bool],
        timeout: float | None,
        chunk: int = _CHUNK,
        start: bytes = b"",
    ) -> str:
        wait = timeout or self.timeout
        content = bytearray(start)
        with self._guard(wait):
            # A slow link gets longer for a long reply: 1 ms a byte is 9600 baud.
            deadline = time.monotonic() + wait
            try:
                while not complete(content):
                    late = time.monotonic() > deadline + min(len(content) / 1000, 2 * self.timeout)
                    if late or len(content) > _LONGEST_REPLY:
                        raise VisaIOError(StatusCode.error_timeout)
                    content += self._port.read_bytes(chunk, chunk_size=chunk, break_on_termchar=True)
            finally:
                if content:
                    self._record("<", bytes(content))
        return content.decode("latin-1")

    @contextlib.contextmanager
    def _guard(self, wait: float) -> Iterator[None]:
        try:
            if self._port.timeout != (milliseconds := max(round(wait * 1000), 1)):
                self._port.timeout = milliseconds
            yield
        except BaseException as error:
            self._record("!", f"{type(error).__name__}: {error}".encode())
            self.close()
            if _is_timeout(error):
                raise NoReply(
                    f"{self.resource} gave no complete reply to {self.last_command} within {wait:.3g} s. "
                    "Check the cable and the instrument's screen; if it is only slow, raise the time-out"
                ) from None
            if isinstance(error, Exception):
                raise self._unreachable(error) from None
            raise

    def _unreachable(self, error: Exception) -> LinkError:
        reason = " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".")
        return LinkError(
            f"The connection to {self.resource} failed: {reason or type(error).__name__}. "
            "Check the address and the cable, and that the instrument's remote interface is switched on"
        )

    def _record(self, mark: str, content: bytes) -> None:
        if self._log:
            self._log.add(mark, content)


def _is_timeout(error: BaseException) -> bool:
    return isinstance(error, VisaIOError) and error.error_code == StatusCode.error_timeout
