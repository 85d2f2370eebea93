"""What the kernel computes for a circuit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labamp._arrays import ComplexArray, FloatArray, db
from labamp.device.data import Device, NoiseTable
from labamp.errors import InputError
from labamp.twoport import stability
from labamp.twoport.noise import Correlation, from_correlation


@dataclass(frozen=True, eq=False)
class Response:
    """A circuit between 50 ohm ports. Arrays end in the frequency axis, `s` in (frequency, 2, 2).

    `nf_db` is NaN where a device has no noise data. `loop_gain` is the largest of |Γs·Γin| and |ΓL·Γout|
    at any device's own terminals. `correlation` is given for a single circuit, not for a batch.
    """

    f: FloatArray
    s: ComplexArray
    nf_db: FloatArray
    loop_gain: FloatArray
    correlation: Correlation | None = None

    @property
    def gain_db(self) -> FloatArray:
        """Transducer gain."""
        return db(self.s[..., 1, 0])

    @property
    def input_return_loss_db(self) -> FloatArray:
        """Positive for a passive input."""
        return -db(self.s[..., 0, 0])

    @property
    def output_return_loss_db(self) -> FloatArray:
        """Positive for a passive output."""
        return -db(self.s[..., 1, 1])

    @cached_property
    def mu(self) -> FloatArray:
        """The stability factor μ: above 1, no passive source or load makes a port's resistance negative."""
        return stability.mu(self.s)

    def to_device(self, name: str = "") -> Device:
        """The circuit as two-port data, with noise parameters wherever they are defined."""
        if self.s.ndim != 3:
            raise InputError("a batch of circuits cannot be one device: evaluate a single set of values")
        noise = None
        if self.correlation is not None:
            known = np.isfinite(self.nf_db) & np.isfinite(self.correlation.vi)
            if known.any():
                vv, vi, ii = (entry[known] for entry in self.correlation)
                rows = Correlation(np.maximum(vv.real, 0), vi + 0j, np.maximum(ii.real, 0))
                noise = NoiseTable(self.f[known], from_correlation(rows))
        return Device(self.f, np.ascontiguousarray(self.s), noise=noise, name=name)


def joined(parts: Sequence[Response]) -> Response:
    """One response from those at successive runs of frequencies."""
    f, nf_db, loop_gain = (
        np.concatenate([getattr(part, key) for part in parts], axis=-1) for key in ("f", "nf_db", "loop_gain")
    )
    known = [part.correlation for part in parts if part.correlation is not None]
    correlation = Correlation(*map(np.concatenate, zip(*known, strict=True))) if known else None
    return Response(f, np.concatenate([part.s for part in parts], axis=-3), nf_db, loop_gain, correlation)
