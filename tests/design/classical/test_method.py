import json
import subprocess
import sys

import numpy as np
import pytest

from labamp.circuit import Stub
from labamp.circuit.networks import surrounding_networks
from labamp.cli.classical_steps import print_steps, steps_json
from labamp.design.amplifier import Amplifier
from labamp.design.classical import design_classical
from labamp.design.spec import Spec
from labamp.device.data import Device, NoiseTable, select_rows
from labamp.errors import InputError
from labamp.fabricate.checks import check_layout
from labamp.sim_instruments import model_fet
from labamp.twoport import noise_figure_db
from labamp.twoport.cascade import renormalize
from tests.support import ROOT
from tests.twoport.cases import HFET, HFET_NOISE, phasor

FET = model_fet()
HFET_AT_6_GHZ = Device([6e9], [HFET], noise=NoiseTable(np.array([6e9]), select_rows(HFET_NOISE, None)))
LOSSLESS = {"er": 2.2, "h": "0.254 mm", "resistivity": 0}
BAND = ("7.9 GHz", "8.3 GHz")


def seen(design):
    before, after, _ = surrounding_networks(design.circuit, np.array([design.f_hz]))
    return before.s[0, 1, 1], after.s[0, 0, 0]


def test_the_script_reproduces_both_worked_examples_to_the_digits_given():
    script = ROOT / "examples" / "worked_examples.py"
    printed = subprocess.run(
        [sys.executable, script], capture_output=True, check=True, encoding="utf-8"
    ).stdout
    for figures in (
        "K = 1.6112, |Δ| = 0.2867, μ = 1.1862",
        "Γs = 0.7287∠177.54°, ΓL = 0.7007∠103.26°, 10.990 dB",
        "NF 2.900 dB, Ga 9.216 dB",
        "M = 1.07476, m = 0.11453",
        "Γs = 0.5356∠144.98°, ΓL = 0.5843∠104.27°",
        "NF 2.9075 dB, Ga 9.466 dB",
        "Γs = 0.7619∠177.30°",
        "Gain 14.565 dB (the maximum is 14.583 dB)",
        "Isolation 18.98 dB",
        "Input return loss 24.12 dB",
        "Output return loss 26.44 dB",
    ):
        assert figures in printed


@pytest.mark.parametrize(
    ("goal", "gain_db", "nf_db"),
    [("low_noise", 9.216, 2.9), ("compromise", 9.466, 2.9075), ("max_gain", 10.990, None)],
)
def test_on_a_lossless_board_the_copper_gives_the_textbook_figures(goal, gain_db, nf_db):
    spec = Spec(band="6 GHz", goal=goal, substrate=LOSSLESS, board={"vias_in_data": True})
    design = design_classical(HFET_AT_6_GHZ, spec)
    amplifier = Amplifier(spec, design.circuit)
    assert amplifier.worst.gain_db == pytest.approx(gain_db, abs=0.003)
    assert amplifier.worst.nf_db == pytest.approx(
        nf_db or noise_figure_db(HFET_NOISE, design.gamma_source), abs=0.003
    )
    assert amplifier.worst.output_return_loss_db > 50 and amplifier.meets_spec


@pytest.mark.parametrize(
    "structure", ["auto", "stub_line", "quarter_wave_stub", "quarter_wave_line", "single_line"]
)
def test_each_structure_shows_the_transistor_its_terminations_and_can_be_laid_out(structure):
    own = {"gamma_source": "0.4@120", "gamma_load": "0.35@125"}
    spec = Spec(
        band=BAND,
        classical={"input": structure, "output": structure, **own},
        footprint={"package": "SOT-343"},
    )
    design = design_classical(FET, spec)
    assert seen(design) == pytest.approx((phasor(0.4, 120), phasor(0.35, 125)), abs=1e-3)
    assert structure == "auto" or all(f"is {structure}:" in note for note in design.notes[1:])
    assert design.circuit.devices[0].footprint == spec.footprint
    assert check_layout(design.circuit, spec.board) == ()
    assert [e.side for e in design.circuit.elements if isinstance(e, Stub)] in (
        [],
        ["left"],
        ["right"],
        ["left", "right"],
    )


def test_the_match_allows_for_the_ground_vias():
    spec = Spec(band="12 GHz", goal="max_gain", substrate=LOSSLESS)
    design = design_classical(FET, spec)
    worst = Amplifier(spec, design.circuit).worst
    assert design.circuit.devices[0].common
    assert min(worst.input_return_loss_db, worst.output_return_loss_db) > 45


def test_the_reference_of_the_data_changes_nothing():
    at_75 = Device(FET.f, renormalize(FET.s, (50, 50), (75, 75)), (75, 75), FET.noise)
    first, second = (design_classical(device, Spec(band="8 GHz")) for device in (FET, at_75))
    assert (second.gamma_source, second.gamma_load) == pytest.approx((first.gamma_source, first.gamma_load))


def test_with_k_below_one_a_fixed_gain_is_stable_in_the_band_and_says_it_is_no_more():
    spec = Spec(band=("2.44 GHz", "2.46 GHz"), goal="fixed_gain", gain_db=16)
    design = design_classical(FET, spec)
    amplifier = Amplifier(spec, design.circuit)
    assert amplifier.worst.gain_db == pytest.approx(16, abs=1)
    assert np.abs(amplifier.response.s[:, [0, 1], [0, 1]]).max() < 1
    assert "potentially unstable" in " ".join(design.steps[0].sentences)
    assert "Not unconditionally stable" in amplifier.shortfalls[0]


def test_a_fixed_gain_makes_up_for_the_loss_of_its_lines():
    spec = Spec(band="8 GHz", goal="fixed_gain", gain_db=10, substrate="FR4-0.8mm")
    design = design_classical(FET, spec)
    assert Amplifier(spec, design.circuit).worst.gain_db == pytest.approx(10, abs=0.1)
    assert "after the networks' losses" in design.notes[0]


def test_at_a_low_frequency_parts_replace_long_lines():
    spec = Spec(
        band="150 MHz", substrate="FR4-1.6mm", classical={"gamma_source": "0.4@40", "gamma_load": "0.3@200"}
    )
    design = design_classical(FET, spec)
    assert sum(getattr(element, "length", 0) for element in design.circuit.elements) < 0.02
    assert seen(design) == pytest.approx((design.gamma_source, design.gamma_load), abs=0.08)
    assert check_layout(design.circuit, spec.board) == ()


def test_a_missed_limit_is_optimised_and_a_termination_of_the_users_stays():
    spec = Spec(band=BAND, min_input_return_loss_db=12, classical={"gamma_load": "0.3@130"})
    design = design_classical(FET, spec)
    source, load = seen(design)
    assert Amplifier(spec, design.circuit).worst.input_return_loss_db >= 12
    assert abs(source - design.gamma_source) > 0.05
    assert load == pytest.approx(phasor(0.3, 130), abs=1e-3)


def test_an_unreachable_specification_gives_the_closest_design_and_the_reason():
    spec = Spec(band=BAND, max_nf_db=0.5, min_gain_db=9)
    design = design_classical(FET, spec)
    assert [margin.is_met for margin in Amplifier(spec, design.circuit).margins] == [False, True]
    assert "least noise figure is" in " ".join(design.steps[1].sentences)
    assert "closest design" in design.steps[4].sentences[-1]


def test_noise_data_at_one_edge_of_the_band_are_used():
    row = NoiseTable(
        np.array([8e9]), select_rows(FET.noise.parameters, [int(np.searchsorted(FET.noise.f, 8e9))])
    )
    assert design_classical(Device(FET.f, FET.s, noise=row), Spec(band=("8 GHz", "8.2 GHz"))).f_hz == 8e9


@pytest.mark.parametrize(
    ("device", "settings", "message"),
    [
        (FET, {"band": "1 GHz", "goal": "max_gain"}, r"At 1 GHz.*K = 0\..*fixed_gain"),
        (Device(FET.f, FET.s), {"band": BAND}, "needs noise data.*has none"),
        (Device(FET.f, FET.s, noise=HFET_AT_6_GHZ.noise), {"band": BAND}, "has them only at 6 GHz"),
        (HFET_AT_6_GHZ, {"band": ("5.9 GHz", "6.1 GHz")}, 'Set the band to "6 GHz"'),
        (FET, {"band": "30 GHz"}, "outside the data"),
        (Device(FET.f, FET.s * [[1, 0], [1, 0]]), {"band": BAND}, "no measured S12 or S22"),
        (FET, {"band": BAND, "board": {"min_width": "1.5 mm"}}, "below min_width"),
        (FET, {"band": "18 GHz", "substrate": {"er": 10, "h": "3 mm"}}, "above cut-off"),
        (
            FET,
            {"band": BAND, "classical": {"input": "single_line", "gamma_source": "0.6@70"}},
            "no solution.*stub_line",
        ),
    ],
)
def test_what_the_method_cannot_do_is_refused_with_a_remedy(device, settings, message):
    with pytest.raises(InputError, match=f"(?i){message}"):
        design_classical(device, Spec(**settings))


def test_the_steps_print_and_are_strict_json(capsys):
    design = design_classical(FET, Spec(band=BAND, max_nf_db=1.5, min_gain_db=9))
    print_steps(design)
    text = capsys.readouterr().out
    assert (
        text.count("Step ") == 5 and text.count("CHOSEN") == 2 and "##" in text and "nan" not in text.split()
    )
    found = json.loads(json.dumps(steps_json(design), allow_nan=False))
    assert complex(*found["gamma_source"]) == design.gamma_source
    assert len(found["solutions"]["input"]) == len(design.networks["input"]) >= 11
