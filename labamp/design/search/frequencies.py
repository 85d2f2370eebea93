"""The few frequencies that the search looks at, in place of the thousands that judge its result."""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.circuit import Circuit
from labamp.circuit.kernel import evaluate
from labamp.design.limits import band_frequencies
from labamp.design.spec import Spec
from labamp.design.stability import far_apart, local_minima, stability_margins
from labamp.device.data import Device
from labamp.device.interpolate import usable_noise

#: A dip in K − 1 is watched when it is below the first figure, and its flanks too below the second.
_WATCH_BELOW, _FLANKS_BELOW = 0.3, 0.1
#: Dips closer together than this share of their frequency count as one. The flanks lie as far out.
_NEAR = 0.02


def search_band(spec: Spec, device: Device) -> FloatArray:
    """Enough points to see the worst of the band, with the ends of any noise data that stop inside it."""
    low, high = spec.band
    f = band_frequencies(spec, min(3 + 2 * int(math.log(high / low) / 0.09), 13))
    noise = usable_noise(device)
    ends = [] if noise is None else [end for end in noise.f[[0, -1]] if low < end < high]
    return np.union1d(f, ends)


def weak_frequencies(circuits: Iterable[Circuit], spec: Spec, f: FloatArray, count: int) -> FloatArray:
    """Up to `count` frequencies for each circuit, at which it is unstable or nearly so. `f` is a dense sweep."""
    found: list[float] = []
    for circuit in circuits:
        rollett, mu, loop = stability_margins(evaluate(circuit, f, noise=False), spec.limits.min_mu)
        # On one scale, that of K: the guard band of the loop gain is a third as wide.
        closeness = np.minimum(np.minimum(rollett, 3 * loop), np.where(mu < 0, mu, np.inf))
        minima = local_minima(closeness)
        dips = list(islice(far_apart(f, minima[closeness[minima] <= _WATCH_BELOW], _NEAR), count))
        deep = [f[at] for at in dips if closeness[at] < _FLANKS_BELOW]
        found += [*f[dips], *(dip * (1 + side * _NEAR) for dip in deep for side in (-1, 1))][:count]
    return np.unique(np.clip(found, f[0], f[-1]))
