"""The five steps of a classical design, in words for a student."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labamp._arrays import power_db
from labamp._units import format_band, format_quantity
from labamp.circuit.elements import PART_UNITS, Element, IdealLine, Line, Part, Stub
from labamp.design.amplifier import Amplifier
from labamp.design.classical.copper import Network
from labamp.design.classical.frame import Frame
from labamp.design.classical.matching import Section
from labamp.design.classical.terminations import Terminations
from labamp.design.tuning import Tuning
from labamp.design.tuning_cost import misses_a_limit
from labamp.design.tuning_variables import format_value
from labamp.device.inspection import Inspection, unstable_rows
from labamp.twoport.gains import max_gain
from labamp.twoport.match import to_impedance
from labamp.twoport.region import Region
from labamp.twoport.text import describe_stability_circle, polar


class Table(NamedTuple):
    """Rows of text under a title."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Step:
    """One step of the method: what was found and why, with its figures in tables."""

    title: str
    sentences: tuple[str, ...]
    tables: tuple[Table, ...] = ()


def stability_step(frame: Frame, bare: Inspection, grounded: Inspection) -> Step:
    """Step 1: whether any termination can make the transistor oscillate."""
    cases = {"As in its data": bare}
    sentences = [f"The design is made at {format_quantity(frame.f, 'Hz', 6)}."]
    if frame.transistor.common:
        cases["On its vias"] = grounded
        sentences.append(
            "On a board the common lead reaches ground through vias. Their inductance feeds some output back to "
            "the input, so the design uses the transistor as it stands on them."
        )
    if grounded.unconditionally_stable:
        sentences.append(
            "K > 1 and |Δ| < 1, or in one figure μ > 1: the transistor is unconditionally stable here. No passive "
            "source or load can make it oscillate at this frequency, and both ports can be matched at once."
        )
    elif grounded.source_stability and grounded.load_stability:
        sentences += [
            "μ ≤ 1: the transistor is potentially unstable here. Some sources make its output reflect more than "
            "it receives, and some loads do that to its input. The stability circles fence them off.",
            f"Source stability circle: {describe_stability_circle(grounded.source_stability)}.",
            f"Load stability circle: {describe_stability_circle(grounded.load_stability)}.",
        ]
    if ranges := unstable_rows(frame.transistor.data):
        sentences.append(
            f"Its data have μ ≤ 1 at {', '.join(format_band(*ends) for ends in ranges[:4])}. Lossless matching "
            'cannot cure that; the method "search" adds the resistors that do.'
        )
    rows = tuple(
        (
            name,
            *(f"{x:.4f}" for x in (at.k, at.delta, at.b1, at.mu)),
            f"{at.max_gain_db:.2f} dB {at.max_gain_kind}",
        )
        for name, at in cases.items()
    )
    return Step(
        "Stability", tuple(sentences), (Table("", ("Transistor", "K", "|Δ|", "B1", "μ", "Max gain"), rows),)
    )


def terminations_step(region: Region, chosen: Terminations) -> Step:
    """Step 2: where Γs and ΓL may lie, and where the goal puts them."""
    asked = ["both ports stable"]
    if region.min_gain_db is not None:
        asked.append(f"a gain of at least {region.min_gain_db:g} dB")
    if region.max_nf_db is not None:
        asked.append(f"a noise figure of at most {region.max_nf_db:g} dB")
    sentences = [
        "Γs is the reflection that the transistor sees toward the source, and ΓL that toward the load. Γs alone "
        "sets the noise; both set the gain.",
        f"The region holds the terminations that, with lossless networks, give: {'; '.join(asked)}.",
        *_why_empty(region),
        chosen.reason,
        "This pair is in the region."
        if region.allows(chosen.gamma_source, chosen.gamma_load)
        else "This pair is outside the region.",
        f"With lossless networks the gain is {chosen.gain_db:.2f} dB"
        + ("." if math.isnan(chosen.nf_db) else f" and the noise figure {chosen.nf_db:.2f} dB."),
    ]
    sides = (
        ("Source", chosen.gamma_source, chosen.source_clearance, chosen.input_return_loss_db),
        ("Load", chosen.gamma_load, chosen.load_clearance, chosen.output_return_loss_db),
    )
    rows = tuple(
        (name, polar(gamma, 4), _ohms(gamma), f"{clear:.3f}", "matched" if loss > 100 else f"{loss:.1f} dB")
        for name, gamma, clear, loss in sides
    )
    header = ("", "Γ", "Impedance", "To the stability circle", "Return loss at that port")
    return Step("Source and load", tuple(sentences), (Table("", header, rows),))


def _why_empty(region: Region) -> Iterator[str]:
    if region.sources.size or region.loads.size:
        return
    most = float(power_db(max_gain(region.s)))
    if region.noise is not None and region.max_nf_db is not None and region.max_nf_db < region.noise.nfmin_db:
        yield f"It is empty: the transistor's least noise figure is {region.noise.nfmin_db:.2f} dB."
    elif region.min_gain_db is not None and region.min_gain_db > most:
        yield f"It is empty: the transistor's maximum gain is {most:.2f} dB."
    else:
        yield "It is empty: with a port matched, no stable pair meets these limits together."


def _ohms(gamma: complex) -> str:
    z = complex(to_impedance(gamma))
    return f"{z.real:.1f} {'−' if z.imag < 0 else '+'} j{abs(z.imag):.1f} ohm"


def matching_step(
    frame: Frame,
    wanted: Mapping[str, complex],
    networks: Mapping[str, Sequence[Network]],
    chosen: Mapping[str, Network],
) -> Step:
    """Step 3: every network that presents each termination, and whether it can be built."""
    sentences = (
        "Each network turns its 50 ohm port into the wanted reflection. Its elements are listed from the port to "
        "the transistor.",
        f"A lead line of {_size(frame.lead)} keeps each network clear of the transistor's other pads. It turns the "
        "reflection a little, so the networks are solved for what is needed at its outer end.",
        "The choice favours little loss, a match that holds across the band, small size and few vias or parts. "
        "Among the best, it takes a pair that meets the limits and keeps the loop gain at the transistor below 1, "
        "if there is one.",
    )
    tables = []
    for side, gamma in wanted.items():
        rows = tuple(
            (n.match.structure, n.match.description, _verdict(n, is_chosen=n is chosen[side]))
            for n in networks[side]
        )
        title = f"{side.capitalize()}: {polar(frame.before_lead(gamma), 4)} at the lead line"
        tables.append(Table(title, ("Structure", "Ideal elements", "In copper"), rows))
    return Step("Matching networks", sentences, tuple(tables))


def _verdict(network: Network, *, is_chosen: bool) -> str:
    return "CHOSEN: " * is_chosen + (network.problem or f"loses {network.loss_db:.2f} dB")


def copper_step(frame: Frame, chosen: Mapping[str, Network]) -> Step:
    """Step 4: widths and lengths, and what the junctions take."""
    sentences = [
        f"A 50 ohm line is {_mm(frame.launch.width)} wide here, and a wavelength on it is "
        f"{_mm(frame.wavelength(frame.launch.width))}. {_mm(frame.launch.length)} of it at each port carries a "
        "connector's pin.",
        "Copper acts longer than it is drawn: the field fringes past an open end and a step, a via adds "
        "inductance, and a tee moves the plane where its lines meet. So the sizes are corrected until the "
        "analysis, with every junction and loss, gives the wanted reflection.",
    ]
    if any(isinstance(element, Part) for network in chosen.values() for element in network.elements):
        sentences.append("Parts take the standard values that come nearest, so their networks are not exact.")
    tables = []
    for side, network in chosen.items():
        rows = tuple(_copper_row(ideal, drawn, frame) for ideal, drawn in network.sections)
        title = f"{side.capitalize()}: the transistor sees {polar(network.gamma, 4)}"
        tables.append(Table(title, ("Element", "Width", "Ideal", "As drawn"), rows))
    return Step("Copper", tuple(sentences), tuple(tables))


def _copper_row(ideal: Section, drawn: Element, frame: Frame) -> tuple[str, ...]:
    if isinstance(ideal, IdealLine) and isinstance(drawn, Line | Stub):
        length = (ideal.wavelengths or 0) * frame.wavelength(drawn.width)
        return ideal.type.replace("_", " "), _mm(drawn.width), _mm(length), _mm(drawn.length)
    assert isinstance(ideal, Part) and isinstance(drawn, Part)
    values = (format_quantity(part.value, PART_UNITS[part.type], 3) for part in (ideal, drawn))
    return f"{ideal.connection} {ideal.type}", str(drawn.package), *values


def optimisation_step(before: Amplifier, tuning: Tuning | None, seen: tuple[complex, complex]) -> Step:
    """Step 5: the whole band against the limits, and what moving the lengths gained."""
    after = tuning.amplifier if tuning else before
    tables = []
    if tuning is None:
        reason = "No limit in the band is missed" if before.margins else "No limit is set in the band"
        sentences = [f"{reason}, so the lengths stay as they are."]
    else:
        sentences = [
            "The match is exact at one frequency, and a limit is missed somewhere in the band. A Hooke-Jeeves "
            "search steps each length up and down, follows the direction that helped, and halves its steps when "
            "nothing does. It does not give up stability, and leaves a termination of yours alone.",
            f"The transistor now sees Γs = {polar(seen[0])} and ΓL = {polar(seen[1])}."
            if tuning.changes
            else "It found nothing better.",
        ]
        rows = tuple(
            (key, *(format_value(after.circuit, key, v) for v in ends)) for key, *ends in tuning.changes
        )
        tables += [Table("", ("Changed", "From", "To"), rows)] * bool(rows)
    if misses_a_limit(after):
        sentences.append(
            "This is the closest design with these structures. Try another structure or another goal."
        )
    if after.margins:
        rows = tuple(
            (
                old.name,
                f"{old.limit:g}",
                _decibels(old.value),
                _decibels(new.value),
                "met" if new.is_met else "missed",
            )
            for old, new in zip(before.margins, after.margins, strict=True)
        )
        tables.append(Table("Worst in the band, in dB", ("Limit", "Asked", "As matched", "Final", ""), rows))
    return Step("Optimisation", tuple(sentences), tuple(tables))


def _decibels(value: float) -> str:
    return "no data" if math.isnan(value) else f"{value:.2f}"


def _mm(length: float) -> str:
    return f"{length * 1e3:.3f} mm"


def _size(line: Line) -> str:
    return f"{line.length * 1e3:.2f} mm by {line.width * 1e3:.2f} mm"
