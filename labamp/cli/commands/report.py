"""`labamp report`: write a design folder's report again."""

from pathlib import Path
from typing import Annotated

import typer

from labamp.cli.output import JsonFlag, print_json


def command(
    folder: Annotated[Path, typer.Argument(help="A design folder.")], as_json: JsonFlag = False
) -> None:
    """Write report.html and the predictions again, from the folder as it now stands."""
    from labamp.project.outputs import refresh_report

    report = refresh_report(folder)
    if as_json:
        print_json({"report": report}, ())
    else:
        print(f"Wrote {report}")
