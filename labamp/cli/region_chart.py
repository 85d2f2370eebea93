"""The region of sources and loads that meets a specification, drawn in text."""

from collections.abc import Callable

import numpy as np

from labamp._arrays import BoolArray, ComplexArray
from labamp.twoport.circles import StabilityCircle, load_stability_circle, source_stability_circle
from labamp.twoport.region import Region

# A character is about twice as tall as it is wide.
_ROWS, _COLUMNS = 17, 35


def region_chart(region: Region, source: complex | None = None, load: complex | None = None) -> list[str]:
    """Two Smith charts side by side, with the chosen terminations where given."""
    left = _chart(region.allows_source, region.sources, source_stability_circle(region.s), source)
    right = _chart(region.allows_load, region.loads, load_stability_circle(region.s), load)
    rows = zip(["Γs".center(_COLUMNS), *left], ["ΓL".center(_COLUMNS), *right], strict=True)
    key = "# meets the limits   . stable   x unstable   + Γ = 0" + "   O chosen" * (source is not None)
    return [*(f"{a}    {b}".rstrip() for a, b in rows), key]


def _chart(
    allows: Callable[[ComplexArray], BoolArray],
    samples: ComplexArray,
    edge: StabilityCircle,
    chosen: complex | None,
) -> list[str]:
    across, up = ((np.arange(n) + 0.5) * 2 / n - 1 for n in (_COLUMNS, _ROWS))
    gamma = across - 1j * up[:, None]
    inside = allows(gamma)
    cells = np.select([np.abs(gamma) >= 1, inside, edge.allows(gamma)], [" ", "#", "."], "x")
    cells[_ROWS // 2, _COLUMNS // 2] = "+"
    # A region can be smaller than a cell.
    smallest = samples[0] if samples.size and not inside.any() else None
    for point, mark in ((smallest, "#"), (chosen, "O")):
        if point is not None:
            cells.flat[np.argmin(np.abs(gamma - point))] = mark
    return ["".join(row) for row in cells]
