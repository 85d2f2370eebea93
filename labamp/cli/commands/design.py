"""`labamp design`: from a specification to a design folder."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from labamp.cli.output import EXIT_SPEC_NOT_MET, JsonFlag, print_json, print_warnings, progress_line
from labamp.errors import InputError

_FREQUENCY = re.compile(r"[\d.,]+(?:e\+?\d+)?\s*([kmgt]?(?:hz)?)", re.IGNORECASE)


def _text(help: str, metavar: str = "TEXT") -> Any:
    return typer.Option(help=help, metavar=metavar)


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SPEC.toml]", help="A specification file. Flags override it."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="The design folder to write.")] = None,
    device: Annotated[Path | None, typer.Option(help="The transistor's Touchstone file.")] = None,
    band: Annotated[
        str | None, _text("Such as 2.4GHz 2.5GHz, or 2.4-2.5GHz, or one frequency.", "LOW HIGH")
    ] = None,
    goal: Annotated[str | None, _text("low_noise (the default), max_gain, fixed_gain or compromise.")] = None,
    gain_db: Annotated[str | None, _text("The target of fixed_gain.", "DB")] = None,
    substrate: Annotated[str | None, _text("A preset, such as FR4-0.8mm or RO4350B-0.508mm.")] = None,
    max_nf_db: Annotated[str | None, _text("Limit.", "DB")] = None,
    min_gain_db: Annotated[str | None, _text("Limit.", "DB")] = None,
    max_gain_db: Annotated[str | None, _text("Limit.", "DB")] = None,
    max_ripple_db: Annotated[str | None, _text("Limit.", "DB")] = None,
    min_input_return_loss_db: Annotated[str | None, _text("Limit.", "DB")] = None,
    min_output_return_loss_db: Annotated[str | None, _text("Limit.", "DB")] = None,
    min_mu: Annotated[str | None, _text("The least μ over all the device's data.", "MU")] = None,
    method: Annotated[str | None, _text("search (a complete board) or classical (step by step).")] = None,
    input: Annotated[str | None, _text("Classical: the input's matching structure.")] = None,
    output: Annotated[str | None, _text("Classical: the output's matching structure.")] = None,
    gamma_source: Annotated[str | None, _text("Classical: your own Γs, such as 0.54@145.")] = None,
    gamma_load: Annotated[str | None, _text("Classical: your own ΓL.")] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same design.")] = None,
    centre_for_yield: Annotated[
        bool, typer.Option("--centre-for-yield", help="Trade the goal for yield.")
    ] = False,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any key of the file, such as bias.current=10mA."),
    ] = None,
    alternative: Annotated[int, typer.Option(min=0, help="Take this alternative, not the best design.")] = 0,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace an edited or measured design. It is kept as a revision."),
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Design an amplifier. Exits with 1 when the closest design misses the specification."""
    from labamp.cli.classical_steps import print_steps, steps_json
    from labamp.cli.design_text import design_json, print_design
    from labamp.design.classical.method import design_classical
    from labamp.design.spec_file import read_spec_with
    from labamp.workflow.design import design_amplifier, device_for, from_classical, take_alternative

    spec, edges = _spec_and_band(words or [], band)
    if spec is not None and device is None and spec.suffix.lower() in (".s2p", ".ts"):
        spec, device = None, spec
    if spec is None and band is None:
        raise InputError("give a specification file, or at least --device FILE and --band LOW HIGH")
    flags = {
        "band": edges,
        "goal": goal,
        "gain_db": gain_db,
        "substrate": substrate,
        "method": method,
        "seed": seed,
        "centre_for_yield": centre_for_yield or None,
        "limits.max_nf_db": max_nf_db,
        "limits.min_gain_db": min_gain_db,
        "limits.max_gain_db": max_gain_db,
        "limits.max_ripple_db": max_ripple_db,
        "limits.min_input_return_loss_db": min_input_return_loss_db,
        "limits.min_output_return_loss_db": min_output_return_loss_db,
        "limits.min_mu": min_mu,
        "classical.input": input,
        "classical.output": output,
        "classical.gamma_source": gamma_source,
        "classical.gamma_load": gamma_load,
    }
    changes = {key: value for key, value in flags.items() if value is not None}
    wanted = read_spec_with(spec, changes | dict(map(_read_setting, settings or ())))
    data = device_for(device, wanted)
    steps = design_classical(data, wanted) if wanted.method == "classical" else None
    with progress_line() as progress:
        found = from_classical(steps, wanted) if steps else design_amplifier(data, wanted, progress=progress)
    design = take_alternative(found, alternative)
    if out is not None:
        design.save(out, overwrite=overwrite)

    if json:
        classical = {"classical": steps_json(steps)} if steps else {}
        print_json({**design_json(design), **classical, "folder": out}, design.warnings)
    else:
        if steps:
            print_steps(steps)
        print_design(design)
        print(
            f"\nSaved. Open {out / 'report.html'}"
            if out
            else "\nNothing was saved. Add --out DIR to keep it."
        )
        print_warnings(design.warnings)
    if not design.meets_spec:
        raise typer.Exit(EXIT_SPEC_NOT_MET)


def _spec_and_band(words: list[str], band: str | None) -> tuple[Path | None, list[str] | None]:
    """An option takes a fixed number of words, so the band's upper edge arrives among the arguments."""
    edges = None if band is None else re.split(r"(?<![eE])\s*(?:[-:–]|to)\s*", band, maxsplit=1)
    files = list(words)
    if edges is not None and len(edges) == 1:
        upper = [word for word in words if _FREQUENCY.fullmatch(word)][:1]
        edges, files = edges + (upper or edges), [word for word in words if word not in upper]
    if len(files) > 1:
        raise InputError(
            f"give one specification file, not {' '.join(files)}. Quote a value that has a space in it"
        )
    if edges and re.fullmatch(r"[\d.,]{1,5}", edges[0]) and (high := _FREQUENCY.fullmatch(edges[1])):
        edges[0] += high[1]  # In 2.4-2.5GHz the unit is that of both.
    return Path(files[0]) if files else None, edges


def _read_setting(text: str) -> tuple[str, object]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f'--set "{text}" is not KEY=VALUE. Write, say, --set bias.current=10mA')
    return key, value.split(",") if key.endswith("pinout") else value
