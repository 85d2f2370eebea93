"""VISA resource names, told apart without loading a VISA library."""

import re

_RESOURCE = re.compile(r"(TCPIP|GPIB|USB|VICP|VXI|PXI|PRLGX-\w+)\d*::|ASRL(\d+$|.*::)|COM\d+$|visa://", re.I)


def is_resource(text: object) -> bool:
    """Whether this is the address of an instrument, such as "TCPIP::host::5025::SOCKET", and not a path."""
    return isinstance(text, str) and bool(_RESOURCE.match(text.strip()))


def is_socket(resource: str) -> bool:
    """Whether this is a raw TCP stream, which has no end-of-message signal and no device clear."""
    return resource.upper().endswith("::SOCKET")


def is_serial(resource: str) -> bool:
    """Whether this is a serial port."""
    return resource.upper().startswith(("ASRL", "COM"))
