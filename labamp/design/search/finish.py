"""From a good draft to a board that can be ordered: real parts, rounded copper, and the full checks."""

from dataclasses import replace

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.elements import Element, Part
from labamp.design.amplifier import Amplifier
from labamp.design.search.arrange import arranged, with_designators, with_dropping_resistors
from labamp.design.search.draft import Draft
from labamp.design.search.frequencies import across_the_data, search_band, weak_frequencies
from labamp.design.search.problem import Problem
from labamp.design.search.sizes import Sizes, on_grid
from labamp.design.stability import binding_frequencies, stability_grid
from labamp.design.standard_values import STANDARD_VALUES, nearest_standard

_ROUNDINGS, _CORRECTIONS = 5, 3
#: A part with a maker's file is taken when its value is within this ratio of the one wanted.
_STOCK_REACH = 1.35


def finish(
    draft: Draft, sizes: Sizes, random: np.random.Generator, centred: bool = False
) -> tuple[Amplifier, float]:
    """The finished board and its cost. `centred` trades some of the goal for yield."""
    spec, device = sizes.spec, draft.circuit.devices[0].data
    grid = stability_grid(draft.circuit, spec.band)
    band, watched = search_band(spec, device), across_the_data(device, 12)

    def problem_for(draft: Draft) -> Problem:
        nonlocal watched
        watched = np.union1d(watched, weak_frequencies([draft.circuit], spec, grid, 10))
        problem = Problem(draft, spec, band, watched)
        if centred:
            problem.guard_against_spread()
        return problem

    def polished(draft: Draft, iterations: int) -> tuple[Draft, float]:
        found, costs = problem_for(draft).improve(draft.to_unit()[None], iterations)
        return draft.at(found[0]), float(costs[0])

    for _ in range(2 if centred else 0):
        draft = polished(draft, 20)[0]
    draft = _with_standard_values(problem_for(_with_stock(arranged(draft, sizes), spec.parts)), random)
    draft = replace(draft, circuit=with_dropping_resistors(draft.circuit, spec.bias, sizes))
    for _ in range(_CORRECTIONS):
        draft, cost = polished(draft, 8)
        drawn = draft.circuit.parameters
        circuit = draft.circuit.with_values({key: on_grid(drawn[key]) for key in draft.ranges})
        amplifier = Amplifier(
            spec, with_designators(circuit, spec.bias), (f"Topology: {draft.topology.description}.",)
        )
        # What the few frequencies of the search overlooked joins them.
        unseen = np.setdiff1d([margin.f_hz for margin in amplifier.margins if margin.margin < 0], band)
        if not unseen.size and not amplifier.stability.shortfalls(spec.limits.min_mu):
            break
        band, watched = (
            np.union1d(band, unseen),
            np.union1d(watched, binding_frequencies(amplifier.stability, 6)),
        )
    return amplifier, cost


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
    return values[(place + np.concatenate([[0.5], random.random(count - 1)])).astype(int)]
