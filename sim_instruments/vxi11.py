"""The core channel of VXI-11, as a LAN gateway offers it for a GPIB instrument.

A raw socket cannot say where a message ends. The blocks of an HP 8753 end on GPIB's EOI alone, so clients
written for it need this. Calls are ONC RPC (RFC 5531) with XDR data.
"""

import struct
import time
from collections import deque

from labamp.sim_instruments.session import Session

_CREATE_LINK, _WRITE, _READ, _READ_STATUS, _CLEAR = 10, 11, 12, 13, 15
_LAST_FRAGMENT = 1 << 31
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REACHED, _TERMINATOR_SEEN, _END_SEEN = 1, 2, 4
_IO_TIMEOUT = 15
_MAX_RECORD_BYTES = 2**20


def is_rpc(first_byte: int) -> bool:
    """Whether a connection starts with a record mark rather than with text."""
    return first_byte in (0x00, 0x80)


class Gateway:
    """A link to one session, with the same `receive`. Its answers must not be sent before `ready_at`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._input = self._record = b""
        self._output: deque[bytes] = deque()
        self.is_cut = False
        self.ready_at = 0.0

    def receive(self, chunk: bytes) -> list[bytes]:
        """The answer to each whole call."""
        self._input += chunk
        answers = []
        while len(self._input) >= 4 and not self.is_cut:
            mark = int.from_bytes(self._input[:4])
            end = 4 + mark % _LAST_FRAGMENT
            self.is_cut = len(self._record) + end > _MAX_RECORD_BYTES
            if len(self._input) < end:
                break
            self._record, self._input = self._record + self._input[4:end], self._input[end:]
            if mark >= _LAST_FRAGMENT:
                try:
                    answer, self._record = self._answer(self._record), b""
                    answers.append((_LAST_FRAGMENT + len(answer)).to_bytes(4) + answer)
                except struct.error:
                    self.is_cut = True
        return [] if self.is_cut else answers

    def _answer(self, call: bytes) -> bytes:
        transaction, *_, procedure = struct.unpack_from(">6I", call)
        offset = 24
        for _credential in range(2):
            length = struct.unpack_from(">I", call, offset + 4)[0]
            offset += 8 + length + -length % 4
        accepted = struct.pack(">6I", transaction, 1, 0, 0, 0, 0)
        return accepted + self._result(procedure, call[offset:])

    def _result(self, procedure: int, arguments: bytes) -> bytes:
        if procedure == _CREATE_LINK:
            return struct.pack(">4I", 0, 1, 0, 65536)
        if procedure == _WRITE:
            *_, flags, length = struct.unpack_from(">5I", arguments)
            text = arguments[20 : 20 + length]
            if flags & _END_FLAG and not text.endswith(b"\n"):
                text += b"\n"
            self._output += self._session.receive(text)
            return struct.pack(">2I", 0, length)
        if procedure == _READ:
            return self._read(arguments)
        if procedure == _CLEAR:
            self._session.clear()
            self._output.clear()
        return struct.pack(">2I", 0, 16 * bool(self._output)) if procedure == _READ_STATUS else bytes(4)

    def _read(self, arguments: bytes) -> bytes:
        _, most, timeout_ms, _, flags, terminator = struct.unpack_from(">6I", arguments)
        self.is_cut = self._session.is_cut
        if not self._output:
            self.ready_at = time.monotonic() + timeout_ms / 1000
            return struct.pack(">3I", _IO_TIMEOUT, 0, 0)
        message = self._output.popleft()
        data, reason = message[:most], 0
        if flags & _TERMINATOR_FLAG and (found := data.find(terminator % 256)) >= 0:
            data, reason = data[: found + 1], _TERMINATOR_SEEN
        if len(data) < len(message):
            self._output.appendleft(message[len(data) :])
        reason |= _END_SEEN * (len(data) == len(message)) | _COUNT_REACHED * (len(data) == most)
        return struct.pack(">3I", 0, reason, len(data)) + data + bytes(-len(data) % 4)
