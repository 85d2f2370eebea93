"""The search, judged by what it promises of any result."""

import numpy as np
import pytest

import labamp
from labamp.circuit.elements import Bend, Line, Part, Stub
from labamp.circuit.kernel import evaluate
from labamp.design.amplifier import Amplifier
from labamp.design.search.arrange import arranged
from labamp.design.search.draft import draft_circuit
from labamp.design.search.sizes import sizes_for
from labamp.design.search.topology import Topology
from labamp.design.standard_values import STANDARD_VALUES
from labamp.device.data import Device
from labamp.device.interpolate import noise_at, s_at
from labamp.fabricate.checks import check_layout
from labamp.sim_instruments import model_fet
from labamp.twoport.gains import max_gain
from tests.design.cross_check import figures_in_scikit_rf
from tests.support import ROOT, SHARED

FET = model_fet()
SPEC = labamp.read_spec(ROOT / "examples" / "lna.toml")
BAND = ("5.7 GHz", "5.9 GHz")


@pytest.fixture(scope="module")
def lna():
    return labamp.design_amplifier(FET, SPEC)


def assert_is_complete_and_stable(design):
    circuit = design.circuit
    assert check_layout(circuit, design.spec.board) == ()
    assert len(circuit.feeds) == 2
    for element in circuit.walk():
        if isinstance(element, Part):
            assert element.package and element.value in STANDARD_VALUES[element.type]
        if isinstance(element, Line | Stub):
            assert element.length == round(element.length, 5) and element.width == round(element.width, 5)
    other_sweep = evaluate(
        circuit, np.geomspace(*design.device.f[[0, -1]] * [1.0001, 0.9999], 7001), noise=False
    )
    assert other_sweep.mu.min() > 1
    assert other_sweep.loop_gain.max() < 1


def test_the_design_and_its_alternatives_are_complete_stable_and_different(lna):
    designs = (lna, *lna.alternatives)
    assert lna.meets_spec
    assert len({design.notes for design in designs}) == len(designs) > 1
    for design in designs:
        assert_is_complete_and_stable(design)


def test_the_noise_figure_comes_close_to_the_devices_own(lna):
    nfmin = noise_at(FET, np.array(SPEC.band)).nfmin_db.max()
    assert nfmin < lna.worst.nf_db < nfmin + 0.25


def test_most_built_boards_pass(lna):
    estimate = labamp.estimate_yield(lna)
    assert estimate.passed > 0.8
    assert estimate.stable > 0.95


def test_scikit_rf_confirms_the_saved_design(lna, tmp_path):
    for key, value in figures_in_scikit_rf(lna.save(tmp_path / "lna")).items():
        assert value == pytest.approx(getattr(lna.worst, key), abs=0.002 if key == "mu" else 0.05)


def test_the_search_repeats_itself_and_shows_progress(lna):
    fractions = []
    again = labamp.design_amplifier(FET, SPEC, progress=lambda fraction, text: fractions.append(fraction))
    assert again.circuit.parameters == lna.circuit.parameters
    assert fractions == sorted(fractions) and fractions[-1] == 1 and len(fractions) > 3


def test_the_search_can_be_cancelled():
    calls = []
    with pytest.raises(labamp.Cancelled):
        labamp.design_amplifier(FET, SPEC, cancel=lambda: calls.append(1) or len(calls) > 2)
    assert len(calls) == 3


def test_max_gain_comes_close_to_the_devices_own():
    design = labamp.design_amplifier(FET, labamp.Spec(band=("11 GHz", "11.2 GHz"), goal="max_gain"))
    most = 10 * np.log10(max_gain(s_at(FET, np.array([11.2e9])))[0])
    assert design.worst.gain_db > most - 2
    assert_is_complete_and_stable(design)


def test_fixed_gain_hits_its_target_with_the_stability_margin_asked():
    design = labamp.design_amplifier(FET, labamp.Spec(band=BAND, goal="fixed_gain", gain_db=10, min_mu=1.05))
    assert design.meets_spec
    assert np.abs(design.response.gain_db - 10).max() < 0.3
    assert design.worst.mu >= 1.05


def test_a_compromise_with_a_bipolar_bias_and_a_real_package():
    bias = {"kind": "bipolar", "voltage": 3, "current": "10 mA", "supply": 6, "hfe": 150}
    footprint = {"package": "SOT-343", "pinout": ["b", "e", "c", "e"]}
    spec = labamp.Spec(band=("900 MHz", "930 MHz"), goal="compromise", bias=bias, footprint=footprint)
    design = labamp.design_amplifier(FET, spec)
    assert_is_complete_and_stable(design)
    assert [supply.voltage for supply in design.bias.supplies] == pytest.approx([6, 6], rel=0.1)


def test_an_amplifier_ic_gets_one_feed_and_resistors_that_stay_cool():
    bias = {"kind": "ic", "voltage": 3, "current": "50 mA", "supply": 7.5}
    design = labamp.design_amplifier(
        FET, labamp.Spec(band=("11 GHz", "11.2 GHz"), goal="max_gain", bias=bias)
    )
    (supply,) = design.bias.supplies
    assert [feed.name for feed in design.circuit.feeds] == [supply.pad]
    assert supply.voltage == pytest.approx(7.5, abs=0.25)
    assert all(item.power < 0.71 * item.rating for item in design.bias.dissipation)
    assert check_layout(design.circuit, design.spec.board) == ()


def test_out_of_reach_gives_the_closest_stable_design_and_the_cause():
    design = labamp.design_amplifier(FET, labamp.Spec(band=BAND, max_nf_db=0.2, min_output_return_loss_db=10))
    assert_is_complete_and_stable(design)
    (shortfall,) = design.shortfalls
    assert "at most 0.2 dB was asked" in shortfall and "NFmin is" in shortfall


def test_centring_raises_the_yield_of_a_design_with_loose_tolerances():
    spec = SPEC.replace(tolerances={"er": 0.1, "capacitor": 0.2, "inductor": 0.2, "device_gain_db": 1.5})
    plain, centred = (
        labamp.design_amplifier(FET, spec.replace(centre_for_yield=flag)) for flag in (False, True)
    )
    assert centred.meets_spec
    assert labamp.estimate_yield(centred, seed=7).passed > labamp.estimate_yield(plain, seed=7).passed


def test_vias_in_the_data_and_the_users_own_parts_are_taken():
    z = 0.05 + 2j * np.pi * FET.f * 0.3e-9 + 1 / (2j * np.pi * FET.f * 10e-9)
    s = np.moveaxis(np.array([[z, 100 + 0 * z], [100 + 0 * z, z]]) / (z + 100), -1, 0)
    bypass = Part(type="capacitor", value="10 nF", part_number="ABC103", data=Device(FET.f, s))
    design = labamp.design_amplifier(
        FET, labamp.Spec(band=BAND, board={"vias_in_data": True}, parts=[bypass])
    )
    assert design.circuit.devices[0].common == ()
    assert [feed.elements[-1].part_number for feed in design.circuit.feeds] == ["ABC103"] * 2
    assert design.stability.is_stable


@pytest.mark.parametrize("length", [0.02, 0.045, 0.07])
def test_a_folded_feed_fits_and_behaves_like_the_straight_one(length):
    spec = labamp.Spec(band=("900 MHz", "930 MHz"), substrate="FR4-0.8mm")
    sizes = sizes_for(spec)
    draft = draft_circuit(Topology("lines", frozenset({"in_shunt", "out_shunt"})), sizes, FET)
    draft = draft.at(draft.to_unit({"in_feed.length": length, "out_feed.length": length}))
    folded = arranged(draft, sizes).circuit
    assert sum(isinstance(element, Bend) for element in folded.walk()) >= 8
    assert check_layout(folded, spec.board) == ()
    gains = [Amplifier(spec, circuit).worst.gain_db for circuit in (draft.circuit, folded)]
    assert gains[0] == pytest.approx(gains[1], abs=0.2)


@pytest.mark.parametrize(
    ("device", "band", "message"),
    [
        (FET, ("20 GHz", "21 GHz"), "18 GHz"),
        (Device(FET.f, FET.s), BAND, "needs noise data"),
        (Device(FET.f, FET.s[:, ::-1, ::-1], noise=FET.noise), BAND, "has no gain"),
        (Device(FET.f, FET.s * [[1, 0], [1, 0]]), BAND, "S12 and S22 of the device were not measured"),
    ],
)
def test_missing_data_are_refused(device, band, message):
    with pytest.raises(labamp.InputError, match=message):
        labamp.design_amplifier(device, labamp.Spec(band=band))


@pytest.mark.parametrize("name", sorted(path.stem for path in SHARED.glob("suite/*.toml")) or ["absent"])
def test_the_suite_is_met(shared, name):
    design = labamp.design_amplifier(None, shared / "suite" / f"{name}.toml")
    assert design.shortfalls == ()
    assert_is_complete_and_stable(design)
