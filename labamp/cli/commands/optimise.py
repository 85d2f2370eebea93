"""`labamp optimise`: move a circuit's lengths toward its specification."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labamp.cli.output import EXIT_SPEC_NOT_MET, JsonFlag, print_json, print_table, print_warnings
from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.design.amplifier import Amplifier
    from labamp.design.tuning import Tuning


def command(
    target: Annotated[Path, typer.Argument(help="A design folder, or a circuit file.")],
    spec: Annotated[Path | None, typer.Option(help="The specification, for a circuit file.")] = None,
    lock: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="An element (ST1) or a value (ST1.length) to keep."),
    ] = None,
    bound: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH", help="A range, such as ST1=2mm:6mm. It frees a width or a part's value."
        ),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write the result as a new circuit file.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the result, and write nothing.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Optimise a circuit's lengths toward its limits, keeping it stable.

    A design folder gets a new revision, and keeps the one before. A circuit file is never changed.
    """
    from labamp.circuit.file import write_circuit
    from labamp.design.tuning import optimise
    from labamp.fabricate.checks import check_layout
    from labamp.project.design import save_revision

    if out is not None and out.exists():
        raise InputError(f"{out} exists already. Give --out a new name")
    bounds = dict(map(_read_bound, bound or ()))
    start = _read_start(target, spec)
    tuning = optimise(
        start.circuit,
        start.spec,
        locked=lock or (),
        bounds=bounds,
        is_buildable=lambda circuit: not check_layout(circuit, start.spec.board),
    )
    written = None
    if out is not None and not dry_run:
        written = write_circuit(tuning.circuit, out)
    elif target.is_dir() and tuning.changes and not dry_run:
        save_revision(
            target, tuning.circuit, f"Optimised: {', '.join(c.key for c in tuning.changes)} changed."
        )
        written = target
    warnings = (*tuning.warnings, *tuning.amplifier.warnings)
    if as_json:
        result = {
            "meets_spec": tuning.meets_spec,
            "shortfalls": tuning.shortfalls,
            "worst": tuning.amplifier.worst,
            "worst_before": start.worst,
            "changes": [change._asdict() for change in tuning.changes],
            "written": written,
        }
        print_json(result, warnings)
    else:
        _print_result(start, tuning)
        if written or tuning.changes:
            hint = "" if dry_run else " Use --out to keep the result."
            print(f"Written to {written}." if written else f"Nothing was written.{hint}")
        print_warnings(warnings)
    if not tuning.meets_spec:
        raise typer.Exit(EXIT_SPEC_NOT_MET)


def _read_bound(text: str) -> tuple[str, tuple[str, str]]:
    name, _, ends = text.rpartition("=")
    if not name or ends.count(":") != 1:
        raise InputError(f'--bound "{text}" is not NAME=LOW:HIGH. Write, say, --bound ST1=2mm:6mm')
    low, high = ends.split(":")
    return name.strip(), (low, high)


def _read_start(target: Path, spec: Path | None) -> "Amplifier":
    from labamp.circuit.file import read_circuit
    from labamp.design.amplifier import Amplifier
    from labamp.design.spec_file import read_spec
    from labamp.project.design import load_design

    if target.is_dir():
        if spec is not None:
            raise InputError(
                f"a design folder has its own specification: edit {target / 'spec.toml'} instead"
            )
        return load_design(target)
    circuit = read_circuit(target)
    if spec is None:
        raise InputError("a circuit file needs a specification to aim for: add --spec SPEC.toml")
    return Amplifier(read_spec(spec), circuit)


def _print_result(start: "Amplifier", tuning: "Tuning") -> None:
    from labamp.cli.design_text import print_verdict, print_worst
    from labamp.design.tuning_variables import format_value

    if tuning.changes:
        rows = [(key, *(format_value(start.circuit, key, v) for v in ends)) for key, *ends in tuning.changes]
        print_table(("Changed", "From", "To"), rows)
    else:
        print("Nothing needs to change." if tuning.meets_spec else "Nothing better was found.")
    print()
    print_worst({"Before": start.worst, "After": tuning.amplifier.worst})
    print()
    print_verdict(tuning.amplifier)
