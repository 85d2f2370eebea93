"""What a caller asks of a measurement, checked before the instrument is touched."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

from labamp._units import format_quantity, parse_quantity
from labamp.errors import InputError

Frequency = float | str
MOST_POINTS = 200_001
_MOST_AVERAGES = 65_536


@dataclass(frozen=True)
class Request:
    """Frequencies in Hz. None leaves a setting as the instrument has it."""

    start: float | None = None
    stop: float | None = None
    points: int | None = None
    power_dbm: float | None = None
    averages: int | None = None
    if_bandwidth: float | None = None
    noise: bool = False
    check_compression: bool = False
    reverse: Callable[[], object] | None = None

    def __post_init__(self) -> None:
        for name, value in (("start", self.start), ("stop", self.stop), ("IF bandwidth", self.if_bandwidth)):
            if value is not None and value <= 0:
                raise InputError(f"The {name} must be above 0 Hz")
        if self.start is not None and self.stop is not None:
            self.band(self.start, self.stop)
        _check_count("points", self.points, 2, MOST_POINTS)
        _check_count("averages", self.averages, 1, _MOST_AVERAGES)
        if self.power_dbm is not None and not (_is_number(self.power_dbm) and -150 <= self.power_dbm <= 30):
            raise InputError(f"The power must be a number of dBm from -150 to 30, not {self.power_dbm!r}")

    @property
    def sets_sweep(self) -> bool:
        """Whether any part of the sweep is given."""
        return (self.start, self.stop, self.points) != (None, None, None)

    def band(self, present_start: float, present_stop: float) -> tuple[float, float]:
        """Start and stop, with the instrument's own where none is given."""
        start, stop = self.start or present_start, self.stop or present_stop
        if start >= stop:
            raise InputError(
                f"The sweep would start at {format_quantity(start, 'Hz')} and stop at "
                f"{format_quantity(stop, 'Hz')}. Give a start and a stop above it"
            )
        return start, stop


def hertz(value: Frequency | None) -> float | None:
    """A frequency from a number or from text with a unit."""
    return None if value is None else parse_quantity(value, "Hz")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _check_count(name: str, value: int | None, least: int, most: int) -> None:
    if value is not None and not (_is_number(value) and value == int(value) and least <= value <= most):
        raise InputError(f"The number of {name} must be a whole number from {least} to {most}, not {value!r}")
