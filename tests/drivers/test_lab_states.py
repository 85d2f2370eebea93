"""Analyzers as a lab leaves them, and firmware that knows only the core commands."""

import _thread
import threading
import time

import numpy as np
import pytest

from labamp.device.data import Device, known_noise
from labamp.device.interpolate import noise_at
from labamp.errors import InputError, InstrumentError
from tests.drivers.plain import FAMILIES, PlainAnalyzer, device
from tests.drivers.support import SHORT, Relay, open_instrument, operate, tampered


def assert_is_the_plain_device(measured):
    for name, trace in device(measured.f).items():
        np.testing.assert_allclose(measured.s[:, int(name[1]) - 1, int(name[2]) - 1], trace, rtol=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_firmware_with_only_the_core_commands(family):
    """A query that ran to the time-out would have cost a new connection."""
    with PlainAnalyzer(family) as analyzer, open_instrument(analyzer) as vna:
        before = dict(analyzer.settings)
        measured = vna.measure("2 GHz", "3 GHz", 3)
        assert len(analyzer.connections) == 1
    assert list(measured.f) == [2e9, 2.5e9, 3e9]
    assert_is_the_plain_device(measured)
    assert (measured.warnings, measured.metadata["correction"][:2]) == ((), "on")
    assert (analyzer.settings, analyzer.traces) == (before, {})


def test_a_slow_answer_to_a_doubtful_query_is_not_lost(simulate):
    def slow(line):
        time.sleep(0.6 if line == "OUTP?" else 0)
        return line

    simulator = simulate("pna")
    operate(simulator, "OUTP OFF")
    with (
        Relay(simulator, slow) as relay,
        open_instrument(relay) as vna,
        pytest.raises(InputError, match="RF output is off"),
    ):
        vna.measure()


def test_an_answer_that_the_next_query_interrupted_is_asked_for_again(simulate):
    def interrupt_once(line):
        if line == "OUTP?" and relay.commands.count(line) == 1:
            return None
        return (
            b'-410,"Query INTERRUPTED"\n' if relay.commands[-3:] == ["OUTP?", "*IDN?", "SYST:ERR?"] else line
        )

    simulator = simulate("pna")
    operate(simulator, "OUTP OFF")
    with (
        Relay(simulator, interrupt_once) as relay,
        open_instrument(relay) as vna,
        pytest.raises(InputError, match="RF output is off"),
    ):
        vna.measure()


@pytest.mark.parametrize("family", ["pna", "ena", "zna", "cmt"])
def test_a_segmented_sweep_whose_segments_touch(family):
    segments = [1e9, 1.5e9, 2e9, 2e9, 2.1e9, 2.2e9, 5e9]
    with (
        PlainAnalyzer(family, {"SENS1:SWE:TYPE": "SEGM"}, segments=segments) as analyzer,
        open_instrument(analyzer) as vna,
    ):
        measured = vna.measure()
    assert list(measured.f) == sorted(set(segments))
    assert_is_the_plain_device(measured)
    assert "power of its own for each segment" in measured.warnings[0]


def test_a_sweep_with_no_span_is_the_users_to_change(simulate):
    simulator = simulate("ena")
    operate(simulator, "SENS1:FREQ:SPAN 0")
    with open_instrument(simulator) as vna, pytest.raises(InputError, match="Give a start and a stop"):
        vna.measure()


@pytest.mark.parametrize(
    ("model", "state"),
    [
        ("zna", "TRIG1:SOUR EXT"),
        ("zna", "INIT1:CONT OFF"),
        ("pna", "TRIG:SOUR EXT"),
        ("pna", "SENS1:SWE:MODE HOLD"),
        ("ena", "TRIG:POIN ON"),
        ("ena", "TRIG:SOUR EXT"),
        ("cmt", "INIT1:CONT OFF"),
        ("hp8753", "HOLD"),
        ("librevna", "VNA:ACQ:STOP"),
    ],
)
def test_a_stopped_analyzer_does_not_give_the_last_device(model, state, simulate, fet, assert_is):
    simulator = simulate(model, Device(fet.f, fet.s / 2))
    operate(simulator, state)
    simulator.connect_dut(fet)
    before = simulator.settings()
    with open_instrument(simulator) as vna:
        assert_is(vna.measure())
    assert simulator.settings() == before


SECOND_CHANNEL = {
    "pna": ["CALC3:PAR:EXT 'mine',S21", "CALC3:PAR:SEL 'mine'"],
    "ena": ["DISP:WIND3:ACT"],
    "cmt": ["DISP:WIND3:ACT"],
    "zna": ["CALC3:PAR:SDEF 'mine','S21'", "INST:NSEL 3"],
}


@pytest.mark.parametrize("is_calibrated", [True, False])
@pytest.mark.parametrize("model", SECOND_CHANNEL)
def test_the_active_channel_is_measured_if_it_is_calibrated(model, is_calibrated, simulate, fet, assert_is):
    simulator = simulate(model)
    operate(simulator, *SECOND_CHANNEL[model])
    if is_calibrated:
        simulator.calibrate(fet.f[0], fet.f[-1])
    operate(simulator, "SENS3:SWE:POIN 7", "SENS3:BWID 100")
    before = simulator.settings()
    with open_instrument(simulator) as vna:
        measured = vna.measure()
    assert (measured.metadata["channel"], len(measured.f)) == (("3", 7) if is_calibrated else ("1", 201))
    assert_is(measured)
    assert simulator.settings() == before


@pytest.mark.parametrize("model", ["pna", "nfa"])
def test_a_file_with_one_row_of_noise_data(model, simulate, fet):
    one_row = known_noise(fet.f[20:21], noise_at(fet, fet.f[20:21]))
    with open_instrument(simulate(model, Device(fet.f, fet.s, noise=one_row))) as instrument:
        assert list(instrument.measure_noise_figure().f) == [fet.f[20]]


def test_ctrl_c_in_a_sweep_that_outlasts_the_time_out():
    """An analyzer takes no command until its sweep ends."""
    with (
        PlainAnalyzer("ena", {"SENS1:BAND": "2"}, seconds=3.5 * SHORT) as analyzer,
        open_instrument(analyzer, timeout=SHORT) as vna,
    ):
        before = dict(analyzer.settings)
        threading.Thread(target=lambda: analyzer.is_sweeping.wait(30) and _thread.interrupt_main()).start()
        with pytest.raises(KeyboardInterrupt):
            vna.measure(points=3)
    assert (analyzer.settings, vna.notices) == (before, ())


def test_giving_up_the_restoring_names_what_is_left(simulate):
    def keep_pressing(line):
        if "TRIG:SING" in relay.commands and line in ("*OPC?", "*IDN?"):
            return _thread.interrupt_main()
        return line

    with (
        Relay(simulate("ena"), keep_pressing) as relay,
        open_instrument(relay) as vna,
        pytest.raises(KeyboardInterrupt),
    ):
        vna.measure()
    assert "trigger source INT" in vna.notices[0]


def test_a_sweep_that_was_given_up_is_stopped_before_the_power_goes_back_up(simulate):
    simulator = simulate("pna")
    operate(simulator, "SENS1:SWE:MODE HOLD", "SOUR1:POW 0")
    done = len(simulator.commands)

    def never_done(line):
        is_sweeping = "SENS1:SWE:MODE SING" in relay.commands and "SENS1:SWE:MODE HOLD" not in relay.commands
        return {"*OPC?": None, "SENS1:SWE:MODE?": b"SING\n"}.get(line, line) if is_sweeping else line

    with (
        Relay(simulator, never_done) as relay,
        open_instrument(relay, timeout=SHORT) as vna,
        pytest.raises(InstrumentError, match=r"did not finish.*trigger"),
    ):
        vna.measure(points=3)
    commands = simulator.commands[done:]
    assert commands.index("SENS1:SWE:MODE HOLD") < commands.index("SOUR1:POW 0")


def test_point_averaging_needs_one_sweep_and_not_a_group(simulate):
    simulator = simulate("pna")
    operate(simulator, "SENS1:AVER:MODE POIN")
    with open_instrument(simulator) as vna:
        assert vna.measure(points=3, averages=50).metadata["averages"] == "50"
    assert "SENS1:SWE:MODE SING" in simulator.commands


def test_a_switched_source_attenuator_is_reported(simulate):
    with open_instrument(simulate("pna")) as vna:
        assert vna.measure(points=3).warnings == ()
        assert "attenuator from 0 dB to 10 dB" in vna.measure(points=3, power_dbm=-35).warnings[0]


def test_uncoupled_ports_of_an_ena_are_each_lowered():
    ports = {"SOUR1:POW:PORT:COUP": "0", "SOUR1:POW:PORT1": "3", "SOUR1:POW:PORT2": "5"}
    with PlainAnalyzer("ena", ports) as analyzer, open_instrument(analyzer) as vna:
        vna.measure()
    before_sweep = analyzer.commands[: analyzer.commands.index("TRIG:SING")]
    assert {"SOUR1:POW:PORT1 -30", "SOUR1:POW:PORT2 -30"} <= set(before_sweep)
    assert ports.items() <= analyzer.settings.items()


def test_a_trace_whose_name_is_not_ascii_is_selected_again(simulate):
    simulator = simulate("zna")
    operate(simulator, "CALC1:PAR:SDEF 'Verstärkung','S21'")
    before = simulator.settings()
    with open_instrument(simulator) as vna:
        assert vna.measure(points=3).warnings == ()
    assert simulator.settings() == before


def test_an_8753_that_showed_no_s_parameter_says_what_it_is_left_at(simulate):
    def shows_a_ratio(line):
        return b"0\n" if line in ("S11?;", "S21?;") and "S11;" not in relay.commands else line

    with Relay(simulate("hp8753"), shows_a_ratio) as relay, open_instrument(relay) as vna:
        assert "left showing S22" in vna.measure(points=3).warnings[0]


def test_a_narrow_sweep_on_a_librevna_that_rounds_its_frequencies():
    with PlainAnalyzer("librevna") as analyzer, open_instrument(analyzer) as vna:
        measured = vna.measure("2400 MHz", "2400.1 MHz", 101)
    np.testing.assert_allclose(np.diff(measured.f), 1e3)


def test_a_librevna_gui_that_is_too_old(simulate):
    with (
        tampered(simulate("librevna"), {"*ESR?": b"ERROR\n"}) as vna,
        pytest.raises(InstrumentError, match="Update"),
    ):
        vna.measure()
