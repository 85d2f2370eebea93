"""The bias point that a maker's file states in its comments or its name, against the one specified."""

import re

from labamp._units import format_quantity
from labamp.design.spec import Bias
from labamp.device.data import Device

_NUMBER = r"\+?(\d+(?:\.\d+)?)\s*"
_IN_COMMENTS = re.compile(
    rf"\bV(?:CE|DS|DD|CC|D)\s*=\s*{_NUMBER}V\W+I(?:C|DS|DD|CC|D)Q?\s*=\s*{_NUMBER}mA", re.IGNORECASE
)
_IN_NAME = re.compile(rf"(?<![\d.p]){_NUMBER}V_?(?:I[CD]S?_?)?{_NUMBER}mA", re.IGNORECASE)
_SAME_WITHIN = 0.15


def stated_bias(device: Device) -> tuple[float, float] | None:
    """The voltage and current at which the data were taken, if the file says so in a usual way."""
    found = _IN_COMMENTS.search(" ".join(device.comments[:100])) or _IN_NAME.search(device.name)
    return (float(found[1]), float(found[2]) / 1e3) if found else None


def bias_point_warnings(device: Device, bias: Bias) -> tuple[str, ...]:
    """A warning when the specification's bias point is not the one of the data."""
    stated, given = stated_bias(device), (bias.voltage, bias.current)
    if stated is None or all(abs(a - b) <= _SAME_WITHIN * a for a, b in zip(stated, given, strict=True)):
        return ()
    data, asked = (f"{format_quantity(v, 'V')} and {format_quantity(i, 'A')}" for v, i in (stated, given))
    return (
        f"The device's file says that its data are for {data}, and the specification's bias is {asked}. "
        "The prediction does not hold at another bias point: use the file for yours.",
    )
