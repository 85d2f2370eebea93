"""The circles and points worth showing on a two-port's source and load planes, at one frequency."""

import math

from labamp._arrays import ComplexArray, power_db
from labamp.report.smith import SmithCircle, SmithPoint
from labamp.report.style import GREEN, ORANGE, PURPLE
from labamp.twoport import circles
from labamp.twoport.gains import max_gain
from labamp.twoport.noise import NoiseParameters

_DB_BELOW_MAX_GAIN = (1, 3, 6)
_DB_ABOVE_NFMIN = (0.15, 0.5, 1.0)

#: The circles of the source plane, and those of the load plane.
Planes = tuple[list[SmithCircle], list[SmithCircle]]


def stability_circles(s: ComplexArray) -> Planes:
    """The edges of the unstable regions."""
    return (
        [SmithCircle("Unstable", circles.source_stability_circle(s))],
        [SmithCircle("Unstable", circles.load_stability_circle(s))],
    )


def gain_circles(s: ComplexArray) -> Planes:
    """Available and operating gain, at round figures below the maximum."""
    highest = float(power_db(max_gain(s)))
    levels = [round(highest) - step for step in _DB_BELOW_MAX_GAIN] if math.isfinite(highest) else []
    return (
        [
            SmithCircle("Available gain", circles.available_gain_circle(s, x), GREEN, f"{x} dB")
            for x in levels
        ],
        [
            SmithCircle("Operating gain", circles.operating_gain_circle(s, x), GREEN, f"{x} dB")
            for x in levels
        ],
    )


def noise_circles(noise: NoiseParameters) -> list[SmithCircle]:
    """Noise figure, at round figures above NFmin."""
    levels = [round(float(noise.nfmin_db.item()) + step, 1) for step in _DB_ABOVE_NFMIN]
    return [SmithCircle("Noise figure", circles.noise_circle(noise, x), ORANGE, f"{x:g} dB") for x in levels]


def match_point(port: str, reflection: ComplexArray) -> list[SmithPoint]:
    """The conjugate match of a port; nothing if the port gives power back, as no passive one matches it."""
    match = complex(reflection).conjugate()
    return [SmithPoint(f"{port} match", match, PURPLE)] if abs(match) < 1 else []
