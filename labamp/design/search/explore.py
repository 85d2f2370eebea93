"""The search proper: many starts on a few topologies, the best made stable everywhere, then made simpler."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray
from labamp.design.search.draft import Draft, draft_circuit
from labamp.design.search.frequencies import across_the_data, search_band, weak_frequencies
from labamp.design.search.problem import Problem
from labamp.design.search.seeds import seed_points, wanted_source
from labamp.design.search.sizes import Sizes
from labamp.design.search.topology import Topology
from labamp.device.data import Device

#: The walls of the cost are this much softer for a rough design, and for one on its way to the checks.
_ROUGH, _FIRM = 0.01, 0.2
_SEEDS_PER_START = 5
#: A simpler topology is tuned only if it starts out no further behind than this.
_WITHIN_REACH = 0.25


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
        self._dense = np.union1d(
            across_the_data(device, 400), device.f[device.f > 0][:: 1 + len(device.f) // 300]
        )

    def rough(self, topology: Topology, starts: int) -> list[Candidate]:
        """The three best of a short descent from seeded starts, with stability judged at a few frequencies."""
        draft = draft_circuit(topology, self._sizes, self._device)
        problem = self._problem(draft, across_the_data(self._device, 22))
        seeds = seed_points(draft, self._spec, self._source, _SEEDS_PER_START * starts, self._random)
        found, costs = problem.improve(seeds[np.argsort(problem.costs(seeds, _ROUGH))[:starts]], 11, _ROUGH)
        return [Candidate(float(costs[i]), draft.at(found[i])) for i in np.argsort(costs)[:3]]

    def firm(self, candidates: Sequence[Candidate], rounds: int = 2) -> Candidate:
        """The best of some candidates of one topology, after each has been made stable where it was weak."""
        drafts, watched = [candidate.draft for candidate in candidates], across_the_data(self._device, 12)
        for _ in range(rounds):
            watched = np.union1d(watched, self._weak(drafts))
            start = np.array([draft.to_unit() for draft in drafts])
            found, costs = self._problem(drafts[0], watched).improve(start, 12, _FIRM)
            drafts = [drafts[0].at(point) for point in found]
        # A dip that has moved off the watched frequencies still counts against its candidate.
        costs = self._problem(drafts[0], np.union1d(watched, self._weak(drafts))).costs(found, _ROUGH)
        return Candidate(float(costs.min()), drafts[int(costs.argmin())])

    def simpler(self, candidate: Candidate) -> list[Candidate]:
        """The candidate with each of its optional parts left out in turn, where it still comes close."""
        values, found = candidate.draft.circuit.parameters, []
        watched = np.union1d(across_the_data(self._device, 12), self._weak([candidate.draft]))
        for topology in candidate.draft.topology.simpler():
            draft = draft_circuit(topology, self._sizes, self._device)
            points, costs = self._problem(draft, watched).improve(draft.to_unit(values)[None], 6, _ROUGH)
            if costs[0] < candidate.cost + _WITHIN_REACH:
                found.append(Candidate(float(costs[0]), draft.at(points[0])))
        return sorted(found, key=lambda other: other.cost)

    def _problem(self, draft: Draft, watched: FloatArray) -> Problem:
        self._checkpoint()
        return Problem(draft, self._spec, self._band, watched)

    def _weak(self, drafts: Sequence[Draft]) -> FloatArray:
        return weak_frequencies((draft.circuit for draft in drafts), self._spec, self._dense, 8)
