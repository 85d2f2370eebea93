import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from labamp.circuit import Circuit
from labamp.design.amplifier import Amplifier
from labamp.design.spec import Spec
from labamp.design.yields import estimate_yield
from labamp.device.data import Device
from labamp.project.design import Design
from labamp.report import render_report
from labamp.report.measurements import latest_measurement
from labamp.report.yield_figures import yield_figures
from tests.report.support import FET, MARKUP, Page, amplifier, measurement


def curve(page, title, name, nth=0):
    figure = [figure for figure in page.figures if figure["layout"]["title"]["text"] == title][nth]
    return next(trace for trace in figure["data"] if trace.get("name") == name)


def test_the_report_holds_the_designs_own_figures_and_words():
    design = amplifier(min_input_return_loss_db=30)
    page = Page(render_report(design))
    for sentence in (*design.shortfalls, *design.warnings, *design.assumptions, *design.bias.switch_on):
        assert sentence in page.text
    assert "✘ Predicted not to meet" in page.text
    assert f"{design.worst.gain_db:.2f} dB" in page.text and f"{design.worst.mu:.4f}" in page.text
    assert "GENERIC" in page.text and "22 nH" in page.text and "simulated boards" in page.text
    assert min(curve(page, "Stability", "μ")["y"]) == pytest.approx(design.worst.mu, abs=1e-4)
    assert [tag for tag, _ in page.tags].count("svg") == 2
    assert not any("src" in given or given.get("href", "#")[:1] not in "#d" for _, given in page.tags)


def test_users_text_stays_text():
    design = amplifier(MARKUP)
    html = render_report(design, [measurement(design, MARKUP)])
    page = Page(html)
    assert "u" not in [tag for tag, _ in page.tags]
    assert page.text.count(MARKUP) >= 8
    assert len(html) < 1.2 * len(render_report(amplifier()))


def test_a_measurement_is_drawn_over_the_circuit_that_it_measured():
    first = amplifier()
    trimmed = replace(first, circuit=first.circuit.with_values({"ST1.length": "2 mm"}))
    page = Page(render_report(trimmed, [measurement(first, "A1"), measurement(trimmed, "A2")]))
    assert page.text.count("ST1 length was 6 mm and is now 2 mm") == 1
    centres = []
    for nth in (0, 1):
        predicted, measured = (
            curve(page, "Gain", f"Gain, {name}", nth) for name in ("predicted", "measured")
        )
        np.testing.assert_allclose(
            np.interp(measured["x"], predicted["x"], predicted["y"]), measured["y"], atol=0.01
        )
        centres.append(np.mean(predicted["y"]))
    assert abs(centres[0] - centres[1]) > 0.1
    assert "Not measured" in page.text


def test_a_measurement_of_another_transistor_is_not_called_this_circuit():
    first = amplifier()
    weaker = replace(FET, s=0.9 * FET.s)
    elements = [e.replace(data=weaker) if e.type == "device" else e for e in first.circuit.elements]
    other = replace(first, circuit=first.circuit.replace(elements=elements))
    assert "It measured an earlier circuit." in Page(render_report(other, [measurement(first)])).text


def test_the_banner_says_what_a_pass_does_not_cover():
    first = amplifier(min_gain_db=-20)
    record = measurement(first)
    result = {**record.result, "passed": True, "diagnosis": "C1 is wrong."}
    trimmed = replace(amplifier(min_gain_db=30), circuit=first.circuit.with_values({"ST1.length": "2 mm"}))
    text = Page(latest_measurement(trimmed, [replace(record, result=result)])).text
    for words in (
        "(of an earlier circuit) passes as far as it goes",
        "C1 is wrong.",
        "specification has changed",
    ):
        assert words in text
    assert "has changed" not in latest_measurement(first, [record])


def test_without_noise_data_the_yield_gives_what_is_known():
    first = amplifier()
    elements = [
        e.replace(data=Device(FET.f, FET.s)) if e.type == "device" else e for e in first.circuit.elements
    ]
    design = replace(first, circuit=first.circuit.replace(elements=elements))
    text = Page(render_report(design)).text
    assert "stay stable" in text and "not known" in text and "nan" not in text.lower().split()
    figures = yield_figures(estimate_yield(design))
    assert figures["passing"]["data"][0]["text"].count("not known") == 2
    assert json.dumps(figures, allow_nan=False)


def test_causes_and_trims_are_shown_and_a_long_batch_keeps_few_plots():
    design = amplifier()
    record = measurement(design)
    findings = {"causes": [{"sentence": "The er is high."}], "trims": [{"sentence": "Cut ST1."}]}
    records = [replace(record, result={**record.result, **findings, "after_trims": {"gain_db": 12.5}})] * 20
    page = Page(render_report(design, records))
    assert page.text.count("The er is high.") == page.text.count("Cut ST1.") == 20
    assert "at worst: gain 12.50 dB" in page.text
    assert len(page.figures) < 50


@pytest.mark.parametrize(
    ("s", "phrase"),
    [
        ([[0.6, 0.05], [2, 0.5]], "undefined"),
        ([[0.6, 0], [2, 0]], "The yield is not known"),
        ([[0.6, 0], [2, 0.5]], "ideally unilateral"),
        ([[1.3, 0.2], [4, 1.1]], "Not unconditionally stable"),
    ],
)
def test_a_bare_device_at_one_frequency_gets_a_report(s, phrase):
    data = Device(np.array([6e9]), np.array([s], complex))
    design = Amplifier(
        Spec(band="6 GHz", goal="max_gain"), Circuit(elements=[{"type": "device", "data": data}])
    )
    page = Page(render_report(design))
    assert "cannot be laid out" in page.text and phrase in page.text
    assert "nan" not in page.text.lower().split()


def test_the_command_restores_the_same_report_without_the_slow_libraries(tmp_path, cli):
    design = amplifier()
    report = Design(design.spec, design.circuit).save(tmp_path / "lna") / "report.html"
    before = Page(report.read_text(encoding="utf-8")).text
    report.unlink()
    assert cli("report", report.parent, "--json").json["report"] == str(report)
    assert Page(report.read_text(encoding="utf-8")).text == before

    script = (
        "import sys; from labamp.project.outputs import refresh_report; refresh_report(sys.argv[1]);"
        "print(sorted({'matplotlib', 'plotly', 'scipy', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, report.parent], text=True).strip() == "[]"
