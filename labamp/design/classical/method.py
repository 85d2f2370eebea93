"""The classical method from start to end: stability, terminations, networks, copper and optimisation."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labamp._units import format_band, format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.kernel import evaluate
from labamp.circuit.networks import surrounding_networks
from labamp.design.amplifier import Amplifier
from labamp.design.classical import steps
from labamp.design.classical.copper import Network, build_network
from labamp.design.classical.frame import Frame, make_frame
from labamp.design.classical.matching import matching_solutions
from labamp.design.classical.terminations import Terminations, choose_terminations
from labamp.design.limits import limits_in_band
from labamp.design.spec import Spec, Structure
from labamp.design.tuning import Tuning, optimise
from labamp.design.tuning_cost import distance_of, misses_a_limit
from labamp.device.data import Device
from labamp.device.inspection import Inspection, inspect_at
from labamp.device.interpolate import covers, s_at, usable_noise
from labamp.device.load import DeviceLike, load_device
from labamp.device.quality import unmeasured
from labamp.errors import InputError
from labamp.twoport.match import mismatch
from labamp.twoport.region import Region
from labamp.twoport.text import polar

#: How many of each side's best networks are tried together.
_SHORTLIST = 3
#: How many pairs of networks are optimised before the closest is taken.
_OPTIMISED_PAIRS = 4
#: Above this, lines are short enough, and more exact than chip parts.
_HIGHEST_LUMPED = 700e6


@dataclass(frozen=True, eq=False)
class ClassicalDesign:
    """A textbook match in copper, and how it was reached.

    `gamma_source` and `gamma_load` are the terminations chosen at `f_hz`; optimising may move the circuit away
    from them. `networks` holds every solution for "input" and for "output". `notes` sum the steps up.
    """

    circuit: Circuit
    steps: tuple[steps.Step, ...]
    f_hz: float
    gamma_source: complex
    gamma_load: complex
    region: Region
    networks: Mapping[str, tuple[Network, ...]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


class _Board(NamedTuple):
    pair: tuple[Network, ...]
    matched: Amplifier
    tuning: Tuning | None = None


def design_classical(
    device: DeviceLike, spec: Spec, *, cancel: Callable[[], bool] | None = None
) -> ClassicalDesign:
    """A narrow-band amplifier by the five classical steps. It has no bias feeds and no stabilising parts."""
    device = load_device(device)
    _check_data(device, spec)
    frame = make_frame(device, spec, _design_frequency(device, spec))
    grounded = inspect_at(evaluate(frame.circuit([frame.transistor]), frame.f).to_device(), frame.f)
    bare = inspect_at(
        evaluate(frame.circuit([frame.transistor.replace(common=())]), frame.f).to_device(), frame.f
    )
    terminations = _terminations(grounded, spec, frame)
    limits = limits_in_band(spec)
    region = Region(
        grounded.s,
        grounded.noise,
        limits.get("min_gain_db"),
        limits.get("max_nf_db") if grounded.noise else None,
    )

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
    chosen = dict(zip(wanted, pair, strict=True))
    circuit = tuning.circuit if tuning else matched.circuit
    before, after, _ = surrounding_networks(circuit, np.array([frame.f]))
    seen = complex(before.s[0, 1, 1]), complex(after.s[0, 0, 0])
    explained = (
        steps.stability_step(frame, bare, grounded),
        steps.terminations_step(region, terminations),
        steps.matching_step(frame, wanted, networks, chosen),
        steps.copper_step(frame, chosen),
        steps.optimisation_step(matched, tuning, seen),
    )
    notes = (
        f"Designed by the classical method at {format_quantity(frame.f, 'Hz', 6)}, for "
        f"Γs = {polar(wanted['input'])} and ΓL = {polar(wanted['output'])}. {terminations.reason}",
        *(f"The {side} network is {n.match.structure}: {n.match.description}." for side, n in chosen.items()),
        *["Lengths were then optimised toward the limits."] * bool(tuning and tuning.changes),
    )
    warnings = (*terminations.warnings, *_network_warnings(chosen, wanted))
    return ClassicalDesign(
        circuit, explained, frame.f, wanted["input"], wanted["output"], region, networks, notes, warnings
    )


def _check_data(device: Device, spec: Spec) -> None:
    if names := unmeasured(device):
        raise InputError(
            f"the device's data hold no measured {' or '.join(names)}, so stability cannot be judged and nothing "
            "can be matched. Measure all four S-parameters"
        )
    if len(device.f) == 1 and not covers(device.f, np.array(spec.band)).all():
        only = format_quantity(device.f[0], "Hz", None)
        raise InputError(
            f"the device has data at {only} only, so nothing is known across {format_band(*spec.band)}. "
            f'Set the band to "{only}", or add rows at its edges: three points are enough for a narrow band'
        )
    s_at(device, np.array(spec.band))  # Refuses a band that reaches outside the data.


def _design_frequency(device: Device, spec: Spec) -> float:
    """The centre of the band; for a goal that needs noise data, the nearest frequency in it that has any."""
    if spec.goal not in ("low_noise", "compromise") or spec.classical.gamma_source is not None:
        return spec.centre
    table = usable_noise(device)
    if table is not None:
        nearest = float(np.clip(spec.centre, table.f[0], table.f[-1]))
        if covers(np.array(spec.band), nearest):
            return nearest
    has = f"has them only at {format_band(table.f[0], table.f[-1])}" if table else "has none"
    raise InputError(
        f'the goal "{spec.goal}" needs noise data at {format_band(*spec.band)}, and the device {has}. Use data '
        'with noise parameters there, the goal "max_gain" or "fixed_gain", or a source of your own (gamma_source)'
    )


def _terminations(at: Inspection, spec: Spec, frame: Frame) -> Terminations:
    own = spec.classical
    try:
        return choose_terminations(
            at.s, at.noise, spec.goal, spec.gain_db, gamma_source=own.gamma_source, gamma_load=own.gamma_load
        )
    except InputError as error:
        grounding = ", with the device on its ground vias" * bool(frame.transistor.common)
        raise InputError(f"at {format_quantity(frame.f, 'Hz', 6)}{grounding}: {error}") from None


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


def _network_warnings(chosen: Mapping[str, Network], wanted: Mapping[str, complex]) -> list[str]:
    warnings = []
    for side, network in chosen.items():
        if network.problem:
            warnings.append(f"The {side} termination, {polar(wanted[side])}, is {network.problem}.")
        if network.shorts_dc:
            warnings.append(
                f"The {side} network joins the transistor to ground at DC. It will short the bias unless you "
                "put a capacitor ahead of its via."
            )
    return warnings
