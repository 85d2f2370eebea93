"""From a good draft to a board that can be ordered: real parts, rounded copper, and the full checks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.elements import Element, Part
from labamp.design.amplifier import Amplifier
from labamp.design.risk import riskiest_frequencies
from labamp.design.search.arrange import arranged, with_designators, with_dropping_resistors
from labamp.design.search.cost import USUAL_RISK, Risk
from labamp.design.search.draft import Draft
from labamp.design.search.frequencies import search_band, weak_frequencies
from labamp.design.search.problem import Problem
from labamp.design.search.sizes import Sizes, on_grid
from labamp.design.stability import across_the_data, binding_frequencies, stability_grid
from labamp.design.standard_values import STANDARD_VALUES, nearest_standard
from labamp.design.yields import estimate_yield

_ROUNDINGS, _CORRECTIONS = 5, 3
#: A part with a maker's file is taken when its value is within this ratio of the one wanted.
_STOCK_REACH = 1.35
#: A finished board is also priced by the yield of a small sample, at these costs for all of it failing.
_SAMPLE_BOARDS, _COST_OF_A_MISS, _COST_OF_OSCILLATION = 120, 0.15, 0.4
_STABLE_ENOUGH = 0.97


class Board(NamedTuple):
    """A finished design, its cost, and the draft that it was rounded from."""

    amplifier: Amplifier
    cost: float
    draft: Draft

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Lower is better: stability comes first, then the limits, then the cost."""
        return not self.amplifier.stability.is_stable, not self.amplifier.meets_spec, self.cost


def finish(draft: Draft, sizes: Sizes, random: np.random.Generator, risk: Risk) -> Board:
    """The finished board. A higher `risk` trades more of the goal for yield."""
    spec, device = sizes.spec, draft.circuit.devices[0].data
    grid = stability_grid(draft.circuit, spec.band)
    band, watched = search_band(spec, device), across_the_data(draft.circuit, spec.band, 12)

    def problem_for(draft: Draft) -> Problem:
        nonlocal watched
        watched = np.union1d(watched, weak_frequencies([draft.circuit], spec, grid, 10))
        problem = Problem(draft, spec, band, watched)
        problem.guard_against_spread(risk)
        return problem

    def polished(draft: Draft, iterations: int) -> tuple[Draft, float]:
        found, costs = problem_for(draft).improve(draft.to_unit()[None], iterations)
        return draft.at(found[0]), float(costs[0])

    unfinished, sweep = draft, across_the_data(draft.circuit, spec.band, 150)
    for iterations in (8,) if risk == USUAL_RISK else (20, 20):
        watched = np.union1d(watched, riskiest_frequencies(draft.circuit, spec, sweep, 8))
        draft = polished(draft, iterations)[0]
    draft = _with_standard_values(problem_for(_with_stock(arranged(draft, sizes), spec.parts)), random)
    draft = replace(draft, circuit=with_dropping_resistors(draft.circuit, spec.bias, sizes))
    boards = []
    for _ in range(_CORRECTIONS):
        draft, cost = polished(draft, 8)
        drawn = draft.circuit.parameters
        circuit = draft.circuit.with_values({key: on_grid(drawn[key]) for key in draft.ranges})
        amplifier = Amplifier(
            spec, with_designators(circuit, spec.bias), (f"Topology: {draft.topology.description}.",)
        )
        sample = estimate_yield(amplifier, _SAMPLE_BOARDS, spec.seed)
        cost += _COST_OF_A_MISS * (1 - np.nan_to_num(sample.passed)) + _COST_OF_OSCILLATION * (
            1 - sample.stable
        )
        boards.append(Board(amplifier, cost, unfinished))
        # What the few frequencies of the search overlooked joins them.
        unseen = np.setdiff1d([margin.f_hz for margin in amplifier.margins if margin.margin < 0], band)
        is_stable = not amplifier.stability.shortfalls(spec.limits.min_mu)
        if not unseen.size and is_stable and sample.stable >= _STABLE_ENOUGH:
            break
        band = np.union1d(band, unseen)
        watched = np.union1d(
            watched,
            riskiest_frequencies(
                circuit, spec, np.union1d(sweep, binding_frequencies(amplifier.stability, 30)), 12
            ),
        )
    return min(boards, key=lambda board: board.rank)


def _with_stock(draft: Draft, stock: tuple[Part, ...]) -> Draft:
    """The draft with the user's own parts wherever one has nearly the value wanted."""
    taken = set()

    def from_stock(element: Element) -> Element:
        if not isinstance(element, Part):
            return element
        offers = [part for part in stock if part.type == element.type and part.value > 0]
        ratios = [max(part.value / element.value, element.value / part.value) for part in offers]
        if min(ratios, default=np.inf) > _STOCK_REACH:
            return element
        part = offers[int(np.argmin(ratios))]
        taken.add(f"{element.name}.value")
        placing = {key: getattr(element, key) for key in ("name", "connection", "side")}
        return part.replace(**placing, package=part.package or element.package)

    circuit = draft.circuit.mapped(from_stock)
    return Draft(
        draft.topology, circuit, {key: bounds for key, bounds in draft.ranges.items() if key not in taken}
    )


def _with_standard_values(problem: Problem, random: np.random.Generator) -> Draft:
    """The best of a few roundings, each with the copper tuned to suit it. The first is to the nearest values."""
    draft = problem.draft
    parts = [e for e in draft.circuit.walk() if isinstance(e, Part) and f"{e.name}.value" in draft.ranges]
    # Without copper to make up for the rounding, more of the roundings have to be tried.
    count = _ROUNDINGS * (4 if draft.topology.style == "lumped" else 1)
    roundings: list[dict[str, float]] = [{} for _ in range(count)]
    for part in parts:
        key = f"{part.name}.value"
        for rounding, value in zip(roundings, _rounded(part, draft, count, random), strict=True):
            rounding[key] = float(value)
    start = np.array([draft.to_unit(rounding) for rounding in roundings])
    is_part = np.array([key in roundings[0] for key in draft.ranges])
    found, costs = problem.improve(
        start, 7, bounds=(np.where(is_part, start, 0.0), np.where(is_part, start, 1.0))
    )
    best = int(costs.argmin())
    return draft.at(found[best]).with_fixed(roundings[best])


def _rounded(part: Part, draft: Draft, count: int, random: np.random.Generator) -> FloatArray:
    """`count` standard values within the part's range, the nearer neighbour the more often."""
    low, high = draft.ranges[f"{part.name}.value"]
    allowed = [value for value in STANDARD_VALUES[part.type] if low * 0.999 <= value <= high * 1.001]
    values = np.array(allowed or [nearest_standard(part.type, part.value)])
    place = np.interp(np.log(part.value), np.log(values), np.arange(len(values)))
    return np.asarray(values[(place + np.concatenate([[0.5], random.random(count - 1)])).astype(int)])
