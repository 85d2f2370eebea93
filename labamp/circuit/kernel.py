"""The one analysis kernel: S-parameters and noise of a circuit, over frequency and sets of values."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labamp._arrays import Complex, ComplexArray, FloatArray, Real, power_db
from labamp._records import nearest_hint
from labamp.circuit import chain
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import DeviceElement, Element
from labamp.circuit.graph import Graph, Node, Program, Term
from labamp.circuit.ladder import Ladders
from labamp.circuit.response import Response, joined
from labamp.circuit.solve import Solution, correlation, solve
from labamp.circuit.stage import device_stage, with_common_lead, with_spread
from labamp.errors import InputError

#: What may differ from a device's data, with the value that leaves them as they are.
_DEVICE_DEVIATIONS = {
    "common_inductance": 0.0,
    "gain_db": 0.0,
    "delay": 0.0,
    "noise_scale": 1.0,
    "input_capacitance": 0.0,
    "output_capacitance": 0.0,
}
#: Points computed at a time. The arrays then stay in the processor's cache, whatever the batch.
_CHUNK = 6000


def nominal_values(circuit: Circuit) -> dict[str, float]:
    """Every key that `evaluate` takes, with its value in the circuit as drawn."""
    values = circuit.parameters
    if circuit.substrate is not None:
        substrate = circuit.substrate
        values |= {"er": substrate.er, "height": substrate.h, "tan_d": substrate.tan_d, "etch": 0.0}
    values |= {f"{feed.name}.lead_susceptance": 0.0 for feed in circuit.feeds}
    return values | {f"{d.name}.{key}": v for d in circuit.devices for key, v in _DEVICE_DEVIATIONS.items()}


def evaluate(
    circuit: Circuit, f: ArrayLike, values: Mapping[str, Real] | None = None, *, noise: bool = True
) -> Response:
    """The response at the frequencies `f`, in Hz.

    `values` replaces parameters, in SI units: those of `circuit.parameters`; "er", "height", "tan_d" and
    "etch" (added to every width); and for a device Q1, "Q1.common_inductance", "Q1.input_capacitance" and
    "Q1.output_capacitance" (all added), "Q1.gain_db" and "Q1.delay" (on S21) and "Q1.noise_scale";
    and for a supply branch VD, "VD.lead_susceptance", that of whatever is wired to its pad.
    Arrays of one length make a batch, which is then the first axis of the result.
    """
    values, f = values or {}, np.atleast_1d(np.asarray(f, float))
    if len(f) > _CHUNK:
        parts = np.array_split(f, math.ceil(len(f) / _CHUNK))
        return joined([evaluate(circuit, part, values, noise=noise) for part in parts])
    batch = {key: np.asarray(value, float) for key, value in values.items() if np.ndim(value)}
    fixed = {key: float(value) for key, value in values.items() if key not in batch}
    if len({array.shape for array in batch.values()}) > 1 or any(a.ndim > 1 for a in batch.values()):
        raise InputError("the arrays of a batch must be flat, and all of one length")
    model = Model(circuit, f, tuple(batch), noise=noise, fixed=fixed)
    return model.evaluate(np.stack(list(batch.values()), axis=1)) if batch else model.single()


class Model:
    """A circuit prepared for many evaluations at the same frequencies, with the keys in `varied` free."""

    def __init__(
        self,
        circuit: Circuit,
        f: ArrayLike,
        varied: Sequence[str] = (),
        *,
        noise: bool = True,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        self.f = np.atleast_1d(np.asarray(f, float))
        if self.f.ndim != 1 or not self.f.size or not np.all(np.isfinite(self.f) & (self.f > 0)):
            raise InputError("give one or more frequencies, in Hz and above zero")
        self.varied, self._noise = tuple(varied), noise
        nominal = nominal_values(circuit)
        for key in (*self.varied, *(fixed or ())):
            if key not in nominal:
                raise InputError(f'the circuit has no parameter "{key}". {nearest_hint(key, nominal)}')
        nominal.update(fixed or {})
        self.nominal = np.array([nominal[key] for key in self.varied])
        terms: dict[str, Term] = nominal | {key: Node(None, (), (i,)) for i, key in enumerate(self.varied)}
        graph = Graph()
        with np.errstate(all="ignore"):
            self._sections = _sections(graph, circuit, self.f, terms.__getitem__, noise)
            self._solution = graph.apply(solve, noise, *self._sections)
        is_varied = isinstance(self._solution, Node)
        self._program = Program(self._solution, len(self.varied)) if is_varied else None

    def single(self) -> Response:
        """The response of a model with nothing varied, with its noise correlation."""
        arrays = self._gathered((), [((), self._solution)])
        with np.errstate(all="ignore"):
            return Response(self.f, *arrays, correlation(self._sections, self.f) if self._noise else None)

    def evaluate(self, x: FloatArray) -> Response:
        """The response for each row of `x`, whose columns follow `varied`."""
        return self._run(x, None)

    def perturbed(self, x: FloatArray, steps: FloatArray) -> Response:
        """As `evaluate`, with a new first axis: at `x`, then with each parameter in turn moved by its step.

        It costs a few evaluations, not one for each parameter.
        """
        return self._run(x, steps)

    def _run(self, x: FloatArray, steps: FloatArray | None) -> Response:
        x = np.atleast_2d(x)
        lead = () if steps is None else (1 + len(self.varied),)
        # Most of a Jacobian's intermediate results have only a few of its rows.
        size = max(1, _CHUNK // (len(self.f) * (1 if steps is None else 1 + len(self.varied) // 4)))

        def solution(rows: slice) -> Solution:
            moves = None if steps is None else np.broadcast_to(steps, x.shape)[rows]
            return self._program.run(x[rows], moves) if self._program else self._solution  # type: ignore[no-any-return]

        chunks = (slice(start, start + size) for start in range(0, len(x), size))
        parts = (((..., rows, slice(None)), solution(rows)) for rows in chunks)
        return Response(self.f, *self._gathered((*lead, len(x)), parts))

    def _gathered(
        self, batch: tuple[int, ...], parts: Iterable[tuple[Any, Solution]]
    ) -> tuple[ComplexArray, FloatArray, FloatArray]:
        shape = (*batch, len(self.f))
        # Each S-parameter is contiguous, as the formulas that read them take one at a time.
        s, nf_db, loop_gain = np.empty((2, 2, *shape), complex), np.empty(shape), np.empty(shape)
        with np.errstate(all="ignore"):
            for place, part in parts:
                s[0, 0][place], s[0, 1][place], s[1, 0][place], s[1, 1][place] = part[:4]
                nf_db[place] = power_db(part.noise_factor)
                loop_gain[place] = np.sqrt(part.loop_gain_squared)
        return np.moveaxis(s, (0, 1), (-2, -1)), nf_db, loop_gain


def _sections(
    graph: Graph, circuit: Circuit, f: FloatArray, value: Callable[[str], Term], noise: bool
) -> list[Term]:
    """Passive runs and devices in turn, from input to output."""
    ladders = Ladders(graph, circuit, f, value)
    sections: list[Term] = []
    run: list[Element] = []
    opening: list[Term] = []

    def deviates(device: DeviceElement, *keys: str) -> bool:
        return any(value(f"{device.name}.{key}") != _DEVICE_DEVIATIONS[key] for key in keys)

    def capacitor(device: DeviceElement, key: str) -> list[Term]:
        capacitance = value(f"{device.name}.{key}")
        return [graph.apply(chain.shunt_capacitor, capacitance, f)] if deviates(device, key) else []

    for element in circuit.elements:
        if not isinstance(element, DeviceElement):
            run.append(element)
            continue
        closing = capacitor(element, "input_capacitance")
        sections.append(graph.reduce(chain.product, [*opening, ladders.two_port(run), *closing]))
        stage = device_stage(element, f, noise)
        if deviates(element, *(spread := ("gain_db", "delay", "noise_scale"))):
            stage = graph.apply(with_spread, stage, *(value(f"{element.name}.{key}") for key in spread), f)
        if element.common or deviates(element, "common_inductance"):
            lead, added = (
                ladders.impedance_to_ground(element.common),
                value(f"{element.name}.common_inductance"),
            )
            impedance = graph.apply(_common_impedance, lead, element.common_paths, added, f)
            stage = graph.apply(with_common_lead, stage, impedance)
        sections.append(stage)
        run, opening = [], capacitor(element, "output_capacitance")
    return [*sections, graph.reduce(chain.product, [*opening, ladders.two_port(run)])]


def _common_impedance(one_path: Complex, paths: int, added_inductance: Real, f: FloatArray) -> Complex:
    return one_path / paths + 2j * np.pi * f * added_inductance
