"""The search proper: many starts on a few topologies, the best made stable everywhere, then made simpler."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import DeviceElement
from labamp.design.search.cost import USUAL_RISK
from labamp.design.search.draft import Draft, draft_circuit
from labamp.design.search.frequencies import search_band, weak_frequencies
from labamp.design.search.problem import Problem
from labamp.design.search.seeds import seed_points, wanted_source
from labamp.design.search.sizes import Sizes
from labamp.design.search.topology import Topology
from labamp.design.stability import across_the_data
from labamp.device.data import Device

#: The walls of the cost are this much softer for a rough design, and for one on its way to the checks.
_ROUGH, _FIRM = 0.01, 0.2
_SEEDS_PER_START = 5


class Candidate(NamedTuple):
    """A draft at its best point so far."""

    cost: float
    draft: Draft


class Explorer:
    """Holds what every stage needs. `checkpoint` is called often, so that the search can be cancelled."""

    def __init__(
        self, device: Device, sizes: Sizes, random: np.random.Generator, checkpoint: Callable[[], None]
    ) -> None:
        self._device, self._sizes, self._spec = device, sizes, sizes.spec
        self._random, self._checkpoint = random, checkpoint
        self._band, self._source = search_band(sizes.spec, device), wanted_source(device, sizes.spec)
        bare = Circuit(elements=(DeviceElement(data=device),))
        self._few, self._some, many = (across_the_data(bare, self._spec.band, n) for n in (12, 26, 400))
        self._dense = np.union1d(many, device.f[device.f > 0][:: 1 + len(device.f) // 300])

    def rough(self, topology: Topology, starts: int) -> list[Candidate]:
        """The three best of a short descent from seeded starts, with stability judged at a few frequencies."""
        draft = draft_circuit(topology, self._sizes, self._device)
        problem = self._problem(draft, self._some)
        seeds = seed_points(draft, self._spec, self._source, _SEEDS_PER_START * starts, self._random)
        found, costs = problem.improve(seeds[np.argsort(problem.costs(seeds, _ROUGH))[:starts]], 11, _ROUGH)
        return [Candidate(float(costs[i]), draft.at(found[i])) for i in np.argsort(costs)[:3]]

    def best_of(self, candidates: Sequence[Candidate]) -> Draft:
        """The best of some candidates of one topology, after each has been made stable where it was weak."""
        drafts = [candidate.draft for candidate in candidates]
        watched = np.union1d(self._few, self._weak(drafts))
        start = np.array([draft.to_unit() for draft in drafts])
        found, _ = self._problem(drafts[0], watched).improve(start, 10, _FIRM)
        drafts = [drafts[0].at(point) for point in found]
        # A dip that has moved off the watched frequencies still counts against its candidate.
        costs = self._problem(drafts[0], np.union1d(watched, self._weak(drafts))).costs(found, _ROUGH)
        return drafts[int(costs.argmin())]

    def firm(self, draft: Draft) -> Candidate:
        """The draft tuned with guard bands that follow its own tolerances. These costs can be compared."""
        problem = self._problem(draft, np.union1d(self._few, self._weak([draft])))
        problem.guard_against_spread(USUAL_RISK)
        found, costs = problem.improve(draft.to_unit()[None], 14, _FIRM)
        return Candidate(float(costs[0]), draft.at(found[0]))

    def simpler(self, draft: Draft, topologies: Iterable[Topology]) -> list[Draft]:
        """The draft's values on each simpler topology, briefly tuned. The most promising comes first."""
        values, found = draft.circuit.parameters, []
        watched = np.union1d(self._few, self._weak([draft]))
        for topology in topologies:
            other = draft_circuit(topology, self._sizes, self._device)
            points, costs = self._problem(other, watched).improve(other.to_unit(values)[None], 4, _ROUGH)
            found.append(Candidate(float(costs[0]), other.at(points[0])))
        return [candidate.draft for candidate in sorted(found, key=lambda other: other.cost)]

    def _problem(self, draft: Draft, watched: FloatArray) -> Problem:
        self._checkpoint()
        return Problem(draft, self._spec, self._band, watched)

    def _weak(self, drafts: Sequence[Draft]) -> FloatArray:
        return weak_frequencies((draft.circuit for draft in drafts), self._spec, self._dense, 8)
