"""Reflections and circles in words."""

import cmath
import math

from labamp._arrays import Complex
from labamp.twoport.circles import Circle, StabilityCircle


def polar(value: Complex, decimals: int = 3) -> str:
    """Magnitude and angle, such as "0.536∠145.0°"; a dash where undefined."""
    z = complex(value)
    if not cmath.isfinite(z):
        return "-"
    return f"{abs(z):.{decimals}f}∠{math.degrees(cmath.phase(z)) if z else 0:z.{decimals - 2}f}°"


def describe_circle(circle: Circle) -> str:
    """Where a circle at one frequency lies."""
    if circle.is_line:
        return f"a straight line, nearest to the centre at {polar(circle.c / (2 * circle.b.conj()))}"
    if math.isnan(circle.radius):
        return "no passive termination gives this"
    return f"centre {polar(circle.centre)}, radius {float(circle.radius):.3f}"


def describe_stability_circle(circle: StabilityCircle) -> str:
    """Where a stability circle at one frequency lies, and which side of it is stable."""
    if circle.root == 0:
        return "none, as there is no feedback: " + ("all are stable" if circle.c < 0 else "none is stable")
    if circle.is_line:
        side = "on the centre's side" if circle.allows(0) else "beyond it"
    else:
        side = "inside" if circle.stable_inside else "outside"
    return f"{describe_circle(circle)}, stable {side}"
