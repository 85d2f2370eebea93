"""What each family measures, through pyvisa and a simulator."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pytest

from labamp.device.quality import can_judge_stability, unmeasured
from labamp.device.touchstone import read_touchstone
from labamp.drivers.checks import compression_db
from labamp.errors import InputError, InstrumentError
from tests.drivers.support import ANALYZERS, FULL_ANALYZERS, MODELS, Script, open_instrument, operate, take

FORWARD = ((0, 0), (1, 0))


@pytest.mark.parametrize("model", ANALYZERS)
def test_all_four_parameters_are_in_their_places(model, simulate, assert_is):
    simulator = simulate(model)
    with open_instrument(simulator) as vna:
        device = vna.measure("0.5 GHz", "1.5 GHz", 51, reverse=simulator.reverse_dut)
        assert (vna.driver, vna.simulated, vna.calibration.corrected) == (model, True, True)
    np.testing.assert_allclose(device.f, np.linspace(0.5e9, 1.5e9, 51))
    assert_is(device)
    assert model == "nanovna" or device.warnings == ()
    assert device.metadata["instrument"] == vna.identity
    assert abs((datetime.now(UTC) - datetime.fromisoformat(device.metadata["time"])).total_seconds()) < 600


@pytest.mark.parametrize("model", ANALYZERS)
def test_a_vendor_transistor(model, simulate, assert_is, shared):
    vendor = read_touchstone(shared / "touchstone" / "BFP840ESD_w_noise_VCE_1.8V_IC_10mA.s2p")
    simulator = simulate(model, vendor)
    with open_instrument(simulator) as vna:
        assert_is(vna.measure("0.5 GHz", "1.5 GHz", 11, power_dbm=-40, reverse=simulator.reverse_dut), vendor)


@pytest.mark.parametrize("model", MODELS)
def test_the_present_sweep_is_the_default(model, simulate):
    simulator = simulate(model)
    with open_instrument(simulator) as instrument:
        first = take(instrument)
        take(instrument, "1 GHz", "1.4 GHz", 26)
        np.testing.assert_array_equal(take(instrument).f, first.f)
    assert first.f[-1] == 18e9


def test_a_logarithmic_sweep_is_measured_as_it_is(simulate, assert_is):
    simulator = simulate("pna")
    operate(simulator, "SENS1:SWE:TYPE LOG")
    with open_instrument(simulator) as vna:
        device, linear = vna.measure(), vna.measure(points=11)
    np.testing.assert_allclose(device.f, np.geomspace(device.f[0], device.f[-1], len(device.f)))
    np.testing.assert_allclose(np.diff(linear.f, 2), 0, atol=1)
    assert_is(device)


def test_a_coerced_number_of_points_is_reported(simulate, assert_is):
    with open_instrument(simulate("hp8753")) as vna:
        device = vna.measure("1 GHz", "2 GHz", 60)
    assert len(device.f) != 60
    assert f"number of points to {len(device.f)}, not the 60" in device.warnings[0]
    assert_is(device)


@pytest.mark.parametrize("model", [*FULL_ANALYZERS, "nfa"])
def test_a_clamped_frequency_is_reported(model, simulate):
    with open_instrument(simulate(model)) as instrument:
        result = take(instrument, "1 GHz", "90 GHz", 11)
    assert result.f[-1] < 30e9
    assert any("stop frequency" in warning and "90 GHz" in warning for warning in result.warnings)


@pytest.mark.parametrize("model", MODELS)
def test_a_sweep_wholly_out_of_range_is_refused(model, simulate):
    simulator = simulate(model)
    before = simulator.settings()
    with open_instrument(simulator) as instrument, pytest.raises(InputError, match="Stay within"):
        take(instrument, "80 GHz", "90 GHz", 11)
    assert simulator.settings() == before


@pytest.mark.parametrize("model", ANALYZERS)
def test_averaging_lowers_the_trace_noise(model, simulate):
    def scatter(averages):
        a, b = (vna.measure("1 GHz", "1.4 GHz", 101, averages=averages) for _ in range(2))
        assert a.metadata["averages"] == str(averages)
        return np.std(a.s[:, 0, 0] - b.s[:, 0, 0])

    with open_instrument(simulate(model)) as vna:
        assert scatter(1) / scatter(9) == pytest.approx(3, rel=0.35)


@pytest.mark.parametrize("model", FULL_ANALYZERS)
def test_compression_is_found_only_where_it_is(model, simulate):
    with open_instrument(simulate(model)) as vna:
        hard = vna.measure("0.5 GHz", "2 GHz", 51, power_dbm=-3, check_compression=True)
        soft = vna.measure("0.5 GHz", "2 GHz", 51, check_compression=True)
    assert any("in compression" in warning for warning in hard.warnings)
    assert soft.metadata["compression"].startswith("none found")
    assert soft.warnings == ()


@pytest.mark.parametrize("points", [3, 11, 201, 5001])
def test_trace_noise_is_not_compression(points):
    noise = np.random.default_rng(0).normal(size=(40, points))
    alarms = [compression_db(np.full(points, 10), 10 * 10 ** (0.1 * row / 20)).any() for row in noise]
    assert np.mean(alarms) <= 0.1
    assert compression_db(np.full(points, 10), 10 * 10 ** ((1 + 0.05 * noise[0]) / 20)).max() > 0.8


def test_one_pass_of_a_nanovna_leaves_the_reverse_unmeasured(simulate, assert_is):
    with open_instrument(simulate("nanovna")) as vna:
        device = vna.measure("0.2 GHz", "1.2 GHz", 501)
    np.testing.assert_allclose(device.f, np.linspace(0.2e9, 1.2e9, 501), atol=1)
    assert_is(device, parameters=FORWARD)
    assert unmeasured(device) == ("S12", "S22")
    assert not can_judge_stability(device)
    assert "unmeasured" in device.warnings[0]


def test_a_device_that_was_not_reversed_is_noticed(simulate):
    with open_instrument(simulate("nanovna")) as vna, pytest.raises(InputError, match="not reversed"):
        vna.measure("0.2 GHz", "1.2 GHz", 11, reverse=lambda: None)


@pytest.mark.parametrize("connections", [1, 2])
def test_threads_take_turns(connections, simulate, assert_is):
    simulator = simulate("pna")
    before, together = simulator.settings(), threading.Barrier(4)

    def measure(number):
        together.wait()
        return [
            instruments[number % connections].measure(f"{number} GHz", "9 GHz", 10 + number) for _ in range(3)
        ]

    with open_instrument(simulator) as a, open_instrument(simulator) as b, ThreadPoolExecutor(4) as pool:
        instruments = a, b
        for number, devices in enumerate(pool.map(measure, range(1, 5)), 1):
            for device in devices:
                assert (device.f[0], len(device.f)) == (number * 1e9, 10 + number)
                assert_is(device)
    assert simulator.settings() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "2 GHz", "stop": "1 GHz"}, "would start at 2 GHz"),
        ({"start": "100 GHz"}, "would start at 100 GHz"),
        ({"start": "2.4"}, "no unit"),
        ({"start": "-1 GHz"}, "above 0"),
        ({"points": 1}, "points"),
        ({"points": 10.5}, "points"),
        ({"points": "11"}, "points"),
        ({"averages": 0}, "averages"),
        ({"power_dbm": float("nan")}, "power"),
        ({"power_dbm": 60}, "power"),
        ({"noise": True}, "PNA-X"),
    ],
)
def test_bad_requests_change_nothing(options, cause, simulate):
    simulator = simulate("ena")
    before = simulator.settings()
    with open_instrument(simulator) as vna, pytest.raises(InputError, match=cause):
        vna.measure(**options)
    assert simulator.settings() == before


def test_each_instrument_refuses_what_it_cannot_measure(simulate):
    with open_instrument(simulate("nfa")) as nfa, pytest.raises(InputError, match="no S-parameters"):
        nfa.measure()
    with open_instrument(simulate("zna")) as vna, pytest.raises(InputError, match="no noise figure"):
        vna.measure_noise_figure()
    with pytest.raises(InputError, match="closed"):
        vna.measure()


def test_an_unknown_instrument_needs_a_named_driver():
    with Script({}, {"*IDN?": "Siglent Technologies,SNA5014A,1,1"}) as script:
        with pytest.raises(InputError, match=r"SNA5014A.*pna, ena"):
            open_instrument(script)
        with open_instrument(script, driver="CMT") as vna:
            assert (vna.driver, vna.simulated) == ("cmt", False)
        with pytest.raises(InputError, match="no driver"):
            open_instrument(script, driver="siglent")
    assert set(script.commands) == {"*IDN?"}


def test_a_stopped_instrument_is_an_instrument_error(simulate):
    simulator = simulate("pna")
    simulator.close()
    with pytest.raises(InstrumentError, match=r"connection to TCPIP.* failed"):
        open_instrument(simulator)
