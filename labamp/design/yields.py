"""Yield by Monte Carlo: how many built boards pass, how many stay stable, and what matters most."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from labamp._arrays import FloatArray
from labamp._units import format_quantity
from labamp.circuit.kernel import Model
from labamp.design.amplifier import Amplifier
from labamp.design.limits import band_frequencies, margin_curves
from labamp.design.risk import riskiest_frequencies
from labamp.design.spread import describe, deviations_in_use
from labamp.design.stability import across_the_data, binding_frequencies
from labamp.errors import InputError

_MAX_BOARDS = 1_000_000
#: With fewer stable boards than this, a design is called risky.
SAFE_SHARE = 0.98
_BAND_POINTS, _STABILITY_POINTS = 5, 18


@dataclass(frozen=True)
class Influence:
    """One quantity's share in the scatter of the tests that boards fail, or come closest to failing."""

    key: str
    label: str
    share: float


@dataclass(frozen=True, eq=False)
class YieldEstimate:
    """Shares of `boards` random boards, from 0 to 1. To pass, a board meets every limit and is stable.

    A share is NaN where the device's data cannot tell.

    `margins` holds each board's worst margin for each limit in dB, and for "stability" the lesser of
    μ − `min_mu` and 1 − loop gain. `influences` has the largest first. `weakest_f_hz` is where most boards
    lose their stability, if any do.
    """

    boards: int
    passed: float
    stable: float
    margins: dict[str, FloatArray]
    influences: tuple[Influence, ...]
    weakest_f_hz: float

    @property
    def passed_by_limit(self) -> dict[str, float]:
        """The share of boards that meet each limit by itself."""
        return {name: _share_above_zero(margin) for name, margin in self.margins.items()}

    @property
    def sentence(self) -> str:
        """The result in words."""
        if math.isnan(self.stable):
            return "The yield is not known: the device's data cannot show stability."
        text = f"Of {self.boards} simulated boards, {self.passed:.1%} pass and {self.stable:.1%} stay stable."
        if math.isnan(self.passed):
            text = (
                f"Of {self.boards} simulated boards, {self.stable:.1%} stay stable. How many pass is not known: "
                "the device lacks noise data in the band."
            )
        if 0 < self.stable < SAFE_SHARE:
            text += (
                f" The others may oscillate, most often near {format_quantity(self.weakest_f_hz, 'Hz', 3)}: "
                "centre the design for yield, or relax a limit."
            )
        leaders = ", ".join(f"{item.label} ({item.share:.0%})" for item in self.influences[:3])
        return f"{text} What matters most: {leaders}." if leaders else text


@lru_cache(maxsize=4)  # The report and the summary of one design both ask.
def estimate_yield(amplifier: Amplifier, boards: int = 1000, seed: int = 0) -> YieldEstimate:
    """Draw boards within the specification's tolerances, and judge each.

    A board is judged across the band, at each limit's worst frequency, and at the frequencies where
    its stability is likeliest to fail.
    """
    if not isinstance(amplifier, Amplifier):
        raise InputError("estimate_yield needs a design: load a folder with load_design first")
    if not 1 <= boards <= _MAX_BOARDS:
        raise InputError(f"the number of boards must be from 1 to {_MAX_BOARDS:,}, not {boards}")
    spec, circuit = amplifier.spec, amplifier.circuit
    sigmas = deviations_in_use(circuit, spec)
    band = np.union1d(band_frequencies(spec, _BAND_POINTS), [margin.f_hz for margin in amplifier.margins])
    sweep = np.union1d(across_the_data(circuit, spec.band, 200), binding_frequencies(amplifier.stability, 30))
    f = np.concatenate([band, riskiest_frequencies(circuit, spec, sweep, _STABILITY_POINTS)])
    model = Model(circuit, f, tuple(sigmas))
    draws = np.random.default_rng(seed).standard_normal((boards, len(sigmas)))
    response = model.evaluate(model.nominal + draws * np.array(list(sigmas.values())))

    curves = margin_curves(spec, response.s[:, : len(band)], response.nf_db[:, : len(band)])
    mu = response.mu * (np.nan if np.isnan(amplifier.stability.worst_mu) else 1)
    stability = np.minimum(mu - 1, 1 - response.loop_gain)
    curves["stability"] = np.minimum(stability, mu - spec.limits.min_mu)
    margins = {name: curve.min(axis=1) for name, curve in curves.items()}
    passed = _share_above_zero(np.min(list(margins.values()), axis=0))
    shares = _shares(draws, np.concatenate(list(curves.values()), axis=1))
    ranked = sorted(zip(sigmas, shares, strict=True), key=lambda pair: -pair[1])
    influences = tuple(Influence(key, describe(key), float(share)) for key, share in ranked if share >= 0.005)
    weakest = float(f[np.argmax((stability < 0).sum(axis=0))])
    return YieldEstimate(
        boards, passed, _share_above_zero(stability.min(axis=1)), margins, influences, weakest
    )


def _share_above_zero(margins: FloatArray) -> float:
    return math.nan if np.isnan(margins).all() else float(np.mean(margins >= 0))


def _shares(draws: FloatArray, tests: FloatArray) -> FloatArray:
    """Each quantity's part in the variance of the tests, by regression, weighted by how often each fails."""
    tests = tests[:, np.isfinite(tests).all(axis=0) & (tests.std(axis=0) > 1e-12)]
    if len(draws) < 2 * draws.shape[1] or not tests.size:
        return np.zeros(draws.shape[1])
    slopes = np.linalg.lstsq(draws - draws.mean(axis=0), tests - tests.mean(axis=0), rcond=None)[0]
    weights = np.mean(tests < 0, axis=0)
    if not weights.any():
        weights[np.argmin(tests.mean(axis=0) / tests.std(axis=0))] = 1
    shares = (slopes**2 / (slopes**2).sum(axis=0)) @ weights
    return np.asarray(shares / shares.sum())
