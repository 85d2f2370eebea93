"""The manual's examples run, and its links lead somewhere.

Each page runs in a copy of examples/, with a ready design in lna/ and a simulated PNA that holds the model
transistor. A block after a line `<!-- not run: reason -->` is left out.
"""

import re
import shlex
import shutil

import pytest

import labamp
from labamp.sim_instruments import model_fet, start_simulator
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RESOURCE = "TCPIP::127.0.0.1::5025::SOCKET"
BLOCK = re.compile(r"^(<!-- not run: .*? -->\n)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples_on(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, code) for skipped, kind, code in blocks if not skipped and kind in ("python", "sh")]


@pytest.fixture(scope="module")
def ready_folder(tmp_path_factory):
    folder = shutil.copytree(ROOT / "examples", tmp_path_factory.mktemp("manual") / "examples")
    labamp.design_amplifier(None, folder / "lna.toml").save(folder / "lna")
    return folder


@pytest.mark.parametrize("page", [page for page in PAGES if examples_on(page)], ids=lambda page: page.name)
def test_the_examples_run(page, ready_folder, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(shutil.copytree(ready_folder, tmp_path / "work"))
    names = {}
    with start_simulator("pna", model_fet()) as bench:
        for kind, code in examples_on(page):
            assert not re.search(r"TCPIP\d*::(?!127\.0\.0\.1:)|discover", code), (
                "an example leaves this machine"
            )
            code = code.replace(RESOURCE, bench.resource)
            if kind == "python":
                exec(compile(code, page.name, "exec"), names)
                continue
            for line in code.replace("\\\n", " ").splitlines():
                program, *words = shlex.split(line, comments=True)
                outcome = cli(*words)
                assert (program, outcome.status in (0, 1)) == ("labamp", True), f"{line}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def test_the_first_amplifier_shows_the_example_specification():
    specification = (ROOT / "examples" / "lna.toml").read_text(encoding="utf-8").partition("\n")[2]
    assert specification in (ROOT / "docs" / "first-amplifier.md").read_text(encoding="utf-8")
