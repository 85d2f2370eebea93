"""Device data from whatever the caller has."""

import os
import sys
from typing import Any, Protocol

from labamp._files import StrPath
from labamp.device.data import Device
from labamp.device.network import from_network
from labamp.device.touchstone import read_touchstone
from labamp.errors import InputError


class _Network(Protocol):
    """An `skrf.Network`, described so that scikit-rf need not be imported."""

    @property
    def frequency(self) -> Any: ...

    @property
    def nports(self) -> int: ...


DeviceLike = Device | StrPath | _Network


def load_device(source: DeviceLike) -> Device:
    """A `Device` from a Touchstone file's path, an `skrf.Network` or a `Device`."""
    if isinstance(source, Device):
        return source
    if isinstance(source, str | os.PathLike):
        return read_touchstone(source)
    skrf = sys.modules.get("skrf")
    if skrf is not None and isinstance(source, skrf.Network):
        return from_network(source)
    raise InputError(
        f"a device is a Touchstone file's path, an skrf.Network or a Device, not {type(source).__name__}"
    )
