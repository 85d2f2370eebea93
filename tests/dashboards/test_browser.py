"""The dashboard as a user meets it: the `labamp dashboard` process, in a real Chromium."""

import http.client
import io
import os
import re
import zipfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from labamp.design.suggest import suggest_spec
from labamp.device.touchstone import read_touchstone
from labamp.project.design import load_design
from labamp.project.measurements import list_measurements
from tests.dashboards.chromium import find_chromium, launch, served
from tests.dashboards.support import MODEL_FILE, input_line, wrong_block

pytestmark = pytest.mark.timeout(900)

PATIENCE_MS = 180_000
# The server is stopped from reaching for any other machine, and says so if it tries.
WATCHED_SERVER = """
import sys
def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        address = arguments[0] if "get" in event else arguments[1]
        host = address[0] if isinstance(address, tuple) else address
        if host not in ("127.0.0.1", "localhost", "::1", None):
            print("LEFT LOOPBACK", event, address, flush=True)
            raise OSError("not loopback")
sys.addaudithook(watch)
from labamp.cli.app import main
main(sys.argv[1:])
"""


def missing(reason):
    (pytest.fail if os.environ.get("LABAMP_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("playwright is not installed")
    with sync_playwright() as playwright:
        if (chromium := find_chromium(playwright)) is None:
            missing("Chromium was not found: put it on the PATH, or name it in LABAMP_CHROMIUM")
        with launch(playwright, chromium) as launched:
            yield launched


@contextmanager
def server(folder, *arguments):
    with served(folder, "-c", WATCHED_SERVER, "dashboard", "--port", "0", *arguments) as (address, log):
        assert address.startswith("http://127.0.0.1:")
        yield address
        output = log.read_text("utf-8")
        assert not re.search("LEFT LOOPBACK|Traceback", output), output


@contextmanager
def visit(browser, address):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page, asked, crashes = context.new_page(), [], []
        page.set_default_timeout(PATIENCE_MS)
        context.on("request", lambda request: asked.append(request.url))
        page.on("websocket", lambda socket: asked.append(socket.url))
        page.on("pageerror", lambda error: crashes.append(str(error)))
        page.goto(address)
        yield User(page)
        assert {urlsplit(url).hostname for url in asked if not url.startswith(("data:", "blob:"))} == {
            "127.0.0.1"
        }
        assert not crashes


class User:
    """Every step waits for what it needs to be on the page, and never for a time."""

    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.wait_for_selector("[data-test-script-state=notRunning] .st-key-strip")

    def go(self, title):
        self.settle()
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        self.page.wait_for_selector(f".st-key-page-{title.lower()}", state="attached")

    def press(self, label):
        self.settle()
        self.page.locator("button:visible").filter(has=self.page.get_by_text(label, exact=True)).first.click()

    def tick(self, label):
        self.settle()
        self.page.get_by_text(label, exact=True).click()

    def type(self, label, text):
        self.settle()
        field = self.page.get_by_role("textbox", name=label, exact=True)
        field.fill(text)
        field.press("Enter")

    def see(self, text):
        self.page.get_by_text(text).locator("visible=true").first.wait_for()

    def see_tile(self, label, text):
        self.page.locator(f'.tile[title="{label}"]').filter(has_text=text).wait_for()

    def number(self, label):
        return float(
            re.match(r"-?[\d.]+", self.page.locator(f'.tile[title="{label}"] .value').inner_text())[0]
        )

    def see_field(self, label, text):
        field = self.page.get_by_role("textbox", name=label, exact=True).element_handle()
        self.page.wait_for_function("([field, text]) => field.value == text", arg=[field, text])

    def wait_for_jobs(self):
        self.settle()  # The bar is drawn last.
        self.page.get_by_test_id("stProgress").wait_for(state="detached")

    def curve(self, figure, name):
        """A drawn curve's values, by frequency in GHz."""
        find = f"document.querySelector('[data-name={figure}]')?.data?.find(trace => trace.name == '{name}')"
        trace = self.page.wait_for_function(find).json_value()
        return dict(zip(trace["x"], trace["y"], strict=True))


def test_from_the_simulated_pna_to_a_verified_trimmed_board(browser, tmp_path):
    folder = tmp_path / "bench"
    with server(tmp_path, "bench") as address, visit(browser, address) as user:
        user.go("Measure")
        user.press("Simulated")
        user.press("Start the simulator")
        user.see("✔ Calibration: on")
        user.type("Points", "180")
        user.tick("Noise parameters")
        user.press("Measure")
        user.see("180 points, 100 MHz to 18 GHz. Noise data: 100 MHz to 18 GHz.")
        user.see("Simulated instrument")
        # The model's file has |S21| = 9.827 at 0.1 GHz.
        assert user.curve("s", "S21")[0.1] == pytest.approx(19.85, abs=0.05)

        user.go("Design")
        user.type("Gain, at least (dB)", "13")
        user.press("Design")
        user.see("✔ Design passes")
        user.see_tile("Lowest gain", "meets ≥ 13 dB")
        design = load_design(folder)
        assert user.number("Lowest gain") == pytest.approx(design.worst.gain_db, abs=0.006)
        assert user.number("Lowest μ") > 1

        part, value = wrong_block(design)
        user.go("Verify")
        user.type("Errors of the virtual board", f"{part}={value * 1e12:.3f}pF")
        user.press("Measure the board")
        user.see_tile("Output return loss", "✘ misses")
        assert user.number("Output return loss") < 10
        cause = user.page.locator(".text ol li").first.inner_text()
        assert float(re.match(rf"{part} is ([\d.]+)", cause)[1]) == pytest.approx(value * 1e12, rel=0.1)

        user.press("Live")
        user.see("The trims from the last measurement")
        user.press("Stop")
        user.wait_for_jobs()
        user.press("I have made these trims")
        user.see("Now: measure the trimmed board")
        user.wait_for_jobs()
        user.tick("Noise figure too")
        user.press("Measure the board")
        user.see("Done: the simulated board passes")
        user.see_tile("Noise figure", "✔ meets")
        assert user.number("Output return loss") >= 10
        assert user.number("Lowest gain") == pytest.approx(design.worst.gain_db, abs=0.5)
        assert user.number("Noise figure") == pytest.approx(design.worst.nf_db, abs=0.2)
    assert [record.result["passed"] for record in list_measurements(folder)] == [False, True]


def test_from_an_uploaded_file_to_downloaded_gerbers(browser, tmp_path):
    with server(tmp_path) as address, visit(browser, address) as user:
        user.type("Name or path of a new folder", "upload")
        user.press("Touchstone files")
        assert not user.page.get_by_test_id("stAppDeployButton").count()
        user.page.locator("input[type=file]").set_input_files(MODEL_FILE)
        user.see("Device: model_fet")

        user.go("Explore")
        user.curve("source", "Γs")
        user.settle()
        rim = user.page.locator("[data-name=source] .scatterlayer .js-line").filter(visible=True)
        chart = max((line.bounding_box() for line in rim.all()), key=lambda box: box["height"])
        assert chart["width"] == pytest.approx(chart["height"], abs=2)
        user.page.mouse.click(chart["x"] + 0.35 * chart["width"], chart["y"] + 0.7 * chart["height"])
        user.see_tile("Γs", re.compile(r"0\.(48|49|50|51)\d∠-12[5-8]\."))  # −0.3 − 0.4j
        user.type("Γs", "0@0")
        user.type("ΓL", "0@0")
        user.type("Frequency", "0.1 GHz")
        user.see_tile("Gain", "19.85 dB")

        user.go("Design")
        for label, text, low in (("To", "5875 MHz", 2.4e9), ("From", "5.725 GHz", 5.725e9)):
            user.type(label, text)
            suggested = suggest_spec(read_touchstone(MODEL_FILE), (low, 5.875e9)).limits
            user.see_field("Gain, at least (dB)", f"{suggested.min_gain_db:g}")
        user.press("Design")
        user.see("✔ Design passes")
        design = load_design(tmp_path / "upload")
        user.see_tile("Noise figure", f"{design.worst.nf_db:.2f} dB")
        assert user.curve("gain", "Gain")[5.875] == pytest.approx(design.response.gain_db[-1], abs=1e-3)

        user.go("Build")
        user.see("The layout passes its checks")
        user.press("Make the files")
        with user.page.expect_download() as download:
            user.press("Gerbers")
        content = Path(download.value.path()).read_bytes()
    assert content == (tmp_path / "upload" / "fab" / "amplifier-gerbers.zip").read_bytes()
    with zipfile.ZipFile(io.BytesIO(content)) as gerbers:
        assert any(b"FileFunction,Copper,L1,Top" in gerbers.read(name) for name in gerbers.namelist())


def test_tuning_survives_a_reload_and_a_restart(browser, lna):
    saved = load_design(lna)
    line = input_line(saved.circuit)
    with server(lna.parent, "lna") as address, visit(browser, f"{address}/tune") as user:
        first = user.curve("match", "Input")
        user.settle()
        user.page.get_by_role("slider", name=re.compile(rf"\b{line.name}\b")).press("End")
        assert user.curve("match", "Input, before") == first
        tuned = user.curve("match", "Input")
        assert tuned != first
        user.see("Unsaved design")
        user.page.reload()
        assert user.curve("match", "Input") == tuned
    with server(lna.parent) as address, visit(browser, f"{address}/tune") as user:
        assert user.curve("match", "Input") == tuned
        user.press("Undo")
        user.see("✔ Design passes")
    assert load_design(lna).circuit.parameters == saved.circuit.parameters


def test_pages_of_other_sites_are_refused_without_a_look_at_the_internet(tmp_path):
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    }
    statuses = []
    with server(tmp_path) as address:
        other = "other.invalid"
        for headers in (
            {"Origin": address},
            {"Origin": f"http://{other}"},
            {"Origin": f"http://{other}", "Host": other},
        ):
            connection = http.client.HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=60)
            connection.request("GET", "/_stcore/stream", headers=upgrade | headers)
            statuses.append(connection.getresponse().status)
            connection.close()
    assert statuses == [101, 403, 403]
