"""Noise parameters out of a PNA-X, checked against its own noise figure trace."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labamp._arrays import Z0, BoolArray, FloatArray
from labamp.device.data import NoiseTable, known_noise
from labamp.drivers.checks import describe_points
from labamp.twoport.noise import NoiseParameters, noise_figure_db

#: Numbers for each point in a reply to SENS:NOIS:SNP?: frequency, four S pairs and four noise values.
SNP_VALUES = 13
_AGREEMENT_DB = 0.15
_OUTLIER_DB = 1.0


def snp_readings(values: FloatArray, f: FloatArray) -> Iterator[NoiseParameters]:
    """The noise parameters of an SNP reply, in each layout that puts the frequencies in their place.

    Keysight's help gives the order of the values, and leaves open whether they come in columns or in rows.
    Γopt is magnitude and degrees, and Rn is over 50 ohm.
    """
    n = len(f)
    rest = values[n:]
    for frequencies, noise in (
        (values[:n], rest[8 * n :].reshape(4, n)),
        (values[:n], rest[8 * n :].reshape(n, 4).T),
        (values[:n], rest.reshape(n, 12).T[8:]),
        (values[::SNP_VALUES], values.reshape(n, SNP_VALUES).T[9:]),
    ):
        if np.allclose(frequencies, f, rtol=1e-6):
            with np.errstate(all="ignore"):
                reading = NoiseParameters(
                    noise[0], noise[1] * np.exp(1j * np.radians(noise[2])), noise[3] * Z0
                )
            yield reading


def agrees(noise: NoiseParameters, nf_db: FloatArray) -> bool:
    """Whether these parameters give the measured 50 ohm noise figure at four points in five."""
    known = np.isfinite(nf_db)
    return bool(_is_within(_AGREEMENT_DB, noise, nf_db)[known].sum() >= 0.8 * known.sum())


def _is_placeholder(noise: NoiseParameters) -> BoolArray:
    """Where the analyzer had no noise parameters and wrote Γopt = 0, NFmin = NF and Rn = (Z0/4)·(F − 1).

    A measured Γopt is never exactly zero, so that alone decides.
    """
    return np.abs(noise.gamma_opt) < 1e-9


def measured_rows(
    f: FloatArray, noise: NoiseParameters, nf_db: FloatArray
) -> tuple[NoiseTable | None, list[str]]:
    """The rows that are measurements, and warnings about the others."""
    placeholder = _is_placeholder(noise)
    missing = ~_is_within(_OUTLIER_DB, noise, nf_db) & ~placeholder
    table = known_noise(f, replace(noise, nfmin_db=np.where(placeholder | missing, np.nan, noise.nfmin_db)))
    warnings = []
    if placeholder.any():
        warnings.append(
            f"The noise parameters at {describe_points(f, placeholder)} are the analyzer's placeholders "
            "(Γopt = 0), not measurements, and are left out."
        )
    if missing.any():
        warnings.append(f"The analyzer had no usable noise parameters at {describe_points(f, missing)}.")
    if table is None:
        warnings.append(
            "No noise parameters are kept. Make a vector noise calibration in the analyzer's noise figure "
            "channel, over this sweep."
        )
    return table, warnings


def _is_within(tolerance_db: float, noise: NoiseParameters, nf_db: FloatArray) -> BoolArray:
    with np.errstate(all="ignore"):
        return np.abs(noise_figure_db(noise) - nf_db) < tolerance_db
