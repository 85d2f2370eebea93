"""`labamp dashboard`: the whole loop in a browser."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from labamp.cli.output import print_warnings


def command(
    folder: Annotated[
        Path | None,
        typer.Argument(help="The design folder to open. By default, the one last opened from here."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="By default 8501, or the next free one. 0 picks any.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the page, when started from a terminal.")] = True,
) -> None:
    """Open the dashboard: measure, explore, design, tune, build and verify in a browser."""
    from labamp import dashboards
    from labamp.dashboards.server import free_port, is_loopback, serve
    from labamp.dashboards.station import open_station

    port = free_port(host, port)
    if not is_loopback(host):
        print_warnings(
            [
                f"The dashboard has no login: whoever reaches {host} can drive your instruments, and read and "
                "write files as you."
            ]
        )

    def announce(address: str) -> None:
        print(f"The dashboard is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if browser and sys.stdout.isatty():
            typer.launch(address)

    with open_station(Path.cwd(), folder):
        serve(Path(dashboards.__file__).with_name("app.py"), host, port, announce)
