"""Noise parameters from a PNA-X, and noise figure from it and from a noise figure analyzer."""

import numpy as np
import pytest

from labamp._arrays import db
from labamp.device.interpolate import noise_at, s_at
from labamp.drivers.pna_noise import agrees, measured_rows, snp_readings
from labamp.errors import InputError, InstrumentError
from labamp.twoport.noise import NoiseParameters, noise_figure_db
from tests.drivers.support import Relay, block, open_instrument, operate, tampered

F = np.linspace(1e9, 5e9, 5)
NOISE = NoiseParameters(
    np.linspace(0.4, 0.8, 5), 0.6 * np.exp(1j * np.linspace(0.3, 2, 5)), np.linspace(14, 8, 5)
)


def assert_noise_is(device, truth):
    measured, expected = device.noise.parameters, noise_at(truth, device.noise.f)
    np.testing.assert_allclose(measured.nfmin_db, expected.nfmin_db, atol=0.06)
    np.testing.assert_allclose(measured.gamma_opt, expected.gamma_opt, atol=0.03)
    np.testing.assert_allclose(measured.rn, expected.rn, rtol=0.08)


def test_noise_parameters(simulate, fet, assert_is):
    with open_instrument(simulate("pna")) as vna:
        device = vna.measure("1 GHz", "12 GHz", 45, noise=True)
    np.testing.assert_array_equal(device.noise.f, device.f)
    assert_noise_is(device, fet)
    assert_is(device)
    assert device.warnings == ()


def test_models_that_address_traces_by_number(simulate, fet, assert_is):
    simulator = simulate("pna")
    before = simulator.settings()
    identity = b"Keysight Technologies,E5080B,MY1,A.15.20\n"
    with (
        Relay(simulator, lambda line: identity if line == "*IDN?" else line) as relay,
        open_instrument(relay) as vna,
    ):
        device = vna.measure("1 GHz", "12 GHz", 12, noise=True)
    assert_is(device)
    assert_noise_is(device, fet)
    assert not [command for command in relay.commands if "PAR:SEL" in command]
    assert simulator.settings() == before


def test_traces_in_another_unit_give_way_to_the_snp_query(simulate, fet):
    def rn_over_50(line):
        if line == "CALC2:DATA? FDATA" and "CALC2:PAR:SEL 'LABAMP2_RN'" in relay.commands:
            return block(np.full(12, 0.2))
        return line

    simulator = simulate("pna")
    before = simulator.settings()
    with Relay(simulator, rn_over_50) as relay, open_instrument(relay) as vna:
        assert_noise_is(vna.measure("1 GHz", "12 GHz", 12, noise=True), fet)
    assert any("NOIS:SNP?" in command for command in relay.commands)
    assert simulator.settings() == before


def test_parameters_that_contradict_the_noise_figure_are_refused(simulate):
    with (
        tampered(simulate("pna"), {"CALC2:DATA? FDATA": block(np.full(12, 7.0))}) as vna,
        pytest.raises(InstrumentError, match="do not give the noise figure"),
    ):
        vna.measure("1 GHz", "12 GHz", 12, noise=True)


@pytest.mark.parametrize("layout", ["columns", "groups", "frequencies then rows", "rows"])
def test_every_reading_of_the_snp_layout(layout):
    s = np.random.default_rng(1).uniform(0, 9, (5, 8))
    noise = np.column_stack(
        [NOISE.nfmin_db, abs(NOISE.gamma_opt), np.angle(NOISE.gamma_opt, True), NOISE.rn / 50]
    )
    parts = {
        "columns": [F, s.T, noise.T],
        "groups": [F, s, noise],
        "frequencies then rows": [F, np.hstack([s, noise])],
        "rows": [np.column_stack([F, s, noise])],
    }[layout]
    values = np.concatenate([part.ravel() for part in parts])
    (found,) = [reading for reading in snp_readings(values, F) if agrees(reading, noise_figure_db(NOISE))]
    np.testing.assert_allclose([found.gamma_opt, found.rn], [NOISE.gamma_opt, NOISE.rn])


def test_placeholders_are_found_point_by_point():
    nf_db, fake = noise_figure_db(NOISE), np.array([False, True, True, False, True])
    mixed = NoiseParameters(
        np.where(fake, nf_db, NOISE.nfmin_db),
        np.where(fake, 0, NOISE.gamma_opt),
        np.where(fake, 12.5 * (10 ** (nf_db / 10) - 1), NOISE.rn),
    )
    table, (warning,) = measured_rows(F, mixed, nf_db)
    assert list(table.f) == [1e9, 4e9]
    assert "3 of 5 points (2 GHz to 3 GHz, 5 GHz)" in warning


def test_a_point_that_contradicts_its_noise_figure_is_left_out():
    table, (warning,) = measured_rows(F, NOISE, noise_figure_db(NOISE) + np.array([0, 0, 3, 0, 0]))
    assert list(table.f) == [1e9, 2e9, 4e9, 5e9]
    assert "(3 GHz)" in warning


def test_a_scalar_noise_calibration_gives_no_noise_parameters(simulate):
    with open_instrument(simulate("pna", fault="placeholders")) as vna:
        device = vna.measure("1 GHz", "12 GHz", 45, noise=True)
    assert device.noise is None
    assert "placeholders" in device.warnings[0]


def test_one_placeholder_among_measured_points_is_left_out(simulate, fet):
    f = np.linspace(1e9, 12e9, 12)
    gamma_opt = block(np.where(f == 4e9, 0, noise_at(fet, f).gamma_opt))
    with tampered(simulate("pna"), {"CALC2:DATA? SDATA": gamma_opt}) as vna:
        device = vna.measure(f[0], f[-1], len(f), noise=True)
    assert list(device.noise.f) == list(f[f != 4e9])
    assert_noise_is(device, fet)
    assert "1 of 12 points (4 GHz) are the analyzer's placeholders" in device.warnings[0]


def test_a_new_noise_channel_never_sweeps_at_factory_power_and_is_removed(simulate, assert_is):
    simulator = simulate("pna")
    operate(simulator, "SYST:CHAN:DEL 2")
    before = simulator.settings()
    with open_instrument(simulator) as vna:
        device = vna.measure("1 GHz", "12 GHz", 12, noise=True)
    assert device.noise is None
    assert any("vector noise calibration" in warning for warning in device.warnings)
    assert_is(device)
    assert simulator.settings() == before
    assert [c for c in simulator.commands if c.startswith("SOUR2:POW ")] in ([], ["SOUR2:POW -30"])
    steps = [c for c in simulator.commands if c.startswith(("TRIG:SOUR ", "SENS2:SWE:MODE ", "CALC2:CUST"))]
    assert [step.split("'")[0] for step in steps[:4]] == [
        "TRIG:SOUR MAN", "CALC2:CUST:DEF ", "SENS2:SWE:MODE HOLD", "TRIG:SOUR IMM",
    ]  # fmt: skip


def test_a_pna_without_the_noise_option(simulate):
    simulator = simulate("pna")
    operate(simulator, "SYST:CHAN:DEL 2")
    before = simulator.settings()
    with (
        tampered(simulator, {"CALC2:CUST:DEF": "NO:OPTION"}) as vna,
        pytest.raises(InputError, match="option 028"),
    ):
        vna.measure(points=11, noise=True)
    assert simulator.settings() == before


@pytest.mark.parametrize("model", ["pna", "nfa"])
def test_noise_figure_and_gain(model, simulate, fet):
    simulator = simulate(model)
    before = simulator.settings()
    with open_instrument(simulator) as instrument:
        trace = instrument.measure_noise_figure("1 GHz", "6 GHz", 21, averages=16)
    np.testing.assert_allclose(trace.nf_db, noise_figure_db(noise_at(fet, trace.f)), atol=0.08)
    np.testing.assert_allclose(trace.gain_db, db(s_at(fet, trace.f)[:, 1, 0]), atol=0.15)
    assert (len(trace.f), trace.warnings, trace.metadata["averages"]) == (21, (), "16")
    assert simulator.settings() == before
