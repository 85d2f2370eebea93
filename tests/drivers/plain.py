"""Analyzers that know the core commands of their family and no others, in one spelling each.

They share nothing with the simulators. An unknown command gets no reply, and its error goes to a queue
that belongs to the connection.
"""

import re
import struct
import threading
import time

import numpy as np

from tests.drivers.support import Server

SWEEP = {
    "SENS1:FREQ:STAR": "1000000000",
    "SENS1:FREQ:STOP": "4000000000",
    "SENS1:SWE:POIN": "4",
    "SOUR1:POW": "-25",
}
SWEEP |= {"SENS1:AVER:COUN": "1", "FORM:BORD": "NORM"}
NAMED = SWEEP | {"SENS1:SWE:TYPE": "LIN", "SENS1:AVER:STAT": "0", "FORM": "ASC,0"}
NUMBERED = SWEEP | {"SENS1:AVER": "0", "FORM:DATA": "ASC", "TRIG:SOUR": "INT", "INIT1:CONT": "1"}
NUMBERED |= {"SENS1:CORR:STAT": "1", "CALC1:PAR:COUN": "1"} | {
    f"CALC1:PAR{n}:DEF": "S11" for n in range(1, 5)
}
FAMILIES = {
    "pna": (
        "Agilent Technologies,N5245A,MY52451750,A.10.49.08",
        NAMED | {"SENS1:BWID": "1e3", "SENS1:SWE:MODE": "CONT", "TRIG:SOUR": "IMM", "SENS1:CORR": "1"},
    ),
    "zna": (
        "Rohde&Schwarz,ZVA8-4Port,1145101099999999,3.50",
        NAMED | {"SENS1:BAND": "1e3", "INIT1:CONT": "1", "SENS1:SWE:COUN": "1", "SENS1:CORR:STAT": "1"},
    ),
    "ena": ("Agilent Technologies,E5071C,MY46629712,B.13.30", NUMBERED | {"SENS1:BAND": "1e3"}),
    "cmt": ("CMT, M5065, 23047001, 25.3.1/2", NUMBERED | {"SENS1:BWID": "1e3"}),
    "hp8753": (
        "HEWLETT PACKARD,8753D,0,6.14",
        {
            "STAR": "1000000000",
            "STOP": "4000000000",
            "POIN": "11",
            "IFBW": "3e3",
            "POWE": "-25",
            "AVERO": "0",
            "CORR": "1",
        }
        | {"LINFREQ": "1"},
    ),
    "librevna": (
        "LibreVNA,LibreVNA-GUI,2061,1.6.0",
        {"DEV:CONN": "2061", "DEV:MODE": "VNA", "VNA:SWEEP": "FREQUENCY", "VNA:STIM:LVL": "-25"}
        | {
            "VNA:FREQ:START": "1000000000",
            "VNA:FREQ:STOP": "4000000000",
            "VNA:ACQ:POINTS": "4",
            "VNA:ACQ:IFBW": "1000",
        }
        | {"VNA:ACQ:AVG": "1", "VNA:ACQ:SINGLE": "FALSE", "VNA:ACQ:FIN": "TRUE", "VNA:CAL:ACTIVE": "SOLT_12"}
        | {"VNA:TRAC:LIST": "S11,S12,S21,S22"},
    ),
}
TRIGGERS = ("SENS1:SWE:MODE SING", "INIT1:IMM", "TRIG:SING", "OPC?;SING", "VNA:ACQ:SINGLE TRUE")
STIMULUS = ("CALC1:X?", "SENS1:X?", "CALC1:DATA:STIM?", "SENS1:FREQ:DATA?")


def device(f):
    """Four parameters that all differ, by name."""
    turn = np.exp(-1j * np.asarray(f) / 3e9)
    return {"S11": 0.7 * turn, "S21": 9j * turn, "S12": 0.04 / turn, "S22": -0.3 * turn**2}


class PlainAnalyzer(Server):
    """`segments` are the frequencies of a segmented sweep. A sweep blocks every connection for `seconds`."""

    def __init__(self, family, settings=(), *, segments=None, seconds=0):
        super().__init__()
        self.identity, own = FAMILIES[family]
        self.settings = own | dict(settings)
        self.traces = {}
        self.is_sweeping = threading.Event()
        self._family, self._segments, self._seconds = family, segments, seconds
        self._parser = threading.Lock()
        self._selected = "S11"
        self._f = np.array([1e6, 2e6])

    def serve(self, connection):
        errors = []
        for line in self.lines(connection):
            with self._parser:
                try:
                    reply = self._obey(line.removesuffix(";"), errors)
                except KeyError:
                    errors.append('-113,"Undefined header"')
                    continue
            if reply is not None:
                connection.sendall(reply if isinstance(reply, bytes) else f"{reply}\n".encode("latin-1"))

    def _obey(self, line, errors):
        header, _, argument = line.partition(" ")
        if line in TRIGGERS:
            self._sweep()
            if header != "VNA:ACQ:SINGLE":
                return "1" if "?" in line else None
        if line in ("*IDN?", "OUTPIDEN"):
            return self.identity
        if line in ("SYST:ERR?", "OUTPERRO"):
            return errors.pop(0) if errors else "0, No error"
        if line == "*ESR?":
            status, errors[:] = 32 * bool(errors), []
            return status
        if header.removesuffix("?") in self.settings:
            if header.endswith("?"):
                return self.settings[header[:-1]]
            self.settings[header] = argument
        elif "?" in line or "OUTP" in line:
            return self._answer(line, header, argument)
        elif line not in ("CONT", "VNA:ACQ:STOP"):
            self._change_traces(header, re.findall(r"\w+", argument))
        return None

    def _change_traces(self, header, words):
        if header in ("CALC1:PAR:EXT", "CALC1:PAR:SDEF"):
            self.traces[words[0]] = words[1]
        elif header == "CALC1:PAR:DEL":
            del self.traces[words[0]]
        elif header == "CALC1:PAR:SEL":
            self._selected = self.traces[words[0]]
        else:
            self._selected = header if header in device(1) else self.settings[header.replace("SEL", "DEF")]

    def _answer(self, line, header, argument):
        traces = device(self._f)
        if line == "*OPC?":
            return "1"
        if line == "CALC1:PAR:CAT:EXT?":
            return '"' + ",".join(["CH1_S11_1,S11", *map(",".join, self.traces.items())]) + '"'
        if line in STIMULUS:
            return self._array(self._f)
        if line in ("CALC1:DATA? SDATA", "CALC1:DATA? SDAT", "CALC1:DATA:SDAT?"):
            return self._array(traces[self._selected].view(float))
        if header == "SENS1:DATA:CORR?":
            return self._array(traces[argument].view(float))
        if line == "FORM2;OUTPDATA":
            return (
                b"#A" + struct.pack(">H", 8 * len(self._f)) + traces[self._selected].astype(">c8").tobytes()
            )
        if header == "VNA:TRAC:DATA?":
            rows = zip(self._f, traces[argument], strict=True)
            return ",".join(f"[{f:.6g},{s.real:.6g},{s.imag:.6g}]" for f, s in rows)
        raise KeyError(line)

    def _sweep(self):
        start, stop, points = (
            next(float(value) for key, value in self.settings.items() if word in key)
            for word in ("STAR", "STOP", "POIN")
        )
        self._f = np.array(self._segments or np.linspace(start, stop, int(points)))
        self.is_sweeping.set()
        time.sleep(self._seconds)

    def _array(self, values):
        if self.settings.get("FORM", self.settings.get("FORM:DATA")).startswith("ASC"):
            return ",".join(f"{value:+.11E}" for value in values)
        payload = values.astype(">f8" if self.settings["FORM:BORD"] == "NORM" else "<f8").tobytes()
        return b"#6%06d%b\n" % (len(payload), payload)
