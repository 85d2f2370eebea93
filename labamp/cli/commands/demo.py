"""`labamp demo`: the whole loop, on a simulated bench."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labamp._units import format_band
from labamp.cli.output import EXIT_SPEC_NOT_MET, JsonFlag, print_json, progress_line

if TYPE_CHECKING:
    from labamp.workflow.demo import Demo


def command(
    out: Annotated[Path, typer.Option(help="The design folder to write.", metavar="DIR")] = Path(
        "labamp-demo"
    ),
    as_json: JsonFlag = False,
) -> None:
    """Measure, design, build, verify and trim an amplifier, all simulated, and write its report."""
    from labamp.workflow.demo import run_demo

    with progress_line() as progress:
        demo = run_demo(out, progress=progress)
    last, report = demo.verifications[-1], out / "report.html"
    if as_json:
        summary = {
            "folder": out,
            "report": report,
            "simulated": True,
            "planted": demo.planted,
            "passed": last.passed,
            "verifications": [result.to_json() for result in demo.verifications],
        }
        print_json(summary, last.warnings)
    else:
        _tell(demo)
        print(f"\nOpen {report} for the plots, or run `labamp dashboard`.")
    if not last.passed:
        raise typer.Exit(EXIT_SPEC_NOT_MET)


def _tell(demo: "Demo") -> None:
    from labamp.cli.design_text import print_verdict, print_worst
    from labamp.cli.verify_text import print_verification, print_wrapped

    design, device = demo.first_design, demo.first_design.device
    print("Everything here is SIMULATED: the transistor is a model, and the analyzer and board are virtual.")
    print("\n== Measure the transistor")
    print(f"{demo.instrument}, over VISA")
    print(f"{len(device.f)} points with noise parameters, {format_band(device.f[0], device.f[-1])}")
    print(f"\n== Design a low-noise amplifier for {format_band(*design.spec.band)}")
    print_worst({"Predicted": design.worst})
    print_verdict(design)
    print("\n== Build it")
    planted = ", ".join(f"{name}={change}" for name, change in demo.planted.items())
    print_wrapped(
        f"The virtual board gets connectors, an ordinary transistor and one planted fault: {planted}. "
        "The diagnosis is told of none of them."
    )
    for place, result in enumerate(demo.verifications):
        print("\n== Make the changes, and verify again" if place else "\n== Verify the board")
        print_verification(result)
