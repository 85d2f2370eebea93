"""Tabulated two-port data, as a file or an instrument gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from labamp._arrays import Z0, ComplexArray, FloatArray
from labamp.twoport.noise import NoiseParameters


@dataclass(frozen=True, eq=False)
class NoiseTable:
    """Noise parameters on their own frequency grid, referred to the reference of port 1."""

    f: FloatArray
    parameters: NoiseParameters


@dataclass(frozen=True, eq=False)
class Device:
    """The S-parameters of a transistor, a board or any other two-port, with noise data where known.

    `f` is in Hz and rises strictly. `s[n, 1, 0]` is S21 at `f[n]`. `z0` holds each port's reference in ohms.
    `metadata` says where the data came from: instrument, settings and time.
    """

    f: FloatArray
    s: ComplexArray
    z0: tuple[float, float] = (Z0, Z0)
    noise: NoiseTable | None = None
    name: str = ""
    comments: tuple[str, ...] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class NoiseFigureTrace:
    """A noise figure measured from a 50 ohm source, with the gain where the instrument gives it."""

    f: FloatArray
    nf_db: FloatArray
    gain_db: FloatArray | None = None
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
