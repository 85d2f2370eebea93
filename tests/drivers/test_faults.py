"""Every fault on every family: an error, nothing stale, the bench restored, and then a good measurement."""

import numpy as np
import pytest

from labamp.device.data import Device
from labamp.errors import InstrumentError
from tests.drivers.support import MODELS, SHORT, Relay, block, open_instrument, take, tampered

FAULTS = ("disconnect", "truncated", "garbage", "silent", "late", "error_queue")
#: A NanoVNA has no error queue.
CASES = [
    (model, fault) for model in MODELS for fault in FAULTS if (model, fault) != ("nanovna", "error_queue")
]


@pytest.mark.parametrize(("model", "fault"), CASES)
def test_a_lasting_fault(model, fault, simulate, assert_is):
    simulator = simulate(model, fault=fault)
    before = simulator.settings()
    with open_instrument(simulator, timeout=SHORT) as instrument:
        with pytest.raises(InstrumentError, match=r"Check|Clear"):
            take(instrument, "0.5 GHz", "1 GHz", 11)
        assert simulator.settings() == before
        simulator.set_fault(None)
        # A late reply has the size of this one's.
        result = take(instrument, "1.1 GHz", "1.4 GHz", 11)
    np.testing.assert_allclose(result.f, np.linspace(1.1e9, 1.4e9, 11))
    if isinstance(result, Device):
        assert_is(result, parameters=((0, 0), (1, 0)))
    assert simulator.settings() == before


@pytest.mark.parametrize("model", MODELS)
def test_an_uncalibrated_instrument_only_warns(model, simulate):
    with open_instrument(simulate(model, fault="uncalibrated")) as instrument:
        # A late reply has the size of this one's.
        result = take(instrument, "0.5 GHz", "1 GHz", 11)
    assert len(result.f) == 11
    assert result.metadata["correction"] == "off"
    assert any("uncalibrated" in warning for warning in result.warnings)


def trace(values):
    return block(np.resize(np.asarray(values, complex), 11))


@pytest.mark.parametrize(
    ("query", "reply", "cause"),
    [
        ("CALC1:DATA? SDAT", trace([0]), "zero or missing at every point"),
        ("CALC1:DATA? SDAT", trace([9.91e37]), "zero or missing at every point"),
        ("CALC1:DATA? SDAT", trace([0.5]), "same trace"),
        ("CALC1:DATA? SDAT", trace([0.5, 1e200]), "impossibly large"),
        ("CALC1:DATA? SDAT", trace([0.5, np.inf]), "impossibly large"),
        ("CALC1:DATA? SDAT", block(np.ones(11)), "88 bytes instead of 176"),
        ("CALC1:DATA? SDAT", b"#9999999999", "999999999 bytes"),
        ("CALC1:DATA? SDAT", b"#0abc\n", "no length"),
        ("CALC1:DATA? SDAT", trace([0.5])[:-1] + b"more\n", "goes on"),
        ("CALC1:DATA? SDAT", b"\n", "0 numbers"),
        ("CALC1:DATA:STIM?", block(np.linspace(3e9, 4e9, 11)), "cover 3 GHz to 4 GHz"),
        ("CALC1:DATA:STIM?", block(np.linspace(2e9, 1e9, 11)), "do not rise"),
        ("SENS1:SWE:POIN?", b"\x1b[2Jnonsense\n", r"x1b\[2Jnonsense' is not a number of points"),
        ("*OPC?", b"0\n", "sweep is complete"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_data_that_cannot_be_right(query, reply, cause, simulate):
    with tampered(simulate("zna"), {query: reply}) as vna, pytest.raises(InstrumentError, match=cause):
        vna.measure("1 GHz", "2 GHz", 11)


def test_points_without_a_value_are_left_out(simulate):
    gap = trace([0.01, 0.01, 9.91e37, *[0.01] * 8])
    with tampered(simulate("cmt"), {"SENS1:DATA:CORR? S12": gap}) as vna:
        device = vna.measure("1 GHz", "2 GHz", 11)
    assert len(device.f) == 10
    assert "1 of 11 points (1.2 GHz)" in device.warnings[0]


def test_a_reply_kept_across_connections_is_skipped(simulate, assert_is):
    """As a GPIB bridge does: the answer to the old query comes out of the new connection."""
    held = []

    def hold_back(line):
        if line == "CALC1:DATA? SDAT" and not held:
            held.append(trace([0.25]))
            return None
        if line == "*IDN?" and len(held) == 1:
            held.append(b"")
            return held[0] + vna.identity.encode() + b"\n"
        return line

    simulator = simulate("zna")
    before = simulator.settings()
    with Relay(simulator, hold_back) as relay, open_instrument(relay, timeout=SHORT) as vna:
        with pytest.raises(InstrumentError):
            vna.measure("1 GHz", "2 GHz", 11)
        assert simulator.settings() == before
        assert_is(vna.measure("1 GHz", "2 GHz", 11))


def test_an_idle_connection_that_was_dropped_is_opened_again(simulate, assert_is):
    with Relay(simulate("ena")) as relay, open_instrument(relay, timeout=SHORT) as vna:
        relay.hang_up()
        assert_is(vna.measure(points=11))
