"""Designing an amplifier: the search or the classical method, held to the layout's rules."""

from collections.abc import Callable

from labamp._files import StrPath
from labamp.circuit.circuit import Circuit
from labamp.design.amplifier import CAUTION, Amplifier
from labamp.design.classical.method import ClassicalDesign, design_classical
from labamp.design.search.run import Progress, search
from labamp.design.spec import Spec
from labamp.design.spec_file import read_spec
from labamp.device.data import Device
from labamp.device.load import DeviceLike, load_device
from labamp.errors import InputError
from labamp.fabricate.checks import check_layout
from labamp.project.design import Design


def design_amplifier(
    device: DeviceLike | None,
    spec: Spec | StrPath,
    *,
    progress: Progress | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Design:
    """An amplifier for a specification, given as a `Spec` or as a file.

    `device` is a `Device`, a Touchstone file or an `skrf.Network`; None takes the one that the specification
    names. A specification out of reach is no error: see `meets_spec` and `shortfalls` of the result.
    `progress(fraction, text)` is called as the search goes on, and it raises `Cancelled` once `cancel()` is true.
    """
    spec = spec if isinstance(spec, Spec) else read_spec(spec)
    data = device_for(device, spec)
    if spec.method == "classical":
        return from_classical(design_classical(data, spec, cancel=cancel), spec)

    def objections(circuit: Circuit) -> tuple[str, ...]:
        return tuple(violation.message for violation in check_layout(circuit, spec.board))

    return _as_design(search(data, spec, objections, progress, cancel))


def device_for(device: DeviceLike | None, spec: Spec) -> Device:
    """The device given, or else the one that the specification names."""
    source = spec.device if device is None else device
    if source is None:
        raise InputError(
            "no device was given: name a Touchstone file, as `device` in the specification or --device"
        )
    return load_device(source)


def from_classical(result: ClassicalDesign, spec: Spec) -> Design:
    """The result of the classical method as a design that can be saved."""
    return Design(spec, result.circuit, (*result.notes, *(f"{CAUTION}{text}" for text in result.warnings)))


def take_alternative(design: Design, number: int) -> Design:
    """The design's alternative of this number, from 1, with the others as its own. Number 0 is the design."""
    if number > len(design.alternatives):
        raise InputError(f"there is no alternative {number}: this design has {len(design.alternatives)}")
    if number == 0:
        return design
    others = [Design(design.spec, design.circuit, design.notes), *design.alternatives]
    chosen = others.pop(number)
    return Design(chosen.spec, chosen.circuit, chosen.notes, tuple(others))


def _as_design(amplifier: Amplifier) -> Design:
    alternatives = tuple(_as_design(other) for other in amplifier.alternatives)
    return Design(amplifier.spec, amplifier.circuit, amplifier.notes, alternatives)
