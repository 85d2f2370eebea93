"""Analysis of any circuit: every figure over frequency, with the reasons to doubt them."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from labamp._arrays import BoolArray, ComplexArray, FloatArray, db
from labamp._json import plain
from labamp._units import format_band, parse_quantity
from labamp.circuit.circuit import MAX_SWEEP_POINTS, Circuit
from labamp.circuit.elements import DeviceElement, Part
from labamp.circuit.file import read_circuit
from labamp.circuit.kernel import evaluate
from labamp.circuit.response import Response
from labamp.circuit.warnings import circuit_warnings
from labamp.device.data import Device
from labamp.device.interpolate import covers
from labamp.device.load import DeviceLike, load_device
from labamp.device.quality import is_passive, unmeasured
from labamp.errors import InputError
from labamp.twoport import stability
from labamp.twoport.match import to_impedance

_DEFAULT_POINTS = 201
#: The relative step in frequency over which the phase of S21 is differentiated.
_DELAY_STEP = 1e-5
_POINTS_OUTSIDE_SWEEP = 500
_FIGURES = ("gain_db", "isolation_db", "input_return_loss_db", "output_return_loss_db", "nf_db", "k", "mu")


@dataclass(frozen=True, eq=False)
class Analysis:
    """A circuit between 50 ohm ports, at the frequencies `f`. An undefined value is NaN.

    Return loss and isolation are positive. `k`, `mu` and `loop_gain` are NaN where a device's data cannot
    judge stability, and so is the figure of an S-parameter that a device lacks.
    `loop_gain` is the largest of |Γs·Γin| and |ΓL·Γout| at any device's own terminals.
    `z_in` and `z_out` are in ohms, and `group_delay` is in seconds.
    """

    circuit: Circuit = field(repr=False)
    f: FloatArray
    s: ComplexArray
    gain_db: FloatArray
    isolation_db: FloatArray
    input_return_loss_db: FloatArray
    output_return_loss_db: FloatArray
    z_in: ComplexArray
    z_out: ComplexArray
    nf_db: FloatArray
    k: FloatArray
    mu: FloatArray
    loop_gain: FloatArray
    group_delay: FloatArray
    warnings: tuple[str, ...]
    _response: Response = field(repr=False)

    def to_device(self, name: str = "") -> Device:
        """The circuit as two-port data, with noise parameters wherever they are defined."""
        return replace(self._response.to_device(name), warnings=self.warnings)

    def to_json(self) -> dict[str, Any]:
        """Lists over frequency, in the types that JSON has, and the warnings."""
        columns = {"f_hz": self.f, **self._complex_columns(), **self._real_columns()}
        return {key: plain(column) for key, column in {**columns, "warnings": self.warnings}.items()}

    def columns(self) -> dict[str, FloatArray]:
        """Real columns for a spreadsheet. A complex figure has four: "_re", "_im", "_mag" and "_deg"."""
        columns = {"f_hz": self.f, **self._real_columns()}
        for key, z in self._complex_columns().items():
            parts = {"re": z.real, "im": z.imag, "mag": np.abs(z), "deg": np.angle(z, deg=True)}
            columns |= {f"{key}_{part}": values for part, values in parts.items()}
        return columns

    def to_csv(self) -> str:
        """The `columns` as CSV. A value that is undefined or infinite is an empty cell."""
        columns, text = self.columns(), io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(columns)
        rows = np.column_stack(list(columns.values())).tolist()
        writer.writerows([f"{x:.12g}" if math.isfinite(x) else "" for x in row] for row in rows)
        return text.getvalue()

    def _complex_columns(self) -> dict[str, ComplexArray]:
        s = {f"s{row}{column}": self.s[:, row - 1, column - 1] for column in (1, 2) for row in (1, 2)}
        return s | {"z_in": self.z_in, "z_out": self.z_out}

    def _real_columns(self) -> dict[str, FloatArray]:
        figures = {key: getattr(self, key) for key in _FIGURES}
        return figures | {"loop_gain": self.loop_gain, "group_delay_s": self.group_delay}


def analyze(circuit: Circuit | DeviceLike, f: Iterable[float | str] | float | str | None = None) -> Analysis:
    """Analyse a circuit, a circuit file or a bare device at `f`: frequencies in Hz, or as text with a unit.

    Without `f` it takes the circuit's sweep, and without that the range in which all its devices have data.
    """
    circuit = load_circuit(circuit)
    f_hz = default_frequencies(circuit) if f is None else _rising(f)
    response = evaluate(circuit, f_hz)
    s = response.s
    missing = {name for device in circuit.devices for name in unmeasured(device.data)}
    # What is computed from a placeholder would look like a result. Multiplying by NaN says that it is not.
    known = {name: np.nan if name in missing else 1.0 for name in ("S11", "S21", "S12", "S22")}
    judged = np.nan if missing else 1.0
    return Analysis(
        circuit=circuit,
        f=f_hz,
        s=s,
        gain_db=known["S21"] * response.gain_db,
        isolation_db=known["S12"] * -db(s[:, 0, 1]),
        input_return_loss_db=known["S11"] * response.input_return_loss_db,
        output_return_loss_db=known["S22"] * response.output_return_loss_db,
        z_in=to_impedance(known["S11"] * s[:, 0, 0]),
        z_out=to_impedance(known["S22"] * s[:, 1, 1]),
        nf_db=response.nf_db,
        k=judged * _rollett_k(s),
        mu=judged * response.mu,
        loop_gain=judged * response.loop_gain,
        group_delay=_group_delay(circuit, f_hz),
        warnings=(
            *(_stability_warnings(circuit, response) if not missing else ()),
            *circuit_warnings(circuit, f_hz),
        ),
        _response=response,
    )


def load_circuit(source: Circuit | DeviceLike) -> Circuit:
    """A circuit from its file. A device, or a Touchstone file, stands alone between the ports."""
    if isinstance(source, Circuit):
        return source
    if isinstance(source, str | os.PathLike) and not re.search(r"(?i)\.(s\d+p|ts)$", os.fspath(source)):
        return read_circuit(source)
    return Circuit(elements=(DeviceElement(data=load_device(source)),))


def _rising(f: Iterable[float | str] | float | str) -> FloatArray:
    given = list(f) if isinstance(f, Iterable) and not isinstance(f, str) else [f]
    if len(given) > MAX_SWEEP_POINTS:
        raise InputError(f"{len(given):,} frequencies are more than the limit of {MAX_SWEEP_POINTS:,}")
    return np.unique([parse_quantity(one, "Hz") for one in given])


def default_frequencies(circuit: Circuit) -> FloatArray:
    """The circuit's sweep, or else the range in which all its devices have data."""
    if circuit.sweep is not None:
        return circuit.sweep.f
    if not circuit.devices:
        raise InputError(
            "the circuit has no sweep, and no device to take one from. "
            'Add sweep = { start = "1 GHz", stop = "3 GHz" }, or give the frequencies'
        )
    return np.unique(np.linspace(*common_range(circuit), _DEFAULT_POINTS))


def common_range(circuit: Circuit) -> tuple[float, float]:
    """The lowest and the highest frequency, above zero, at which all the circuit's devices have data."""
    grids = [device.data.f[device.data.f > 0] for device in circuit.devices]
    low = max(float(f[0]) if f.size else math.inf for f in grids)
    high = min(float(device.data.f[-1]) for device in circuit.devices)
    if low > high:
        raise InputError("the circuit's devices have no frequency in common")
    return low, high


def _rollett_k(s: ComplexArray) -> FloatArray:
    """K, but NaN where it is rounding error over rounding error, as at the null of a lossless stub."""
    size = np.abs(stability.k_numerator(s)) + np.abs(s[:, 0, 1] * s[:, 1, 0])
    return np.where(size > 1e-12, stability.rollett_k(s), np.nan)


def _group_delay(circuit: Circuit, f: FloatArray) -> FloatArray:
    """−d(arg S21)/dω over a small step, so that a coarse sweep cannot hide a turn of the phase."""
    below, above = f * (1 - _DELAY_STEP), f * (1 + _DELAY_STEP)
    for element in circuit.walk():
        if isinstance(element, DeviceElement | Part) and element.data is not None:
            rows, inside = element.data.f, covers(element.data.f, f)
            below, above = (np.where(inside, np.clip(end, rows[0], rows[-1]), end) for end in (below, above))
    first, second = (evaluate(circuit, end, noise=False).s[:, 1, 0] for end in (below, above))
    turned = first * second.conj()
    with np.errstate(divide="ignore", invalid="ignore"):
        # Through a null of S21 the phase jumps, and has no slope.
        is_defined = (above > below) & (turned.real > 0)
        return np.where(is_defined, np.angle(turned) / (2 * np.pi * (above - below)), np.nan)


def _stability_warnings(circuit: Circuit, response: Response) -> Iterator[str]:
    """Where an active circuit can oscillate: in the sweep, and over the rest of its devices' data."""
    if all(is_passive(device.data) for device in circuit.devices):
        return
    spread = [space(*common_range(circuit), _POINTS_OUTSIDE_SWEEP) for space in (np.linspace, np.geomspace)]
    wide = evaluate(circuit, np.concatenate(spread), noise=False)
    f, mu, loop_gain = np.concatenate([[r.f, r.mu, r.loop_gain] for r in (response, wide)], axis=1)
    if np.any(mu <= 1):
        yield (
            f"Not unconditionally stable: μ ≤ 1 at {_where(f, mu <= 1)} (lowest {np.nanmin(mu):.3f}). "
            "Some sources or loads can make it oscillate there."
        )
    if np.any(loop_gain >= 1):
        yield (
            f"The loop gain at a device's own terminals is 1 or more at {_where(f, loop_gain >= 1)} (highest "
            f"{np.nanmax(loop_gain):.3f}). It can oscillate there even between 50 ohm ports, whatever μ is."
        )


def _where(f: FloatArray, failing: BoolArray) -> str:
    order = np.argsort(f)
    edges = np.flatnonzero(np.diff(np.concatenate([[0], failing[order], [0]]))).reshape(-1, 2)
    spans = [
        format_band(*(float(f"{end:.3g}") for end in f[order][[first, stop - 1]])) for first, stop in edges
    ]
    return ", ".join(spans[:4]) + (f" and {len(spans) - 4} more ranges" if len(spans) > 4 else "")
