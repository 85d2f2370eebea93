"""Tabulated two-port data, as a file or an instrument gives them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labamp._arrays import Z0, ComplexArray, FloatArray
from labamp.errors import InputError
from labamp.twoport.noise import NoiseParameters, renormalize_noise


@dataclass(frozen=True, eq=False)
class NoiseTable:
    """Noise parameters on their own frequency grid. In a `Device` they refer to the reference of port 1."""

    f: FloatArray
    parameters: NoiseParameters

    def __post_init__(self) -> None:
        f, given = _frequencies(self.f, "noise frequencies"), self.parameters
        parameters = NoiseParameters(
            _read_only(given.nfmin_db, float, f.shape, "NFmin"),
            _read_only(given.gamma_opt, complex, f.shape, "Γopt"),
            _read_only(given.rn, float, f.shape, "Rn"),
            float(given.z0),
        )
        _set(self, f=f, parameters=parameters)


@dataclass(frozen=True, eq=False)
class Device:
    """The S-parameters of a transistor, a board or any other two-port, with noise data where known.

    `f` is in Hz and rises strictly. `s[n, 1, 0]` is S21 at `f[n]`. `z0` holds each port's reference in ohms.
    `metadata` says where the data came from: instrument, settings and time. The arrays are read-only copies.
    """

    f: FloatArray
    s: ComplexArray
    z0: tuple[float, float] = (Z0, Z0)
    noise: NoiseTable | None = None
    name: str = ""
    comments: tuple[str, ...] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        f, z0, noise = _frequencies(self.f, "frequencies"), _references(self.z0), self.noise
        if noise is not None and noise.parameters.z0 != z0[0]:
            noise = NoiseTable(noise.f, renormalize_noise(noise.parameters, z0[0]))
        s = _read_only(self.s, complex, (len(f), 2, 2), "S-parameters")
        _set(self, f=f, s=s, z0=z0, noise=noise, metadata=dict(self.metadata))
        _set(self, comments=tuple(self.comments), warnings=tuple(self.warnings))


@dataclass(frozen=True, eq=False)
class NoiseFigureTrace:
    """A noise figure measured from a 50 ohm source, with the gain where the instrument gives it."""

    f: FloatArray
    nf_db: FloatArray
    gain_db: FloatArray | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def select_rows(noise: NoiseParameters, rows: Any) -> NoiseParameters:
    """The parameters at some of their frequencies."""
    return NoiseParameters(noise.nfmin_db[rows], noise.gamma_opt[rows], noise.rn[rows], noise.z0)


def known_noise(f: FloatArray, noise: NoiseParameters) -> NoiseTable | None:
    """A table of the rows at which all four parameters are defined; None without any."""
    known = np.isfinite(noise.nfmin_db) & np.isfinite(noise.gamma_opt) & np.isfinite(noise.rn)
    return NoiseTable(f[known], select_rows(noise, known)) if known.any() else None


def _set(frozen: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def _read_only(values: Any, kind: type, shape: tuple[int, ...] | None, what: str) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.array(values, dtype=kind)
    except (TypeError, ValueError):
        raise InputError(f"the {what} must be an array of numbers") from None
    if shape is not None and array.shape != shape:
        raise InputError(f"the {what} must have the shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"the {what} must be finite numbers")
    array.flags.writeable = False
    return array


def _frequencies(values: Any, what: str) -> FloatArray:
    f = _read_only(values, float, None, what)
    if f.ndim != 1 or not f.size:
        raise InputError(f"the {what} must be a list of one or more numbers, in Hz")
    if f[0] < 0 or (f[1:] <= f[:-1]).any():
        raise InputError(f"the {what} must be in increasing order, with none repeated or negative")
    return f


def _references(z0: Any) -> tuple[float, float]:
    try:
        first, second = (z0, z0) if np.isscalar(z0) else z0
        if 0 < float(first) < math.inf and 0 < float(second) < math.inf:  # type: ignore[arg-type]
            return float(first), float(second)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        pass
    raise InputError(f"the reference impedances must be two positive numbers of ohms, not {z0!r}")
