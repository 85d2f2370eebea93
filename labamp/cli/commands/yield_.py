"""`labamp yield`: how many built boards would pass."""

from pathlib import Path
from typing import Annotated

import typer

from labamp.cli.output import JsonFlag, number, print_json, print_table, print_warnings


def command(
    folder: Annotated[Path, typer.Argument(help="A design folder.")],
    boards: Annotated[int, typer.Option(help="How many boards to simulate.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same boards.")] = 0,
    json: JsonFlag = False,
) -> None:
    """Estimate the yield of a design by Monte Carlo, within the tolerances of its specification."""
    from labamp.cli.design_text import yield_json
    from labamp.design.yields import estimate_yield
    from labamp.project.design import load_design

    design = load_design(folder)
    estimate = estimate_yield(design, boards, seed)
    if json:
        print_json(yield_json(estimate), design.warnings)
        return
    print(estimate.sentence, end="\n\n")
    print_table(
        ("Test", "Boards that pass"),
        [(n, f"{number(100 * x, 1)} %") for n, x in estimate.passed_by_limit.items()],
    )
    print()
    print_table(("What varies", "Share"), [(item.label, f"{item.share:.0%}") for item in estimate.influences])
    print_warnings(design.warnings)
