"""A dashboard server and a real Chromium, for the browser tests and the slider benchmark."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_QUIET = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    # The browser itself then resolves no name either.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
_PATIENCE_SECONDS = 120


def find_chromium(playwright):
    """The setting LABAMP_CHROMIUM, one on the PATH, or Playwright's own; None if there is none."""
    if named := os.environ.get("LABAMP_CHROMIUM"):
        return shutil.which(named)
    return next(filter(None, map(shutil.which, (*_NAMES, playwright.chromium.executable_path))), None)


def launch(playwright, path):
    return playwright.chromium.launch(executable_path=path, args=list(_QUIET))


@contextmanager
def served(folder, *arguments):
    """Run Python with these arguments in a folder. Yields the address that it prints, and its output's file."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        log = Path(scratch, "output")
        with log.open("wb") as stream:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
            )
        try:
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not (address := re.search(r"(http://\S+)\s", text := log.read_text("utf-8", "replace"))):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"the server did not start:\n{text}")
                time.sleep(0.05)
            yield address[1], log
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def dashboard(folder, *arguments):
    return served(folder, "-m", "labamp", "dashboard", "--port", "0", *arguments)
