"""Removing a fixture from the chosen device. The result is a new device, and the first one is kept."""

from collections.abc import Callable
from typing import Literal

import streamlit as st

from labamp.dashboards import actions, fields, shelf
from labamp.dashboards.display import say
from labamp.dashboards.work import Work
from labamp.device.data import Device
from labamp.device.fixture import Fixture, port_extension, remove_fixture, turned_round
from labamp.device.standards import solve_trl, split_thru
from labamp.errors import InputError

_SIDES = ("input", "output")


def fixture_panel(work: Work, device: Device) -> None:
    """The four ways to know a fixture, and the button that removes it."""
    ways = {
        "Port extension": lambda: _extension(device),
        "Fixture files": _files,
        "2x-thru": _thru,
        "TRL": _trl,
    }
    fixture = ways[fields.switch("Method", "fixture.method", list(ways))]()

    def remove(_: object) -> None:
        work.add_device(remove_fixture(device, fixture()), f"{device.name} without fixture")
        work.remember({"measure.view": "Plots"})

    with st.container(horizontal=True, vertical_alignment="center"):
        actions.job_button(
            "Remove the fixture", "deembed", "design", "Removing the fixture", remove, type="primary"
        )
        say("Its noise is removed too. The data as they are now stay in the list above.", quiet=True)
    actions.show_errors("deembed")


def _extension(device: Device) -> Callable[[], Fixture]:
    with fields.grid(5):
        delays = [fields.text(f"Delay at the {side}", f"fixture.{side}.delay", "0 ps") for side in _SIDES]
        losses = [fields.text(f"Loss at the {side} (dB)", f"fixture.{side}.loss", "0") for side in _SIDES]
        hint = "The loss grows as the root of frequency from here. Empty, it is the same everywhere."
        at = fields.text("Loss holds at", "fixture.at", "1 GHz", help=hint)
    return lambda: Fixture(
        *(
            port_extension(device, delay or 0, fields.number(loss, "loss", "dB") or 0, at or None)
            for delay, loss in zip(delays, losses, strict=True)
        )
    )


def _files() -> Callable[[], Fixture]:
    with fields.grid(2):
        files = [
            st.file_uploader(f"The {side} half, with port 1 towards the source", key=f"half-{side}")
            for side in _SIDES
        ]
    is_turned = fields.check("The output half's port 1 faces the analyzer", "fixture.turned")

    def fixture() -> Fixture:
        before, after = (shelf.uploaded_device(file) if file else None for file in files)
        if before is None and after is None:
            raise InputError("upload at least one half of the fixture")
        return Fixture(before, turned_round(after) if after and is_turned else after)

    return fixture


def _thru() -> Callable[[], Fixture]:
    thru = _standard("2x-thru", "The two halves joined, with no device between them")
    return lambda: split_thru(*thru())


def _trl() -> Callable[[], Fixture]:
    with fields.grid(3):
        thru, reflect = _standard("thru", "Thru"), _standard("reflect", "Reflect")
        lines = _standard("line", "One or more lines", many=True)
    is_open = (
        fields.switch("Reflect", "fixture.reflect", ("The reflect is a short", "It is an open"))
        == "It is an open"
    )
    kind: Literal["short", "open"] = "open" if is_open else "short"
    return lambda: solve_trl(thru()[0], reflect()[0], *lines(), reflect_is=kind)


def _standard(role: str, label: str, *, many: bool = False) -> Callable[[], list[Device]]:
    dropped = st.file_uploader(label, key=f"standard-{role}", accept_multiple_files=many)

    def read() -> list[Device]:
        if not dropped:
            raise InputError(f"upload the {role} standard's Touchstone file")
        return [shelf.uploaded_device(file) for file in (dropped if isinstance(dropped, list) else [dropped])]

    return read
