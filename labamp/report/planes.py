"""A bare device's source and load planes at one frequency, with their circles and a chosen pair."""

import math
from collections.abc import Collection

from labamp._arrays import ComplexArray
from labamp.report.circle_families import gain_circles, match_point, noise_circles, stability_circles
from labamp.report.smith import SmithCircle, SmithPoint, smith_figure
from labamp.report.style import BLUE, ORANGE, TEAL, Figure
from labamp.twoport.match import gamma_in, gamma_out
from labamp.twoport.noise import NoiseParameters
from labamp.twoport.noise_measure import minimum_noise_measure, noise_measure_circle

FAMILIES = ("Stability", "Gain", "Noise", "Noise measure")

#: In pixels. With it both charts are of one size, however long their legends are.
_LEGEND_ROOM = 62
_TIMES_LEAST_MEASURE = (1.15, 1.6)


def plane_figures(
    s: ComplexArray,
    noise: NoiseParameters | None,
    gamma_source: complex,
    gamma_load: complex,
    families: Collection[str] = FAMILIES,
) -> dict[str, Figure]:
    """The figures "source" and "load", for `s` of shape (2, 2) and noise at the same frequency.

    Each shows where its termination would match its port, given the other termination.
    """
    in_source: list[SmithCircle] = []
    in_load: list[SmithCircle] = []
    source_points = [SmithPoint("Γs", gamma_source, BLUE), *match_point("Input", gamma_in(s, gamma_load))]
    load_points = [SmithPoint("ΓL", gamma_load, BLUE), *match_point("Output", gamma_out(s, gamma_source))]
    for family, circles_of in (("Stability", stability_circles), ("Gain", gain_circles)):
        if family in families:
            sources, loads = circles_of(s)
            in_source, in_load = in_source + sources, in_load + loads
    if noise is not None and "Noise" in families:
        in_source += noise_circles(noise)
        source_points.append(SmithPoint("Γopt", complex(noise.gamma_opt), ORANGE))
    if noise is not None and "Noise measure" in families:
        least = minimum_noise_measure(s, noise)
        if math.isfinite(least.measure):
            for measure in (float(f"{times * least.measure:.3g}") for times in _TIMES_LEAST_MEASURE):
                circle = noise_measure_circle(s, noise, measure)
                in_source.append(SmithCircle("Noise measure", circle, TEAL, f"M {measure:g}"))
            source_points.append(SmithPoint("Least M", complex(least.gamma_source), TEAL))
    return {
        "source": _plane("Source plane", source_points, in_source),
        "load": _plane("Load plane", load_points, in_load),
    }


def _plane(title: str, points: list[SmithPoint], circles: list[SmithCircle]) -> Figure:
    """The chosen termination is a ring, since it often lies right on another point."""
    figure = smith_figure(points=points, circles=circles, title=title)
    figure["data"][-len(points)]["marker"] |= {"symbol": "circle-open", "size": 22, "line": {"width": 3}}
    figure["layout"]["margin"]["b"] = _LEGEND_ROOM
    return figure
