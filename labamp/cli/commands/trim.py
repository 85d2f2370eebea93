"""`labamp trim`: record changes made at the bench as a new revision, or design a second board."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labamp.cli.output import EXIT_SPEC_NOT_MET, JsonFlag, print_json, print_warnings, progress_line
from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.project.design import Design
    from labamp.verify.record import MeasurementRecord


def command(
    folder: Annotated[Path, typer.Argument(help="The design folder.", metavar="DIR")],
    changes: Annotated[
        list[str] | None,
        typer.Argument(
            help="Such as ST1=-0.4mm C1=2.2pF. Default: the trims that `labamp verify` last proposed.",
            metavar="[NAME=CHANGE]...",
        ),
    ] = None,
    serial: Annotated[
        str | None, typer.Option(help="Take this board's last measurement.", metavar="TEXT")
    ] = None,
    redesign: Annotated[
        Path | None,
        typer.Option(help="Instead, design a second board from the fitted values.", metavar="NEW_DIR"),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record trims as a new revision of the design. Earlier measurements stay with the earlier one."""
    from labamp.project.design import load_design
    from labamp.verify.result import Trim
    from labamp.workflow.verify import apply_trims

    if changes and redesign:
        raise InputError("give changes or --redesign, not both")
    design = load_design(folder)
    if redesign:
        _design_again(design, _measurement(design, serial), redesign, as_json)
        return
    if changes:
        revised = apply_trims(design, _read_changes(changes))
    else:
        proposed = _measurement(design, serial).result.get("trims")
        if not proposed:
            raise InputError("the last measurement proposed no trims. State your own, such as ST1=-0.4mm")
        revised = apply_trims(design, [Trim(**trim) for trim in proposed])
    missed = [margin.sentence for margin in revised.margins if margin.margin < 0]
    warnings = [f"As now drawn: {text}" for text in (*revised.stability.shortfalls(), *missed)]
    if warnings and not changes:
        warnings.append(
            "These trims suit only the board that was measured, with its fault. Do not order more boards from "
            "this revision: use the one before, or verify again and design a second board with --redesign."
        )
    if as_json:
        before = design.circuit.parameters
        changed = {key: value for key, value in revised.circuit.parameters.items() if value != before[key]}
        print_json({"folder": folder, "reason": revised.notes[-1], "changed": changed}, warnings)
    else:
        print(
            f"{revised.notes[-1]}\nThe design before is kept in {folder / 'revisions'}. Verify the board again."
        )
        print_warnings(warnings)


def _read_changes(words: list[str]) -> dict[str, str]:
    changes = {}
    for word in words:
        name, _, change = (part.strip() for part in word.partition("="))
        if not name or not change:
            raise InputError(f'"{word}" is not NAME=CHANGE. Write, say, ST1=-0.4mm or C1=2.2pF')
        if name in changes:
            raise InputError(f"{name} is named twice. Give one change for each element")
        changes[name] = change
    return changes


def _measurement(design: "Design", serial: str | None) -> "MeasurementRecord":
    from labamp.workflow.verify import last_measurement

    record = last_measurement(design, serial)
    if record is None:
        board = "" if serial is None else f' with the serial "{serial}"'
        raise InputError(f"the present revision has no measurement{board}. Run `labamp verify` first")
    return record


def _design_again(design: "Design", record: "MeasurementRecord", out: Path, as_json: bool) -> None:
    from labamp.cli.design_text import design_json, print_design
    from labamp.workflow.verify import redesign

    if design.folder and out.resolve() == design.folder.resolve():
        raise InputError("a second board needs a folder of its own. Give --redesign another one")
    with progress_line() as progress:
        second = redesign(design, record, progress=progress)
    second.save(out)
    if as_json:
        print_json({**design_json(second), "folder": out}, second.warnings)
    else:
        print_design(second)
        print(f"\nSaved. Open {out / 'report.html'}")
        print_warnings(second.warnings)
    if not second.meets_spec:
        raise typer.Exit(EXIT_SPEC_NOT_MET)
