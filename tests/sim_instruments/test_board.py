"""The virtual board against Qucs, defining properties and the kernel, with which it shares no model."""

import json
import shutil
from itertools import pairwise

import numpy as np
import pytest

from labamp._arrays import db
from labamp.circuit import evaluate, read_circuit
from labamp.circuit.packages import PACKAGES
from labamp.device.data import Device
from labamp.device.interpolate import noise_at, s_at
from labamp.device.touchstone import write_touchstone
from labamp.errors import InputError
from labamp.microstrip.substrate import PRESETS
from labamp.sim_instruments import model_fet, sections, virtual_board
from labamp.sim_instruments.board_file import CHIPS, LAMINATES
from labamp.twoport.noise import noise_figure_db
from tests.support import ROOT

F = np.linspace(2e9, 3e9, 11)
FET = '{type="device", file="model_fet.s2p"}'
LINE = '{type="line", width="1.1mm", length="4mm"}'
BOARD = f"""
{LINE},
{{type="capacitor", value="6.8pF", package="0402"}},
{{type="open_stub", width="1.4mm", length="3mm"}},
{{type="short_stub", width="0.3mm", length="14mm"}},
{LINE},
{{type="device", file="model_fet.s2p", common_paths=2, common=[{{type="line", width="0.5mm", length="0.8mm"}}]}},
{{type="line", width="0.6mm", length="1mm"}},
{{type="resistor", value="15 ohm", package="0603"}},
{LINE},
{{type="branch", end="supply", elements=[
    {{type="line", width="0.2mm", length="8mm"}}, {{type="bend", width="0.2mm"}},
    {{type="inductor", value="4.7nH", package="0402"}},
    {{type="capacitor", connection="shunt", value="100pF", package="0805"}}]}},
{LINE},
{{type="branch", elements=[{{type="resistor", value="220 ohm", package="0201"}}, {{type="via", diameter="0.4mm"}}]}},
{{type="line", name="TL1", width="1.1mm", length="2mm"}}"""
IDEAL = f"""
{{type="inductor", connection="shunt", value="8nH"}},
{{type="line", z0="70 ohm", wavelengths=0.1, at="2.5GHz"}},
{{type="open_stub", z0="40 ohm", length="5mm", eps_eff=2.5}},
{{type="device", file="model_fet.s2p", interpolation="linear",
    common=[{{type="inductor", value="0.3nH"}}, {{type="resistor", value="2 ohm"}}]}},
{{type="branch", end="ground", elements=[{{type="resistor", value="300 ohm"}}, {{type="capacitor", value="2pF"}}]}},
{FET},
{{type="short_stub", z0="60 ohm", wavelengths=0.2, at="2.5GHz"}}"""


@pytest.fixture
def drawn(tmp_path):
    shutil.copy(ROOT / "examples" / "model_fet.s2p", tmp_path)
    (tmp_path / "spec.toml").write_text('band = ["2.4 GHz", "2.6 GHz"]', encoding="utf-8")

    def write(elements=BOARD, substrate='"RO4350B-0.508mm"'):
        file = tmp_path / "circuit.toml"
        file.write_text(
            f"substrate = {substrate}\nelement = [{' '.join(elements.split())}]", encoding="utf-8"
        )
        return file

    return write


def test_the_qucs_example(shared):
    expected = json.loads(
        (shared / "examples" / "microstrip_amplifier.expected.json").read_text(encoding="utf-8")
    )
    board = virtual_board(shared / "examples" / "microstrip_amplifier.toml")
    s = np.array([expected[name] for name in ("s11", "s12", "s21", "s22")]) @ [1, 1j]
    np.testing.assert_allclose(board.s(expected["f_hz"]).reshape(-1, 4), s.T, rtol=3e-3, atol=1e-3)
    np.testing.assert_allclose(board.noise_figure_db(expected["f_hz"]), expected["nf_db"], atol=0.005)


def test_its_copies_of_the_tables_are_current():
    assert {
        name.lower(): (p.er, p.h, p.t, p.tan_d, p.resistivity, p.roughness, p.er_at)
        for name, p in PRESETS.items()
    } == LAMINATES
    assert {name: (*package[:2], *package[3:8]) for name, package in PACKAGES.items()} == CHIPS


def test_ideal_circuits_agree_with_the_kernel_exactly(drawn):
    """Between the two devices the source resistance is negative at the lower frequencies."""
    file, f = drawn(IDEAL), np.linspace(0.2e9, 17e9, 60)
    board, response = virtual_board(file), evaluate(read_circuit(file), f)
    np.testing.assert_allclose(board.s(f), response.s, rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(board.noise_figure_db(f), response.nf_db, atol=1e-5)


@pytest.mark.parametrize(
    "substrate",
    [
        '"RO4350B-0.508mm"',
        '"alumina-0.635mm"',
        '{er=4.4, h="0.8mm", tan_d=0.02, er_at="1MHz", roughness="1um"}',
    ],
)
def test_copper_agrees_with_the_kernel(drawn, substrate):
    file = drawn(BOARD, substrate)
    board, response = virtual_board(file.parent), evaluate(read_circuit(file), F)
    np.testing.assert_allclose(board.s(F), response.s, rtol=0.02, atol=0.01)
    np.testing.assert_allclose(board.noise_figure_db(F), response.nf_db, atol=0.02)


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("er", "+4%", {"er": 3.66 * 1.04}),
        ("er", "3,9", {"er": 3.9}),
        ("height", "-50 µm", {"height": 0.458e-3}),
        ("etch", "−2mil", {"etch": -50.8e-6}),
        ("common_inductance", "+0.15nH", {"Q1.common_inductance": 0.15e-9}),
        ("device", "-1.5dB, -9°", {"Q1.gain_db": -1.5, "Q1.delay": 10e-12}),
        ("C1", "-20%", {"C1.value": 5.44e-12}),
        ("R1", "22", {"R1.value": 22}),
        ("ST1", "+ 0.5 mm", {"ST1.length": 3.5e-3}),
        ("TL1.width", "0.6mm", {"TL1.width": 0.6e-3}),
        ("TL2.length", "5mm", {"TL2.length": 5e-3}),
    ],
)
def test_an_error_changes_the_board_as_the_kernel_says(drawn, name, text, values):
    circuit = read_circuit(file := drawn())
    change = virtual_board(file, errors={name: text}).s(F) - virtual_board(file).s(F)
    expected = evaluate(circuit, F, values).s - evaluate(circuit, F).s
    assert abs(change - expected).max() < 0.15 * abs(expected).max()


@pytest.mark.parametrize(
    "substrate", [*(f'"{name}"' for name in PRESETS), '{er=1, h="1mm", t="0mm", resistivity=0}']
)
def test_copper_is_finite_reciprocal_and_passive_to_45_ghz(drawn, substrate):
    widths = ("0.1mm", "6mm", "0.3mm", "1.5mm", "0.1mm")
    pieces = (
        f'{{type="line", width="{a}", length="1mm"}}, {{type="bend", width="{b}"}}, '
        f'{{type="open_stub", width="{a}", length="0.2mm"}}, {{type="short_stub", width="{b}", length="9mm"}}'
        for a, b in pairwise(widths)
    )
    s = virtual_board(drawn(",".join(pieces), substrate)).s(np.geomspace(445e3, 45e9, 201))
    np.testing.assert_allclose(s[:, 0, 1], s[:, 1, 0], atol=1e-9)
    assert np.linalg.norm(s, 2, axis=(1, 2)).max() < 1 + 1e-6


def test_a_makers_file_replaces_the_package_where_it_has_data(drawn, tmp_path):
    write_touchstone(Device(F[:6], sections.series(np.full(6, 30 + 5j))), tmp_path / "part.s2p")
    part = '{type="resistor", value="30 ohm", package="0402", file="part.s2p"}'
    file = drawn(f"{LINE}, {part}, {LINE}")
    np.testing.assert_allclose(virtual_board(file).s(F), evaluate(read_circuit(file), F).s, atol=0.01)
    swapped = virtual_board(file, trims={"R1": "30 ohm"}).s(F)
    assert (np.isclose(swapped, virtual_board(file).s(F)).all(axis=(1, 2)) == (F[5] < F)).all()


def test_a_bare_device_is_its_data():
    board, exact = virtual_board(model_fet()), noise_at(model_fet(), F)
    np.testing.assert_allclose(board.s(F), s_at(model_fet(), F))
    for name in ("nfmin_db", "gamma_opt", "rn"):
        np.testing.assert_allclose(getattr(board.noise_parameters(F), name), getattr(exact, name))
    with pytest.raises(InputError, match="known only from 100 MHz to 18 GHz"):
        board.s([19e9])


def test_a_pad_at_the_input_adds_its_loss_to_the_noise_figure():
    padded = virtual_board(model_fet(), errors={"input_attenuator": "3dB"}).noise_figure_db(F)
    np.testing.assert_allclose(padded, noise_figure_db(noise_at(model_fet(), F)) + 3)


def test_noise_is_not_invented():
    assert np.isnan(virtual_board(Device(model_fet().f, model_fet().s)).noise_figure_db(F)).all()


def test_trims_add_to_errors_and_a_swapped_part_loses_its_error(drawn):
    errors, trims = {"ST1": "+10%", "C1": "open", "R1": "+10%"}, {"ST1": "-0.4 mm", "C1": "6.8 pF"}
    board = virtual_board(drawn(), errors=errors, trims=trims)
    assert [board.truth[name] for name in errors] == pytest.approx([2.9e-3, 6.8e-12, 16.5], rel=1e-9, abs=0)
    np.testing.assert_allclose(board.s(F), virtual_board(drawn(), errors={"ST1": "2.9mm", "R1": "16.5"}).s(F))


def test_a_new_transistor_has_no_error_and_its_own_spread(drawn):
    def gain_db(**options):
        return virtual_board(drawn(FET), **options).truth["device.gain_db"]

    swap = {"errors": {"device": "-3dB"}, "trims": {"Q1": "new"}}
    assert gain_db(**swap) == 0
    assert -1 < gain_db(**swap, spread=True) != gain_db(spread=True)


def test_launches():
    thru = Device(F, sections.two_port(0, np.ones(11), 0))
    delayed = virtual_board(thru, errors={"launch": "40ps"}).s(F)
    np.testing.assert_allclose(delayed[:, 1, 0], np.exp(-2j * np.pi * F * 80e-12))
    mismatched = virtual_board(thru, errors={"launch": "15%", "attenuator": "1dB"})
    assert mismatched.truth["input.capacitance"] == pytest.approx(0.386e-12, rel=1e-2, abs=0)
    isolator = Device(F, sections.two_port(0, np.zeros(11), 0))
    assert abs(virtual_board(isolator, errors={"launch": "15%"}).s(2.5e9)[0, 1, 1]) == pytest.approx(0.15)


def test_blunders(drawn):
    def s(**errors):
        return virtual_board(drawn(), errors=errors).s(F)

    good, off, open_output = s(), s(unpowered=""), s(open_cable="output")
    np.testing.assert_allclose(s(reversed="yes"), good[:, ::-1, ::-1])
    np.testing.assert_allclose(
        db(s(attenuator="10 dB") / good), np.broadcast_to([[0, -10], [-10, -20]], good.shape), atol=1e-9
    )
    np.testing.assert_allclose(off[:, 0, 1], off[:, 1, 0])
    assert np.linalg.norm(off, 2, axis=(1, 2)).max() < 1
    assert (db(open_output[:, 1, 0]) < -80).all()
    assert (abs(open_output[:, 1, 1]) > 0.99).all()


def test_only_gain_compresses(drawn):
    board = virtual_board(drawn())
    assert abs(db(board.s(F, -25) / board.s(F))).max() < 0.001
    assert (db(board.s(F, 10) / board.s(F))[:, 1, 0] < -1).all()
    passive = virtual_board(drawn(LINE))
    assert (passive.s(F, 30) == passive.s(F)).all()


def test_the_seed_fixes_connectors_and_spread_whatever_the_trims(drawn):
    def truth(seed, **options):
        return virtual_board(drawn(), seed=seed, connectors=True, spread=True, **options).truth

    assert truth(1) | {"ST1": 2e-3} == truth(1, trims={"ST1": "2mm"})
    assert truth(1)["input.delay"] != truth(2)["input.delay"]


def test_tolerances_are_three_sigma(drawn):
    file = drawn(FET)
    file.with_name("spec.toml").write_text(
        'band = "8 GHz"\ntolerances = {device_gain_db = "1.5 dB"}', encoding="utf-8"
    )
    truths = [virtual_board(file, seed=seed, spread=True).truth for seed in range(100)]
    assert np.std([truth["device.gain_db"] for truth in truths]) == pytest.approx(0.5, rel=0.2)
    assert np.std([truth["device.phase_deg"] for truth in truths]) == pytest.approx(5 / 3, rel=0.2)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("hieght", "+1%", 'Did you mean "height"'),
        ("er", "-90%", "cannot be built"),
        ("er", "", "not a number"),
        ("etch", "-0.3mm", "narrowest line"),
        ("etch", "5", "no unit"),
        ("ST1", "-4mm", "cannot be built"),
        ("C1", "3nH", "not a capacitance"),
        ("C1.width", "3mm", "has no width"),
        ("BR1", "+1%", "one of the branch's elements"),
        ("launch", "40", "numbers with units"),
        ("device", "3 V", "gain or phase"),
        ("open_cable", "yes", "input, output"),
    ],
)
def test_a_bad_error_is_named(drawn, name, text, message):
    with pytest.raises(InputError, match=message):
        virtual_board(drawn(), errors={name: text})


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        ('{type="resistor", value="1 ohm", pakage="0402"}', 'Did you mean "package"'),
        ('{type="line", width="1mm"}', "'length' is missing"),
        ('{type="line", width="1mm", length="-1mm"}', "below zero"),
        ('{type="via", diameter="1mm"}', "last element"),
        ("3", "a value is wrong"),
    ],
)
def test_a_bad_circuit_is_refused(drawn, elements, message):
    with pytest.raises(InputError, match=message):
        virtual_board(drawn(elements))
