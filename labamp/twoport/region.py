"""The sources and loads with which a two-port meets a specification of gain, noise and stability."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labamp._arrays import BoolArray, Complex, ComplexArray, abs2, power_db
from labamp.errors import InputError
from labamp.twoport.circles import noise_circle
from labamp.twoport.gains import transducer_gain
from labamp.twoport.match import gamma_in, gamma_out, simultaneous_match
from labamp.twoport.noise import NoiseParameters, noise_figure_db

_SAMPLES = 6000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
#: Lets a termination that was put exactly on a limit count as meeting it.
_ROUNDING_DB = 1e-9


def chart_samples(count: int = _SAMPLES) -> ComplexArray:
    """Passive reflections spread evenly over the chart, on Vogel's sunflower spiral."""
    n = np.arange(count)
    return np.asarray(np.sqrt(n / count) * np.exp(1j * _GOLDEN_ANGLE * n))


@dataclass(frozen=True, eq=False)
class Region:
    """The terminations that meet the limits at one frequency, and leave both ports stable.

    A source is judged with the output conjugately matched. A load is judged with the source of most gain
    among those that meet the noise limit. `s` has shape (2, 2).
    """

    s: ComplexArray
    noise: NoiseParameters | None = None
    min_gain_db: float | None = None
    max_nf_db: float | None = None

    def __post_init__(self) -> None:
        if self.max_nf_db is not None and (self.noise is None or np.isnan(self.noise.nfmin_db).any()):
            raise InputError("a limit on noise figure needs noise data at this frequency")

    def allows(self, gamma_source: Complex, gamma_load: Complex) -> BoolArray:
        """Whether these pairs of terminations are passive and stable, and meet the limits."""
        with np.errstate(divide="ignore", invalid="ignore"):
            reflections = (gamma_load, gamma_in(self.s, gamma_load), gamma_out(self.s, gamma_source))
            allowed = abs2(gamma_source) < 1
            for reflection in reflections:
                allowed = allowed & (abs2(reflection) < 1)
            if self.min_gain_db is not None:
                gain_db = power_db(transducer_gain(self.s, gamma_source, gamma_load))
                allowed &= gain_db >= self.min_gain_db - _ROUNDING_DB
            if self.max_nf_db is not None and self.noise is not None:
                allowed &= noise_figure_db(self.noise, gamma_source) <= self.max_nf_db + _ROUNDING_DB
        return np.asarray(allowed)

    def allows_source(self, gamma_source: Complex) -> BoolArray:
        """Whether these sources are in the region."""
        return self.allows(gamma_source, gamma_out(self.s, gamma_source).conj())

    def allows_load(self, gamma_load: Complex) -> BoolArray:
        """Whether these loads are in the region."""
        return self.allows(self.best_source(gamma_load), gamma_load)

    def best_source(self, gamma_load: Complex) -> ComplexArray:
        """The source of most gain with this load, among those that meet the noise limit.

        Mismatch and excess noise both grow with the hyperbolic distance on the chart, from Γin* and from Γopt.
        So the answer is the point of the noise circle's disc that is nearest to Γin* by that distance.
        """
        matched = gamma_in(self.s, gamma_load).conj()
        if self.max_nf_db is None or self.noise is None:
            return matched
        optimum, n = self.noise.gamma_opt, noise_circle(self.noise, self.max_nf_db).a - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.sqrt(n / (n + 1 - abs2(optimum)))
            offset = (matched - optimum) / (1 - optimum.conj() * matched)
            offset = np.where(np.abs(offset) > reach, offset * reach / np.abs(offset), offset)
            return np.asarray((offset + optimum) / (1 + optimum.conj() * offset))

    @cached_property
    def sources(self) -> ComplexArray:
        """Sources that fill the region, about 0.02 apart; none if nothing meets the limits."""
        samples = np.append(chart_samples(), self._best_points())
        return np.asarray(samples[self.allows_source(samples)])

    @cached_property
    def loads(self) -> ComplexArray:
        """Loads that fill the region, likewise."""
        samples = np.append(chart_samples(), gamma_out(self.s, self._best_points()).conj())
        return np.asarray(samples[self.allows_load(samples)])

    def _best_points(self) -> ComplexArray:
        """Sources on which a region shrinks as the limits tighten, so that a tiny one is still found."""
        points = simultaneous_match(self.s)[0].ravel()
        if self.max_nf_db is not None and self.noise is not None:
            points = np.append(points, noise_circle(self.noise, self.max_nf_db).points(90))
        return np.asarray(points[np.isfinite(points)])
