"""`labamp export`: the files that a board house needs."""

from pathlib import Path
from typing import Annotated

import typer

from labamp.cli.output import EXIT_SPEC_NOT_MET, JsonFlag, print_json, print_warnings


def command(
    folder: Annotated[Path, typer.Argument(help="A design folder.")],
    coupon: Annotated[
        bool, typer.Option("--coupon", help="Add a transistor fixture and its 2x-thru, for de-embedding.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Check the layout, and write Gerber, drill, KiCad, DXF, a print and the parts list to fab/.

    A design that is not stable is written too, but the exit status is 1.
    """
    from labamp.fabricate.export import DO_NOT_ORDER, may_oscillate
    from labamp.project.design import load_design
    from labamp.project.outputs import export_design

    design = load_design(folder)
    files, warnings = export_design(design, coupon=coupon)
    is_unsafe = may_oscillate(design)
    if as_json:
        verdict = {"meets_spec": design.meets_spec, "stable": not is_unsafe}
        print_json({"files": [str(file) for file in files], **verdict}, warnings)
    else:
        if design.shortfalls:
            headline = DO_NOT_ORDER if is_unsafe else "The design misses its specification:"
            print(headline, *(f"- {shortfall}" for shortfall in design.shortfalls), "", sep="\n")
        print("The layout passes its checks. Wrote:", *(f"  {file}" for file in files), sep="\n")
        if not is_unsafe:
            print("Read README.txt, then upload amplifier-gerbers.zip to the board house.")
        print_warnings(w for w in warnings if not w.endswith(design.shortfalls))
    if is_unsafe:
        raise typer.Exit(EXIT_SPEC_NOT_MET)
