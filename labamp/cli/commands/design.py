"""`labamp design`: from a specification to a design folder."""

from pathlib import Path
from typing import Annotated, Any

import typer

from labamp.cli.output import EXIT_SPEC_NOT_MET, JsonFlag, print_json, print_warnings, progress_line
from labamp.errors import InputError


def _text(help: str, metavar: str = "TEXT") -> Any:
    return typer.Option(help=help, metavar=metavar)


def command(
    spec: Annotated[Path | None, typer.Argument(help="A specification file. Flags override it.")] = None,
    out: Annotated[Path | None, typer.Option(help="The design folder to write.")] = None,
    device: Annotated[Path | None, typer.Option(help="The transistor's Touchstone file.")] = None,
    band: Annotated[tuple[str, str] | None, _text("Such as: 2.4GHz 2.5GHz.", "LOW HIGH")] = None,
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

    if spec is None and band is None:
        raise InputError("give a specification file, or at least --device FILE and --band LOW HIGH")
    flags = {
        "band": band,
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


def _read_setting(text: str) -> tuple[str, object]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f'--set "{text}" is not KEY=VALUE. Write, say, --set bias.current=10mA')
    return key, value.split(",") if key.endswith("pinout") else value
