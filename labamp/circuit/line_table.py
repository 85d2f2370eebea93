"""Line properties over width, tabulated once so that a search does not repeat the dispersion formulas."""

import numpy as np

from labamp._arrays import FloatArray
from labamp.microstrip.line import LineProperties, line_properties
from labamp.microstrip.substrate import Stackup

#: A sweep longer than this is not worth a table.
MAX_TABLE_POINTS = 4096

_NODES = 120
_LOG_FIRST, _LOG_LAST = np.log(0.04), np.log(40.0)  # of width over height
_SPACING = (_LOG_LAST - _LOG_FIRST) / (_NODES - 1)
# Lagrange's cubic through four nodes at -1, 0, 1 and 2: the weights are the powers of x times this.
_CUBIC = np.linalg.inv(np.vander([-1.0, 0.0, 1.0, 2.0], increasing=True))


class LineTable:
    """`line_properties` on one substrate and sweep, by cubic interpolation in the logarithm of the width."""

    def __init__(self, f: FloatArray, stackup: Stackup) -> None:
        self._f, self._stackup = f, stackup
        widths = stackup.h * np.exp(np.linspace(_LOG_FIRST, _LOG_LAST, _NODES))[:, None]
        self._rows = np.stack(np.broadcast_arrays(*line_properties(widths, f, stackup), f)[:3])

    def __call__(self, width: FloatArray) -> LineProperties:
        """The properties for a column of widths."""
        place = (np.log(width[..., 0] / self._stackup.h) - _LOG_FIRST) / _SPACING
        if not (place.min() >= 1 and place.max() < _NODES - 2):
            return line_properties(width, self._f, self._stackup)
        node = place.astype(int)
        weights = ((place - node)[..., None, None] ** np.arange(4)) @ _CUBIC
        neighbours = self._rows.take(node[..., None] + np.arange(-1, 3), axis=1)
        return LineProperties(*(weights @ neighbours)[..., 0, :])
