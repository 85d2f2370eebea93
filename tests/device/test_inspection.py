import numpy as np
import pytest

from labamp import twoport as tp
from labamp.device.data import Device, NoiseTable
from labamp.device.inspection import apply_limits, inspect_at
from labamp.device.touchstone import write_touchstone
from labamp.sim_instruments import model_fet
from labamp.twoport.noise import NoiseParameters
from tests.support import ROOT
from tests.twoport import cases

FET_FILE = ROOT / "examples" / "model_fet.s2p"
PROMISED = """f_hz s11 s21 s12 s22 k delta mu max_gain_db max_gain_kind gamma_ms gamma_ml source_stability
    load_stability nfmin_db gamma_opt rn_ohm noise_measure_min gamma_compromise"""
NOISE_KEYS = ("nfmin_db", "gamma_opt", "rn_ohm", "noise_measure_min", "gamma_compromise")


def steady(s, rn=None, **more):
    """A device with these S-parameters from 1 to 3 GHz, and noise data at 1 and 2 GHz."""
    rows = rn and NoiseParameters(np.full(2, 2.9), np.full(2, cases.HFET_NOISE.gamma_opt), np.array(rn))
    return Device([1e9, 2e9, 3e9], [s] * 3, noise=rn and NoiseTable(np.array([1e9, 2e9]), rows), **more)


@pytest.fixture
def inspected(cli, tmp_path):
    def run(device, *options):
        write_touchstone(device, tmp_path / "device.s2p")
        as_text = cli("inspect", tmp_path / "device.s2p", *options)
        assert as_text.status == 0 and "nan" not in as_text.out.replace("=", " ").split()
        return cli("inspect", tmp_path / "device.s2p", *options, "--json").json, as_text.out

    return run


def test_the_worked_example_through_the_command(inspected):
    found, text = inspected(steady(cases.HFET, [9.42, 9.42]), "--at", "2 GHz", "--at", "3GHz")
    summary = [found[key] for key in ("points", "f_first_hz", "f_last_hz", "z0", "noise_points")]
    assert summary == [3, 1e9, 3e9, 50, 2]
    at, beyond_noise = found["at"]
    assert set(PROMISED.split()) <= set(at)
    figures = [at[key] for key in ("k", "delta", "mu", "max_gain_db", "noise_measure_min")]
    assert figures == pytest.approx([1.6112, 0.2867, 1.1862, 10.990, 1.07476], abs=1e-4)
    assert complex(*at["s21"]) == pytest.approx(cases.HFET[1, 0])
    assert at["max_gain_kind"] == "MAG" and at["load_stability"]["stable_inside"] is False
    assert "Γs = 0.5356∠144.98°" in text
    assert [beyond_noise[key] for key in NOISE_KEYS] == [None] * 5


@pytest.mark.parametrize("f", [4e9, 4.03e9])
def test_figures_refer_to_the_references_of_the_data(f):
    fet = model_fet()
    other = inspect_at(Device(fet.f, tp.renormalize(fet.s, (50, 50), (75, 25)), (75, 25), fet.noise), f)
    usual = inspect_at(fet, f)
    assert other.s == pytest.approx(tp.renormalize(usual.s, (50, 50), (75, 25)), rel=2e-3)
    assert tp.to_impedance(other.gamma_opt, 75) == pytest.approx(tp.to_impedance(usual.gamma_opt), rel=2e-3)
    for unchanged in ("k", "max_gain_db", "rn_ohm", "noise_measure_min"):
        assert getattr(other, unchanged) == pytest.approx(getattr(usual, unchanged), rel=2e-3)


@pytest.mark.parametrize(("rn", "has_figures"), [(-21.0, False), (1.0, True)])
def test_an_unphysical_noise_row_stands_with_a_warning(rn, has_figures):
    at = inspect_at(steady(cases.HFET, [rn, 9.42]), "1 GHz")
    assert at.rn_ohm == rn and "unphysical" in at.warnings[0]
    assert np.isfinite([at.nf_db, at.noise_measure_min]).tolist() == [has_figures] * 2


def test_unmeasured_data_are_never_called_stable(inspected):
    forward_only = steady(cases.HFET * [[1, 0], [1, 0]])
    found, text = inspected(forward_only, "--at", "2GHz", "--gain", "5")
    (at,) = found["at"]
    keys = ("k", "mu", "unconditionally_stable", "max_gain_db", "gamma_ms", "source_stability")
    assert [at[key] for key in keys] == [None] * 6 and "region" not in at
    assert found["unstable_ranges_hz"] is None and "cannot be judged" in found["warnings"][0]
    assert " stable" not in text + inspected(forward_only)[1]


@pytest.mark.parametrize(
    ("s", "kind", "words"),
    [
        (cases.CONDITIONAL, "MSG", "potentially unstable"),
        (cases.K_ABOVE_ONE_YET_UNSTABLE, "MSG", "least operating gain"),
        (cases.ACTIVE_INPUT, "MSG", "|S11| is 1.200"),
        (cases.UNILATERAL, "unilateral", "no feedback"),
        (cases.STRAIGHT, "MSG", "straight line"),
    ],
)
def test_the_edges(inspected, s, kind, words):
    found, text = inspected(steady(s, [9.42, 9.42]), "--at", "2GHz", "--gain", "8", "--nf", "4")
    (at,) = found["at"]
    assert at["max_gain_kind"] == kind and (at["gamma_ms"] is None) == (kind == "MSG")
    assert words in text + " ".join(found["warnings"])


def test_a_straight_stability_line_is_given_by_two_of_its_points():
    circle = inspect_at(steady(cases.STRAIGHT), 1e9).to_json()["load_stability"]
    assert circle["centre"] is circle["radius"] is circle["stable_inside"] is None
    assert [abs(tp.gamma_in(cases.STRAIGHT, complex(*point))) for point in circle["line"]] == pytest.approx(
        [1, 1]
    )


def test_limits_give_their_circles_and_region(inspected):
    found, text = inspected(steady(cases.HFET, [9.42, 9.42]), "--at", "2GHz", "--gain", "9", "--nf", "3.2")
    (at,) = found["at"]
    sources = np.array(at["region"]["sources"]) @ [1, 1j]
    for key in ("noise_circle", "available_gain_circle"):
        assert np.abs(sources - complex(*at[key]["centre"])).max() <= at[key]["radius"] + 1e-6
    assert "###" in text


def test_limits_that_cannot_be_met_or_judged_say_so():
    device = steady(cases.HFET, [9.42, 9.42])
    assert "meets these limits" in apply_limits(inspect_at(device, 2e9), 12, None).warnings[0]
    without_noise = apply_limits(inspect_at(device, 3e9), 9, 3)
    assert without_noise.region is None and "noise data" in without_noise.warnings[0]


def test_without_a_frequency_the_file_is_summed_up(cli):
    found = cli("inspect", FET_FILE, "--json").json
    assert found["at"] == [] and found["unstable_ranges_hz"][0][0] == found["f_first_hz"]
    assert len(cli("inspect", FET_FILE, "--all", "--json").json["at"]) == found["points"]
    assert "MSG" in (text := cli("inspect", FET_FILE).out) and "MAG" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--at", "30 GHz"], "outside the data"),
        (["--at", "2.4"], "no unit"),
        (["--gain", "10"], "need a frequency"),
        (["--at", "2GHz", "--nf", "nan"], "figure in dB"),
        (["--at", "2GHz", "--all"], "not both"),
    ],
)
def test_bad_options_are_one_message(cli, options, message):
    outcome = cli("inspect", FET_FILE, *options)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


def test_every_row_of_a_huge_file_is_refused_at_once(cli, tmp_path):
    (tmp_path / "a.s2p").write_text(
        "".join(f"{n} 0 0 1 0 1 0 0 0\n" for n in range(10_002)), encoding="ascii"
    )
    outcome = cli("inspect", tmp_path / "a.s2p", "--all")
    assert (outcome.status, "up to 10,001 rows" in outcome.err) == (2, True)
