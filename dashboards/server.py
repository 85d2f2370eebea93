"""Starting Streamlit so that it keeps to this machine."""

import ipaddress
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

from labamp.errors import InputError

USUAL_PORT = 8501
PLOTLY_ROUTE = "/labamp/plotly.min.js"
_PORTS_TO_TRY = 20
_MAX_UPLOAD_MIB = 500

_OPTIONS: dict[str, Any] = {
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "viewer",
    "global.developmentMode": False,
    "global.disableWidgetStateDuplicationWarning": True,
    "logger.hideWelcomeMessage": True,
    "logger.level": "warning",
    # Runs of one tab then follow each other, and never overlap.
    "runner.fastReruns": False,
    "runner.magicEnabled": False,
    # A full collection after each run would take longer than a slider's redraw.
    "runner.postScriptGC": False,
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": _MAX_UPLOAD_MIB,
    "server.showEmailPrompt": False,
    "theme.baseFontSize": 15,
    "theme.light.primaryColor": "#1668c1",
    "theme.dark.primaryColor": "#2b7bd6",
    "theme.paddingTop": "0.5rem",
    "theme.paddingBottom": "3rem",
}


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach the address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def free_port(host: str, port: int | None) -> int:
    """`port` if it is free, any free one for 0, or without one the first free from the usual port on."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    reason = ""
    for candidate in range(USUAL_PORT, USUAL_PORT + _PORTS_TO_TRY) if port is None else [port]:
        try:
            with socket.create_server((host, candidate), family=family) as probe:
                return int(probe.getsockname()[1])
        except (OSError, UnicodeError) as error:
            reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
    raise InputError(
        f"the dashboard cannot listen on {host}, port {port or USUAL_PORT}: {reason}. "
        "Give another --port, or a --host that is an address of this machine"
    )


def streamlit_options(host: str, port: int) -> dict[str, Any]:
    """Streamlit's settings. On loopback, a page that was loaded under any other host name is refused."""
    names = {"server.allowedHosts": ["localhost", "127.0.0.1", "::1", host]} if is_loopback(host) else {}
    return _OPTIONS | names | {"server.address": host, "server.port": port}


def serve(script: Path, host: str, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve a Streamlit script until interrupted. `on_ready` gets its address once it answers."""
    from starlette.responses import FileResponse
    from starlette.routing import Route
    from streamlit import App, net_util

    # No setting stops Streamlit from asking the internet for this machine's address when a page of
    # another origin tries to connect.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)
    plotly = str(files("plotly") / "package_data" / "plotly.min.js")
    route = Route(PLOTLY_ROUTE, lambda _: FileResponse(plotly, media_type="text/javascript"))
    threading.Thread(target=_announce, args=(host, port, on_ready), daemon=True).start()
    # Being terminated then ends it as Ctrl-C does, so the caller can still put the instrument back.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        App(script, routes=[route]).run(config=streamlit_options(host, port))


def _announce(host: str, port: int, on_ready: Callable[[str], None]) -> None:
    here = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    while True:
        try:
            socket.create_connection((here, port), timeout=1).close()
            break
        except OSError:
            time.sleep(0.1)
    on_ready(f"http://{f'[{here}]' if ':' in here else here}:{port}")
