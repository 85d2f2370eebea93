"""`labamp export`: the files that a board house needs."""

from pathlib import Path
from typing import Annotated

import typer

from labamp.cli.output import JsonFlag, print_json, print_warnings


def command(
    folder: Annotated[Path, typer.Argument(help="A design folder.")],
    coupon: Annotated[
        bool, typer.Option("--coupon", help="Add a transistor fixture and its 2x-thru, for de-embedding.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Check the layout, and write Gerber, drill, KiCad, DXF, a print and the parts list to fab/."""
    from labamp.project.outputs import export_design

    files, warnings = export_design(folder, coupon=coupon)
    if as_json:
        print_json({"files": [str(file) for file in files]}, warnings)
        return
    print("The layout passes its checks. Wrote:", *(f"  {file}" for file in files), sep="\n")
    print("Read README.txt, then upload amplifier-gerbers.zip to the board house.")
    print_warnings(warnings)
