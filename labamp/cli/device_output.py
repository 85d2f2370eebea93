"""Saving the device that a command has worked out, and saying what the file holds."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from labamp._units import format_band
from labamp.cli.output import print_json, print_warnings
from labamp.device.data import Device
from labamp.device.quality import device_warnings
from labamp.device.touchstone import write_touchstone
from labamp.errors import InputError


def refuse_input_as_output(out: Path, inputs: Iterable[Path | None]) -> None:
    """A measurement cannot be made again once the bench is taken down, so it is never replaced."""
    if out.exists() and any(path is not None and path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"{out} is one of the input files, and would be lost. Give --out another name")


def save_device(
    device: Device,
    out: Path,
    inputs: Iterable[Path | None],
    as_json: bool,
    more: Mapping[str, Any] | None = None,
) -> None:
    """Write a Touchstone file and report it, with `more` in the JSON object."""
    refuse_input_as_output(out, inputs)
    write_touchstone(device, out)
    noise = device.noise
    if as_json:
        counts = {"points": len(device.f), "noise_points": len(noise.f) if noise else 0}
        print_json({"file": out, **counts, **(more or {})}, device_warnings(device))
        return
    noise_text = (
        f"noise data at {len(noise.f)}, {format_band(noise.f[0], noise.f[-1])}" if noise else "no noise data"
    )
    print(
        f"Wrote {out}: {len(device.f)} frequencies, {format_band(device.f[0], device.f[-1])}; {noise_text}."
    )
    print_warnings(device_warnings(device))
