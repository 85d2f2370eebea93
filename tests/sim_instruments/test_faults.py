"""Each fault on each family that can have it, as a bare client sees it."""

from contextlib import closing

import pytest
import pyvisa

from labamp.errors import InputError
from labamp.sim_instruments import model_fet, start_simulator
from labamp.sim_instruments.simulator import MODELS
from tests.sim_instruments.wire import Wire, wired

#: A request for data that stay the same, then a query whose answer ends in the third item.
DIALOGUES = {
    "pna": ("SENS:SWE:MODE HOLD;:CALC:DATA? SDATA", "FORM?", b"ASC,0\n"),
    "ena": ("INIT:CONT 0;:CALC:DATA:SDAT?", "FORM:DATA?", b"ASC\n"),
    "cmt": ("INIT:CONT 0;:CALC:DATA:SDAT?", "FORM:DATA?", b"ASC\n"),
    "zna": ("INIT:CONT 0;:CALC:DATA? SDAT", "FORM?", b"ASC,0\n"),
    "hp8753": ("HOLD;OUTPDATA", "OUTPSERN", b'"SIMULATED"\n'),
    "librevna": ("VNA:ACQ:STOP;:VNA:TRAC:DATA? S21", "DEV:MODE?", b"VNA\n"),
    "nanovna": ("pause\rdata 1", "version", b"version\r\n1.2.40\r\nch> "),
    "nfa": ("INIT:CONT 0;:FETC:CORR:NFIG?", "FREQ:MODE?", b"SWE\n"),
}
#: A query, and its answers without the fault and with it.
ERRORS = dict.fromkeys(("pna", "ena", "cmt", "zna", "nfa"), ("SYST:ERR?", "No error", "-230"))
ERRORS |= {"hp8753": ("OUTPERRO", "NO ERRORS", "-230"), "librevna": ("*ESR?", "0", "32")}
CORRECTION = dict.fromkeys(("pna", "ena", "cmt", "zna"), ("SENS:CORR?", "1", "0"))
CORRECTION |= {"hp8753": ("CORR?", "1", "0"), "librevna": ("VNA:CAL:ACTIVE?", "SOLT_12", "None")}
CORRECTION |= {"nfa": ("FETC:CORR:NFIG?", "E-01", "+9.91000E+37"), "nanovna": ("cal", "cal'ed", "\r\n")}


def read_data(wire, model):
    """All that arrives ahead of the answer to the next query."""
    request, query, answer = DIALOGUES[model]
    wire.write(request + wire.end.decode() + query)
    return wire.read_until(answer).removesuffix(answer)


@pytest.mark.parametrize("fault", ["disconnect", "truncated", "garbage", "silent"])
@pytest.mark.parametrize("model", MODELS)
def test_a_damaged_reply(model, fault):
    with wired(model) as wire:
        whole = read_data(wire, model)
        wire.simulator.set_fault(fault)
        damaged = read_data(wire, model)
        assert len(damaged) < len(whole) - 50 or (fault == "garbage" and damaged != whole)
        assert (max(damaged, default=0) > 127) == (fault == "garbage")
        assert (len(damaged) < 30) == (fault == "silent")
        if fault == "disconnect":
            assert wire.stream.read() == b""
        with closing(Wire(wire.simulator, wire.end)) as again:
            assert read_data(again, model) != whole
        wire.simulator.set_fault(None)
        with closing(Wire(wire.simulator, wire.end)) as again:
            assert read_data(again, model) == whole


@pytest.mark.parametrize("model", MODELS)
def test_a_late_reply_answers_the_next_query(model):
    request, query, answer = DIALOGUES[model]
    with wired(model) as wire:
        whole = read_data(wire, model)
        wire.simulator.set_fault("late")
        wire.write(request)
        wire.simulator.settings()
        wire.socket.settimeout(0.05)
        early = b""
        with pytest.raises(TimeoutError):
            while True:
                early += wire.socket.recv(100)
        wire.socket.settimeout(20)
        wire.write(query)
        assert len(early) < 30
        assert early + wire.read_until(answer) == whole + answer


def test_a_late_reply_survives_reopening_a_serial_port_only():
    for model, survives in (("nanovna", True), ("pna", False)):
        request, query, answer = DIALOGUES[model]
        with wired(model, fault="late") as wire:
            wire.write(request)
            wire.simulator.settings()
            with closing(Wire(wire.simulator, wire.end)) as again:
                again.write(query)
                assert (again.read_until(answer) != answer) == survives


@pytest.mark.parametrize("model", ERRORS)
def test_an_error_in_the_queue_so_many_times(model):
    query, without, with_fault = ERRORS[model]
    with wired(model, fault="error_queue", fault_count=2) as wire:
        assert without in wire.ask(query)
        for expected in (with_fault, with_fault, without):
            read_data(wire, model)
            assert expected in wire.ask(query)


@pytest.mark.parametrize("model", MODELS)
def test_uncalibrated_lasts_for_whole_connections(model):
    query, without, with_fault = CORRECTION[model]
    with start_simulator(model, model_fet(), fault="uncalibrated", fault_count=1) as simulator:
        for expected, other in ((with_fault, without), (without, None)):
            with closing(Wire(simulator, b"\r" if model == "nanovna" else b"\n")) as wire:
                read_data(wire, model)
                wire.write("INIT" if model == "nfa" else "")
                if model == "nanovna":
                    wire.read_until(b"ch> ")
                answer = wire.shell(query).decode() if model == "nanovna" else wire.ask(query)
                assert expected in answer
                assert other is None or other not in answer


def test_faults_over_vxi_11():
    with (
        start_simulator("hp8753", model_fet(), fault="late", fault_count=2) as simulator,
        pyvisa.ResourceManager("@py").open_resource(simulator.resource) as hp,
    ):
        for clears in (False, True):
            hp.write("POIN3;FORM2;OUTPDATA")
            hp.timeout = 50
            with pytest.raises(pyvisa.VisaIOError, match="TMO"):
                hp.read_raw()
            hp.timeout = 20_000
            if clears:
                hp.clear()
            hp.write("OUTPSERN")
            assert hp.read_raw().startswith(b'"SIM' if clears else b"#A\x00\x18")
            hp.clear()


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("nanovna", {"fault": "error_queue"}, "not a fault of this instrument"),
        ("pna", {"fault": "garbadge"}, 'Did you mean "garbage"'),
        ("pna", {"fault": "late", "fault_count": 0}, "1 or more"),
        ("pnaa", {}, 'Did you mean "pna"'),
        ("pna", {"port": 70000}, "65535"),
        ("pna", {"seed": -1}, "zero or more"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(InputError, match=message):
        start_simulator(model, model_fet(), **options)
