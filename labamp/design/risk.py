"""The frequencies at which a built board is likeliest to lose the stability that its design has."""

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.circuit import Circuit
from labamp.circuit.kernel import Model
from labamp.design.spec import Spec
from labamp.design.spread import deviations_in_use
from labamp.design.stability import local_minima, stability_margins


def riskiest_frequencies(circuit: Circuit, spec: Spec, f: FloatArray, count: int) -> FloatArray:
    """The `count` frequencies of `f` whose stability margins are the fewest standard deviations from zero.

    The deepest dip of the design is not enough: a shallow but sharp one may move or deepen much more.
    """
    sigmas = deviations_in_use(circuit, spec)
    if not sigmas or len(f) <= count:
        return f[:count]
    model = Model(circuit, f, tuple(sigmas), noise=False)
    response = model.perturbed(model.nominal, np.array(list(sigmas.values())))
    rollett, _, loop = stability_margins(response)
    safety = np.minimum(
        *(m[0, 0] / (np.linalg.norm(m[1:, 0] - m[0, 0], axis=0) + 1e-12) for m in (rollett, loop))
    )
    # Each dip comes first by its lowest point, and then a very risky one by its other points.
    safety[local_minima(safety)] -= 1.5
    return np.sort(f[np.argsort(safety)[:count]])
