"""Whether the numbers that came back can be a measurement."""

from collections.abc import Mapping

import numpy as np

from labamp._arrays import BoolArray, ComplexArray, FloatArray, db
from labamp._units import format_band
from labamp.device.data import NoiseFigureTrace
from labamp.errors import InstrumentError

#: The place of each parameter in a matrix.
PARAMETERS = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}
#: No analyzer reads a ratio of 120 dB. Damaged bytes do.
_LARGEST_RATIO = 1e6
_LARGEST_DB = 300
_COMPRESSION_DB = 0.1


def untrusted(problem: str) -> InstrumentError:
    """The error for data that arrived whole and cannot be right."""
    return InstrumentError(
        f"The instrument's data cannot be trusted: {problem}. "
        "Check its screen, and that no other program is using it"
    )


def check_frequencies(f: FloatArray, band: tuple[float, float] | None) -> None:
    """Refuse frequencies that do not rise, or that belong to another sweep than `band`."""
    if not (np.isfinite(f).all() and f[0] > 0 and f[-1] < 1e13 and (np.diff(f) > 0).all()):
        raise untrusted("its frequencies do not rise from point to point")
    if band and len(f) > 1 and not np.allclose(f[[0, -1]], band, rtol=1e-5, atol=1):
        raise untrusted(f"they cover {format_band(f[0], f[-1])}, and the sweep is {format_band(*band)}")


def to_matrix(traces: Mapping[str, ComplexArray]) -> ComplexArray:
    """S-matrices from traces named "S11" and so on. A parameter with no trace is zero."""
    s = np.zeros((len(traces["S11"]), 2, 2), complex)
    for name, trace in traces.items():
        if (np.maximum(np.abs(trace.real), np.abs(trace.imag)) > _LARGEST_RATIO).any():
            raise untrusted(f"{name} holds impossibly large numbers")
        if not (np.abs(trace) > 1.01e-10).any():
            raise untrusted(f"{name} is zero or missing at every point, so it was not measured")
        s[:, *PARAMETERS[name]] = trace
    if np.array_equal(s[:, 0, 0], s[:, 1, 0]):
        raise untrusted("it sent the same trace for S11 and S21")
    return s


def known_noise_figure(
    f: FloatArray, nf_db: FloatArray, gain_db: FloatArray | None, metadata: Mapping[str, str]
) -> NoiseFigureTrace:
    """A noise figure measurement without the points at which the instrument had no value."""
    columns = np.array([nf_db] if gain_db is None else [nf_db, gain_db])
    known = np.asarray(np.isfinite(columns).all(axis=0))
    if not known.any():
        raise untrusted("it has no noise figure at any point, as when the noise source is not connected")
    if (np.abs(columns[:, known]) > _LARGEST_DB).any():
        raise untrusted("they hold impossibly large numbers")
    warnings = []
    if not known.all():
        warnings.append(
            f"The instrument had no noise figure at {describe_points(f, ~known)}, which are left out."
        )
    if (negative := known & (nf_db < 0)).any():
        warnings.append(
            f"The noise figure is below 0 dB at {describe_points(f, negative)}. No device has that: "
            "check the noise calibration, the ENR table and the loss compensation."
        )
    gain_db = None if gain_db is None else gain_db[known]
    return NoiseFigureTrace(f[known], nf_db[known], gain_db, metadata, tuple(warnings))


def describe_points(f: FloatArray, chosen: BoolArray) -> str:
    """Such as "3 of 201 points (1 GHz to 1.1 GHz, 4 GHz)"."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    runs = [format_band(f[first], f[end - 1]) for first, end in edges[:4]]
    return f"{chosen.sum()} of {len(f)} points ({', '.join(runs)}{', ...' if len(edges) > 4 else ''})"


def compression_db(s21: ComplexArray, s21_at_less_power: ComplexArray) -> FloatArray:
    """The gain lost to the higher power at each point; 0 where it is small or could be trace noise.

    The difference is averaged over a twentieth of the sweep. Its scatter comes from the steps between
    neighbours in the same window, which a smooth change in gain does not reach.
    """
    loss = np.nan_to_num(db(s21_at_less_power) - db(s21), nan=0, posinf=0, neginf=0)
    width = min(max(len(loss) // 20, 9), len(loss))

    def smooth(values: FloatArray) -> FloatArray:
        window = np.ones(width)
        return np.convolve(values, window, "same") / np.convolve(np.ones(len(values)), window, "same")

    scatter = np.sqrt(smooth(np.diff(loss, prepend=loss[min(1, len(loss) - 1)]) ** 2) / 2)
    mean = smooth(loss)
    return np.where(np.abs(mean) > np.maximum(_COMPRESSION_DB, 6 * scatter / np.sqrt(width)), mean, 0)
