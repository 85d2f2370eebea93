"""The yardstick of the speed benchmarks: one candidate amplifier, built and cascaded in scikit-rf."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import skrf
from skrf.media import MLine

from labamp.device.interpolate import s_at
from labamp.microstrip.substrate import PRESETS
from labamp.sim_instruments import model_fet

SUITE = Path(__file__).resolve().parents[2] / "shared" / "suite"
SUBSTRATE = PRESETS["RO4350B-0.508mm"]
DEVICE = model_fet()
F = np.linspace(1e9, 10e9, 201)

_FREQUENCY = skrf.Frequency.from_f(F, unit="Hz")
_TRANSISTOR = skrf.Network(frequency=_FREQUENCY, s=s_at(DEVICE, F))


def candidates(count: int) -> np.ndarray:
    """Rows of four widths and then four lengths."""
    random = np.random.default_rng(0)
    return np.hstack([random.uniform(0.2e-3, 3e-3, (count, 4)), random.uniform(1e-3, 15e-3, (count, 4))])


def in_scikit_rf(candidate: np.ndarray) -> skrf.Network:
    """Two lossy lines, the transistor, and two more."""
    s = SUBSTRATE
    board = {"h": s.h, "t": s.t, "ep_r": s.er, "tand": s.tan_d, "rho": s.resistivity, "rough": 0}
    a, b, c, d = (
        MLine(_FREQUENCY, z0_port=50, w=width, diel="frequencyinvariant", **board).line(length, unit="m")
        for width, length in zip(candidate[:4], candidate[4:], strict=True)
    )
    return a**b**_TRANSISTOR**c**d


def seconds(job: Callable[[], object], repeats: int = 5) -> float:
    """The median time of a job."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def scikit_rf_seconds() -> float:
    """The time of one candidate in scikit-rf."""
    rows = candidates(30)
    return seconds(lambda: [in_scikit_rf(row) for row in rows]) / len(rows)
