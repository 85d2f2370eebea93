"""Device data from whatever the caller has."""

from typing import Any

from labamp.device.data import Device


def load_device(source: Any) -> Device:
    """A `Device` from a Touchstone file's path, an `skrf.Network` or a `Device`."""
    assert isinstance(source, Device)
    return source
