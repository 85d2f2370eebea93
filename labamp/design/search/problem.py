"""A draft at a few frequencies, ready for the optimiser."""

import numpy as np

from labamp._arrays import FloatArray
from labamp.circuit.kernel import Model
from labamp.design.search.cost import Risk, cost_for
from labamp.design.search.descent import descend
from labamp.design.search.draft import Draft
from labamp.design.spec import Spec
from labamp.design.spread import deviations_in_use

_STEP = 1e-6


class Problem:
    """The cost of a draft at the frequencies of `band`, with its stability judged there and at `watched`."""

    def __init__(self, draft: Draft, spec: Spec, band: FloatArray, watched: FloatArray) -> None:
        self.draft, self._f = draft, np.concatenate([band, watched])
        self._cost = cost_for(spec, len(band), len(self._f))
        self._model = Model(draft.circuit, self._f, tuple(draft.ranges))
        self._is_length = draft.is_length

    def costs(self, unit: FloatArray, stiffness: float = 1.0) -> FloatArray:
        """The cost of each point of the unit cube, with the price of the topology's parts."""
        values = self.draft.to_values(unit)
        figures = self._cost.figures(self._model.evaluate(values), values @ self._is_length)
        return self._cost.softened(stiffness).total(figures) + self.draft.topology.price

    def improve(
        self,
        unit: FloatArray,
        iterations: int,
        stiffness: float = 1.0,
        bounds: tuple[FloatArray, FloatArray] | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        """Each point after a descent, and its cost there; see `descend` and `Cost.softened`."""
        found, costs = descend(self._linearise, self._cost.softened(stiffness), unit, iterations, bounds)
        return found, costs + self.draft.topology.price

    def guard_against_spread(self, risk: Risk) -> None:
        """Set each guard band to three standard deviations of its margin, about the draft's own circuit."""
        circuit, cost = self.draft.circuit, self._cost
        sigmas = deviations_in_use(circuit, cost.spec)
        if not sigmas:
            return
        model = Model(circuit, self._f, tuple(sigmas))
        response = model.perturbed(model.nominal, np.array(list(sigmas.values())))
        margins = cost.figures(response, np.zeros((1 + len(sigmas), 1)))[:, 0, cost.band_points :]
        self._cost = cost.guarded(np.linalg.norm(margins[1:] - margins[0], axis=0), risk)

    def _linearise(self, unit: FloatArray) -> tuple[FloatArray, FloatArray]:
        values = self.draft.to_values(unit)
        steps = self.draft.to_values(unit + _STEP) - values
        size = values @ self._is_length + np.vstack([np.zeros(len(unit)), (steps * self._is_length).T])
        figures = self._cost.figures(self._model.perturbed(values, steps), size)
        return figures[0], np.ascontiguousarray(((figures[1:] - figures[0]) / _STEP).transpose(1, 0, 2))
