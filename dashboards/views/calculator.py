"""Calculator: one microstrip line at one frequency."""

import streamlit as st

from labamp._units import format_quantity
from labamp.dashboards import fields
from labamp.dashboards.display import Tile, guarded, heading, table, tiles, warnings
from labamp.dashboards.station import station
from labamp.dashboards.views.substrate_form import substrate_form
from labamp.design.spec import Spec
from labamp.microstrip.calculator import calculate_line
from labamp.microstrip.substrate import Substrate

_LARGE = ("Width", "Impedance", "Length", "Electrical length")


def show() -> None:
    """Draw the page."""
    design = station().work.design
    spec = design.spec if design else Spec(band=(2.45e9, 2.45e9))
    form, answer = st.columns([1, 2], gap="large")
    with form:
        heading("Microstrip line")
        substrate = substrate_form("line", spec.substrate)
        f = fields.text("Frequency", "line.frequency", format_quantity(spec.centre, "Hz", None))
        z0 = width = length = degrees = None
        if fields.switch("Across", "line.across", ("From an impedance", "From a width")) == "From a width":
            width = fields.text("Width", "line.width", "1 mm")
        else:
            z0 = fields.text("Impedance", "line.z0", "50 ohm")
        if fields.switch("Along", "line.along", ("From degrees", "From a length")) == "From a length":
            length = fields.text("Length", "line.length", "10 mm") or None
        else:
            degrees = fields.text("Electrical length (°)", "line.degrees", "90")
    with answer, guarded():
        board = substrate if isinstance(substrate, Substrate) else Substrate(**substrate)
        angle = fields.number(degrees or "", "the electrical length", "°")
        line = calculate_line(board, f, width=width, z0=z0, length=length, degrees=angle)
        rows = dict(line.rows())
        tiles(Tile(label, rows.pop(label)) for label in _LARGE if label in rows)
        warnings(line.warnings)
        table(("Figure", "Value"), list(rows.items()))
