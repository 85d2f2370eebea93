"""The report's sections on building the board: layout, parts and bias."""

from typing import NamedTuple

from labamp._units import format_quantity
from labamp.design.amplifier import Amplifier
from labamp.design.bias import BiasPlan
from labamp.errors import InputError
from labamp.fabricate.checks import check_layout
from labamp.fabricate.layout import amplifier_layout
from labamp.fabricate.parts_list import HEADER, parts_list
from labamp.fabricate.power_up import switching_order, without_a_plan
from labamp.fabricate.preview import layout_svg
from labamp.report.markup import Html, bullets, join, table, tag


class LayoutSection(NamedTuple):
    """The section, a banner if the board cannot be made as it is, and the layout's warnings."""

    body: Html
    banner: Html
    warnings: tuple[str, ...]


def layout_section(amplifier: Amplifier) -> LayoutSection:
    """The picture and the checks, or why there is no layout."""
    circuit, board = amplifier.circuit, amplifier.spec.board
    try:
        layout = amplifier_layout(amplifier)
    except InputError as error:
        return LayoutSection(tag("p", str(error)), _not_buildable("it cannot be laid out"), ())
    picture = tag("div", Html(layout_svg(layout)), kind="drawing")
    if faults := [violation.message for violation in check_layout(circuit, board)]:
        checks = join(tag("p", "✘ The layout fails these checks:", kind="fail"), bullets(faults))
        return LayoutSection(
            join(picture, checks), _not_buildable("its layout fails the checks"), layout.warnings
        )
    rules = ", ".join(
        f"{name} {format_quantity(size, 'm')}"
        for name, size in (("width", board.min_width), ("gap", board.min_gap), ("drill", board.min_drill))
    )
    passed = tag("span", "✔ The layout passes its checks:", kind="pass")
    checks = tag("p", passed, f" least {rules}; spacing between RF lines; DC paths.")
    return LayoutSection(join(picture, checks), Html(), layout.warnings)


def _not_buildable(reason: str) -> Html:
    link = tag("a", "Layout", href="#layout")
    return tag(
        "div", f"⚠ This circuit is not ready to be made: {reason}. See ", link, ".", kind="banner warn"
    )


def parts_section(amplifier: Amplifier) -> Html:
    """What to buy."""
    rows = [[str(cell) for cell in row] for row in parts_list(amplifier.circuit, amplifier.spec)]
    return table(HEADER, rows)


def bias_section(amplifier: Amplifier) -> Html:
    """The supplies, the resistors' dissipation, and the order of switching."""
    plan = amplifier.bias
    columns = _dc_tables(plan) if plan else {}
    columns |= {
        heading: bullets(steps, numbered=True) for heading, steps in switching_order(amplifier).items()
    }
    return join(
        "" if plan else tag("p", without_a_plan(amplifier), " The order below is the usual one."),
        tag("div", *(tag("div", tag("h3", head), body) for head, body in columns.items()), kind="columns"),
    )


def _dc_tables(plan: BiasPlan) -> dict[str, Html]:
    supplies = [supply.cells for supply in plan.supplies]
    resistors = [
        (
            r.name,
            format_quantity(r.drop, "V", 3),
            format_quantity(r.power, "W", 3),
            format_quantity(r.rating, "W", 3),
        )
        for r in plan.dissipation
    ]
    return {
        "Supplies": table(("Pad", "Terminal", "Voltage", "Current"), supplies),
        "Resistors in the DC path": table(("Resistor", "Drop", "Power", "Rating"), resistors),
    }
