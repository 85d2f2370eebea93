"""Each driver against replies written out from its maker's protocol, with no simulator in between."""

import struct

import numpy as np
import pytest

from labamp.drivers.connection import family_of
from tests.drivers.support import Script, block, open_instrument

F = [1e9, 1.5e9, 2e9]
# 10.0000000000000178 has an LF among its bytes.
S21 = np.array([struct.unpack("<d", b"\n\0\0\0\0\0\x24\x40")[0] + 1j, 8 + 2j, 6 + 3j])
TRACES = {"S11": S21 * 0 + 0.5 - 0.25j, "S21": S21, "S12": S21 * 0 + 0.03125j, "S22": S21 * 0 - 0.375}
SWEEP = {
    "SENS1:FREQ:STAR": "+3.00000000000E+009", "SENS1:FREQ:STOP": "+8.00000000000E+009",
    "SENS1:SWE:POIN": "+201", "SENS1:SWE:TYPE": "LIN", "SENS1:SWE:TIME": "0.01", "SOUR1:POW": "+0.0E+000",
    "SENS1:BWID": "1E3", "SENS1:BAND": "1E3", "SENS1:AVER:STAT": "0", "SENS1:AVER:COUN": "+1",
    "SENS1:CORR:STAT": "1", "OUTP:STAT": "1", "OUTP1": "1", "FORM": "ASC,+0", "FORM:BORD": "NORM",
    "SENS1:CORR": "1", "SENS1:AVER": "0", "OUTP": "1", "SOUR1:POW:ATT": "0",
}  # fmt: skip
SET_SWEEP = ["SENS1:FREQ:STAR 1000000000", "SENS1:FREQ:STOP 2000000000", "SENS1:SWE:POIN 3"]
RESTORE_SWEEP = ["SENS1:SWE:POIN 201", "SENS1:FREQ:STOP 8000000000", "SENS1:FREQ:STAR 3000000000"]
ENA = SWEEP | {
    "SOUR1:POW:PORT:COUP": "1", "TRIG:SOUR": "INT", "TRIG:SCOP": "ALL", "INIT1:CONT": "0", "SERV:CHAN:ACT": "1",
    "SERV:CHAN1:TRAC:ACT": "1", "CALC1:PAR:COUN": "1", "SENS1:CORR:TYPE1": "SOLT2,1,2,0,0", "FORM:DATA": "ASC",
    "CALC1:PAR1:DEF": "S21", "CALC1:PAR2:DEF": "S21", "CALC1:PAR3:DEF": "S12", "CALC1:PAR4:DEF": "S22",
}  # fmt: skip


def text(values):
    return ",".join(f"{value:+.17E}" for value in np.asarray(values).view(float))


def catalogue(quote):
    def reply(script):
        names = ["Trc1"]
        for command in script.commands:
            if ":EXT '" in command or ":SDEF '" in command:
                names.append(command.split("'")[1])
            elif ":DEL '" in command:
                names.remove(command.split("'")[1])
        return quote + ",".join(f"{name},S11" for name in names) + quote

    return reply


def selected(script):
    return block(TRACES[script.settings["CALC1:PAR:SEL"][-4:-1]])


def measure(settings, replies):
    with Script(settings, {"*OPC?": "+1"} | replies) as script, open_instrument(script) as instrument:
        device = instrument.measure("1 GHz", "2 GHz", 3)
    assert list(device.f) == F
    np.testing.assert_allclose(device.s[1], [[0.5 - 0.25j, 0.03125j], [8 + 2j, -0.375]], rtol=1e-12)
    assert device.s[0, 1, 0] == pytest.approx(10 + 1j)
    assert device.warnings == ()
    return script.writes


def test_pna():
    writes = measure(
        SWEEP
        | {"SENS1:SWE:MODE": "CONT", "TRIG:SOUR": "EXT", "CALC1:PAR:SEL": '"Trc1"', "SOUR1:POW:COUP": "1"},
        {
            "*IDN?": "Agilent Technologies,N5245A,MY52451750,A.10.49.08",
            "SYST:ERR?": '+0,"No error"',
            "SYST:ACT:CHAN?": "+1",
            "SYST:CHAN:CAT?": '"1"',
            "SENS1:CLAS:NAME?": '"Standard"',
            "CALC1:PAR:CAT:EXT?": catalogue('"'),
            "CALC1:CORR:IND?": "MAST",
            "CALC1:CORR:TYPE?": '"Full 2 Port(1,2)"',
            "CALC1:X?": block(F),
            "CALC1:DATA? SDATA": selected,
        },
    )
    assert [write for write in writes if ":PAR:SEL 'LABAMP" not in write] == [
        "SOUR1:POW -30", "SENS1:SWE:MODE HOLD", "TRIG:SOUR IMM", "FORM REAL,64", "FORM:BORD SWAP",
        *(f"CALC1:PAR:EXT 'LABAMP1_{name}',{name}" for name in TRACES),
        *SET_SWEEP, "SENS1:SWE:MODE SING", "SENS1:SWE:MODE HOLD", *RESTORE_SWEEP,
        *(f"CALC1:PAR:DEL 'LABAMP1_{name}'" for name in reversed(TRACES)), "CALC1:PAR:SEL 'Trc1'",
        "FORM:BORD NORM", "FORM ASC,0", "TRIG:SOUR EXT", "SENS1:SWE:MODE CONT", "SOUR1:POW 0",
    ]  # fmt: skip


def test_ena():
    six_digit_blocks = [b"#6000048" + block(trace)[4:] for trace in TRACES.values()]
    writes = measure(
        ENA,
        {
            "*IDN?": "Agilent Technologies,E5071C,MY46629712,B.13.30",
            "SYST:ERR?": '+0,"No error"',
            "CALC1:DATA:SDAT?": six_digit_blocks,
            "SENS1:FREQ:DATA?": block(F),
        },
    )
    assert writes == [
        "SOUR1:POW -30", "TRIG:SOUR BUS", "TRIG:SCOP ACT", "INIT1:CONT 1", "CALC1:PAR:COUN 4",
        "CALC1:PAR1:DEF S11", "FORM:DATA REAL", "FORM:BORD SWAP", *SET_SWEEP, "TRIG:SING",
        *(f"CALC1:PAR{number}:SEL" for number in (1, 2, 3, 4)), *RESTORE_SWEEP, "FORM:BORD NORM", "FORM:DATA ASC",
        "CALC1:PAR1:DEF S21", "CALC1:PAR:COUN 1", "INIT1:CONT 0", "TRIG:SCOP ALL", "TRIG:SOUR INT", "SOUR1:POW 0",
    ]  # fmt: skip


def test_copper_mountain_uses_text_on_a_socket():
    writes = measure(
        ENA | {"FORM:DATA": "REAL"},
        {"*IDN?": "CMT, M5065, 23047001, 25.3.1/2", "SYST:ERR?": "0, No error", "SENS1:FREQ:DATA?": text(F)}
        | {f"SENS1:DATA:CORR? {name}": text(trace) for name, trace in TRACES.items()},
    )
    assert writes == [
        "SOUR1:POW -30", "TRIG:SOUR BUS", "TRIG:SCOP ACT", "INIT1:CONT 1", "CALC1:PAR:COUN 2",
        "CALC1:PAR1:DEF S11", "CALC1:PAR2:DEF S22", "FORM:DATA ASC", *SET_SWEEP, "TRIG:SING", *RESTORE_SWEEP,
        "FORM:DATA REAL", "CALC1:PAR2:DEF S21", "CALC1:PAR1:DEF S21", "CALC1:PAR:COUN 1", "INIT1:CONT 0",
        "TRIG:SCOP ALL", "TRIG:SOUR INT", "SOUR1:POW 0",
    ]  # fmt: skip


def test_rohde_schwarz():
    writes = measure(
        SWEEP | {"INIT1:CONT": "1", "SENS1:SWE:COUN": "5", "CALC1:PAR:SEL": "'Trc1'", "FORM:BORD": "SWAP"},
        {
            "*IDN?": "Rohde-Schwarz,ZNB8-4Port,1311601044103158,2.86",
            "SYST:ERR?": '0,"No error"',
            "SENS1:CORR:SST?": "'CAL'",
            "CALC1:PAR:CAT?": catalogue("'"),
            "CALC1:DATA:STIM?": block(F),
            "CALC1:DATA? SDAT": selected,
        },
    )
    assert writes == [
        "SOUR1:POW -30", "INIT1:CONT 0", *(f"CALC1:PAR:SDEF 'LABAMP1_{name}','{name}'" for name in TRACES),
        "FORM REAL,64", *SET_SWEEP, "SENS1:SWE:COUN 1", "INIT1:IMM",
        *(f"CALC1:PAR:SEL 'LABAMP1_{name}'" for name in TRACES), "SENS1:SWE:COUN 5", *RESTORE_SWEEP,
        "FORM ASC,0", *(f"CALC1:PAR:DEL 'LABAMP1_{name}'" for name in reversed(TRACES)),
        "CALC1:PAR:SEL 'Trc1'", "INIT1:CONT 1", "SOUR1:POW 0",
    ]  # fmt: skip


@pytest.mark.parametrize("after_block", [b"", b"\n"])
def test_hp8753_with_or_without_a_line_feed_after_its_block(after_block):
    def is_measured(name):
        return lambda script: int(
            next((c for c in script.commands[::-1] if c[:-1] in TRACES), "S21;")[:3] == name
        )

    writes = measure(
        {
            "STAR": "  3.0E+09",
            "STOP": "  6.0E+09",
            "POIN": "  2.01E+02",
            "POWE": "  0.0E+00",
            "IFBW": " 3.0E+03",
        }
        | {
            "AVERO": "0",
            "CORR": "1",
            "SOUP": "1",
            "SWET": "1E-01",
            "HOLD": "0",
            "LINFREQ": "1",
            "CALIFUL2": "1",
        },
        {
            "*IDN?": "HEWLETT PACKARD,8753E,0,7.10",
            "OUTPERRO;": '   0,"NO ERRORS"',
            "OPC?;SING;": "1",
            "FORM2;OUTPDATA;": [
                b"#A\0\x18" + trace.astype(">c8").tobytes() + after_block for trace in TRACES.values()
            ],
        }
        | {f"{name}?;": is_measured(name) for name in TRACES},
    )
    assert writes == [
        "POWE -30;", "STAR 1000000000;", "STOP 2000000000;", "POIN 3;", "S11;", "S21;", "S12;", "S22;",
        "POIN 201;", "STOP 6000000000;", "STAR 3000000000;", "S21;", "CONT;", "POWE 0;",
    ]  # fmt: skip


def test_librevna_finds_traces_by_parameter_and_not_by_name():
    names = {"S21": "S11", "gain": "S21", "S12": "S12", "S22": "S22", "old": "S21"}
    replies = {"*IDN?": "LibreVNA,LibreVNA-GUI,2061,1.6.4", "VNA:TRAC:LIST?": "old,S21,gain,S12,S22"}
    for name, parameter in names.items():
        rows = (f"[{f:.0f},{s.real:g},{s.imag:g}]" for f, s in zip(F, TRACES[parameter], strict=True))
        replies[f"VNA:TRAC:DATA? {name}"] = "EMPTY" if name == "old" else ",".join(rows)
        replies[f"VNA:TRAC:PARAM? {name}"] = parameter
        replies[f"VNA:TRAC:PAUSED? {name}"] = "TRUE" if name == "old" else "FALSE"
        replies[f"VNA:TRAC:TYPE? {name}"] = "OVERWRITE"
    writes = measure(
        {
            "*ESR": "0", "DEV:CONN": "2061", "DEV:MODE": "SA", "VNA:SWEEP": "FREQUENCY", "VNA:SWEEPTYPE": "LIN",
            "VNA:FREQ:START": "1000000", "VNA:FREQ:STOP": "6000000000", "VNA:ACQ:POINTS": "501",
            "VNA:STIM:LVL": "-10", "VNA:ACQ:IFBW": "1000", "VNA:ACQ:AVG": "1", "VNA:ACQ:SINGLE": "FALSE",
            "VNA:CAL:ACTIVE": "SOLT_12", "DEV:STA:ADCOVER": "FALSE",
        },
        replies | {"VNA:ACQ:RUN?": "TRUE", "VNA:ACQ:FIN?": ["FALSE", "FALSE", "TRUE"]},
    )  # fmt: skip
    assert writes == [
        "VNA:STIM:LVL -30", "DEV:MODE VNA", "VNA:FREQ:START 1000000000", "VNA:FREQ:STOP 2000000000",
        "VNA:ACQ:POINTS 3", "VNA:ACQ:STOP", "VNA:ACQ:SINGLE TRUE", "VNA:ACQ:POINTS 501",
        "VNA:FREQ:STOP 6000000000", "VNA:FREQ:START 1000000", "VNA:ACQ:SINGLE FALSE", "VNA:ACQ:RUN",
        "DEV:MODE SA", "VNA:STIM:LVL -10",
    ]  # fmt: skip


class Shell(Script):
    def serve(self, connection):
        for line in self.lines(connection):
            output = self.replies.get(line, f"{line}?\r\n".encode() if line else b"")
            connection.sendall(line.encode() + b"\r\n" + output + b"ch> ")


@pytest.mark.parametrize(
    "scan",
    [
        b"1000000 0.5 -0.25 8 2 \r\n2000000 0.5 0.25 6 3 \r\n",
        struct.pack("<HHIffffIffff", 135, 2, 1000000, 0.5, -0.25, 8, 2, 2000000, 0.5, 0.25, 6, 3),
    ],
    ids=["text", "binary"],
)
def test_nanovna(scan):
    replies = {
        "info": b"Board: NanoVNA-H 4\r\nLicensed under GPL.\r\n  https://example.org/NanoVNA\r\nVersion: 1.2\r\n",
        "sweep": b"50000 900000000 101\r\n",
        "bandwidth": b"bandwidth 3 (1000Hz)\r\n",
        "cal": b"load isoln Es Er Et cal'ed \r\n",
        "scan 1000000 2000000 2 135": scan,
        "sweep 50000 900000000 101": b"",
        "resume": b"",
    }
    with Shell({}, replies) as shell, open_instrument(shell, driver="nanovna") as instrument:
        device = instrument.measure("1 MHz", "2 MHz", 2)
    assert instrument.identity == "Board: NanoVNA-H 4, Version: 1.2"
    np.testing.assert_array_equal(
        device.s, [[[0.5 - 0.25j, 0], [8 + 2j, 0]], [[0.5 + 0.25j, 0], [6 + 3j, 0]]]
    )
    assert [command for command in shell.commands if command and not command.startswith("labamp")] == [
        "info", "sweep", "bandwidth", "scan 1000000 2000000 2 135", "cal", "sweep 50000 900000000 101", "resume",
        "sweep",
    ]  # fmt: skip


NFA = {
    "INIT:CONT": "1", "FREQ:MODE": "FIX", "FREQ:FIX": "+1.5E+09", "FREQ:STAR": "+1.0E+07", "FREQ:STOP": "+3.0E+09",
    "SWE:POIN": "+11", "AVER": "0", "AVER:COUN": "+1", "BAND": "+4.0E+06", "FREQ:LIST:COUN": "+3",
}  # fmt: skip
NFA_REPLIES = {
    "*IDN?": "Agilent Technologies, N8975A, MY45270225, A.01.12",
    "SYST:ERR?": '+0,"No error"',
    "*OPC?": "1",
    "FREQ:LIST:DATA?": "1E9,1.2E9,2E9",
    "FETC:ARR:DATA:CORR:NFIG? DB": b"+8.00000E-01,+9.91000E+37,+1.10000E+00\0\n",
    "FETC:ARR:DATA:CORR:GAIN? DB": b"+1.50000E+01,+9.91000E+37,+1.30000E+01\0\n",
    "FETC:SCALAR:DATA:CORR:NFIG? DB": "+9.00000E-01",
    "FETC:SCALAR:DATA:CORR:GAIN? DB": "+1.40000E+01",
}


def test_noise_figure_analyzer():
    with Script(NFA, NFA_REPLIES) as script, open_instrument(script) as instrument:
        trace = instrument.measure_noise_figure("1 GHz", "2 GHz", 3, averages=8)
    assert (list(trace.f), list(trace.nf_db), list(trace.gain_db)) == ([1e9, 2e9], [0.8, 1.1], [15, 13])
    assert "1 of 3 points (1.5 GHz)" in trace.warnings[0]
    assert script.writes == [
        "INIT:CONT 0", "FREQ:MODE SWE", "FREQ:STAR 1000000000", "FREQ:STOP 2000000000", "SWE:POIN 3",
        "AVER:COUN 8", "AVER 1", "ABOR", "INIT:IMM", "AVER 0", "AVER:COUN 1", "SWE:POIN 11",
        "FREQ:STOP 3000000000", "FREQ:STAR 10000000", "FREQ:MODE FIX", "INIT:CONT 1",
    ]  # fmt: skip


@pytest.mark.parametrize(("mode", "f", "nf_db"), [("FIX", [1.5e9], [0.9]), ("LIST", [1e9, 2e9], [0.8, 1.1])])
def test_noise_figure_analyzer_keeps_its_own_frequency_mode(mode, f, nf_db):
    with Script(NFA | {"FREQ:MODE": mode}, NFA_REPLIES) as script, open_instrument(script) as instrument:
        trace = instrument.measure_noise_figure()
    assert (list(trace.f), list(trace.nf_db)) == (f, nf_db)


@pytest.mark.parametrize(
    ("identity", "driver"),
    [
        ("Keysight Technologies,N5242B,MY1,A.13.95", "pna"),
        ("Agilent Technologies,E8363B,MY1,A.07.50", "pna"),
        ("Keysight Technologies,P9374A,MY1,A.14.10", "pna"),
        ("Keysight Technologies,P5004A,MY1,A.14.10", "pna"),
        ("Keysight Technologies,E5080B,MY1,A.15.20", "pna"),
        ("Agilent Technologies,E5061B,MY1,B.04.00", "ena"),
        ("Rohde&Schwarz,ZVA8-4Port,1145101099999999,3.50", "zna"),
        ("Rohde-Schwarz,ZNA26-2Port,1,2.90", "zna"),
        ("HEWLETT PACKARD,8720D,0,6.14", "hp8753"),
        ("Agilent Technologies,8753ES,0,7.74", "hp8753"),
        ("Keysight Technologies,E36312A,MY1,1.0", None),
        ("Keysight Technologies,N5182B,MY1,B.01", None),
        ("ANRITSU,MS4647B,1416530,V2023.9.1", None),
    ],
)
def test_the_identity_chooses_the_family(identity, driver):
    assert getattr(family_of(identity), "driver", None) == driver
