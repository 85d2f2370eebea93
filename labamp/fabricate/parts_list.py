"""What to buy: the parts of a circuit, with equal ones on one row."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from labamp._units import format_quantity
from labamp.circuit.circuit import Circuit, walk
from labamp.circuit.elements import PART_UNITS, DeviceElement, Part
from labamp.circuit.packages import PACKAGES
from labamp.design.bias import BiasPlan, plan_bias
from labamp.design.feeds import DERATING
from labamp.design.spec import Spec
from labamp.design.spread import SIGMAS, standard_deviations
from labamp.fabricate.copper import footprint_of

#: Above this, a chip capacitor is a bypass, and need not be of class 1.
_LARGEST_C0G = 220e-12
#: Below this, capacitors are sold by these tolerances in farads, and not by percentages.
_SMALL_CAPACITOR, _SMALL_TOLERANCES = 10e-12, (0.05e-12, 0.1e-12, 0.25e-12, 0.5e-12)
#: The usual ratings in volts. A capacitor should stand twice what is across it.
_VOLTAGE_RATINGS = (10, 16, 25, 50, 100, 200, 500)


class PartRow(NamedTuple):
    """A row of the parts list. All but `quantity` is text, ready to show."""

    references: str
    quantity: int
    kind: str
    value: str
    package: str
    tolerance: str = ""
    part_number: str = ""
    note: str = ""


HEADER = tuple(field.replace("_", " ").capitalize() for field in PartRow._fields)


def value_text(element: Part | DeviceElement) -> str:
    """A part's value, or a device's name."""
    if isinstance(element, Part):
        return format_quantity(element.value, PART_UNITS[element.type])
    return element.part_number or element.data.name


def package_text(element: Part | DeviceElement) -> str:
    """The name of a part's or a device's package."""
    return (element.package or "ideal") if isinstance(element, Part) else footprint_of(element).package


def parts_list(circuit: Circuit, spec: Spec | None = None) -> tuple[PartRow, ...]:
    """Devices, then capacitors, inductors and resistors. `spec` adds tolerances and ratings."""
    sigmas = standard_deviations(circuit, spec) if spec else {}
    bias = plan_bias(circuit, spec.bias) if spec else None
    copies = {e.name: device.common_paths for device in circuit.devices for e in walk(device.common)}
    groups: dict[PartRow, list[str]] = defaultdict(list)
    elements = [element for element in circuit.walk() if isinstance(element, Part | DeviceElement)]
    for element in sorted(elements, key=lambda e: (e.type, e.value) if isinstance(e, Part) else ("", 0)):
        row = PartRow("", 0, element.type, value_text(element), package_text(element))
        if isinstance(element, Part):
            row = row._replace(tolerance=_tolerance(element, sigmas.get(f"{element.name}.value")))
        groups[row._replace(part_number=element.part_number, note=_note(element, bias))].append(element.name)
    return tuple(
        row._replace(references=", ".join(names), quantity=sum(copies.get(name, 1) for name in names))
        for row, names in groups.items()
    )


def _tolerance(part: Part, sigma: float | None) -> str:
    """What the yield assumes, or the next finer grade that is on sale."""
    limit = sigma * SIGMAS if sigma else (part.tolerance or 0) * part.value
    if not limit:
        return ""
    percent = 100 * limit / part.value
    if part.type == "capacitor" and part.value < _SMALL_CAPACITOR:
        limit = max((grade for grade in _SMALL_TOLERANCES if grade <= limit * (1 + 1e-9)), default=limit)
    elif part.type != "inductor" or (percent < 20 and math.isclose(percent, round(percent))):
        return f"±{percent:.3g} %"
    return f"±{format_quantity(limit, PART_UNITS[part.type], 2)}"


def _note(element: Part | DeviceElement, bias: BiasPlan | None) -> str:
    if isinstance(element, DeviceElement):
        footprint = footprint_of(element)
        return f"{'GENERIC FOOTPRINT, pinout not stated. ' * footprint.is_generic}Pins: {footprint.pins_text}"
    kind = (
        "Simulated from the maker's data: do not substitute" if element.data is not None else _kind(element)
    )
    return ", ".join(filter(None, (kind, _rating(element, bias) if bias else "")))


def _kind(part: Part) -> str:
    """What makes a part on sale behave as the package's model does."""
    if part.type == "resistor":
        return "Thick or thin film"
    if part.type == "capacitor":
        return "C0G (NP0)" if part.value <= _LARGEST_C0G else "X7R or C0G"
    if part.package is None or not part.value:
        return "RF chip inductor"
    package = PACKAGES[part.package]
    resonance = format_quantity(
        1 / (math.tau * math.sqrt(part.value * package.inductor_capacitance)), "Hz", 2
    )
    return f"RF chip inductor, simulated with Q {package.inductor_q:g} at 1 GHz and self-resonance at {resonance}"


def _rating(part: Part, bias: BiasPlan) -> str:
    """What the part must stand. For a resistor, only where an ordinary one would run hot."""
    if part.type == "capacitor":
        needed = 2 * max(abs(supply.voltage) for supply in bias.supplies if not math.isnan(supply.voltage))
        return f"rated {next((volts for volts in _VOLTAGE_RATINGS if volts >= needed), needed):.0f} V or more"
    if part.type == "inductor":
        return (
            f"rated {format_quantity(1.5 * max(supply.current for supply in bias.supplies), 'A', 2)} or more"
        )
    for item in bias.dissipation:
        if item.name == part.name and item.power > DERATING * item.rating:
            return f"HIGH POWER: rated {format_quantity(item.power / DERATING, 'W', 2)} or more"
    return ""


def parts_csv(rows: Iterable[PartRow]) -> bytes:
    """UTF-8 with the mark that Excel needs to see that. A cell that could be a formula gets an apostrophe."""
    stream = io.StringIO()
    writer = csv.writer(stream, quoting=csv.QUOTE_ALL)
    writer.writerow(HEADER)
    writer.writerows([_as_text(str(cell)) for cell in row] for row in rows)
    return stream.getvalue().encode("utf-8-sig")


def _as_text(cell: str) -> str:
    """Where the list separator is a semicolon, a spreadsheet starts a new cell after each one."""
    cell = " ".join("".join(c if c.isprintable() else " " for c in cell).replace(";", ",").split())
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "＝", "＋", "－", "＠")) else cell
