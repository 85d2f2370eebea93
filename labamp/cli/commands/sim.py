"""`labamp sim`: serve a simulated instrument."""

import signal
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labamp.errors import InputError

if TYPE_CHECKING:
    from labamp.sim_instruments.simulator import Simulator

_SCPI_PORT = 5025
_BENCH_WORDS = '"reverse", "source 0.5@120 0.3dB", "fault late" or "fault none"'


def command(
    model: Annotated[str, typer.Argument(help="pna, ena, zna, cmt, hp8753, librevna, nanovna or nfa.")],
    dut: Annotated[Path, typer.Option(help="A Touchstone file, a design folder or a circuit file.")],
    port: Annotated[
        int | None,
        typer.Option(help="The port on 127.0.0.1; 0 picks a free one. Default: 5025 if it is free."),
    ] = None,
    error: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="How the board differs from its design: er=+4%, C1=-20%."),
    ] = None,
    trim: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A change made at the bench: ST1=-0.4mm, C1=2.2pF."),
    ] = None,
    connectors: Annotated[bool, typer.Option("--connectors", help="Add unknown connectors.")] = False,
    spread: Annotated[bool, typer.Option("--spread", help="Add a transistor's ordinary spread.")] = False,
    fault: Annotated[
        str | None,
        typer.Option(
            help="disconnect, truncated, garbage, silent, late, error_queue, uncalibrated, placeholders."
        ),
    ] = None,
    fault_count: Annotated[int | None, typer.Option(help="Misbehave only so many times.")] = None,
    seed: Annotated[int, typer.Option(help="Fixes the trace noise, the connectors and the spread.")] = 0,
) -> None:
    """Serve a simulated instrument until interrupted. The first line of output is its VISA resource."""
    from labamp._units import format_band
    from labamp.project.transaction import make_whole
    from labamp.sim_instruments.board import virtual_board
    from labamp.sim_instruments.simulator import start_simulator

    make_whole(dut)
    board = virtual_board(
        dut, errors=_by_name(error), trims=_by_name(trim), seed=seed, connectors=connectors, spread=spread
    )
    start = partial(start_simulator, model, board, fault=fault, fault_count=fault_count, seed=seed)
    try:
        simulator = start(port=_SCPI_PORT if port is None else port)
    except InputError:
        if port is not None:
            raise
        simulator = start(port=0)
    # Stopping is how a server ends, so it is no failure.
    with simulator, suppress(KeyboardInterrupt):
        print(simulator.resource, flush=True)
        print(
            f"Simulating {model} with {dut}, from {format_band(*board.frequency_range)}. Ctrl-C stops it.\n"
            f"To work at the bench, type {_BENCH_WORDS}.",
            file=sys.stderr,
            flush=True,
        )
        _work_at_bench(simulator)
        while True:
            time.sleep(3600)


def _by_name(settings: list[str] | None) -> dict[str, str]:
    pairs = [setting.partition("=") for setting in settings or []]
    names = [name.strip() for name, _, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f'"{name}" is given twice. Give it once, with all its values: "launch=40ps 0.1pF"'
            )
    return {name.strip(): value for name, _, value in pairs}


def _work_at_bench(simulator: "Simulator") -> None:
    """Obey typed lines until the input ends."""
    if hasattr(signal, "SIGTTIN"):
        # A shell stops a background job that reads its terminal. With this the read fails instead.
        with suppress(ValueError):
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with suppress(OSError, UnicodeError):
        for line in sys.stdin or ():
            try:
                if line.strip():
                    _obey(simulator, line.split())
                    print("Done.", flush=True)
            except InputError as problem:
                print(f"Error: {problem}", file=sys.stderr, flush=True)


def _obey(simulator: "Simulator", words: list[str]) -> None:
    from labamp.design.spec import parse_reflection
    from labamp.sim_instruments.board_errors import parse_loss

    match words:
        case ["reverse"]:
            simulator.reverse_dut()
        case ["source", gamma, *loss]:
            simulator.set_source(parse_reflection(gamma), parse_loss("".join(loss) or "0"))
        case ["fault", name]:
            simulator.set_fault(None if name == "none" else name)
        case _:
            raise InputError(f"type {_BENCH_WORDS}")
