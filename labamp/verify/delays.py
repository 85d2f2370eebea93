"""The connectors' delays, found before the fit because they may turn the phase many times."""

import numpy as np

from labamp._arrays import ComplexArray, FloatArray

#: One way, in seconds. A little is negative, for a port extension that was overdone.
_SHORTEST, _LONGEST = -0.3e-9, 10e-9
_MOST_TRIALS = 3000
_RIVALS = 60


def find_phases(measured: ComplexArray, predicted: ComplexArray) -> FloatArray:
    """(K, 2): the one-way phases at the two ports that bring each of K predictions nearest the measurement."""
    product = (measured * predicted.conj()).sum(axis=-3)
    through = np.angle(product[:, 1, 0])
    at_input = np.angle(product[:, 0, 0] + product[:, 1, 1].conj() * np.exp(2j * through)) / 2
    return np.stack([at_input, through - at_input], axis=1)


def find_delays(f: FloatArray, measured: ComplexArray, predicted: ComplexArray) -> FloatArray:
    """The delays at the input and the output that best turn the prediction into the measurement.

    S11 turns with twice the first, S22 with twice the second, and S21 with their sum.
    """
    longest = min(_LONGEST, 0.2 / float(np.median(np.diff(f)))) if len(f) > 1 else 0.0
    step = 1 / (32 * f[-1])
    first = int(max(_SHORTEST, -longest, -step * _MOST_TRIALS / 10) / step)
    trials = np.arange(first, min(int(longest / step), _MOST_TRIALS) + 1)
    power = (np.abs(measured) ** 2).sum(axis=0) * (np.abs(predicted) ** 2).sum(axis=0)
    product = measured * predicted.conj() / np.sqrt(power + 1e-300)
    turns = np.exp(2j * np.pi * step * np.arange(2 * trials[0], 2 * trials[-1] + 1)[:, None] * f)
    at_input, through, at_output = (turns @ product[:, [0, 1, 1], [0, 0, 1]]).real.T
    # Among delays that fit equally, as on a narrow sweep, the shortest is likeliest.
    handicap = 0.02 * np.log1p(np.abs(trials) * step / 0.2e-9) * np.where(trials < 0, 3, 1)
    scores = [reflection[::2] - handicap for reflection in (at_input, at_output)]
    inputs = np.argsort(-scores[0])[:_RIVALS]
    total = scores[0][inputs, None] + scores[1] + through[inputs[:, None] + np.arange(len(trials))]
    row, column = np.unravel_index(total.argmax(), total.shape)
    return np.asarray(step * trials[[inputs[row], column]])
