"""The classical method from start to end: stability, terminations, networks, copper and optimisation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from labamp._units import format_band, format_quantity
from labamp.circuit.circuit import Circuit
from labamp.circuit.kernel import evaluate
from labamp.circuit.networks import surrounding_networks
from labamp.design.classical import steps
from labamp.design.classical.copper import Network
from labamp.design.classical.frame import Frame, make_frame
from labamp.design.classical.selection import Selection, select_networks
from labamp.design.classical.terminations import Terminations, choose_terminations
from labamp.design.limits import limits_in_band
from labamp.design.spec import Spec
from labamp.device.data import Device
from labamp.device.inspection import Inspection, inspect_at
from labamp.device.interpolate import covers, s_at, usable_noise
from labamp.device.load import DeviceLike, load_device
from labamp.device.quality import unmeasured
from labamp.errors import InputError
from labamp.twoport.region import Region
from labamp.twoport.text import polar

#: A fixed gain is aimed at again, at most so many times, until it is this near its target.
_AIMS, _NEAR_ENOUGH_DB = 2, 0.05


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
    limits = limits_in_band(spec)
    region = Region(
        grounded.s,
        grounded.noise,
        limits.get("min_gain_db"),
        limits.get("max_nf_db") if grounded.noise else None,
    )

    first = select_networks(_terminations(grounded, spec, frame, spec.gain_db), frame, spec, cancel)
    selection = _with_losses_made_up(first, grounded, spec, frame, cancel)
    terminations, wanted, networks, chosen, matched, tuning = selection
    circuit = selection.outcome.circuit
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


def _terminations(at: Inspection, spec: Spec, frame: Frame, gain_db: float | None) -> Terminations:
    own = spec.classical
    try:
        return choose_terminations(
            at.s, at.noise, spec.goal, gain_db, gamma_source=own.gamma_source, gamma_load=own.gamma_load
        )
    except InputError as error:
        grounding = ", with the device on its ground vias" * bool(frame.transistor.common)
        raise InputError(f"at {format_quantity(frame.f, 'Hz', 6)}{grounding}: {error}") from None


def _with_losses_made_up(
    first: Selection, at: Inspection, spec: Spec, frame: Frame, cancel: Callable[[], bool] | None
) -> Selection:
    """For a fixed gain, aim higher by what the networks lose. The nearer of the designs is taken."""
    target = spec.gain_db
    if target is None or abs(first.terminations.gain_db - target) > _NEAR_ENOUGH_DB:
        return first  # The terminations are the user's, or the target is out of reach even without loss.

    def miss(selection: Selection) -> float:
        return target - float(evaluate(selection.matched.circuit, frame.f, noise=False).gain_db[0])

    best = last = first
    for _ in range(_AIMS):
        if abs(miss(last)) <= _NEAR_ENOUGH_DB:
            break
        aimed = _terminations(at, spec, frame, round(last.terminations.gain_db + miss(last), 2))
        if len(aimed.warnings) > len(first.terminations.warnings):
            break  # Too near the maximum gain, or oscillation.
        why = f"The aim is {aimed.gain_db:.2f} dB so that, after the networks' losses, {target:g} dB is left."
        last = select_networks(replace(aimed, reason=f"{aimed.reason} {why}"), frame, spec, cancel)
        best = min(
            best, last, key=lambda selection: (len(selection.outcome.shortfalls), abs(miss(selection)))
        )
    return best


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
