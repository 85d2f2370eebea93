"""`labamp measure`: S-parameters and noise from an instrument into a file."""

import dataclasses
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labamp._units import format_band
from labamp.cli.output import JsonFlag, print_json, print_warnings
from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.device.data import Device, NoiseFigureTrace


def _option(help_text: str, metavar: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=help_text, metavar=metavar, show_default=False)
    return option


def command(
    resource: Annotated[
        str, typer.Argument(help="Such as TCPIP::192.0.2.7::5025::SOCKET or GPIB0::16::INSTR.")
    ],
    out: Annotated[Path, _option("X.s2p for S-parameters, or X.csv for noise figure and gain.", "FILE")],
    start: Annotated[str | None, _option("Such as 500MHz. Default: the instrument's own.", "F")] = None,
    stop: Annotated[str | None, _option("Such as 12GHz. Default: the instrument's own.", "F")] = None,
    points: Annotated[int | None, _option("Default: the instrument's own.", "N")] = None,
    noise: Annotated[
        bool, typer.Option("--noise", help="Also measure noise parameters, on a PNA-X.")
    ] = False,
    noise_from: Annotated[Path | None, _option("Join the noise data of this vendor file.", "FILE")] = None,
    power: Annotated[str | None, _option("Default: -30 dBm, or the analyzer's own if lower.", "DBM")] = None,
    averages: Annotated[int | None, _option("Sweeps to average. Default: the instrument's own.", "N")] = None,
    if_bandwidth: Annotated[str | None, _option("Such as 100Hz. Default: the analyzer's own.", "F")] = None,
    check_compression: Annotated[
        bool, typer.Option("--check-compression", help="Sweep again at 10 dB less, and compare the gain.")
    ] = False,
    two_pass: Annotated[
        bool, typer.Option("--two-pass", help="On a NanoVNA, ask to reverse the device, for S12 and S22.")
    ] = False,
    driver: Annotated[
        str | None, _option("pna, ena, zna, cmt, hp8753, librevna, nanovna or nfa.", "NAME")
    ] = None,
    visa_library: Annotated[
        str | None, _option('"@py", or the path of a vendor\'s library.', "LIBRARY")
    ] = None,
    timeout: Annotated[
        float, _option("The wait for a reply, besides the sweep. Default: 10.", "SECONDS")
    ] = 10.0,
    wire_log: Annotated[Path | None, _option("Append every command and reply to this file.", "FILE")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure a device, and leave the instrument as it was found."""
    from labamp.device.noise_figure_file import write_noise_figure
    from labamp.device.touchstone import read_touchstone, write_touchstone
    from labamp.drivers.connection import connect

    if noise and noise_from:
        raise InputError("Give --noise or --noise-from, not both")
    _check_target(out, noise_from, wire_log)
    vendor = read_touchstone(noise_from) if noise_from else None
    if vendor and not vendor.noise:
        raise InputError(f"{noise_from} has no noise data. Choose the vendor's file with noise parameters")
    power_dbm = parse_power(power)
    result: Device | NoiseFigureTrace
    with connect(
        resource, driver=driver, visa_library=visa_library, wire_log=wire_log, timeout=timeout
    ) as bench:
        notes: list[str] = []
        try:
            if bench.measures_s_parameters and out.suffix.lower() != ".csv":
                result = bench.measure(
                    start, stop, points,
                    noise=noise, power_dbm=power_dbm, averages=averages, if_bandwidth=if_bandwidth,
                    check_compression=check_compression, reverse=_ask_to_reverse if two_pass else None,
                )  # fmt: skip
                result = dataclasses.replace(_with_noise(result, vendor), name=out.stem)
                write_touchstone(result, out)
            else:
                if any((noise_from, power, if_bandwidth, check_compression, two_pass)):
                    raise InputError(
                        "A noise figure measurement takes only --start, --stop, --points and --averages"
                    )
                if out.suffix.lower() != ".csv":
                    out = _csv_beside(out)
                    notes.append(
                        f"This instrument gives noise figure and gain, and no S-parameters: see {out}."
                    )
                result = bench.measure_noise_figure(start, stop, points, averages=averages)
                write_noise_figure(result, out)
        except BaseException as error:
            print_warnings(notice for notice in bench.notices if notice not in str(error))
            raise
    _report(result, out, bench.simulated, [*result.warnings, *notes, *bench.notices], as_json)


def _check_target(out: Path, *others: Path | None) -> None:
    """Find out before a long measurement that it could not be saved."""
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out a file, such as {out / 'device.s2p'}")
    if any(other and other.resolve() == out.resolve() for other in others):
        raise InputError(f"{out} is named twice, and would be overwritten. Give --out another file")
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{out} cannot be written: {folder} is not a writable folder")


def _csv_beside(out: Path) -> Path:
    """The user did not name this file, so only an earlier noise figure may be replaced."""
    from labamp.device.noise_figure_file import read_noise_figure

    target = out.with_suffix(".csv")
    if target.exists():
        try:
            read_noise_figure(target)
        except InputError:
            raise InputError(
                f"A noise figure is saved as CSV, and {target} is taken. Give --out a .csv file"
            ) from None
    return target


def parse_power(text: str | None) -> float | None:
    """dBm from the text of a --power flag, with or without its unit."""
    from labamp._units import parse_decimal

    try:
        return None if text is None else float(parse_decimal(text.strip().lower().removesuffix("dbm")))
    except InputError:
        raise InputError(f'"{text}" is not a power in dBm. Write, say, --power=-25') from None


def _with_noise(device: "Device", vendor: "Device | None") -> "Device":
    if vendor is None:
        return device
    from labamp.device.noise_join import join_noise

    try:
        return join_noise(device, vendor)
    except InputError as error:  # The measurement is still worth saving.
        return dataclasses.replace(
            device, warnings=(*device.warnings, f"No noise data were joined: {error}.")
        )


def _ask_to_reverse() -> None:
    print(
        "Reverse the device: its output to port 1 and its input to port 2. Each bias tee stays with its own "
        "terminal; switch the bias off while you do it. Then press Enter.",
        file=sys.stderr,
    )
    if not sys.stdin.readline():
        raise InputError(
            "--two-pass waits for Enter between the passes, and there is no input. Run it in a terminal"
        )


def _report(
    result: "Device | NoiseFigureTrace", out: Path, simulated: bool, warnings: list[str], as_json: bool
) -> None:
    table = getattr(result, "noise", None)
    summary = {
        "instrument": result.metadata["instrument"],
        "simulated": simulated,
        "points": len(result.f),
        "f_first_hz": result.f[0],
        "f_last_hz": result.f[-1],
        "noise_points": len(table.f) if table else 0,
        "file": str(out),
        "metadata": dict(result.metadata),
    }
    if as_json:
        print_json(summary, warnings)
        return
    print(summary["instrument"])
    settings = [
        f"{key} {result.metadata[key]}"
        for key in ("power", "averages", "correction")
        if key in result.metadata
    ]
    print(f"{len(result.f)} points, {format_band(result.f[0], result.f[-1])}; {', '.join(settings)}")
    if "compression" in result.metadata:
        print(f"Compression: {result.metadata['compression']}")
    if table:
        print(f"Noise parameters at {len(table.f)} points, {format_band(table.f[0], table.f[-1])}")
    print(f"Saved {out}")
    print_warnings(warnings)
