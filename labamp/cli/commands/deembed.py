"""`labamp deembed`: move the reference planes to the transistor."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from labamp.cli.output import JsonFlag
from labamp.errors import InputError


def command(
    measured: Annotated[Path, typer.Argument(help="The Touchstone file of the device in its fixture.")],
    out: Annotated[Path, typer.Option(help="The Touchstone file to write.")],
    delay: Annotated[
        list[str] | None,
        typer.Option(
            help='Port extension: the one-way delay, such as "85 ps". Give it twice if the ports differ.'
        ),
    ] = None,
    loss_db: Annotated[
        list[float] | None, typer.Option(help="Port extension: the one-way loss. Twice if the ports differ.")
    ] = None,
    loss_at: Annotated[
        str | None, typer.Option(help="The frequency of that loss, which then grows as its square root.")
    ] = None,
    before: Annotated[
        Path | None, typer.Option("--input", help="The fixture's input half. Its port 2 faces the device.")
    ] = None,
    after: Annotated[
        Path | None, typer.Option("--output", help="The fixture's output half. Its port 1 faces the device.")
    ] = None,
    turn_output: Annotated[
        bool, typer.Option("--turn-output", help="Port 2 of the output half faces the device.")
    ] = False,
    thru: Annotated[
        Path | None, typer.Option(help="The two halves joined: a 2x-thru by itself, or the thru of TRL.")
    ] = None,
    reflect: Annotated[Path | None, typer.Option(help="TRL: the reflect standard on both ports.")] = None,
    line: Annotated[
        list[Path] | None, typer.Option(help="TRL: a line standard. There may be several.")
    ] = None,
    reflect_is: Annotated[Literal["short", "open"], typer.Option(help="TRL: the kind of reflect.")] = "short",
    temperature: Annotated[float, typer.Option(help="The fixture's temperature in kelvin.")] = 290.0,
    as_json: JsonFlag = False,
) -> None:
    """Remove a fixture and its noise, by port extension, fixture files, a 2x-thru or TRL."""
    from labamp.cli.device_output import save_device
    from labamp.device.fixture import Fixture, port_extension, remove_fixture, turned_round
    from labamp.device.standards import solve_trl, split_thru
    from labamp.device.touchstone import read_touchstone

    is_extension, is_trl = bool(delay or loss_db or loss_at), bool(reflect or line)
    if is_extension + bool(before or after) + bool(thru or is_trl) != 1:
        raise InputError(
            "describe the fixture in one way: --delay and --loss-db; --input and --output; --thru alone; or "
            "--thru, --reflect and --line"
        )
    device = read_touchstone(measured)
    if is_extension:
        delays, losses = delay or ["0 s"], loss_db or [0.0]
        if max(len(delays), len(losses)) > 2:
            raise InputError("give --delay and --loss-db once for both ports, or once for each")
        fixture = Fixture(*(port_extension(device, delays[i], losses[i], loss_at) for i in (0, -1)))
    elif is_trl:
        if not (thru and reflect and line):
            raise InputError("TRL needs all of --thru, --reflect and --line")
        fixture = solve_trl(thru, reflect, *line, reflect_is=reflect_is)
    elif thru:
        fixture = split_thru(thru)
    else:
        fixture = Fixture(before, turned_round(after) if after and turn_output else after)
    inputs = [measured, before, after, thru, reflect, *(line or [])]
    save_device(remove_fixture(device, fixture, temperature=temperature), out, inputs, as_json)
