"""`labamp line`: the microstrip calculator."""

from typing import Annotated

import typer

from labamp.cli.output import JsonFlag, print_json, print_table, print_warnings
from labamp.errors import InputError

_DEFAULT_PRESET = "RO4350B-0.508mm"


def command(
    at: Annotated[str, typer.Option("--at", "--frequency", help="The frequency, such as 2.4GHz.")],
    width: Annotated[str | None, typer.Option(help="The strip's width: find its impedance.")] = None,
    z0: Annotated[str | None, typer.Option(help="The wanted impedance: find its width.")] = None,
    length: Annotated[str | None, typer.Option(help="A length: find its degrees and loss.")] = None,
    degrees: Annotated[float | None, typer.Option(help="An electrical length: find its length.")] = None,
    substrate: Annotated[
        str | None,
        typer.Option(help=f"A preset, which the options below change. {_DEFAULT_PRESET} if none is given."),
    ] = None,
    er: Annotated[str | None, typer.Option(help="Relative permittivity.")] = None,
    h: Annotated[str | None, typer.Option("--h", "--height", help="The substrate's height.")] = None,
    t: Annotated[str | None, typer.Option("--t", "--thickness", help="The metal's thickness.")] = None,
    tan_d: Annotated[str | None, typer.Option(help="Loss tangent.")] = None,
    resistivity: Annotated[str | None, typer.Option(help="The metal's resistivity, in ohm·m.")] = None,
    roughness: Annotated[str | None, typer.Option(help="The metal's RMS roughness.")] = None,
    er_at: Annotated[
        str | None, typer.Option(help="The frequency of er and tan-d, which then vary with frequency.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Calculate a microstrip line: width, impedance, length, loss and cut-offs."""
    from labamp._json import plain
    from labamp.microstrip.calculator import calculate_line
    from labamp.microstrip.substrate import Substrate, preset

    options = {"er": er, "h": h, "t": t, "tan_d": tan_d}
    options |= {"resistivity": resistivity, "roughness": roughness, "er_at": er_at}
    given = {key: value for key, value in options.items() if value is not None}
    if substrate is None and (er or h):
        if not (er and h):
            raise InputError("give both --er and --h, or a --substrate to take the other from")
        board = Substrate(**given)  # type: ignore[arg-type]
    else:
        board = preset(substrate or _DEFAULT_PRESET)
        board = board.replace(**given, name="") if given else board

    line = calculate_line(board, at, width=width, z0=z0, length=length, degrees=degrees)
    if as_json:
        print_json({**plain(line), "substrate": dict(board)}, line.warnings)
        return
    print(f"Substrate: {board.description}\n")
    print_table(("Quantity", "Value"), line.rows())
    print_warnings(line.warnings)
