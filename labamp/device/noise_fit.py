"""Noise parameters fitted to noise figures at four or more known source reflections."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from labamp._arrays import Z0, ComplexArray, FloatArray, abs2
from labamp._files import StrPath
from labamp.device.data import NoiseTable
from labamp.device.fixture import T0, temperature_warnings
from labamp.device.noise_readings import NoiseReadings, read_noise_readings
from labamp.device.quality import list_frequencies
from labamp.errors import InputError
from labamp.twoport.noise import Correlation, NoiseParameters, from_correlation, is_physical

MAX_FIT_FREQUENCIES = 2001

_DB_PER_NEPER = 10 / math.log(10)
# The RMS distance of the states from the nearest circle or line, roughly, below which they count as on it.
_LEAST_SPREAD = 2e-3
_LARGEST_NFMIN_SIGMA_DB, _LARGEST_GAMMA_SIGMA = 0.5, 0.3
_DRAWS = 400
_SPREAD_THEM = "Use a state near 50 ohm and others all round it, of two different magnitudes"


@dataclass(frozen=True, eq=False)
class NoiseFit:
    """The fitted `noise`, and at each of its frequencies the standard uncertainty of each parameter.

    `gamma_opt_sigma` is a distance on the chart. `residual_db` is the RMS misfit of the `states` readings.
    """

    noise: NoiseTable
    nfmin_sigma_db: FloatArray
    gamma_opt_sigma: FloatArray
    rn_sigma: FloatArray
    residual_db: FloatArray
    states: tuple[int, ...]
    warnings: tuple[str, ...]


class _Row(NamedTuple):
    noise: NoiseParameters
    sigmas: tuple[float, float, float]
    residual_db: float
    states: int
    doubts: list[str]


def fit_noise(
    readings: NoiseReadings | StrPath, *, scatter_db: float = 0.05, temperature: float = T0
) -> NoiseFit:
    """Fit each frequency of a set of readings or of a CSV file, with the tuner's loss taken out.

    `scatter_db` is the standard deviation of one reading; a larger misfit replaces it in the uncertainties.
    `temperature` is the tuner's, in kelvin. A frequency whose states do not determine the parameters is left
    out with a warning, and `InputError` is raised if none remains.
    """
    if not isinstance(readings, NoiseReadings):
        readings = read_noise_readings(readings)
    if not 0 < scatter_db <= 3:
        raise InputError(f"the scatter of a reading must be above 0 and at most 3 dB, not {scatter_db:g}")
    warnings = [*readings.warnings, *temperature_warnings(temperature)]
    grid = np.unique(readings.f)
    if len(grid) > MAX_FIT_FREQUENCIES:
        raise InputError(f"{len(grid):,} frequencies are more than the limit of {MAX_FIT_FREQUENCIES:,}")
    total, loss = 10 ** (readings.nf_db / 10), 10 ** (np.asarray(readings.loss_db) / 10)
    # Friis: F = 1 + (L − 1)·T/T0 + L·(Fd − 1). A reading's error in dB is a share of the whole F.
    excess = (total - 1 - (loss - 1) * temperature / T0) / loss
    per_db = total / loss / _DB_PER_NEPER
    rows: dict[float, _Row] = {}
    refusals: dict[str, list[float]] = {}
    doubts: dict[str, list[float]] = {}
    for f in grid.tolist():
        here = readings.f == f
        try:
            rows[f] = _fit_row(readings.gamma[here], excess[here], per_db[here], scatter_db)
        except InputError as error:
            refusals.setdefault(str(error), []).append(f)
            continue
        for doubt in rows[f].doubts:
            doubts.setdefault(doubt, []).append(f)
    causes = [f"at {list_frequencies(np.array(f))} {cause}" for cause, f in refusals.items()]
    if not rows:
        raise InputError(f"the readings cannot determine the noise parameters: {'; '.join(causes)}")
    warnings += [f"No noise parameters are given: {cause}." for cause in causes]
    warnings += [f"At {list_frequencies(np.array(f))} {doubt}" for doubt, f in doubts.items()]
    return _gather(rows, tuple(warnings))


def _check_states(gamma: ComplexArray) -> None:
    """Refuse source reflections from which no readings could give all four parameters.

    F·(1 − |Γs|²) is linear in 1, Re Γs, Im Γs and |Γs|², and on a circle or a line those are dependent.
    """
    if len(np.unique(gamma.round(6))) < 4:
        raise InputError("there are fewer than four different source states")
    terms = np.column_stack([np.ones(len(gamma)), gamma.real, gamma.imag, abs2(gamma)])
    if np.linalg.svd(terms, compute_uv=False)[-1] < _LEAST_SPREAD * math.sqrt(len(gamma)):
        raise InputError(f"the source states lie on one circle or line of the Smith chart. {_SPREAD_THEM}")


def _fit_row(gamma: ComplexArray, excess: FloatArray, per_db: FloatArray, scatter_db: float) -> _Row:
    """F − 1 = (vv + ii·|z|² + 2·Re(vi·z*))/Re z is linear in the correlation matrix (Lane's method)."""
    _check_states(gamma)
    z = (1 + gamma) / (1 - gamma)
    terms = np.column_stack([np.ones(len(z)), abs2(z), 2 * z.real, 2 * z.imag]) / (z.real * per_db)[:, None]
    wanted, doubts = excess / per_db, []
    free = np.linalg.lstsq(terms, wanted, rcond=None)[0]
    best = free if is_physical(_parameters(free)) else _fit_physical(terms, wanted, free)
    misfit = terms @ best - wanted
    sigma = math.sqrt(misfit @ misfit / max(len(z) - 4, 1))
    # Honest readings exceed this about once in a thousand fits.
    is_poor = sigma > scatter_db * (1 + 2.3 / math.sqrt(max(len(z) - 4, 1)))
    if best is not free:
        doubts.append("the best fit is unphysical, so the nearest physical one is given.")
    if is_poor:
        doubts.append(
            "the readings fit poorly. Check each state's reflection and loss, and that the transistor does "
            "not oscillate in any of them."
        )
    elif len(z) == 4:
        doubts.append("four states always fit, so a wrong reading would not show. Eight are better.")
    noise, sigmas = _parameters(best), _uncertainties(terms, best, max(sigma, scatter_db))
    if not (
        sigmas[0] <= _LARGEST_NFMIN_SIGMA_DB and sigmas[1] <= _LARGEST_GAMMA_SIGMA and is_physical(noise)
    ):
        if is_poor:
            raise InputError("they fit no real two-port. Check each state's reflection, and the tuner's loss")
        raise InputError(
            f"NFmin is uncertain by more than {_LARGEST_NFMIN_SIGMA_DB} dB, or Γopt by more than "
            f"{_LARGEST_GAMMA_SIGMA}. {_SPREAD_THEM}"
        )
    if abs(noise.gamma_opt) > np.abs(gamma).max() + 0.1:
        doubts.append("Γopt lies well beyond the source states, so NFmin is extrapolated.")
    return _Row(noise, sigmas, math.sqrt(np.mean(misfit**2)), len(z), doubts)


def _parameters(entries: FloatArray) -> NoiseParameters:
    vv, ii, real, imaginary = entries
    with np.errstate(invalid="ignore"):
        return from_correlation(Correlation(vv * Z0, real + 1j * imaginary, ii / Z0))


def _fit_physical(terms: FloatArray, wanted: FloatArray, free: FloatArray) -> FloatArray:
    """The best fit among matrices with no negative power. It lies on their boundary: u·uᴴ for a vector u."""
    from scipy.optimize import least_squares

    def entries(u: FloatArray) -> FloatArray:
        return np.array([u[0] ** 2, u[1] ** 2 + u[2] ** 2, u[0] * u[1], u[0] * u[2]])

    first = math.sqrt(max(abs(free[0]), 1e-6))
    start = [first, math.sqrt(max(abs(free[1]) - (free[3] / first) ** 2, 1e-6)), free[3] / first]
    return entries(least_squares(lambda u: terms @ entries(u) - wanted, start).x)


def _uncertainties(terms: FloatArray, best: FloatArray, sigma_db: float) -> tuple[float, float, float]:
    """The scatter of the parameters when the matrix is drawn from the fit's covariance, σ²·(AᵀA)⁻¹."""
    _, strengths, directions = np.linalg.svd(terms, full_matrices=False)
    draws = np.random.default_rng(0).standard_normal((4, _DRAWS))
    noise, drawn = _parameters(best), _parameters(best[:, None] + directions.T / strengths @ draws * sigma_db)

    def spread(found: Any, centre: Any) -> float:
        return math.sqrt(np.mean(np.nan_to_num(np.abs(found - centre), nan=10) ** 2))

    return (
        spread(drawn.nfmin_db, noise.nfmin_db),
        spread(drawn.gamma_opt, noise.gamma_opt),
        spread(drawn.rn, noise.rn),
    )


def _gather(rows: dict[float, _Row], warnings: tuple[str, ...]) -> NoiseFit:
    nfmin_db, gamma_opt, rn = (
        np.array([getattr(row.noise, name) for row in rows.values()])
        for name in ("nfmin_db", "gamma_opt", "rn")
    )
    nfmin_sigma, gamma_sigma, rn_sigma = np.array([row.sigmas for row in rows.values()]).T
    return NoiseFit(
        NoiseTable(np.array(list(rows)), NoiseParameters(nfmin_db, gamma_opt, rn)),
        nfmin_sigma,
        gamma_sigma,
        rn_sigma,
        np.array([row.residual_db for row in rows.values()]),
        tuple(row.states for row in rows.values()),
        warnings,
    )
