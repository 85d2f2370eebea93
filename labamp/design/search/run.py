"""From a device and a specification to a complete, stable board."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from labamp.circuit.circuit import Circuit
from labamp.design.amplifier import Amplifier
from labamp.design.search.aim import partial_noise_notes, reachable_spec
from labamp.design.search.cost import CAUTIOUS_RISK, CENTRED_RISK, USUAL_RISK
from labamp.design.search.explore import Candidate, Explorer
from labamp.design.search.finish import Finished, finish
from labamp.design.search.sizes import Sizes, sizes_for
from labamp.design.search.topology import Topology, first_choices, further_choices
from labamp.design.spec import Spec
from labamp.design.yields import SAFE_SHARE, estimate_yield
from labamp.device.data import Device
from labamp.errors import Cancelled, InputError

Progress = Callable[[float, str], None]
#: Why a circuit cannot be made: empty if it can.
Objections = Callable[[Circuit], tuple[str, ...]]

_ALTERNATIVES = 2
_STARTS = 10


def search(
    device: Device,
    spec: Spec,
    objections: Objections,
    progress: Progress | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Amplifier:
    """The best board found, with a few alternatives. Out of reach, it is the closest stable one."""
    sizes, random = sizes_for(reachable_spec(device, spec)), np.random.default_rng(spec.seed)

    def checkpoint() -> None:
        if cancel is not None and cancel():
            raise Cancelled("the design was cancelled")

    def report(fraction: float, text: str) -> None:
        checkpoint()
        if progress is not None:
            progress(fraction, text)

    explorer = Explorer(device, sizes, random, checkpoint)
    boards: list[Finished] = []
    refusals: list[str] = []
    everything = first_choices(sizes) + further_choices(sizes)
    for topologies, starts, begun, done in (
        (first_choices(sizes), _STARTS, 0.0, 0.6),
        (everything, 2 * _STARTS, 0.6, 0.95),
    ):
        candidates = _explore(explorer, topologies, starts, partial(_within, report, begun, done))
        wanted = len(boards) + 1 + _ALTERNATIVES
        for candidate in candidates:
            _within(report, begun, done, 0.85, "Rounding to standard values, and checking")
            board = finish(candidate.draft, sizes, random, USUAL_RISK)
            refused = objections(board.amplifier.circuit)
            refusals += refused
            boards += [] if refused else [board]
            if len(boards) == wanted:
                break
        if any(board.amplifier.meets_spec for board in boards):
            break
    if not boards:
        raise InputError(f"no circuit for this band fits the board's rules and the footprint. {refusals[0]}")
    boards.sort(key=lambda board: board.rank)
    best = boards[0].amplifier
    if not best.meets_spec or boards[0].stable_share < SAFE_SHARE:
        report(0.95, "Widening the stability margin")
        best = _cautious(boards[0], sizes, random, objections)
    if best.meets_spec and spec.centre_for_yield:
        report(0.97, "Centring for yield")
        best = _centred(best, boards, sizes, random, objections)
    report(1.0, "Done")
    others = tuple(replace(other, spec=spec) for other in _alternatives(boards))
    return Amplifier(spec, best.circuit, (*best.notes, *partial_noise_notes(best)), others)


def _within(report: Progress, begun: float, done: float, fraction: float, text: str) -> None:
    report(begun + (done - begun) * fraction, text)


def _explore(
    explorer: Explorer, topologies: list[Topology], starts: int, report: Progress
) -> list[Candidate]:
    """One candidate for each topology tried, the best first."""
    rough = []
    for number, topology in enumerate(topologies):
        report(0.4 * number / len(topologies), f"Trying {topology.description}")
        rough.append(explorer.rough(topology, starts))
    report(0.4, "Making the best stable over all the device's data")
    found = {group[0].draft.topology: explorer.firm(explorer.best_of(group)) for group in rough}

    report(0.6, "Leaving out what is not needed")
    best = min(found.values(), key=lambda candidate: candidate.cost)
    # Options are dropped in order of promise, until two in a row turn out to be needed.
    full, failures = best.draft.topology, 0
    for promising in explorer.simpler(best.draft, full.simpler()):
        if best.draft.topology != full:
            fewer = Topology(full.style, best.draft.topology.options & promising.topology.options)
            promising = explorer.simpler(best.draft, [fewer])[0]
        trial = explorer.firm(promising)
        if trial.cost < found.get(promising.topology, trial._replace(cost=np.inf)).cost:
            found[promising.topology] = trial
        best, failures = (trial, 0) if trial.cost < best.cost else (best, failures + 1)
        if failures == 2:
            break
    return sorted(found.values(), key=lambda candidate: candidate.cost)


def _alternatives(boards: list[Finished]) -> tuple[Amplifier, ...]:
    """The next best stable boards, one for each other topology."""
    others: dict[Topology, Amplifier] = {}
    for board in boards[1:]:
        if board.amplifier.stability.is_stable and board.draft.topology != boards[0].draft.topology:
            others.setdefault(board.draft.topology, board.amplifier)
    return tuple(others.values())[:_ALTERNATIVES]


def _cautious(
    board: Finished, sizes: Sizes, random: np.random.Generator, objections: Objections
) -> Amplifier:
    """The board, or a safer version of it where that does not turn a met specification into a miss."""
    safer = finish(board.draft, sizes, random, CAUTIOUS_RISK).amplifier
    if objections(safer.circuit) or not safer.stability.is_stable:
        return board.amplifier
    return max(board.amplifier, safer, key=lambda rival: (rival.meets_spec, estimate_yield(rival).stable))


def _centred(
    best: Amplifier, boards: list[Finished], sizes: Sizes, random: np.random.Generator, objections: Objections
) -> Amplifier:
    """Whichever has the highest yield: the best board as it is, or one of the best boards centred."""
    centred = [finish(board.draft, sizes, random, CENTRED_RISK).amplifier for board in boards[:2]]
    rivals = [best, *(rival for rival in centred if rival.meets_spec and not objections(rival.circuit))]
    shares = [estimate_yield(rival, seed=sizes.spec.seed).passed for rival in rivals]
    winner = rivals[int(np.argmax(shares))]
    outcome = (
        "was already as high as centring gets" if winner is best else f"rose to {max(shares):.0%} by centring"
    )
    return replace(winner, notes=(*winner.notes, f"The yield of {shares[0]:.0%} {outcome}."))
