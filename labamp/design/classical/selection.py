"""Every network for a pair of terminations, and the two that make the best amplifier together."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from labamp.design.amplifier import Amplifier
from labamp.design.classical.copper import Network, build_network
from labamp.design.classical.frame import Frame
from labamp.design.classical.matching import matching_solutions
from labamp.design.classical.terminations import Terminations
from labamp.design.spec import Spec, Structure
from labamp.design.tuning import Tuning, optimise
from labamp.design.tuning_cost import distance_of, misses_a_limit
from labamp.errors import InputError
from labamp.twoport.match import mismatch
from labamp.twoport.text import polar

#: How many of each side's best networks are tried together.
_SHORTLIST = 3
#: How many pairs of networks are optimised before the closest is taken.
_OPTIMISED_PAIRS = 4
#: Above this, lines are short enough, and more exact than chip parts.
_HIGHEST_LUMPED = 700e6


class Selection(NamedTuple):
    """For "input" and "output": the `wanted` reflection, all its `networks`, and the `chosen` one.

    `matched` is the amplifier with the chosen networks. It has a `tuning` if it misses a limit.
    """

    terminations: Terminations
    wanted: Mapping[str, complex]
    networks: Mapping[str, tuple[Network, ...]]
    chosen: Mapping[str, Network]
    matched: Amplifier
    tuning: Tuning | None

    @property
    def outcome(self) -> Amplifier:
        """The amplifier after any tuning."""
        return self.tuning.amplifier if self.tuning else self.matched


class _Board(NamedTuple):
    pair: tuple[Network, ...]
    matched: Amplifier
    tuning: Tuning | None = None


def select_networks(
    terminations: Terminations, frame: Frame, spec: Spec, cancel: Callable[[], bool] | None
) -> Selection:
    """The networks that present these terminations, optimised where a limit is missed."""
    wanted = {"input": terminations.gamma_source, "output": terminations.gamma_load}
    networks = {
        side: tuple(
            build_network(m, gamma, frame) for m in matching_solutions(frame.before_lead(gamma), frame.f)
        )
        for side, gamma in wanted.items()
    }
    shortlists = [
        _shortlist(side, getattr(spec.classical, side), networks[side], wanted[side], frame.f)
        for side in wanted
    ]
    pair, matched, tuning = _best_board(shortlists, frame, spec, cancel)
    return Selection(terminations, wanted, networks, dict(zip(wanted, pair, strict=True)), matched, tuning)


def _shortlist(
    side: str, structure: Structure, networks: Sequence[Network], gamma: complex, f: float
) -> list[Network]:
    """The best networks of the structure that can be built, or else the one that comes nearest."""
    allowed = [network for network in networks if structure in ("auto", network.match.structure)]
    if buildable := [network for network in allowed if not network.problem]:
        in_copper = [network for network in buildable if network.match.structure != "lumped"]
        ranked = sorted(
            in_copper if in_copper and f > _HIGHEST_LUMPED else buildable, key=lambda n: n.drawback
        )
        # A stub and a line reach every reflection by their lengths alone, so they are the best to optimise.
        tunable = [network for network in ranked if network.match.structure == "stub_line"][:1]
        return ranked[:_SHORTLIST] + [network for network in tunable if network not in ranked[:_SHORTLIST]]
    if near := [network for network in allowed if network.elements]:
        return [min(near, key=lambda network: float(mismatch(network.gamma, gamma.conjugate())))]
    reasons = "; ".join(dict.fromkeys(network.problem for network in allowed))
    others = dict.fromkeys(network.match.structure for network in networks if not network.problem)
    remedy = f"Choose from: {', '.join(['auto', *others])}" if others else "Try another substrate"
    raise InputError(
        f"no {structure} network for the {side}, {polar(gamma)}, can be built ({reasons}). {remedy}"
    )


def _best_board(
    shortlists: Sequence[Sequence[Network]], frame: Frame, spec: Spec, cancel: Callable[[], bool] | None
) -> _Board:
    """The pair of least drawback that meets the limits in the band, as it is or optimised; else the closest."""
    pairs = sorted(itertools.product(*shortlists), key=lambda pair: sum(n.drawback for n in pair))
    boards = [
        _Board(pair, Amplifier(spec, frame.amplifier(pair[0].elements, pair[1].elements))) for pair in pairs
    ]
    least_risk = min(_risk(board.matched) for board in boards)
    boards = [board for board in boards if _risk(board.matched) == least_risk]
    for board in boards:
        if not misses_a_limit(board.matched):
            return board
    # The pairs with the most lengths to move come first.
    boards.sort(key=lambda board: -sum(n.match.structure == "stub_line" for n in board.pair))
    tuned = []
    for board in boards[:_OPTIMISED_PAIRS]:
        tuning = _optimised(board.matched, cancel)
        if not misses_a_limit(tuning.amplifier):
            return board._replace(tuning=tuning)
        tuned.append((distance_of(tuning.amplifier), board._replace(tuning=tuning)))
    return min(tuned, key=lambda entry: entry[0])[1]


def _risk(amplifier: Amplifier) -> tuple[bool, bool]:
    """Whether it may oscillate between 50 ohm ports, and whether its input gives power back, at any frequency."""
    return amplifier.stability.worst_loop_gain >= 1, amplifier.stability.worst_mu <= 0


def _optimised(matched: Amplifier, cancel: Callable[[], bool] | None) -> Tuning:
    """The networks' lengths tuned, but not the frame's, nor those of a side whose termination the user gave."""
    elements, own = matched.circuit.elements, matched.spec.classical
    at = elements.index(matched.circuit.devices[0])
    first = at - 1 if own.gamma_source is None else 0
    stop = at + 2 if own.gamma_load is None else len(elements)
    return optimise(
        matched.circuit, matched.spec, locked=[e.name for e in elements[first:stop]], cancel=cancel
    )
