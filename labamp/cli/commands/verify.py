"""`labamp verify`: judge a built board, and say why it misses and what to trim."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

import typer

from labamp.cli.output import EXIT_SPEC_NOT_MET, JsonFlag, print_json, print_warnings
from labamp.errors import InputError


def _option(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, show_default=False)


def command(
    folder: Annotated[Path, typer.Argument(help="The design folder.", metavar="DIR")],
    source: Annotated[
        str,
        typer.Argument(help="A VISA resource, or the board's Touchstone file.", metavar="RESOURCE_OR_FILE"),
    ],
    noise: Annotated[
        bool, typer.Option("--noise", help="Also measure the noise figure, on a PNA-X.")
    ] = False,
    noise_from: Annotated[
        str | None, _option("A noise figure analyzer, a CSV file, or a file with noise data.", "SOURCE")
    ] = None,
    before: Annotated[str | None, _option("An attenuator at the input: 10dB, or its file.", "PAD")] = None,
    after: Annotated[str | None, _option("An attenuator or cable at the output.", "PAD")] = None,
    serial: Annotated[str, _option("The board's label, kept with the measurement.", "TEXT")] = "",
    start: Annotated[str | None, _option("Default: where the device's data start.", "F")] = None,
    stop: Annotated[str | None, _option("Default: where the device's data end.", "F")] = None,
    points: Annotated[int | None, _option("Default: 401 or more, to suit the band.", "N")] = None,
    present_sweep: Annotated[
        bool, typer.Option("--present-sweep", help="Leave the analyzer's sweep as it is.")
    ] = False,
    power: Annotated[str | None, _option("Default: -30 dBm, or the analyzer's own if lower.", "DBM")] = None,
    driver: Annotated[str | None, _option("As for `labamp measure`.", "NAME")] = None,
    visa_library: Annotated[str | None, _option("As for `labamp measure`.", "LIBRARY")] = None,
    wire_log: Annotated[Path | None, _option("Append every command and reply to this file.", "FILE")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Judge a built board and keep the measurement. Exits with 1 unless all that was measured passes."""
    from labamp.cli.commands.measure import parse_power
    from labamp.cli.verify_text import print_verification
    from labamp.drivers.resource import is_resource
    from labamp.project.design import load_design
    from labamp.workflow.board_measurement import Source, Sweep, choose_sweep
    from labamp.workflow.verify import verify_amplifier

    if noise and noise_from:
        raise InputError("give --noise or --noise-from, not both")
    design, power_dbm = load_design(folder), parse_power(power)
    sweep: Sweep | None = (None, None, None) if present_sweep else None
    if (start, stop, points) != (None, None, None):
        if present_sweep:
            raise InputError("give --present-sweep or a sweep of your own, not both")
        chosen = choose_sweep(design)
        sweep = (start or chosen[0], stop or chosen[1], chosen[2] if points is None else points)
    with contextlib.ExitStack() as stack:
        board: Source = source
        if is_resource(source):
            from labamp.drivers.connection import connect

            connection = connect(source, driver=driver, visa_library=visa_library, wire_log=wire_log)
            board = stack.enter_context(connection)
        result = verify_amplifier(
            design, board,
            noise=noise_from or noise, before=before, after=after, serial=serial, sweep=sweep, power_dbm=power_dbm,
        )  # fmt: skip

    report = folder / "report.html"
    if as_json:
        print_json({**result.to_json(), "serial": serial, "report": report}, result.warnings)
    else:
        print_verification(result)
        if result.trims:
            print(f"\nOnce the changes are made, record them with: labamp trim {folder}")
        print(f"\nThe measurement is kept. Open {report}")
        print_warnings(result.warnings)
    if not result.passed:
        raise typer.Exit(EXIT_SPEC_NOT_MET)
