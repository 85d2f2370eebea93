"""Which faults, alone or in pairs, explain a measurement, and how probable each explanation is."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labamp._arrays import BoolArray, FloatArray
from labamp.circuit.circuit import Circuit
from labamp.design.spec import Spec
from labamp.design.stability import data_range
from labamp.device.interpolate import covers
from labamp.verify.board_model import LINE_KEYS, BoardModel, Unknowns
from labamp.verify.delays import find_delays, find_phases
from labamp.verify.fit import Fits, fit, misfit
from labamp.verify.hypotheses import Fault, possible_faults
from labamp.verify.model_error import ErrorModel, error_model
from labamp.verify.trace import Trace

#: The fit stops at this multiple of the band's centre: beyond it the models are poor, and resonances many.
_REACH = 5.0
FEWEST_POINTS = 5
_POINTS, _POINTS_IN_BAND, _DELAY_POINTS = 44, 6, 300
_STARTS = np.array([-2.2, -1.5, -1, -0.6, -0.3, 0, 0.3, 0.6, 1, 1.5, 2.2])
_SHORTLIST, _SECOND_SHORTLIST = 16, 8
#: The odds, before any measurement, of one fault against none, and of a second against one.
_FIRST_ODDS, _SECOND_ODDS = 1.0, 0.03
#: A second fault is fitted only where a quick look finds this much in its favour, as a logarithm.
_WORTH_FITTING = -2.0
_OUT_OF_THE_RUNNING = 40.0

Hypothesis = tuple[Fault, ...]


@dataclass(frozen=True, eq=False)
class Explanation:
    """A hypothesis with its fitted coordinates. `scale` is the model's error over what is expected of it."""

    faults: Hypothesis
    probability: float
    z: FloatArray
    covariance: FloatArray
    scale: float


def within_reach(circuit: Circuit, spec: Spec, f: FloatArray) -> BoolArray:
    """The frequencies at which the model is worth comparing with a measurement."""
    low, high = data_range(circuit, spec.band)
    return covers(np.array([low, min(high, max(_REACH * spec.centre, spec.band[1]))]), f)


def explain(unknowns: Unknowns, spec: Spec, circuit: Circuit, trace: Trace) -> list[Explanation]:
    """The explanations of a trace that is within reach, the likeliest first. No fault at all is one of them."""
    search = _Search(
        unknowns, trace.select(_fit_points(trace.f, spec)), possible_faults(circuit, spec.centre)
    )
    z = np.zeros(len(unknowns.keys))
    spread = trace.select(_nearest(trace.f, np.linspace(trace.f[0], trace.f[-1], _DELAY_POINTS)))
    delays = find_delays(spread.f, spread.s, BoardModel(unknowns, spread.f).s(z[None])[0])
    z[unknowns.at_ports("delay")] = delays / unknowns.sigma[unknowns.at_ports("delay")]

    search.expect_errors_of(z)
    # On a narrow sweep many faults look alike at first sight, so none is left out.
    singles, starts, _ = search.shortlist((), z, None if unknowns.is_narrow else _SHORTLIST)
    hypotheses, fits = search.rank([(), *singles], np.array([z, *starts]))
    # The errors' patterns depend on the board, which is now better known.
    search.expect_errors_of(fits.z[0])
    scores = search.scores(hypotheses, fits)
    lowest = scores[0] - _OUT_OF_THE_RUNNING * (3 if unknowns.is_narrow else 1)
    kept = [i for i, h in enumerate(hypotheses) if not h or scores[i] > lowest]
    hypotheses, starts = [hypotheses[i] for i in kept], fits.z[kept]
    if hypotheses[0]:
        # Two things may have gone wrong. Or the second alone is the better answer, and was overlooked.
        pairs, pair_starts, gains = search.shortlist(hypotheses[0], starts[0], _SECOND_SHORTLIST)
        first = [unknowns.keys.index(key) for key in hypotheses[0][0].widths]
        for pair, start in itertools.compress(zip(pairs, pair_starts, strict=True), gains > _WORTH_FITTING):
            alone = start.copy()
            alone[first] = 0
            added = [(pair, start)] + [(pair[1:], alone)] * (pair[1:] not in hypotheses)
            hypotheses += [hypothesis for hypothesis, _ in added]
            starts = np.concatenate([starts, [row for _, row in added]])
    hypotheses, fits = search.rank(hypotheses, starts)
    scores = search.scores(hypotheses, fits)
    shares = np.exp(np.nan_to_num(scores - scores[0], nan=0.0).clip(-600))
    return [
        Explanation(h, float(shares[i] / shares.sum()), fits.z[i], fits.covariance[i], float(fits.scale[i]))
        for i, h in enumerate(hypotheses)
    ]


class _Search:
    def __init__(self, unknowns: Unknowns, trace: Trace, faults: Sequence[Fault]) -> None:
        self._unknowns, self._trace, self._faults = unknowns, trace, faults
        self._model = BoardModel(unknowns, trace.f)
        self._total_weight = sum(fault.weight for fault in faults)
        self._errors: ErrorModel

    def expect_errors_of(self, z: FloatArray) -> None:
        self._errors = error_model(self._unknowns, self._unknowns.named(z), self._trace)

    def rank(self, hypotheses: list[Hypothesis], starts: FloatArray) -> tuple[list[Hypothesis], Fits]:
        """Fit each, and sort them by probability."""
        mean, width = np.array([self._prior(h) for h in hypotheses]).swapaxes(0, 1)
        patience = 1e3 if self._unknowns.is_narrow else 8.0
        fits = fit(self._model, self._errors, self._trace.s, starts, mean, width, patience)
        order = np.argsort(-self.scores(hypotheses, fits), kind="stable")
        return [hypotheses[i] for i in order], Fits(*(array[order] for array in vars(fits).values()))

    def scores(self, hypotheses: list[Hypothesis], fits: Fits) -> FloatArray:
        return np.asarray(fits.log_evidence + [self._log_odds(h) for h in hypotheses])

    def shortlist(
        self, base: Hypothesis, z: FloatArray, count: int | None
    ) -> tuple[list[Hypothesis], FloatArray, FloatArray]:
        """The most promising faults to add to `base`, with a start for each and a rough log of the odds for it.

        Each fault is tried at several sizes, while all that is ordinary follows to first order.
        """
        faults = [fault for fault in self._faults if all(fault.name != other.name for other in base)]
        rows, sizes, owners = [z], [0.0], [-1]
        for number, fault in enumerate(faults):
            mean, width = self._prior((fault,))
            keys = [self._unknowns.keys.index(key) for key in fault.widths]
            for key in keys[:2]:
                for size in [0.0] if fault.centre else _STARTS:
                    row = z.copy()
                    row[key] = mean[key] + size * width[key]
                    rows.append(row)
                    sizes.append(0.5 * size**2 + math.log(width[key]) / 2)
                    owners.append(number)
        starts, costs, covariance, settled = self._after_one_step(base, np.array(rows))
        costs += sizes
        best = np.array([np.where(np.equal(owners, n), costs, np.inf).argmin() for n in range(len(faults))])
        gains = costs[0] - costs[best]
        # The scan is too coarse for a small fault, but for that the linear answer is good.
        linear = np.array([self._linear_gain(fault, settled, covariance) for fault in faults])
        best = np.where(linear > gains, 0, best)
        hypotheses = [(*base, fault) for fault in faults]
        gains = np.maximum(gains, linear) + [self._log_odds(h) - self._log_odds(base) for h in hypotheses]
        order = np.argsort(-gains, kind="stable")[:count]
        return [hypotheses[i] for i in order], starts[best[order]], gains[order]

    def _after_one_step(
        self, base: Hypothesis, rows: FloatArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Each row with its connectors' lines refitted, and its cost if the rest were refitted too.

        Then the covariance and the mean of the first row's coordinates, in units of their prior.
        """
        errors, (mean, width), starts = self._errors, self._prior(base), rows.copy()
        s, measured = self._model.s(rows), self._trace.s
        if self._unknowns.is_narrow:
            phases, places = find_phases(measured, s), self._unknowns.at_ports("phase")
            starts[:, places] += phases / self._unknowns.sigma[places]
            measured = measured * np.exp(-1j * (phases[:, :, None] + phases[:, None]))[:, None]
        residual = errors.rotate(measured - s)
        jacobian = errors.rotate(self._model.linearised(rows[:1])[1][:, 0]) * width[:, None]
        offset = (rows[0] - mean) / width
        # Ordinary spread is absorbed at the expected scale, and the misfit is taken of what is left.
        weighted = jacobian / (1 + errors.spectrum)
        covariance = np.linalg.inv(weighted @ jacobian.T + np.eye(len(width)))
        steps = (np.nan_to_num(residual) @ weighted.T - offset) @ covariance
        costs, scale = misfit(errors, residual - steps @ jacobian)
        lines = np.s_[:, -len(LINE_KEYS) :]
        starts[lines] += np.where(scale[:, None] < 3, (steps * width)[lines], 0)
        costs += 0.5 * ((steps + offset) ** 2).sum(axis=1) / scale**2
        return starts, costs, covariance, (steps[0] + offset) / scale[0]

    def _linear_gain(self, fault: Fault, z: FloatArray, covariance: FloatArray) -> float:
        """The log of the Bayes factor for widening some unit priors, from the normal posterior under them."""
        keys = [self._unknowns.keys.index(key) for key in fault.widths]
        width = self._prior((fault,))[1][keys]
        eased = 1 - 1 / width**2
        room = np.diag(1 / eased) - covariance[np.ix_(keys, keys)]
        occam = np.log(width).sum() + 0.5 * (np.linalg.slogdet(room)[1] + np.log(eased).sum())
        return -math.inf if fault.centre else float(0.5 * z[keys] @ np.linalg.solve(room, z[keys]) - occam)

    def _prior(self, hypothesis: Hypothesis) -> tuple[FloatArray, FloatArray]:
        sigma = self._unknowns.sigma
        mean, width = np.zeros(len(sigma)), np.ones(len(sigma))
        for fault in hypothesis:
            for key, wide in fault.widths.items():
                at = self._unknowns.keys.index(key)
                mean[at], width[at] = fault.centre / sigma[at], max(wide / sigma[at], 4)
        return mean, width

    def _log_odds(self, hypothesis: Hypothesis) -> float:
        odds = zip((_FIRST_ODDS, _SECOND_ODDS), hypothesis, strict=False)
        return sum(math.log(chance * fault.weight / self._total_weight) for chance, fault in odds)


def _fit_points(f: FloatArray, spec: Spec) -> BoolArray:
    """A few dozen points, closer together at low frequencies and in the band. More would only repeat them."""
    count = min(_POINTS, round(_POINTS * (0.2 + math.log(f[-1] / f[0]))))
    across = np.linspace(f[0] ** 0.7, f[-1] ** 0.7, count) ** (1 / 0.7)
    return _nearest(f, np.concatenate([across, np.linspace(*spec.band, _POINTS_IN_BAND)]))


def _nearest(f: FloatArray, wanted: FloatArray) -> BoolArray:
    chosen = np.zeros(len(f), bool)
    chosen[np.rint(np.interp(wanted, f, np.arange(len(f)))).astype(int)] = True
    return chosen
