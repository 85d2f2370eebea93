"""Stability from a measured sweep, where noise alone can push μ below 1."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labamp._arrays import BoolArray, FloatArray
from labamp.twoport.stability import mu
from labamp.verify.trace import Trace

#: What a good calibration leaves uncertain in a reflection near 1.
_CALIBRATION_ERROR = 0.005
#: One point fails beyond this many standard deviations of noise, and a run of points beyond fewer.
_LONE_SIGMAS, _RUN_SIGMAS, _RUN = 5.0, 1.5, 7


@dataclass(frozen=True, eq=False)
class MeasuredStability:
    """μ at each point. `excused` marks the misses that measurement error explains."""

    mu: FloatArray
    excused: BoolArray


def judge_stability(trace: Trace, min_mu: float) -> MeasuredStability:
    """A point misses `min_mu` only if it still does with the reflections and S12 shrunk by their errors.

    Where a port reflects nearly everything, both terms of μ are near zero and their ratio is mostly noise.
    """
    raw = np.nan_to_num(mu(trace.s), nan=0.0, posinf=np.inf, neginf=0.0)
    misses = raw < min_mu
    lone, mild = (misses & (_kindest_mu(trace, sigmas) < min_mu) for sigmas in (_LONE_SIGMAS, _RUN_SIGMAS))
    failing = lone | _in_runs(mild, _RUN)
    return MeasuredStability(raw, misses & ~failing)


def reflection_gain(trace: Trace) -> BoolArray:
    """(F, 2): where each port gives back more than it gets, well beyond the errors of measurement."""
    ports = np.s_[:, [0, 1], [0, 1]]
    return np.asarray(np.abs(trace.s[ports]) > 1 + 6 * _CALIBRATION_ERROR + _LONE_SIGMAS * trace.noise[ports])


def _kindest_mu(trace: Trace, sigmas: float) -> FloatArray:
    size = np.abs(trace.s)
    error = sigmas * trace.noise + _CALIBRATION_ERROR * np.eye(2) * np.minimum(size, 1) ** 8
    error[:, 1, 0] = 0
    shrunk = trace.s * np.maximum(1 - error / np.maximum(size, 1e-300), 0)
    return np.nan_to_num(mu(shrunk), nan=0.0, posinf=np.inf, neginf=0.0)


def _in_runs(marked: BoolArray, length: int) -> BoolArray:
    if len(marked) < length:
        return np.zeros_like(marked)
    starts = sliding_window_view(marked, length).all(axis=1)
    return np.convolve(starts, np.ones(length)) > 0
