"""The steps of a classical design, for the terminal and as JSON."""

import textwrap
from typing import Any

from labamp._json import plain
from labamp.cli.output import print_table
from labamp.cli.region_chart import region_chart
from labamp.design.classical.method import ClassicalDesign

_WIDTH = 100
_REGION_STEP = 2


def print_steps(design: ClassicalDesign) -> None:
    """Each step with its tables, and a chart of the region that meets the specification."""
    for number, step in enumerate(design.steps, 1):
        print(f"Step {number}. {step.title}\n")
        print(textwrap.fill(" ".join(step.sentences), _WIDTH), end="\n\n")
        if number == _REGION_STEP:
            print(*region_chart(design.region, design.gamma_source, design.gamma_load), "", sep="\n")
        for table in step.tables:
            if table.title:
                print(table.title)
            print_table(table.header, table.rows)
            print()


def steps_json(design: ClassicalDesign) -> dict[str, Any]:
    """The chosen terminations, every matching solution, and the steps' own text."""
    solutions = {
        side: [
            {
                "structure": network.match.structure,
                "elements": [
                    e.model_dump(exclude_none=True, exclude={"name", "part_number"})
                    for e in network.match.elements
                ],
                "problem": network.problem or None,
                "gamma": network.gamma,
                "loss_db": network.loss_db,
            }
            for network in networks
        ]
        for side, networks in design.networks.items()
    }
    steps = [
        {
            "title": step.title,
            "sentences": step.sentences,
            "tables": [table._asdict() for table in step.tables],
        }
        for step in design.steps
    ]
    terminations = {"f_hz": design.f_hz, "gamma_source": design.gamma_source, "gamma_load": design.gamma_load}
    return dict(plain({**terminations, "solutions": solutions, "steps": steps}))
