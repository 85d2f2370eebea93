"""`labamp discover`: list the instruments that VISA can find."""

from dataclasses import asdict
from typing import Annotated

import typer

from labamp.cli.output import JsonFlag, print_json, print_table


def command(
    visa_library: Annotated[
        str | None, typer.Option(help='"@py", or the path of a vendor\'s VISA library.', metavar="LIBRARY")
    ] = None,
    ask_serial: Annotated[
        bool,
        typer.Option("--ask-serial", help="Also ask each serial port for its identity, to find a NanoVNA."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Look for instruments. This broadcasts on the local network; no other command does."""
    from labamp.drivers.discovery import discover

    found = discover(visa_library=visa_library, ask_serial=ask_serial)
    if as_json:
        print_json({"instruments": [asdict(one) for one in found]}, ())
        return
    if found:
        rows = [(one.resource, one.driver or "-", one.identity or "-") for one in found]
        print_table(("Resource", "Driver", "Identity"), rows)
    else:
        print("No instruments were found.")
    print("A raw socket is never listed. Give its address, such as TCPIP::192.0.2.7::5025::SOCKET.")
