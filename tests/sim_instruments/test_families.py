"""Where each family differs from the PNA."""

import re
import struct
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labamp.device.interpolate import noise_at
from labamp.device.touchstone import read_touchstone
from labamp.errors import InputError
from labamp.sim_instruments import model_fet, start_simulator, virtual_board
from labamp.sim_instruments.bench import Bench
from labamp.sim_instruments.simulator import MODELS
from labamp.twoport.noise import noise_figure_db
from tests.sim_instruments.wire import Wire, fet, is_fet, wired

F = np.linspace(1e9, 3e9, 11)
SWEEP = "SENS:FREQ:STAR 1e9;STOP 3e9;:SENS:SWE:POIN 11"


def test_the_ena_clamps_silently_and_a_bare_real_has_64_bits():
    with wired("ena") as ena:
        assert ena.numbers("SOUR:POW -80;POW?") == -55
        assert ena.ask("SYST:ERR?") == '+0,"No error"'
        ena.write(f"SOUR:POW -25;:{SWEEP};:FORM:DATA REAL;:CALC:PAR:COUN 2;:CALC:PAR2:SEL;:CALC:DATA:SDAT?")
        assert ena.stream.read(8) == b"#6000176"
        assert is_fet(np.frombuffer(ena.stream.read(176), ">c16"), "S21", F)


def test_an_ena_channel_on_hold_ignores_the_trigger():
    with wired("ena") as ena:
        ena.write(f"TRIG:SOUR BUS;:INIT:CONT OFF;:{SWEEP};:TRIG:SING")
        assert ena.ask("SYST:ERR?").startswith("-211")
        assert not is_fet(ena.pairs("CALC:DATA:SDAT?"), "S11", F)
        assert is_fet(ena.pairs("INIT;:TRIG:SING;:CALC:DATA:SDAT?"), "S11", F)


def test_copper_mountain_sends_text_on_a_socket_and_drives_only_the_ports_it_needs():
    with wired("cmt") as cmt:
        assert cmt.ask("SYST:ERR?") == "0, No error"
        assert is_fet(cmt.pairs(f"{SWEEP};:FORM:DATA REAL;:SENS:DATA:CORR? S12"), "S12", F)
        assert not cmt.pairs("SENS:CORR:STAT OFF;:SENS:DATA:CORR? S12").any()


def test_rohde_and_schwarz_is_little_endian_with_s12_before_s21():
    with wired("zna") as zna:
        assert zna.ask("CALC:DATA:CALL:CAT?;:SENS:CORR:SST?") == "'S11,S12,S21,S22';'CAL'"
        traces = zna.block(f"{SWEEP};:FORM REAL,64;:CALC:DATA:CALL? SDAT", "<f8").view(complex).reshape(4, -1)
        assert all(map(is_fet, traces, ("S11", "S12", "S21", "S22"), [F] * 4))
        assert zna.ask("*RST;:SENS:CORR:SST?;:SOUR:POW?") == "'';-10"


@pytest.mark.parametrize(
    ("form", "order", "size"), [("FORM2", ">", 8), ("FORM3", ">", 16), ("FORM5", "<", 8)]
)
def test_hp_blocks_have_no_line_end(form, order, size):
    with wired("hp8753") as hp:
        assert hp.ask("STAR 1 GHZ;STOP3E9;POIN 10;S21;OPC?;SING;") == "1"
        hp.write(f"{form};OUTPDATA;POIN?")
        assert struct.unpack(f"{order}2sH", hp.stream.read(4)) == (b"#A", 11 * size)
        assert is_fet(np.frombuffer(hp.stream.read(11 * size), f"{order}c{size}"), "S21", F)
        assert hp.stream.readline() == b"   1.100000000000000E+01\n"


def test_without_correction_the_hp_needs_a_sweep_for_each_parameter():
    with wired("hp8753") as hp:
        assert not hp.numbers("POIN3;CORR0;S11;SING;S21;FORM4;OUTPDATA").any()
        hp.stream.read(100)
        assert hp.ask("SENS:FREQ?;OUTPERRO") == '33,"SYNTAX ERROR"'


def librevna_trace(wire, name):
    return np.array(re.findall(r"\[(.*?),(.*?),(.*?)\]", wire.ask(f"VNA:TRAC:DATA? {name}")), float)


def test_a_librevna_sweep_must_be_polled(monkeypatch):
    monkeypatch.setattr("labamp.sim_instruments.librevna._SWEEP_SECONDS", 1e6)
    with wired("librevna") as vna:
        vna.write(
            "VNA:ACQ:SINGLE TRUE;POINTS 11;:VNA:FREQ:START 1000000000;STOP 3e9;:VNA:TRAC:RENAME S21 gain"
        )
        assert len(librevna_trace(vna, "gain")) == 501
        assert [vna.ask("VNA:ACQ:FIN?") for _ in range(2)] == ["FALSE", "TRUE"]
        f, real, imaginary = librevna_trace(vna, "gain").T
        assert is_fet(real + 1j * imaginary, "S21", f)
        np.testing.assert_allclose(f, F)


def test_librevna_quirks():
    with wired("librevna") as vna:
        assert vna.ask("VNA:CAL:ACTIVE?") == "SOLT_12" != vna.ask("VNA:CAL:ACT?")
        assert vna.ask("VNA:STIM:LVL -60;LVL?") == "-40"
        vna.write("SYST:ERR?")
        assert [vna.ask("*ESR?") for _ in range(2)] == ["32", "0"]
        with closing(Wire(vna.simulator)) as second:
            assert second.ask("DEV:CONN?") == "SIMULATED"
        assert vna.stream.read() == b""


def test_the_librevna_keeps_correcting_beyond_its_calibration():
    with wired("librevna") as vna:
        vna.simulator.calibrate("1 GHz", "2 GHz")
        assert vna.ask("VNA:ACQ:POINTS 11;:VNA:FREQ:STOP 3e9;:VNA:CAL:ACTIVE?") == "SOLT_12"
        s21 = librevna_trace(vna, "S21")[:, 1:] @ [1, 1j]
        assert is_fet(s21[:6], "S21", F[:6])
        assert not is_fet(s21[6:7], "S21", F[6:7])


def test_the_nanovna_measures_forward_until_the_device_is_turned_round():
    with wired("nanovna") as nano:
        rows = np.array(nano.shell("scan 1000000000 3000000000 11 7").split(), float).reshape(11, 5)
        assert (rows[:, 0] == F).all()
        assert is_fet(rows[:, 1:3] @ [1, 1j], "S11", F)
        assert is_fet(rows[:, 3:] @ [1, 1j], "S21", F)
        nano.simulator.reverse_dut()
        binary = nano.shell("scan 1000000000 3000000000 11 135")
        rows = np.frombuffer(binary[4:], "<u4,<c8,<c8")
        assert struct.unpack("<2H", binary[:4]) == (135, 11)
        assert is_fet(rows["f1"], "S22", rows["f0"])
        assert is_fet(rows["f2"], "S12", F)


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("*IDN?", "*IDN??"),
        ("scan 1000000000 2000000000 402 7", "sweep points exceeds range 401"),
        ("scan 2000000000 1000000000", "frequency range is invalid"),
        ("scan 1e9 2e9", "frequency range is invalid"),
        ("scan 1000000000 30000000000", "frequency range is invalid"),
        ("scan 1 2 3 4 5", "too many arguments, max 4"),
        ("bandwidth 39", "bandwidth 39 (100Hz)"),
        ("cal", "load isoln Es Er Et cal'ed"),
    ],
)
def test_the_nanovna_shell(command, answer):
    with wired("nanovna") as nano:
        assert nano.shell(command).decode().strip() == answer


def test_the_tuner_of_the_noise_figure_analyzer():
    with wired("nfa") as nfa:
        nfa.write(f"{SWEEP};:AVER ON;AVER:COUN 100;:INIT:CONT 0;:INIT")
        nfa.simulator.set_source(0.3 + 0.4j, 0.5)
        exact = noise_at(model_fet(), F)
        assert nfa.ask("FETC:ARR:DATA:CORR:NFIG? DB").endswith("\0")
        np.testing.assert_allclose(nfa.numbers("FETC:CORR:NFIG?"), noise_figure_db(exact), atol=0.01)
        tuned = nfa.numbers("INIT;:FETC:CORR:NFIG?")
        np.testing.assert_allclose(tuned, noise_figure_db(exact, 0.3 + 0.4j) + 0.5, atol=0.01)
        gain = abs(fet("S21", F)) ** 2 * 0.75 / abs(1 - fet("S11", F) * (0.3 + 0.4j)) ** 2 / 10**0.05
        np.testing.assert_allclose(nfa.numbers("FETC:CORR:GAIN? LIN"), gain, rtol=0.005)
        assert (nfa.numbers("FETC:UNC:NFIG?") > tuned).all()


def test_only_the_noise_figure_analyzer_has_a_tuner():
    with start_simulator("pna", model_fet()) as simulator, pytest.raises(InputError, match="nfa"):
        simulator.set_source(0.5)


def test_every_vendor_file_is_swept_whole_and_uncompressed(shared):
    for file in sorted((shared / "touchstone").glob("*.[sS]2[pP]")):
        try:
            device = read_touchstone(file)
        except InputError:
            continue
        with wired("zna", device) as zna:
            f = zna.numbers("CALC:DATA:STIM?")
            s21 = zna.pairs("CALC:DATA? SDAT")
        np.testing.assert_allclose(f[[0, -1]], [max(device.f[0], 1e3), device.f[-1]], err_msg=file.name)
        np.testing.assert_allclose(
            s21, virtual_board(device).s(f)[:, 1, 0], rtol=2e-3, atol=1e-3, err_msg=file.name
        )


ARGUMENTS = st.lists(
    st.sampled_from(
        ["1", "2", "0", "-1", "3e9", "MAX", "ON", "S21", "SDAT", "'1,2'", "'", '""', "é", "REAL", "LIST"]
    ),
    max_size=3,
)


@pytest.mark.parametrize("model", MODELS)
@given(data=st.data())
def test_no_command_breaks_an_instrument(model, data):
    instrument = MODELS[model](Bench(virtual_board(model_fet()), np.random.default_rng(0)))
    instrument.switch_on()
    if model == "hp8753":
        headers = [
            "STAR",
            "STOP",
            "SPAN",
            "CENT",
            "POIN",
            "NUMG",
            "CORR",
            "AVERO",
            "OUTPDATA",
            "OUTPFORM",
            "OUTPACTI",
            "DELA",
            "PRES",
            "LOGFREQ",
            "FORM2",
        ]
    else:
        manuals = getattr(instrument, "_handlers", None) or instrument._commands
        headers = [re.sub(r"\|\w+|[][#]", "", manual) for manual in manuals]
    separator = " " if model in ("nanovna", "librevna") else ","
    for header, arguments in data.draw(st.lists(st.tuples(st.sampled_from(headers), ARGUMENTS), max_size=12)):
        replies = list(instrument.respond(f"{header} {separator.join(arguments)}"))
        assert all(isinstance(reply.body, bytes) for reply in replies)
