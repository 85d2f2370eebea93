"""From a good draft to a board that can be ordered: real parts, rounded copper, and the full checks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from labamp._arrays import FloatArray
from labamp.design.amplifier import Amplifier
from labamp.design.risk import riskiest_frequencies
from labamp.design.search.arrange import arranged, with_designators, with_dropping_resistors
from labamp.design.search.cost import USUAL_RISK, Risk
from labamp.design.search.draft import Draft
from labamp.design.search.frequencies import search_band, weak_frequencies
from labamp.design.search.problem import Problem
from labamp.design.search.rounding import with_standard_values, with_stock
from labamp.design.search.sizes import Sizes, on_grid
from labamp.design.spec import Spec
from labamp.design.stability import across_the_data, binding_frequencies, stability_grid
from labamp.design.yields import estimate_yield

_CORRECTIONS = 3
#: A finished board is also priced by the yield of a small sample, at these costs for all of it failing.
_SAMPLE_BOARDS, _COST_OF_A_MISS, _COST_OF_OSCILLATION = 120, 0.15, 0.4
_STABLE_ENOUGH = 0.97


class Finished(NamedTuple):
    """A finished design, its cost, the share of a few boards that stay stable, and the draft that it came from."""

    amplifier: Amplifier
    cost: float
    stable_share: float
    draft: Draft

    @property
    def rank(self) -> tuple[bool, bool, float]:
        """Lower is better: stability comes first, then the limits, then the cost."""
        return not self.amplifier.stability.is_stable, not self.amplifier.meets_spec, self.cost


def finish(start: Draft, sizes: Sizes, random: np.random.Generator, risk: Risk) -> Finished:
    """The finished board. A higher `risk` trades more of the goal for yield."""
    spec, tuner, draft = sizes.spec, _Tuner(start, sizes.spec, risk), start
    for iterations in (8,) if risk == USUAL_RISK else (20, 20):
        tuner.watch_risks(draft, 8)
        draft = tuner.tuned(draft, iterations)[0]
    draft = with_standard_values(tuner.problem(with_stock(arranged(draft, sizes), spec.parts)), random)
    draft = replace(draft, circuit=with_dropping_resistors(draft.circuit, spec.bias, sizes))

    attempts = []
    for _ in range(_CORRECTIONS):
        draft, cost = tuner.tuned(draft, 8)
        amplifier = _as_drawn(draft, spec)
        sample = estimate_yield(amplifier, _SAMPLE_BOARDS, spec.seed)
        cost += _COST_OF_A_MISS * (1 - np.nan_to_num(sample.passed)) + _COST_OF_OSCILLATION * (
            1 - sample.stable
        )
        attempts.append(Finished(amplifier, cost, sample.stable, start))
        # What the few frequencies of the search overlooked joins them.
        overlooked = tuner.add_to_band([margin.f_hz for margin in amplifier.margins if margin.margin < 0])
        is_safe = sample.stable >= _STABLE_ENOUGH and not amplifier.stability.shortfalls(spec.limits.min_mu)
        if is_safe and not overlooked:
            break
        tuner.watch_risks(draft, 12, binding_frequencies(amplifier.stability, 30))
    return min(attempts, key=lambda attempt: attempt.rank)


def _as_drawn(draft: Draft, spec: Spec) -> Amplifier:
    values = draft.circuit.parameters
    circuit = draft.circuit.with_values({key: on_grid(values[key]) for key in draft.ranges})
    return Amplifier(
        spec, with_designators(circuit, spec.bias), (f"Topology: {draft.topology.description}.",)
    )


class _Tuner:
    """Tunes one board again and again, and remembers every frequency at which it was ever weak."""

    def __init__(self, draft: Draft, spec: Spec, risk: Risk) -> None:
        self._spec, self._risk = spec, risk
        self._band, self._grid = (
            search_band(spec, draft.circuit.devices[0].data),
            stability_grid(draft.circuit, spec.band),
        )
        self._watched, self._sweep = (across_the_data(draft.circuit, spec.band, count) for count in (12, 150))

    def watch_risks(self, draft: Draft, count: int, dips: FloatArray | tuple[()] = ()) -> None:
        """Watch the frequencies, of a coarse sweep and of `dips`, where built boards would fail first."""
        risky = riskiest_frequencies(draft.circuit, self._spec, np.union1d(self._sweep, dips), count)
        self._watched = np.union1d(self._watched, risky)

    def add_to_band(self, f: list[float]) -> bool:
        """Judge the limits at these frequencies too. True if any is new."""
        before, self._band = len(self._band), np.union1d(self._band, f)
        return len(self._band) > before

    def problem(self, draft: Draft) -> Problem:
        """The draft's problem, watching its present dips as well."""
        self._watched = np.union1d(
            self._watched, weak_frequencies([draft.circuit], self._spec, self._grid, 10)
        )
        problem = Problem(draft, self._spec, self._band, self._watched)
        problem.guard_against_spread(self._risk)
        return problem

    def tuned(self, draft: Draft, iterations: int) -> tuple[Draft, float]:
        """The draft after a descent, and its cost."""
        found, costs = self.problem(draft).improve(draft.to_unit()[None], iterations)
        return draft.at(found[0]), float(costs[0])
