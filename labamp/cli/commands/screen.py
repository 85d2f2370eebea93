"""`labamp screen`: choose the transistor from a library."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labamp._json import plain
from labamp.cli.output import (
    EXIT_SPEC_NOT_MET,
    JsonFlag,
    number,
    print_json,
    print_table,
    print_warnings,
    progress_line,
)
from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.workflow.screen import Candidate, Screening

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def command(
    library: Annotated[Path, typer.Argument(help="A folder or zip file of Touchstone files.")],
    spec: Annotated[Path, typer.Argument(help="The specification. Its device and bias are not used.")],
    best: Annotated[int, typer.Option(min=0, help="How many of the best files to design with.")] = 3,
    show: Annotated[int, typer.Option(min=1, help="How many rows of the ranking to print.")] = 20,
    out: Annotated[Path | None, typer.Option(help="Save each design in a folder within this one.")] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace edited or measured designs, keeping them as revisions."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Rank a library of transistors against a specification, and design with the best few."""
    from labamp.workflow.screen import screen

    with progress_line() as progress:
        result = screen(
            library, spec, best=best, progress=lambda done, text: progress(done, _printable(text))
        )
    warnings = [*result.warnings, *(_save_designs(result, out, overwrite) if out is not None else ())]
    if as_json:
        ranking = [_as_json(candidate) for candidate in result.ranking]
        print_json({"ranking": ranking, "skipped": [one._asdict() for one in result.skipped]}, warnings)
    else:
        _print_result(result, show)
        if result.ranking and (winner := result.ranking[0]).design:
            warnings += [f"{_printable(winner.file)}: {warning}" for warning in winner.design.warnings]
        print_warnings(warnings)
    if out is not None and any(c.design and not c.design.folder for c in result.ranking):
        raise InputError(f"not every design could be saved in {out}: see the warnings")
    if not any(
        c.design.meets_spec if c.design else not best and c.outlook != "out of reach" for c in result.ranking
    ):
        raise typer.Exit(EXIT_SPEC_NOT_MET)


def _save_designs(result: "Screening", out: Path, overwrite: bool) -> list[str]:
    """Each design in a folder named after its file. One that cannot be saved does not cost the ranking."""
    taken, problems = set(), []
    for place, candidate in enumerate(result.ranking, 1):
        if candidate.design:
            name = re.sub(r"[^\w+.-]+", "_", candidate.file)[-100:].strip(".") or "_"
            while name.lower() in taken or _WINDOWS_DEVICE.match(name):
                name = f"{place}_{name}"
            taken.add(name.lower())
            try:
                candidate.design.save(out / name, overwrite=overwrite)
            except InputError as error:
                problems.append(_printable(f"The design with {candidate.file} is not saved: {error}."))
    return problems


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _as_json(candidate: "Candidate") -> dict[str, Any]:
    entry = {"file": candidate.file, **plain(candidate.bounds), "outlook": candidate.outlook}
    keys = ("meets_spec", "shortfalls", "worst", "warnings", "folder")
    return entry | {key: getattr(candidate.design, key) if candidate.design else None for key in keys}


def _print_result(result: "Screening", show: int) -> None:
    for file, reason in result.skipped:
        print(_printable(f"Skipped {file}: {reason}"))
    rows = []
    for place, candidate in enumerate(result.ranking[:show], 1):
        bounds, design = candidate.bounds, candidate.design
        figures = [number(x) for x in (bounds.nfmin_db, bounds.noise_measure_db, bounds.gain_db)]
        outcome = ""
        if design:
            verdict = "meets the specification" if design.meets_spec else "misses"
            outcome = (
                f"NF {number(design.worst.nf_db)} dB, gain {number(design.worst.gain_db, 1)} dB, {verdict}"
            )
        rows.append([str(place), _printable(candidate.file), *figures, candidate.outlook, outcome])
    if rows:
        print("\n" * bool(result.skipped) + "The worst figures over the band, in dB:")
        print_table(["", "File", "NFmin", "Noise measure", "Stable gain", "Outlook", "Full design"], rows)
    print(f"\n{len(result.ranking):,} ranked, {len(result.skipped):,} skipped.")
    for candidate in result.ranking:
        if design := candidate.design:
            for line in (*design.shortfalls, *([f"Saved in {design.folder}"] if design.folder else [])):
                print(_printable(f"{candidate.file}: {line}"))
