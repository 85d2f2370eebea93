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

if TYPE_CHECKING:
    from labamp.workflow.screen import Candidate, Screening


def command(
    library: Annotated[Path, typer.Argument(help="A folder or zip file of Touchstone files.")],
    spec: Annotated[Path, typer.Argument(help="The specification. Its device and bias are not used.")],
    best: Annotated[int, typer.Option(min=0, help="How many of the best files to design with.")] = 3,
    show: Annotated[int, typer.Option(min=1, help="How many rows of the ranking to print.")] = 20,
    out: Annotated[Path | None, typer.Option(help="Save each design in a folder within this one.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Rank a library of transistors against a specification, and design with the best few."""
    from labamp.workflow.screen import screen

    with progress_line() as progress:
        result = screen(
            library, spec, best=best, progress=lambda done, text: progress(done, _printable(text))
        )
    if out is not None:
        for candidate in result.ranking:
            if candidate.design:
                candidate.design.save(out / re.sub(r"[^\w+.-]+", "_", candidate.file).strip(".")[-100:])
    warnings = [*result.warnings]
    if as_json:
        ranking = [_as_json(candidate) for candidate in result.ranking]
        print_json({"ranking": ranking, "skipped": [one._asdict() for one in result.skipped]}, warnings)
    else:
        _print_result(result, show)
        if result.ranking and (winner := result.ranking[0]).design:
            warnings += [f"{_printable(winner.file)}: {warning}" for warning in winner.design.warnings]
        print_warnings(warnings)
    if not any(
        c.design.meets_spec if c.design else not best and c.outlook != "out of reach" for c in result.ranking
    ):
        raise typer.Exit(EXIT_SPEC_NOT_MET)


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
