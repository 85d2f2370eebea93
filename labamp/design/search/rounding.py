"""From the values that the search wants to parts that can be bought."""

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.elements import Element, Part
from labamp.design.search.draft import Draft
from labamp.design.search.problem import Problem
from labamp.design.standard_values import STANDARD_VALUES, nearest_standard

_ROUNDINGS = 5
#: One of the user's own parts is taken when its value is within this ratio of the one wanted.
_STOCK_REACH = 1.35


def with_stock(draft: Draft, stock: tuple[Part, ...]) -> Draft:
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


def with_standard_values(problem: Problem, random: np.random.Generator) -> Draft:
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
