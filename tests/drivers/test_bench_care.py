"""The instrument is left as it was found, and the device is never driven harder than asked."""

import _thread
import re
import time

import pytest

from labamp.errors import InputError, InstrumentError
from tests.drivers.support import (
    FULL_ANALYZERS,
    MODELS,
    SHORT,
    Relay,
    open_instrument,
    operate,
    take,
    tampered,
)

POWER = dict.fromkeys(FULL_ANALYZERS, "SOUR1:POW") | {"hp8753": "POWE", "librevna": "VNA:STIM:LVL"}
SWEEPS = re.compile(r"MODE (SING|GRO)|TRIG:SING|INIT1?:IMM|SING;|NUMG|SINGLE TRUE|^scan")
DATA = re.compile(r"DATA\? |SDAT\?|DATA:CORR|OUTPDATA|^scan")
DESTRUCTIVE = re.compile(r"\*RST|PRES|FPR|CORR:COLL|CSET|^reset|^cal \w", re.I)


def powers_set(simulator, model):
    return [float(c.split()[1].rstrip(";")) for c in simulator.commands if c.startswith(POWER[model] + " ")]


@pytest.mark.parametrize("model", MODELS)
def test_everything_is_restored(model, simulate):
    simulator = simulate(model)
    before = simulator.settings()
    options = {"power_dbm": -20, "if_bandwidth": "300 Hz", "check_compression": True, "noise": model == "pna"}
    with open_instrument(simulator) as instrument:
        take(instrument, "1 GHz", "1.4 GHz", 11, averages=3, **({} if model == "nfa" else options))
        assert instrument.notices == ()
    assert simulator.settings() == before
    assert not [command for command in simulator.commands if DESTRUCTIVE.search(command)]


@pytest.mark.parametrize("moment", [SWEEPS, DATA], ids=["sweeping", "reading"])
@pytest.mark.parametrize("model", MODELS)
def test_everything_is_restored_after_ctrl_c(model, moment, simulate):
    simulator = simulate(model)
    before, pressed = simulator.settings(), []

    def press_once(line):
        if moment.search(line) and not pressed:
            pressed.append(line)
            _thread.interrupt_main()
        return line

    with Relay(simulator, press_once) as relay, open_instrument(relay) as instrument:
        with pytest.raises(KeyboardInterrupt):
            take(instrument, "1 GHz", "1.4 GHz", 11, averages=2)
        assert simulator.settings() == before
        assert len(take(instrument, "1 GHz", "1.4 GHz", 26).f) == 26


def test_ctrl_c_while_restoring_waits_for_the_end(simulate):
    simulator = simulate("pna")
    before = simulator.settings()

    def press(line):
        if line == "FORM:BORD NORM" and relay.commands.count(line) == 1:
            _thread.interrupt_main()
        return line

    with Relay(simulator, press) as relay, open_instrument(relay) as vna, pytest.raises(KeyboardInterrupt):
        vna.measure("1 GHz", "2 GHz", 11)
    assert simulator.settings() == before


def test_settings_that_cannot_be_restored_are_named_and_restored_next_time(simulate, fet):
    simulator = simulate("zna")
    before = simulator.settings()

    def fall_silent(line):
        if DATA.search(line):
            relay.tamper = lambda line: None
            return None
        return line

    with Relay(simulator, fall_silent) as relay, open_instrument(relay, timeout=SHORT) as vna:
        with pytest.raises(
            InstrumentError, match=r"could not be put back.*number of points 201.*power -25 dBm"
        ):
            vna.measure("1 GHz", "2 GHz", 11)
        relay.tamper = lambda line: line
        assert vna.measure(points=21).f[-1] == fet.f[-1]
    assert simulator.settings() == before


@pytest.mark.parametrize("model", FULL_ANALYZERS)
def test_a_high_power_goes_down_first_and_comes_back_last_with_a_notice(model, simulate):
    simulator = simulate(model)
    operate(simulator, f"{POWER[model]} 0")
    done = len(simulator.commands)
    with open_instrument(simulator) as vna:
        assert vna.measure("1 GHz", "2 GHz", 11).metadata["power"] == "-30 dBm"
    writes = [c.rstrip(";") for c in list(simulator.commands)[done:] if "?" not in c and "OUTP" not in c]
    assert (writes[0], writes[-1]) == (f"{POWER[model]} -30", f"{POWER[model]} 0")
    assert "back at its own source power of 0 dBm" in vna.notices[0]


@pytest.mark.parametrize("model", FULL_ANALYZERS)
def test_a_low_power_is_not_raised(model, simulate):
    simulator = simulate(model)
    operate(simulator, f"{POWER[model]} -38")
    with open_instrument(simulator) as vna:
        assert vna.measure(points=11).metadata["power"] == "-38 dBm"
    assert powers_set(simulator, model) == [-38]


def test_a_power_asked_for_is_raised_last_and_lowered_first(simulate):
    simulator = simulate("zna")
    with open_instrument(simulator) as vna:
        vna.measure("1 GHz", "2 GHz", 11, power_dbm=-10)
    writes = [
        c for c in simulator.commands if re.match(r"(SOUR1:POW|SENS1:(FREQ|SWE:POIN)\S*|INIT1:CONT) ", c)
    ]
    middle = len(writes) // 2
    assert writes[middle - 1 : middle + 1] == ["SOUR1:POW -10", "SOUR1:POW -25"]


def test_an_uncoupled_port_2_is_lowered_too(simulate):
    port_2 = ["5"]

    def second_source(line):
        if line.startswith("SOUR1:POW2 "):
            return port_2.append(line.split()[1])
        return {"SOUR1:POW2?": f"{port_2[-1]}\n".encode(), "SOUR1:POW:COUP?": b"0\n"}.get(line, line)

    with Relay(simulate("pna"), second_source) as relay, open_instrument(relay) as vna:
        vna.measure(points=11)
    assert port_2 == ["5", "-30", "5"]
    assert "5 dBm" in vna.notices[0]


def test_an_analyzer_that_refuses_the_safe_power_goes_as_low_as_it_can(simulate):
    def refuse(line):
        return "OUT:OF:RANGE" if line.startswith("SOUR1:POW ") and float(line.split()[1]) < -20 else line

    simulator = simulate("zna")
    operate(simulator, "SOUR1:POW 0")
    with Relay(simulator, refuse) as relay, open_instrument(relay) as vna:
        device = vna.measure(points=11, check_compression=True)
        done = len(simulator.commands)
        with pytest.raises(InputError, match="refuses -40 dBm"):
            vna.measure(power_dbm=-40)
    assert device.metadata["power"] == "-20 dBm"
    assert "would not go below -20 dBm" in device.warnings[0]
    assert "Compression was not checked" in device.warnings[1]
    assert not any(SWEEPS.search(command) for command in list(simulator.commands)[done:])


@pytest.mark.parametrize("model", ["pna", "ena", "zna", "cmt"])
def test_an_output_that_is_off_stays_off(model, simulate):
    simulator = simulate(model)
    operate(simulator, "OUTP OFF")
    before = simulator.settings()
    with open_instrument(simulator) as vna, pytest.raises(InputError, match="RF output is off"):
        vna.measure()
    assert simulator.settings() == before


def test_a_power_sweep_is_not_triggered(simulate):
    with Relay(simulate("pna"), lambda line: b"POW\n" if line == "SENS1:SWE:TYPE?" else line) as relay:
        with open_instrument(relay) as vna, pytest.raises(InputError, match="not a plain frequency sweep"):
            vna.measure()
        assert not any(SWEEPS.search(command) for command in relay.commands)


@pytest.mark.parametrize("model", FULL_ANALYZERS)
def test_leaving_the_calibrated_sweep_warns_and_the_calibration_survives(model, simulate):
    simulator = simulate(model)
    simulator.calibrate(1e9, 2e9)
    before = simulator.settings()
    with open_instrument(simulator) as vna:
        outside = vna.measure("1 GHz", "3 GHz", 11)
        assert vna.calibration.corrected
    words = "extrapolates" if model == "librevna" else "correction is off"
    assert any(words in warning for warning in outside.warnings)
    assert simulator.settings() == before


def test_the_wait_for_a_sweep_follows_its_length(simulate):
    def slow(line):
        time.sleep(1.5 * SHORT if line == "*OPC?" else 0)
        return f"{SHORT}\n".encode() if line == "SENS1:SWE:TIME?" else line

    with Relay(simulate("ena"), slow) as relay, open_instrument(relay, timeout=SHORT) as vna:
        assert len(vna.measure(points=11).f) == 11


@pytest.mark.parametrize(
    ("model", "unknown"),
    [
        ("pna", "SYST:CHAN:CAT"),
        ("pna", "SENS1:CORR?"),
        ("ena", "TRIG:AVER"),
        ("cmt", "SERV:CHAN:ACT"),
        ("zna", "SENS1:CORR:SST"),
        ("hp8753", "HOLD?"),
        ("librevna", "VNA:SWEEPTYPE"),
    ],
)
def test_firmware_without_a_doubtful_command_still_measures(model, unknown, simulate, assert_is):
    simulator = simulate(model)
    before = simulator.settings()
    with (
        Relay(simulator, lambda line: "UNKNOWN?" if line.startswith(unknown) else line) as relay,
        open_instrument(relay, timeout=SHORT) as vna,
    ):
        for _ in range(2):
            assert_is(vna.measure("1 GHz", "2 GHz", 11, averages=2))
    assert sum(command.startswith(unknown) for command in relay.commands) == 1
    assert simulator.settings() == before


def test_a_setting_that_does_not_take_stops_the_measurement(simulate):
    with (
        tampered(simulate("pna"), {"FORM:BORD SWAP": None}) as vna,
        pytest.raises(InstrumentError, match="byte order stays at NORM"),
    ):
        vna.measure()


@pytest.mark.parametrize(
    ("model", "query", "reply", "words"),
    [
        ("pna", "CALC1:CORR:TYPE?", b'"Response(S21)"\n', "not full two-port"),
        ("pna", "CALC1:CORR:IND?", b"INV\n", "correction is off"),
        ("ena", "SENS1:CORR:TYPE1?", b"ERES,1,2,0,0\n", "not full two-port"),
        ("zna", "SENS1:CORR:SST?", b"''\n", "correction is off"),
        ("hp8753", "CALI", b"0\n", "not full two-port"),
        ("librevna", "VNA:CAL:ACTIVE?", b"OSL_1\n", "not full two-port"),
        ("librevna", "DEV:STA:ADCOVER?", b"TRUE\n", "overloaded"),
    ],
)
def test_correction_that_is_on_and_not_enough(model, query, reply, words, simulate):
    with tampered(simulate(model), {query: reply}) as vna:
        assert words in vna.measure(points=11).warnings[0]


def test_a_nanovna_may_extrapolate_its_correction(simulate):
    simulator = simulate("nanovna")
    simulator.calibrate(0.2e9, 1e9)
    with tampered(simulator, {"cal": b"cal\r\ncal'ed \r\nch> "}) as vna:
        inside, outside = (vna.measure(stop=stop, points=11).warnings for stop in ("0.9 GHz", "1.2 GHz"))
    assert ["extrapolates" in warning for warning in set(outside) - set(inside)] == [True]


def test_an_unknown_query_that_leaves_no_error_is_given_up(simulate):
    with (
        Relay(simulate("cmt"), lambda line: None if line == "SENS1:CORR:STAT?" else line) as relay,
        open_instrument(relay, timeout=SHORT) as vna,
    ):
        assert "does not say whether" in vna.measure(points=11).warnings[0]


def test_an_old_8753_without_the_standard_identity_query(simulate, assert_is):
    with (
        Relay(simulate("hp8753"), lambda line: "UNKNOWN?" if line == "*IDN?" else line) as relay,
        open_instrument(relay, timeout=SHORT) as vna,
    ):
        assert_is(vna.measure(points=11))
