"""Opening a VISA resource, around the quirks of each kind."""

import re
import sys
from typing import Any

import pyvisa

from labamp.drivers.prologix import PrologixPort, adapter_of
from labamp.drivers.resource import is_serial, is_socket
from labamp.errors import InputError

_SERIAL_OVER_TCP = re.compile(r"ASRLsocket://([^:]+):(\d+)::INSTR", re.I)


def resource_manager(library: str | None) -> pyvisa.ResourceManager:
    """The manager of a VISA library: a vendor's if one is installed and none is named, else pyvisa-py.

    pyvisa shares one manager among all users of a library, so it is never closed here.
    """
    try:
        return pyvisa.ResourceManager(library or "")
    except (OSError, ValueError, pyvisa.Error) as error:
        raise InputError(
            f'The VISA library "{library or "default"}" cannot be loaded: {" ".join(str(error).split())}. '
            'Name "@py" for the built-in one, or the path of a vendor\'s library'
        ) from None


def open_port(resource: str, library: str | None, timeout: float) -> Any:
    """An open pyvisa resource, with nothing left in it from an earlier conversation."""
    if behind := adapter_of(resource):
        return PrologixPort(open_port(behind[0], library, timeout), behind[1])
    if resource.upper().startswith("PRLGX"):
        raise InputError(
            "Put the instrument's GPIB address in a Prologix resource, as in "
            '"PRLGX-TCPIP::192.0.2.7::1234::16::INSTR" or "PRLGX-ASRL::COM3::16::INSTR"'
        )
    if over_tcp := _SERIAL_OVER_TCP.fullmatch(resource):
        library = library or "@py"
        if sys.platform == "win32":  # pyvisa-py would put "COM" before the URL.
            resource = f"TCPIP::{over_tcp[1]}::{over_tcp[2]}::SOCKET"
    elif re.fullmatch(r"COM\d+", resource, re.I):
        resource = f"ASRL{resource[3:]}::INSTR"
    try:
        port: Any = resource_manager(library).open_resource(resource, open_timeout=round(timeout * 1000))
    except pyvisa.VisaIOError as error:
        if error.error_code != pyvisa.constants.StatusCode.error_invalid_resource_name:
            raise
        raise InputError(
            f'"{resource}" is not a VISA resource. Write, say, "TCPIP::192.0.2.7::5025::SOCKET" '
            'or "GPIB0::16::INSTR"'
        ) from None
    try:
        port.timeout = timeout * 1000
        port.read_termination = "\n"
        # On a socket whose peer has closed, pyvisa-py's clear() never returns.
        if not is_socket(resource) and not is_serial(resource):
            port.clear()
    except BaseException:
        port.close()
        raise
    return port
