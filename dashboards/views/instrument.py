"""Connecting to an instrument or starting a simulated one, and showing what is connected."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from labamp.dashboards import actions, fields
from labamp.dashboards.display import chip, notice, say, table, warnings
from labamp.dashboards.station import station
from labamp.device.data import Device
from labamp.drivers.connection import FAMILIES
from labamp.drivers.discovery import discover
from labamp.report.markup import tag

_SIMULATORS = {
    "pna": "Keysight PNA-X",
    "ena": "Keysight ENA",
    "zna": "Rohde & Schwarz ZNA",
    "cmt": "Copper Mountain",
    "hp8753": "HP 8753",
    "librevna": "LibreVNA",
    "nanovna": "NanoVNA",
    "nfa": "Noise figure analyzer",
}


def instrument_panel(dut: Callable[[], Device | Path]) -> bool:
    """Returns whether an instrument is connected. `dut` gives what a new simulator starts with."""
    bench = station().bench
    instrument, calibration = bench.instrument, bench.calibration
    if instrument is None or calibration is None:
        if fields.switch("Instrument", "instrument.kind", ("Real", "Simulated"), width="stretch") == "Real":
            _real()
        else:
            model = fields.select("Simulator", "instrument.model", _SIMULATORS)
            actions.job_button(
                "Start the simulator",
                "simulate",
                "instrument",
                "Starting the simulator",
                lambda _: bench.simulate(model, dut()),
                type="primary",
            )
            actions.show_errors("simulate")
        return False
    kind = {True: "pass", False: "fail", None: "warn"}[calibration.corrected]
    mark = {True: "✔", False: "✘", None: "?"}[calibration.corrected]
    with st.container(border=True, key="instrument"):
        say(
            tag("div", instrument.identity.replace(",", ", ")),
            tag("div", instrument.resource, kind="quiet"),
            tag("div", tag("span", f"{mark} Calibration: {calibration.description}", kind=kind)),
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            actions.job_button(
                "Disconnect", "disconnect", "instrument", "Disconnecting", lambda _: bench.disconnect()
            )
            if instrument.simulated:
                say(chip("Simulated instrument", "simulated"))
    actions.show_errors("disconnect")
    warnings(instrument.notices)
    return True


def _real() -> None:
    resource = fields.text(
        "VISA resource", "instrument.resource", placeholder="TCPIP::192.0.2.7::5025::SOCKET"
    )
    with st.expander("Driver and VISA library"):
        driver = fields.select(
            "Driver", "instrument.driver", {"": "From its identity"} | {name: name for name in FAMILIES}
        )
        library = fields.text(
            "VISA library", "instrument.library", placeholder="a vendor's if installed, else @py"
        )
    with st.container(horizontal=True):
        actions.job_button(
            "Connect",
            "connect",
            "instrument",
            "Connecting",
            lambda _: station().bench.connect(resource, driver or None, library or None),
            type="primary",
        )
        hint = "This broadcasts on your network, and asks what it finds for its identity."
        actions.job_button(
            "Look for instruments",
            "discover",
            "instrument",
            "Looking for instruments",
            lambda _: discover(visa_library=library or None),
            help=hint,
        )
    actions.show_errors("connect", "discover")
    if found := station().jobs.result("discover"):
        table(
            ("Resource", "Identity"),
            [(item.resource, item.identity or "not asked, or no answer") for item in found],
        )
    elif found is not None:
        notice("info", "Nothing was found. A raw socket is never listed: give its address.")
