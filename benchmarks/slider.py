"""A slider's move on the Tune page, against a bare Streamlit page with one slider and one plot.

Both are timed inside one Chromium, in turns, from the key press to the frame in which every plot shows its
new curves.
"""

import re
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from labamp.circuit.elements import Line
from labamp.workflow.design import design_amplifier
from tests.dashboards.chromium import dashboard, find_chromium, launch, served
from tests.support import ROOT

MOVES, WARM_UP = 30, 4
MOST_SECONDS, MOST_RATIO = 0.5, 3.0

_BARE_PAGE = """
import numpy as np
import plotly.graph_objects as go
import streamlit as st

x = np.linspace(0, 1, 161)
st.plotly_chart(go.Figure(go.Scatter(x=x, y=np.sin(x * st.slider("Length", 1.0, 9.0, 5.0, 0.01)))), key="plot")
"""
# The same server settings as the dashboard's.
_BARE_SERVER = """
from pathlib import Path
from labamp.dashboards.server import free_port, serve
serve(Path("bare.py").resolve(), "127.0.0.1", free_port("127.0.0.1", 0), lambda url: print(url, flush=True))
"""
_START_CLOCK = """() => {
    const drawn = () => [...document.querySelectorAll(".js-plotly-plot")].map(
        plot => [...plot.querySelectorAll(".scatterlayer .js-line")].map(line => line.getAttribute("d")).join(""));
    const before = drawn();
    window.redrawn = new Promise(resolve => addEventListener("keydown", press => {
        const look = () => {
            const now = drawn();
            const isNew = now.length == before.length && now.every((curves, n) => curves && curves != before[n]);
            requestAnimationFrame(isNew ? () => resolve(performance.now() - press.timeStamp) : look);
        };
        look();
    }, {once: true, capture: true}));
}"""


def time_move(page: Page, label: str, move: int) -> float:
    """Seconds until the plots are redrawn. A slider goes by tenths of its range, thrice up and thrice down."""
    page.bring_to_front()
    page.get_by_role("slider", name=re.compile(rf"\b{label}\b")).focus()
    page.wait_for_timeout(500)
    page.evaluate(_START_CLOCK)
    page.keyboard.press("PageUp" if move % 6 < 3 else "PageDown")
    seconds = page.evaluate("window.redrawn") / 1000
    page.wait_for_selector("[data-test-script-state=notRunning]")
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        if (chromium := find_chromium(playwright)) is None:
            sys.exit("Chromium was not found. Put it on the PATH, or name it in LABAMP_CHROMIUM.")
        design = design_amplifier(None, ROOT / "examples" / "lna.toml")
        design.save(Path(scratch, "lna"))
        # A line just before the transistor changes all four plots.
        path = design.circuit.elements[: design.circuit.elements.index(design.circuit.devices[0])]
        line = [element for element in path if isinstance(element, Line)][-1]
        Path(scratch, "bare.py").write_text(_BARE_PAGE, encoding="utf-8")
        with dashboard(scratch, "lna") as (ours, _), served(scratch, "-c", _BARE_SERVER) as (bare, _):
            browser = launch(playwright, chromium)
            pages = {}
            for address, label, plots in ((f"{ours}/tune", line.name, 4), (bare, "Length", 1)):
                pages[label] = page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(address)
                ready = f"document.querySelectorAll('.js-plotly-plot .scatterlayer').length == {plots}"
                page.wait_for_function(ready, timeout=120_000)
            rounds = [
                [time_move(page, label, move) for label, page in pages.items()]
                for move in range(WARM_UP + MOVES)
            ]
            browser.close()
    tune, plain = zip(*rounds[WARM_UP:], strict=True)
    print(f"{MOVES} moves of a slider, on a design with {len(design.circuit.parameters)} parameters")
    for name, seconds in (("Tune page, four plots", tune), ("Bare page, one plot", plain)):
        print(f"{name:24} median {statistics.median(seconds):.3f} s, slowest {max(seconds):.3f} s")
    ratio = statistics.median(tune) / statistics.median(plain)
    print(f"Ratio {ratio:.2f} (at most {MOST_RATIO:g}); the redraw must take under {MOST_SECONDS:g} s")
    sys.exit(int(ratio > MOST_RATIO or statistics.median(tune) >= MOST_SECONDS))


if __name__ == "__main__":
    main()
