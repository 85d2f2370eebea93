"""Which of a circuit's values the optimiser may change, how far, and in what steps."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from labamp._arrays import SPEED_OF_LIGHT, Z0
from labamp._units import Unit, format_quantity, parse_decimal, parse_quantity
from labamp.circuit.circuit import Circuit, walk
from labamp.circuit.elements import PART_UNITS, Branch, Element, IdealLine, Line, Part, Stub, is_shunt
from labamp.circuit.footprint import ANNULAR_RING, SHORT_COMMON
from labamp.design.spec import Spec
from labamp.errors import InputError
from labamp.microstrip.line import line_properties

Bounds = Mapping[str, tuple[float | str, float | str]]

_FIRST_STEP_WAVELENGTHS = 0.02


class Variable(NamedTuple):
    """A key of `Circuit.parameters`, its bounds and its first step, in SI units.

    `period` is half a wavelength, for a length that is free to grow by so much.
    """

    key: str
    low: float
    high: float
    step: float
    period: float = 0.0


def free_variables(circuit: Circuit, spec: Spec, locked: Iterable[str], bounds: Bounds) -> list[Variable]:
    """Every length but those of the launches and the DC wiring, and whatever has bounds, less what is locked."""
    held = {key for name in ([locked] if isinstance(locked, str) else locked) for key in _keys(circuit, name)}
    variables = {variable.key: variable for variable in _lengths(circuit, spec)}
    for name, ends in bounds.items():
        # An element's name stands for its length or its value.
        key = _keys(circuit, name, at_least_one=True)[-1]
        if key in held:
            raise InputError(f"{key} is both locked and given bounds: leave out one of the two")
        low, high = _read_bounds(circuit, key, ends)
        step = min((high - low) / 8, variables[key].step if key in variables else (high + low) / 10)
        variables[key] = Variable(key, low, high, step)
    return [variable for key, variable in variables.items() if key not in held]


def unit_of(circuit: Circuit, key: str) -> Unit | None:
    """The unit of a parameter; None for wavelengths."""
    name, _, field = key.rpartition(".")
    if isinstance(element := circuit.element(name), Part):
        return PART_UNITS[element.type]
    return None if field == "wavelengths" else "ohm" if field == "z0" else "m"


def format_value(circuit: Circuit, key: str, value: float) -> str:
    """A parameter's value with its unit."""
    unit = unit_of(circuit, key)
    return f"{value:.4f} λ" if unit is None else format_quantity(value, unit, 5)


def _keys(circuit: Circuit, name: str, *, at_least_one: bool = False) -> list[str]:
    """The parameter of this key, or those of the element of this name and of all that hangs from it."""
    parameters = circuit.parameters
    if name in parameters:
        return [name]
    if name.rpartition(".")[0] in {element.name for element in circuit.walk()}:
        circuit.with_values({name: 0})  # Refuses the key, and names the nearest one.
    element = circuit.element(name)
    names = {element.name} if at_least_one else {part.name for part in walk([element])}
    keys = [key for key in parameters if key.rpartition(".")[0] in names]
    if at_least_one and not keys:
        raise InputError(f"{name} has no length or value of its own: give bounds for one of its elements")
    return keys


def _read_bounds(circuit: Circuit, key: str, ends: tuple[float | str, float | str]) -> tuple[float, float]:
    unit = unit_of(circuit, key)
    try:
        if isinstance(ends, str) or len(ends) != 2:
            raise InputError("give a lower and an upper bound")
        low, high = (
            parse_quantity(end, unit) if unit else float(parse_decimal(str(end).removesuffix("λ")))
            for end in ends
        )
        for end in (low, high):
            circuit.with_values({key: end})
    except InputError as error:
        raise InputError(f"the bounds of {key}: {error}") from None
    if low > high:
        raise InputError(f"the bounds of {key}: give the lower one first")
    return low, high


def _dc_side(feed: Branch) -> tuple[Element, ...]:
    """A feed behind the resistor ahead of its last bypass, or else behind that bypass.

    Tuning there would make the response depend on the bypass's parasitics and on the supply's wire.
    """
    elements = feed.elements
    bypasses = [i for i, e in enumerate(elements) if e.type == "capacitor" and is_shunt(e)]
    if not bypasses:
        return ()
    resistors = [
        i for i, e in enumerate(elements[: bypasses[-1]]) if e.type == "resistor" and not is_shunt(e)
    ]
    return elements[(resistors or bypasses)[-1] :]


def _lengths(circuit: Circuit, spec: Spec) -> Iterable[Variable]:
    """A length may grow by half a wavelength, which reaches every angle, and shrink while it can be etched."""
    common = {element.name for device in circuit.devices for element in walk(device.common)}
    ends = {circuit.elements[0].name, circuit.elements[-1].name}
    # This leaves room for a via's ring beside whatever a line ends at.
    shortest = max(spec.board.min_gap, circuit.via_diameter + ANNULAR_RING)
    wiring = {element.name for feed in circuit.feeds for element in walk(_dc_side(feed))}
    for element in circuit.walk():
        if element.name in wiring:
            continue
        if isinstance(element, IdealLine):
            field, z0, least = element.size_field, element.z0, 0.0
            wavelength = 1 / (element.delay_per_size * spec.centre)
        elif isinstance(element, Line | Stub) and circuit.substrate is not None:
            line = line_properties(element.width, spec.centre, circuit.substrate.stackup)
            field, z0, least = "length", float(line.z0), shortest
            wavelength = SPEED_OF_LIGHT / spec.centre / float(line.eps_eff) ** 0.5
        else:
            continue
        if element.name in ends and element.type == "line" and abs(z0 / Z0 - 1) < 0.02:
            continue
        key, size = f"{element.name}.{field}", getattr(element, field)
        low, step = min(size, least), wavelength * _FIRST_STEP_WAVELENGTHS
        if element.name in common and field == "length":
            yield Variable(key, low, max(size, SHORT_COMMON), min(step, SHORT_COMMON / 10))
        else:
            yield Variable(key, low, size + wavelength / 2, step, wavelength / 2)
