"""`labamp analyze`: every figure of a circuit file, over frequency."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labamp.cli.output import JsonFlag, number, print_json, print_table, print_warnings
from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.circuit.analysis import Analysis
    from labamp.circuit.circuit import Circuit

_SUFFIXES = (".s2p", ".csv", ".json", ".html")
#: The terminal's tables: for each column its heading, its key in `Analysis.columns`, a scale and decimals.
_TABLES = (
    (
        ("Gain dB", "gain_db", 1, 3),
        ("Isolation dB", "isolation_db", 1, 2),
        ("RL in dB", "input_return_loss_db", 1, 2),
        ("RL out dB", "output_return_loss_db", 1, 2),
        ("NF dB", "nf_db", 1, 3),
        ("K", "k", 1, 3),
        ("μ", "mu", 1, 3),
        ("Delay ps", "group_delay_s", 1e12, 1),
    ),
    (
        *(
            column
            for name in ("S11", "S21", "S12", "S22")
            for column in ((f"|{name}|", f"{name.lower()}_mag", 1, 4), ("deg", f"{name.lower()}_deg", 1, 1))
        ),
        ("|Zin| ohm", "z_in_mag", 1, 2),
        ("deg", "z_in_deg", 1, 1),
        ("|Zout| ohm", "z_out_mag", 1, 2),
        ("deg", "z_out_deg", 1, 1),
    ),
)


def command(
    circuit: Annotated[Path, typer.Argument(help="A circuit file, a design folder or a Touchstone file.")],
    out: Annotated[
        list[Path] | None,
        typer.Option(help="A file to write: .s2p, .csv, .json, or .html for plots. May be repeated."),
    ] = None,
    start: Annotated[str | None, typer.Option(help="The first frequency, instead of the file's.")] = None,
    stop: Annotated[str | None, typer.Option(help="The last frequency, instead of the file's.")] = None,
    points: Annotated[int | None, typer.Option(help="How many frequencies, evenly spaced.")] = None,
    at: Annotated[list[str] | None, typer.Option(help="One frequency. May be repeated.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Analyse a circuit: S-parameters, gain, match, noise figure, stability and delay."""
    from labamp._files import write_atomic
    from labamp.circuit.analysis import analyze, default_frequencies, load_circuit
    from labamp.circuit.circuit import Sweep
    from labamp.project.transaction import make_whole

    make_whole(circuit)
    source = circuit / "circuit.toml" if circuit.is_dir() else circuit
    loaded = load_circuit(source)
    for file in out or ():
        _check_output(file, loaded, source)
    given = {"start": start, "stop": stop, "points": points}
    sweep: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if at and sweep:
        raise InputError("give --at, or --start, --stop and --points, but not both")
    if sweep:
        if loaded.sweep or not (start and stop):
            f = default_frequencies(loaded)
            sweep = {"start": f[0], "stop": f[-1], **({"points": len(f)} if len(f) > 1 else {}), **sweep}
        loaded = loaded.model_copy(update={"sweep": Sweep(**sweep)})

    analysis = analyze(loaded, at or None)
    for file in out or ():
        write_atomic(file, _content(analysis, file.suffix.lower(), source.name))
    if as_json:
        print_json(analysis.to_json(), analysis.warnings)
        return
    _print_tables(analysis)
    for file in out or ():
        print(f"Wrote {file}")
    print_warnings(analysis.warnings)


def _check_output(file: Path, circuit: "Circuit", source: Path) -> None:
    from labamp._files import resolve_path

    if file.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--out {file}: the name must end in one of {', '.join(_SUFFIXES)}")
    inputs = [resolve_path(name, source.parent) for e in circuit.walk() if (name := getattr(e, "file", None))]
    if file.exists() and any(file.samefile(path) for path in (source, *inputs)):
        raise InputError(f"--out {file} would overwrite a file that the circuit reads. Choose another name")


def _content(analysis: "Analysis", suffix: str, name: str) -> str:
    if suffix == ".s2p":
        from labamp.device.touchstone import format_touchstone

        return format_touchstone(analysis.to_device(name))
    if suffix == ".html":
        from labamp.report.analysis_page import render_analysis

        return render_analysis(analysis, name)
    from labamp._json import format_json

    return analysis.to_csv() if suffix == ".csv" else format_json(analysis.to_json()) + "\n"


def _print_tables(analysis: "Analysis") -> None:
    from labamp._units import format_quantity

    columns = analysis.columns()
    frequencies = [format_quantity(f, "Hz", 7) for f in analysis.f]
    for table in _TABLES:
        cells = [
            [_cell(scale * x, decimals) for x in columns[key].tolist()] for _, key, scale, decimals in table
        ]
        print_table(("Frequency", *(column[0] for column in table)), zip(frequencies, *cells, strict=True))
        print()


def _cell(value: float, decimals: int) -> str:
    return f"{value:.2e}" if abs(value) >= 1e6 else number(round(value, decimals) + 0.0, decimals)
