"""Starting points from the classical method.

The classical method says which source the goal wants, and then which load matches the output. A network
with a feed, pads and junctions has no closed-form solution, so each side is picked from a pool of random
networks, by how nearly it presents that reflection across the band. Each side is analysed alone, which
makes the pools cheap.
"""

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, abs2
from labamp.circuit.elements import Element
from labamp.circuit.kernel import evaluate
from labamp.design.classical.terminations import choose_terminations
from labamp.design.limits import band_frequencies
from labamp.design.search.draft import Draft
from labamp.design.spec import Spec
from labamp.device.data import Device
from labamp.device.interpolate import noise_at, s_at
from labamp.errors import InputError
from labamp.twoport.gains import available_gain
from labamp.twoport.match import gamma_out

_POOL = 1200


def wanted_source(device: Device, spec: Spec) -> complex:
    """The source reflection that the classical method gives for the goal, at the centre of the band."""
    centre = np.array(spec.centre)
    s, noise = s_at(device, centre), noise_at(device, centre)
    try:
        return choose_terminations(s, noise, spec.goal, spec.gain_db).gamma_source
    except InputError:
        # The goal has no classical answer until the device is stabilised. Its own input is a fair guess.
        return complex(s[0, 0].conjugate() * min(1, 0.8 / (abs(s[0, 0]) + 1e-9)))


def seed_points(
    draft: Draft, spec: Spec, source: complex, count: int, random: np.random.Generator
) -> FloatArray:
    """`count` points of the unit cube whose input network presents about `source`, with the output matched."""
    f, elements = band_frequencies(spec, 3), draft.circuit.elements
    place = elements.index(draft.circuit.devices[0])
    pool = random.random((_POOL, len(draft.ranges)))

    def analysed(part: tuple[Element, ...], unit: FloatArray) -> ComplexArray:
        circuit = draft.circuit.model_copy(update={"elements": part})
        own = circuit.parameters
        values = {key: x for key, x in zip(draft.ranges, draft.to_values(unit).T, strict=True) if key in own}
        return np.broadcast_to(evaluate(circuit, f, values, noise=False).s, (len(unit), len(f), 2, 2))

    inputs = analysed(elements[:place], pool)
    loss_matters = 1.0 if spec.goal in ("low_noise", "compromise") else 0.2
    misfit = abs2(inputs[..., 1, 1] - source) + loss_matters * (1 - available_gain(inputs))
    chosen = np.argsort(misfit.mean(axis=1))[:count]
    seeds = pool[chosen]

    output = gamma_out(analysed(elements[place : place + 1], seeds), inputs[chosen][..., 1, 1])
    outputs = analysed(elements[place + 1 :], pool)
    # Each seed sees a part of the pool, so that they do not all take the same output network.
    offered = random.integers(_POOL, size=(count, _POOL // 12))
    loaded = outputs[offered]
    mismatch = abs2(gamma_out(loaded, output[:, None])) + 0.3 * (1 - available_gain(loaded, output[:, None]))
    taken = offered[np.arange(count), np.nan_to_num(mismatch.mean(axis=2), nan=np.inf).argmin(axis=1)]
    is_output = np.array([key.startswith("out_") for key in draft.ranges])
    return np.where(is_output, pool[taken], seeds)
