"""The `labamp` command: it gathers the commands and turns errors into one message and an exit status."""

import importlib
import io
import pkgutil
import sys

import typer

from labamp.cli import commands
from labamp.errors import Cancelled, InstrumentError, LabampError

EXIT_BAD_INPUT = 2
EXIT_INSTRUMENT_FAULT = 3
EXIT_INTERRUPTED = 130


def build_app() -> typer.Typer:
    """The application, with the function `command` of each module in `labamp.cli.commands`."""
    app = typer.Typer(
        help="Measure a transistor, design a microstrip amplifier, verify the built board.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name.rstrip("_").replace("_", "-"))(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command line, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows code page has no Γ or μ.
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        build_app()(arguments, prog_name="labamp")
    except (Cancelled, KeyboardInterrupt):
        print("Cancelled.", file=sys.stderr)
        sys.exit(EXIT_INTERRUPTED)
    except (LabampError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(EXIT_INSTRUMENT_FAULT if isinstance(error, InstrumentError) else EXIT_BAD_INPUT)
