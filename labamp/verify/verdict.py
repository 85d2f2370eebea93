"""A measurement against the specification. What was not measured is said to be so, and never passes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from labamp._arrays import FloatArray
from labamp._units import format_band, format_quantity
from labamp.design.limits import Margin, Worst, margins, worst_figures
from labamp.design.spec import Spec
from labamp.device.data import Device, NoiseFigureTrace
from labamp.device.interpolate import s_at
from labamp.device.quality import list_frequencies
from labamp.verify.measured_stability import judge_stability
from labamp.verify.trace import Trace

#: Across a gap wider than this share of the frequency, interpolation is no longer measurement.
_WIDEST_GAP = 0.2
_COARSE_GAP = 0.03
_EDGE_ROUNDING = 1e-6


@dataclass(frozen=True)
class Verdict:
    """The first fields of a `Verification`."""

    passed: bool
    sentence: str
    worst: Worst
    margins: tuple[Margin, ...]
    not_measured: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def missed(self) -> tuple[Margin, ...]:
        """The limits that were measured and are not met."""
        return tuple(margin for margin in self.margins if margin.margin < 0)


def points_in_band(f: FloatArray, band: tuple[float, float]) -> FloatArray:
    """The sweep's points in the band, and each edge of it that lies between two close points."""
    low, high = band
    inside = f[(f >= low * (1 - _EDGE_ROUNDING)) & (f <= high * (1 + _EDGE_ROUNDING))]
    edges = [edge for edge in band if 0 < _gap_at(f, edge) <= _WIDEST_GAP * edge]
    return np.unique([*inside, *edges])


def judge(spec: Spec, trace: Trace, noise_figure: NoiseFigureTrace | None) -> Verdict:
    """Each limit at its worst measured frequency, with stability over the whole sweep as the last."""
    f = points_in_band(trace.f, spec.band)
    found, worst = _judge_response(spec, trace, f)
    warnings, gaps = _coverage_warnings(spec, trace, f), []
    is_covered = _spans(f, spec.band)
    if f.size and not is_covered:
        gaps.append(f"the band outside {format_band(f[0], f[-1])}")

    noise_f = np.array([]) if noise_figure is None else points_in_band(noise_figure.f, spec.band)
    nf_db = noise_f if noise_figure is None else np.interp(noise_f, noise_figure.f, noise_figure.nf_db)
    if nf_db.size and nf_db.max() <= 0:
        warnings.append(
            f"The noise figure reads {nf_db.max():.2f} dB or less, which no amplifier has, so it counts as not "
            "measured. Check the noise source's ENR, the calibration and any attenuator that you stated."
        )
    elif nf_db.size:
        worst = replace(worst, nf_db=float(nf_db.max()))
        measured = {m.name: m for m in margins(spec, noise_f, np.ones((len(noise_f), 2, 2), complex), nf_db)}
        found = [measured[m.name] if m.name == "max_nf_db" else m for m in found]
        if spec.limits.max_nf_db is not None and not _spans(noise_f, spec.band):
            gaps.append(f"noise figure outside {format_band(noise_f[0], noise_f[-1])}")
            warnings.append(f"The noise figure was measured only at {format_band(noise_f[0], noise_f[-1])}.")
    elif noise_figure is not None:
        warnings.append(
            f"The noise measurement ({format_band(noise_figure.f[0], noise_figure.f[-1])}) has no points "
            "in the band, so the noise figure is not measured."
        )
    elif spec.limits.max_nf_db is not None:
        warnings.append(
            f"The noise figure was not measured, so its limit of {spec.limits.max_nf_db:g} dB is not checked. "
            "Give a noise measurement to check it."
        )

    stability, remarks = _judge_mu(spec, trace)
    found.append(stability)
    not_measured = tuple(dict.fromkeys([*(m.label for m in found if math.isnan(m.margin)), *gaps]))
    judged = [m for m in found if not math.isnan(m.margin)]
    passed = is_covered and bool(judged) and all(m.is_met for m in judged)
    return Verdict(
        passed,
        _sentence(passed, found, not_measured),
        replace(worst, mu=stability.value),
        tuple(found),
        not_measured,
        (*warnings, *remarks),
    )


def join_words(words: list[str] | tuple[str, ...], last: str = "and") -> str:
    """A list as prose: "a, b and c"."""
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _judge_response(spec: Spec, trace: Trace, f: FloatArray) -> tuple[list[Margin], Worst]:
    if f.size:
        s = np.where(trace.known, s_at(Device(trace.f, trace.s), f), np.nan)
    else:
        f, s = np.array([np.nan]), np.full((1, 2, 2), np.nan, complex)
    no_noise = np.full(f.shape, np.nan)
    found = [replace(m, f_hz=math.nan) if math.isnan(m.value) else m for m in margins(spec, f, s, no_noise)]
    return found, worst_figures(s, no_noise, math.nan)


def _judge_mu(spec: Spec, trace: Trace) -> tuple[Margin, list[str]]:
    limit = spec.limits.min_mu
    if not trace.known.all():
        unknown = Margin("min_mu", "stability", limit, math.nan, math.nan, math.nan)
        missing = [f"S{row + 1}{column + 1}" for row, column in np.argwhere(~trace.known)]
        return unknown, [
            f"{join_words(missing)} {'was' if len(missing) == 1 else 'were'} not measured, so stability "
            "is not checked. Measure the board in both directions to check it."
        ]
    judged = judge_stability(trace, limit)
    at = int(np.argmin(np.where(judged.excused, np.inf, judged.mu)))
    value = limit if judged.excused.all() else float(judged.mu[at])
    remarks = []
    if judged.excused.any():
        remarks.append(
            f"The measured μ is below {limit:g} at {list_frequencies(trace.f[judged.excused])}, but by no more "
            "than trace noise and calibration error explain. Those points are not counted."
        )
    return Margin("min_mu", "stability", limit, value, value - limit, float(trace.f[at])), remarks


def _coverage_warnings(spec: Spec, trace: Trace, f: FloatArray) -> list[str]:
    band, sweep = format_band(*spec.band), format_band(trace.f[0], trace.f[-1])
    if not _spans(f, spec.band):
        reaches = trace.f[0] <= spec.band[0] and trace.f[-1] >= spec.band[1]
        fault = "has too few points near" if reaches else "does not cover"
        return [f"The sweep ({sweep}) {fault} the band ({band}). Measure across the whole band."]
    gap = max(_gap_at(trace.f, spot) for spot in np.linspace(*spec.band, 7))
    if gap > max(_COARSE_GAP * spec.centre, (spec.band[1] - spec.band[0]) / 4):
        return [
            f"The sweep's points are {format_quantity(gap, 'Hz', 3)} apart in the band, so its figures there "
            "are interpolated. Measure with more points."
        ]
    return []


def _gap_at(f: FloatArray, spot: float) -> float:
    """The distance between the points on either side; zero at a point, and outside the sweep."""
    after = int(np.searchsorted(f, spot))
    if not 0 < after < len(f) or np.abs(f[after - 1 : after + 1] - spot).min() <= _EDGE_ROUNDING * spot:
        return 0.0
    return float(f[after] - f[after - 1])


def _spans(f: FloatArray, band: tuple[float, float]) -> bool:
    return bool(f.size and f[0] <= band[0] * (1 + _EDGE_ROUNDING) and f[-1] >= band[1] * (1 - _EDGE_ROUNDING))


def _sentence(passed: bool, found: list[Margin], not_measured: tuple[str, ...]) -> str:
    unknown = f" Not measured: {join_words(not_measured)}." if not_measured else ""
    missed = [margin for margin in found if margin.margin < 0]
    if passed and len(found) == 1:
        return "The board passes on stability, which is all that is tested: the specification sets no limits."
    if passed:
        return f"The board passes {'the limits that were measured' if unknown else 'every limit'}.{unknown}"
    if missed:
        return f"The board fails on {join_words(list(dict.fromkeys(m.label for m in missed)))}.{unknown}"
    return f"The board cannot be passed on this measurement.{unknown}"
