from dataclasses import replace

import numpy as np
import pytest

from labamp.device.touchstone import read_touchstone
from labamp.verify import blunders
from labamp.verify.trace import trace_of
from tests.verify.support import SWEEP, board, examine, forward_only, glance, good_sweep

MISTAKES = [
    ({"reversed": "yes"}, "backwards", "Swap"),
    ({"unpowered": "yes"}, "unpowered", "supplies"),
    ({"open_cable": "input"}, "open_cable", "at the input"),
    ({"open_cable": "output"}, "open_cable", "cable"),
    ({"attenuator": "3dB"}, "attenuator", "at the output"),
    ({"attenuator": "30dB"}, "attenuator", "at the output"),
    ({"input_attenuator": "10dB"}, "attenuator", "at the input"),
]


@pytest.mark.parametrize("f", [SWEEP, np.linspace(7.5e9, 8.5e9, 51)], ids=["wide", "narrow"])
@pytest.mark.parametrize("view", [lambda device: device, forward_only], ids=["full", "forward"])
@pytest.mark.parametrize(("errors", "name", "words"), MISTAKES)
def test_each_mistake_is_recognised(errors, name, words, view, f):
    result = glance(view(board(errors).measure(f)))
    assert [blunder.name for blunder in result.blunders] == [name]
    assert words in result.blunders[0].sentence
    assert not result.passed


def test_a_blunder_stops_the_search_for_causes():
    result = examine({"attenuator": "10dB"})
    assert "10." in result.blunders[0].sentence
    assert not result.causes and not result.trims and not result.fitted


@pytest.mark.parametrize(
    "errors", [{"er": "+15%"}, {"C1": "-70%"}, {"device": "-3dB"}, {"launch": "0.3pF"}, {"height": "-30%"}]
)
def test_a_fault_of_the_board_is_no_blunder(errors):
    assert not glance(board(errors).measure(SWEEP)).blunders
    assert not glance(board(errors).measure(SWEEP[::6])).blunders


def test_compression_shows_in_a_single_sweep():
    compressed = examine(power_dbm=4)
    assert [blunder.name for blunder in compressed.blunders] == ["compression"]
    assert not compressed.passed and not compressed.causes


def test_a_spur_is_a_sign_of_oscillation():
    s = good_sweep().s.copy()
    s[100, 1, :] += 1.5 * s[100, 1, :] / np.abs(s[100, 1, :])
    result = glance(replace(good_sweep(), s=s))
    assert [blunder.name for blunder in result.blunders] == ["oscillation"]
    assert "4.575 GHz" in result.blunders[0].sentence


def test_reflection_gain_is_reported_and_still_diagnosed():
    result = examine({"common_inductance": "0.15nH"})
    assert "reflects more than it receives" in result.blunders[0].sentence
    assert result.causes[0].name == "common_inductance"


@pytest.mark.parametrize(
    ("name", "oscillates"),
    [("built_lna_pnax.s2p", True), ("built_radar_pa_pna.s2p", False), ("librevna_attenuator.s2p", False)],
)
def test_real_measurements(shared, name, oscillates):
    """The first has |S22| near 5 at a single point."""
    trace = trace_of(read_touchstone(shared / "touchstone" / name))
    blunder = blunders.oscillation(trace, blunders.spikes(trace, np.zeros_like(trace.s)))
    assert "8.2518 GHz" in blunder.sentence if oscillates else blunder is None
