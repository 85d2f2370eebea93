import itertools

import pytest

from labamp.report import render_report
from tests.dashboards.chromium import find_chromium, launch
from tests.report.support import MARKUP, amplifier, measurement
from tests.report.test_schematic import overlap

BOXES = "nodes => nodes.map(n => n.getBoundingClientRect()).map(b => [b.left, b.top, b.right, b.bottom])"


@pytest.fixture
def tab():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        if (path := find_chromium(playwright)) is None:
            pytest.skip("Chromium is not installed")
        browser = launch(playwright, path)
        yield browser.new_page(offline=True, viewport={"width": 1366, "height": 768})
        browser.close()


def test_the_report_draws_itself_with_no_network(tab, tmp_path):
    design, report = amplifier(MARKUP), tmp_path / "report.html"
    report.write_text(render_report(design, [measurement(design, MARKUP)] * 2), encoding="utf-8")
    trouble = []
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    tab.on("request", lambda request: request.url.startswith("http") and trouble.append(request.url))
    tab.goto(report.as_uri())
    tab.locator("details:not([open]) > summary").click()
    tab.locator(".plot:not(.js-plotly-plot)").first.wait_for(state="detached")

    assert not trouble
    assert tab.locator("u").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") <= 1366
    labels = tab.locator("#schematic text").evaluate_all(BOXES)
    assert not any(overlap(a, [b[0], b[1] + 2, b[2], b[3] - 2]) for a, b in itertools.combinations(labels, 2))
    assert min(box[3] - box[1] for box in labels) > 9
    (rim,) = (
        tab.locator("#terminations .plot")
        .first.locator(".trace")
        .nth(1)
        .locator(".js-line")
        .evaluate_all(BOXES)
    )
    assert rim[2] - rim[0] == pytest.approx(rim[3] - rim[1], abs=1) and rim[2] - rim[0] > 250
