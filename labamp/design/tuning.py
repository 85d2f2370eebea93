"""A circuit's lengths, moved toward its specification by pattern search, without giving up stability."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Bend, Branch, Part
from labamp.design.amplifier import Amplifier
from labamp.design.pattern_search import hooke_jeeves
from labamp.design.spec import Spec
from labamp.design.stability import binding_frequencies, local_minima
from labamp.design.standard_values import nearest_standard
from labamp.design.tuning_cost import Costs, Floors, distance_of, limit_weights, misses_a_limit
from labamp.design.tuning_variables import Bounds, Variable, format_value, free_variables, unit_of
from labamp.errors import Cancelled

_WATCHED_AT_FIRST, _WATCHED_PER_ROUND, _ROUNDS = 30, 6, 6
_EXPLORATIONS = 150
_CAUTION = 0.1
#: A longer board must leave less than this share of the distance from the limits.
_WORTH_HALF_A_WAVE = 0.7


class Change(NamedTuple):
    """A parameter that the optimiser moved, in SI units."""

    key: str
    before: float
    after: float


@dataclass(frozen=True, eq=False)
class Tuning:
    """The closest design found, what changed, and what the search could not do."""

    amplifier: Amplifier
    changes: tuple[Change, ...]
    warnings: tuple[str, ...]

    @property
    def circuit(self) -> Circuit:
        """The tuned circuit."""
        return self.amplifier.circuit

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """A sentence for each limit that is still missed."""
        return self.amplifier.shortfalls

    @property
    def meets_spec(self) -> bool:
        """Whether every limit is met, stability among them."""
        return self.amplifier.meets_spec


def optimise(
    circuit: Circuit,
    spec: Spec,
    *,
    locked: Iterable[str] = (),
    bounds: Bounds | None = None,
    is_buildable: Callable[[Circuit], bool] | None = None,
    progress: Callable[[float, str], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Tuning:
    """The nearby circuit that comes closest to the limits, by Hooke-Jeeves search. It stops once all are met.

    Lengths are free; a width or a part's value is free only if it has `bounds`. Both `locked` and `bounds` take
    keys such as "TL1.length", or elements' names. A stable circuit stays stable over all the device's data. An
    unstable one is made stable if that can be done, and otherwise is made no worse. If the circuit passes
    `is_buildable`, so does the result.
    """
    variables = free_variables(circuit, spec, locked, bounds or {})
    given = circuit.parameters
    inside = {v.key: min(max(given[v.key], v.low), v.high) for v in variables}
    start = best = Amplifier(spec, circuit.with_values(inside))
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        if cancel and cancel():
            raise Cancelled
        if progress:
            progress(done := max(done, 0.9 * share), "Optimising lengths")

    warnings = [
        f"{key} lay outside its bounds, and starts at the nearer one."
        for key in inside
        if inside[key] != given[key]
    ]
    if not variables:
        warnings.append("Nothing is free to change: unlock a length, or give bounds for a width or a value.")
    elif not start.meets_spec:
        must_fit = is_buildable if is_buildable and is_buildable(start.circuit) else None
        best = _tune(start, variables, report)
        if must_fit and not must_fit(best.circuit):
            best = _tune(start, list(_keeping_room(start.circuit, variables)), report)
            warnings.append("To keep the layout's clearances, no line was shortened and no fold was moved.")
            if not must_fit(best.circuit):
                best = start
                warnings[-1] = "Every better circuit that was found breaks a layout rule, so none is used."
    if not start.margins:
        warnings.append("The specification sets no limit in the band, so there is no response to aim for.")
    if best.worst.mu - 1 < (start.worst.mu - 1) / 2 and start.worst.mu > 1:
        warnings.append(
            f"It is still stable, but μ fell from {start.worst.mu:.3f} to {best.worst.mu:.3f}. "
            "Raise min_mu to keep more margin."
        )
    tuned = best.circuit.parameters
    changes = tuple(Change(key, given[key], tuned[key]) for key in given if tuned[key] != given[key])
    return Tuning(best, changes, (*warnings, *_unusual_values(best.circuit, changes)))


def _tune(start: Amplifier, variables: list[Variable], report: Callable[[float], None]) -> Amplifier:
    if not variables:
        return start
    wanted = Floors(start.spec.limits.min_mu)
    if not wanted.are_kept_by(start) and _may_become_stable(start):
        start = _search(start, variables, wanted, report, repair=True) or start
    if not misses_a_limit(start):
        return start
    floors, weights = Floors.held(start), limit_weights(start)
    best, least = start, distance_of(start, weights)
    if (found := _search(start, variables, floors, report)) and distance_of(found, weights) < least:
        best, least = found, distance_of(found, weights)
    # A line that wants to be shorter than it can be drawn has the same effect half a wave longer.
    for variable in _stuck(best.circuit, variables):
        if not misses_a_limit(best):
            break
        first = best.circuit.parameters | {variable.key: variable.low + 0.95 * variable.period}
        found = _search(start, variables, floors, report, first=first)
        if found and (not misses_a_limit(found) or distance_of(found, weights) < _WORTH_HALF_A_WAVE * least):
            best, least = found, distance_of(found, weights)
    return best


def _stuck(circuit: Circuit, variables: list[Variable]) -> Iterator[Variable]:
    """The first length on each side of a device that is as short as it may be."""
    values = circuit.parameters
    stuck = {v.key.rpartition(".")[0]: v for v in variables if v.period and values[v.key] <= v.low}
    for _, side in groupby(circuit.elements, key=lambda element: element.type == "device"):
        yield from [stuck[element.name] for element in side if element.name in stuck][:1]


def _may_become_stable(amplifier: Amplifier) -> bool:
    """Lossless matching leaves K as it is, so without a resistor no length can lift μ above 1."""
    return amplifier.stability.worst_mu > 1 or any(e.type == "resistor" for e in amplifier.circuit.walk())


def _search(
    start: Amplifier,
    variables: list[Variable],
    floors: Floors,
    report: Callable[[float], None],
    *,
    repair: bool = False,
    first: Mapping[str, float] | None = None,
) -> Amplifier | None:
    """Search with a few frequencies watched, and again with more, and more caution, if the dense check fails."""
    is_judged = not math.isnan(start.stability.worst_mu)
    watched = binding_frequencies(start.stability, _WATCHED_AT_FIRST) if is_judged else np.empty(0)
    low, high, steps = np.array([(v.low, v.high, v.step) for v in variables]).T
    parameters = first or start.circuit.parameters
    origin = x = np.array([parameters[variable.key] for variable in variables])
    for attempt in range(_ROUNDS):
        costs = Costs(start, variables, floors, watched)
        cost = costs.of_stability if repair else partial(costs.of_limits, caution=_CAUTION * 3**attempt)
        # Go on from the best point on the way to the last round's result.
        way_back = origin + np.linspace(0, 1, 11)[:, None] * (x - origin)
        x = way_back[np.argmin(np.nan_to_num(cost(way_back), nan=np.inf))]
        x, least, _ = hooke_jeeves(
            cost, x, steps, (low, high), halvings=6, max_explorations=_EXPLORATIONS, target=0, progress=report
        )
        for values in (
            _rounded(start.circuit, variables, x),
            dict(zip((v.key for v in variables), x.tolist(), strict=True)),
        ):
            found = Amplifier(start.spec, start.circuit.with_values(values))
            if floors.are_kept_by(found):
                return found
        if (repair and least > 0) or not is_judged:
            break
        worst = local_minima(np.minimum(*floors.slack(found.stability)))[:_WATCHED_PER_ROUND]
        watched = np.union1d(watched, found.stability.f[worst])
    return None


def _rounded(circuit: Circuit, variables: list[Variable], x: FloatArray) -> dict[str, float]:
    """The values that moved, to a micrometre or to five digits."""
    values, given = {}, circuit.parameters
    for (key, low, high, *_), value in zip(variables, x.tolist(), strict=True):
        if not math.isclose(value, given[key], rel_tol=1e-9):
            tidy = round(value, 6) if unit_of(circuit, key) == "m" else float(f"{value:.5g}")
            values[key] = min(max(tidy, low), high)
    return values


def _keeping_room(circuit: Circuit, variables: list[Variable]) -> Iterator[Variable]:
    """The variables with the moves taken away that bring copper closer together."""
    branches = [element.elements for element in circuit.walk() if isinstance(element, Branch)]
    folded = {e.name for chain in branches if any(isinstance(e, Bend) for e in chain) for e in chain}
    for variable in variables:
        element = circuit.element(variable.key.rpartition(".")[0])
        if isinstance(element, Part):
            yield variable
        elif element.name not in folded and not variable.key.endswith(".width"):
            yield (
                variable._replace(low=circuit.parameters[variable.key])
                if element.type == "line"
                else variable
            )


def _unusual_values(circuit: Circuit, changes: Iterable[Change]) -> Iterator[str]:
    for key, _, after in changes:
        part = circuit.element(key.rpartition(".")[0])
        if (
            isinstance(part, Part)
            and part.package
            and (standard := nearest_standard(part.type, after)) != after
        ):
            yield (
                f"{part.name} is now {format_value(circuit, key, after)}, which is not a standard value. "
                f"Set it to {format_value(circuit, key, standard)} and optimise the lengths again."
            )
