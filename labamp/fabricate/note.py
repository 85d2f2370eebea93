"""The fabrication note: what the board house and the assembler must know beside the artwork."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from labamp._units import format_quantity
from labamp.design.amplifier import Amplifier
from labamp.fabricate.artwork import Artwork
from labamp.fabricate.copper import footprint_of
from labamp.fabricate.coupon import HALF_LENGTH
from labamp.fabricate.geometry import MM
from labamp.fabricate.labels import supply_label
from labamp.fabricate.layout import Layout
from labamp.fabricate.power_up import switching_order, without_a_plan
from labamp.fabricate.rules import millimetres
from labamp.microstrip.substrate import COPPER_RESISTIVITY

Section = tuple[str, Sequence[str]]
_FLEXIBLE_BELOW = 0.4 * MM
_SMA_LIMIT = 18e9
_SEE_REPORT = "The prediction for this board comes with warnings: report.html lists them."


def amplifier_note(amplifier: Amplifier, layout: Layout, art: Artwork, warnings: Sequence[str]) -> bytes:
    """The note of the amplifier's board."""
    sections = (
        ("Read before ordering", [*warnings, *([_SEE_REPORT] if amplifier.warnings else [])]),
        *_bare_board(amplifier, layout, art),
        ("Assembly", _assembly(amplifier, layout, art)),
        *(_power(amplifier, layout) if layout.devices else ()),
    )
    return _format(layout.title, sections)


def coupon_note(amplifier: Amplifier, fixture: Layout, art: Artwork) -> bytes:
    """The note of the coupon."""
    use = (
        "Order it with the amplifier, on the same laminate. Fit the same connectors to all four ports.",
        f"The 2x-thru is the fixture's two halves, {millimetres(HALF_LENGTH)} each, joined at the outer "
        "edges of the transistor's pads. Measure both, and de-embed the fixture with the thru.",
        "Bias the transistor through bias tees. It is not stabilised here, so watch for oscillation.",
        "The vias at the common pads stay in the de-embedded data: design with vias_in_data = true.",
    )
    generic = ["The footprint is GENERIC: no pinout was stated. Your transistor may not fit."]
    sections = (
        ("Read before ordering", generic if footprint_of(fixture.devices[0]).is_generic else ()),
        *_bare_board(amplifier, fixture, art),
        ("Assembly", _assembly(amplifier, fixture, art)),
        ("Use", use),
    )
    return _format("Transistor fixture and 2x-thru", sections)


def _bare_board(amplifier: Amplifier, layout: Layout, art: Artwork) -> Iterable[Section]:
    substrate, board, allowed = layout.substrate, layout.board, amplifier.spec.tolerances
    is_copper = substrate.resistivity == COPPER_RESISTIVITY
    metal = (
        f"{substrate.t * 1e6:g} um {'copper' if is_copper else f'metal of {substrate.resistivity:g} ohm m'}"
    )
    at = f" at {format_quantity(substrate.er_at, 'Hz')}" if substrate.er_at else ""
    yield (
        "Stack-up",
        (
            f"Top: {metal} as finished, with microstrip lines.",
            f"Dielectric: {substrate.name or 'laminate'}, {millimetres(substrate.h)} "
            f"+/-{100 * allowed.height:g} % between the metal layers, permittivity {substrate.er:g} "
            f"+/-{100 * allowed.er:g} % and loss tangent {substrate.tan_d:g}{at}. Do not substitute it: the "
            "lines are tuned to it.",
            f"Bottom: {metal}, a solid ground plane.",
        ),
    )
    drills = Counter(millimetres(via.drill) for via in art.vias)
    size_x, size_y = (side / MM for side in art.bounds.size)
    yield (
        "Board",
        (
            f"Two layers, {size_x:.2f} x {size_y:.2f} mm. Rules: width {millimetres(board.min_width)}, gap "
            f"{millimetres(board.min_gap)}. A mitred corner is 0.71 of its line's width on purpose.",
            f"Plated holes, finished size: {', '.join(f'{n} of {drill}' for drill, n in drills.items())}.",
            f"Widths are finished sizes, to +/-{allowed.etch * 1e6:g} um. Do not adjust them for "
            "impedance, and add no copper fill, thieving, teardrops or markings on the top.",
            "Copper reaches the edge at the connectors. Do not pull it back, and put no tabs on those edges.",
            "The solder mask is open over the RF lines on purpose.",
            *["Finish: immersion silver or OSP. Nickel (ENIG) and solder (HASL) add loss."] * is_copper,
        ),
    )


def _assembly(amplifier: Amplifier, layout: Layout, art: Artwork) -> list[str]:
    substrate = layout.substrate
    first, last = (connector.name for connector in layout.connectors)
    steps = [
        f"{first} is the input and {last} the output: edge-launch SMA with a 9.5 mm flange, for a board "
        f"{(substrate.h + 2 * substrate.t) / MM:.2f} mm thick, with a pin narrower than the line. Solder the "
        "body to the ground plane along the edge, with no gap."
    ]
    if amplifier.spec.band[1] > _SMA_LIMIT:
        steps.append("Most SMA connectors are rated to 18 GHz: choose ones that are rated for the band.")
    if substrate.h < _FLEXIBLE_BELOW:
        steps.append("A board this thin bends and cracks its parts: fix it to a metal carrier first.")
    for device in layout.devices:
        footprint = footprint_of(device)
        mark = "The dot on the silkscreen and in the preview marks pin 1"
        steps.append(
            f"{device.name}: {footprint.package} package, pins {footprint.pins_text}. {mark}, and the input "
            f"faces {first}. Hold the part against the 1:1 print, and check it with its data sheet, before ordering."
        )
    lands = [pad for pad in art.pads if pad.kind == "land"]
    holes = [via.box.grown(via.drill / 2 - via.radius) for via in art.vias]
    if holed := dict.fromkeys(pad.element for pad in lands if any(map(pad.box.overlaps, holes))):
        steps.append(
            f"Vias touch the pads of {', '.join(holed)}, as simulated. For reflow, order them filled "
            "and capped; by hand, feed enough solder."
        )
    return steps


def _power(amplifier: Amplifier, layout: Layout) -> Iterable[Section]:
    pads = [
        f"The pad marked {supply_label(layout, supply)} is the supply pad of the feed {supply.branch}."
        for supply in layout.supplies
        if supply_label(layout, supply) != supply.branch
    ]
    if layout.supplies:
        pads.append("Return each supply to a GND pad or to the ground plane, on a wire twisted with its own.")
    yield "Supplies", pads if amplifier.bias else [*pads, without_a_plan(amplifier)]
    yield from switching_order(amplifier).items()


def _format(title: str, sections: Iterable[Section]) -> bytes:
    blocks = [f"Fabrication note: {title}"]
    for heading, items in sections:
        if items:
            wrapped = (
                textwrap.fill(item, 100, initial_indent="- ", subsequent_indent="  ") for item in items
            )
            blocks.append("\n".join([heading.upper(), *wrapped]))
    return ("\n\n".join(blocks) + "\n").encode()
