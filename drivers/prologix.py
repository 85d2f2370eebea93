"""A GPIB instrument behind a Prologix adapter.

pyvisa-py asks the adapter to listen once, for 50 ms, which misses the end of any sweep. So the adapter's
own commands are sent here, over its plain TCP or serial port.
"""

import re
import time
from typing import Any

from pyvisa import VisaIOError
from pyvisa.constants import StatusCode

#: The adapter's host, TCP port and GPIB address; or its serial port and GPIB address.
_LAN = re.compile(r"PRLGX-TCPIP\d*::([^:]+)::(\d+)::(\d+)::INSTR", re.I)
_USB = re.compile(r"PRLGX-ASRL\d*::(?:COM)?(.+)::(\d+)::INSTR", re.I)
_LISTEN_MS = 1000
_SETUP = ("mode 1", "auto 0", f"read_tmo_ms {_LISTEN_MS}", "eos 3", "eoi 1", "eot_enable 0")


def adapter_of(resource: str) -> tuple[str, int] | None:
    """The VISA resource of the adapter itself, and the instrument's GPIB address."""
    if lan := _LAN.fullmatch(resource):
        return f"TCPIP::{lan[1]}::{lan[2]}::SOCKET", int(lan[3])
    if usb := _USB.fullmatch(resource):
        return f"ASRL{usb[1]}::INSTR", int(usb[2])
    return None


class PrologixPort:
    """The part of a pyvisa resource that a link uses. `timeout` is in milliseconds, as there."""

    def __init__(self, adapter: Any, address: int) -> None:
        self.timeout: float = adapter.timeout
        self.set_visa_attribute = adapter.set_visa_attribute
        self.close = adapter.close
        self._adapter = adapter
        self._unsent = "".join(f"++{command}\n" for command in (*_SETUP, f"addr {address}", "clr")).encode()

    def write_raw(self, message: bytes) -> None:
        """Queue a message, which goes out when its reply is read. The adapter drops an unescaped plus."""
        self._unsent += message.replace(b"+", b"\x1b+")

    def read_bytes(self, count: int, chunk_size: int, break_on_termchar: bool = False) -> bytes:
        """Part of the present reply."""
        first = self._await_reply() if self._unsent else b""
        if len(first) == count or (break_on_termchar and first == b"\n"):
            return first
        self._adapter.timeout = self.timeout
        return first + bytes(self._adapter.read_bytes(count - len(first), chunk_size, break_on_termchar))

    def _await_reply(self) -> bytes:
        """The first byte, asking the adapter to listen again each time it has given up."""
        deadline = time.monotonic() + self.timeout / 1000
        self._adapter.timeout = 1.5 * _LISTEN_MS
        while True:
            unsent, self._unsent = self._unsent, b""
            self._adapter.write_raw(unsent + b"++read eoi\n")
            try:
                return bytes(self._adapter.read_bytes(1))
            except VisaIOError as error:
                if error.error_code != StatusCode.error_timeout or time.monotonic() > deadline:
                    raise
