import numpy as np
import pytest

from labamp.design.stability import stability_grid
from labamp.design.standard_values import STANDARD_VALUES
from labamp.device.data import NoiseFigureTrace
from labamp.errors import InputError
from labamp.twoport.stability import mu
from labamp.verify.revision import trimmed
from labamp.verify.verification import verify_measurement
from tests.verify.support import SPEC, SWEEP, amplifier, board, examine, glance, good_sweep, new_design


def after(errors, result):
    return board(errors, {trim.element: trim.change for trim in result.trims})


@pytest.mark.parametrize("errors", [{"er": "-10%"}, {"launch": "20%"}, {"ST1": "-0.8mm"}])
def test_trims_restore_the_board_as_forecast_and_keep_it_stable(errors):
    result = examine(errors)
    built = after(errors, result)
    second = glance(built.measure(SWEEP))
    assert not result.passed and second.passed
    assert len(result.trims) <= 3
    assert second.worst.gain_db == pytest.approx(result.after_trims.gain_db, abs=0.1)
    assert second.worst.input_return_loss_db == pytest.approx(
        result.after_trims.input_return_loss_db, abs=0.7
    )
    assert mu(built.s(stability_grid(amplifier().circuit, SPEC.band))).min() > 1
    for trim in result.trims:
        if trim.action == "swap":
            assert trim.after in STANDARD_VALUES[amplifier().circuit.element(trim.element).type]


def test_a_wrong_part_is_swapped_for_the_right_one():
    (trim,) = examine({"C1": "-60%"}).trims
    assert (trim.element, trim.action, trim.change) == ("C1", "swap", "0.5 pF")


def test_a_weak_transistor_is_replaced():
    result = examine({"device": "-2.5dB"})
    assert [(trim.element, trim.change) for trim in result.trims] == [("Q1", "new")]
    assert result.after_trims.gain_db == pytest.approx(result.worst.gain_db + 2.5, abs=0.4)
    assert trimmed(amplifier().circuit, result.trims)[1] == ["Q1 renewed"]


def test_a_limit_out_of_reach_gets_no_trims():
    design = new_design(limits={"min_gain_db": 16})
    result = verify_measurement(design, good_sweep())
    assert not result.trims and "No set of up to" in result.advice
    assert "The design itself" in result.diagnosis


def test_trims_respect_a_measured_noise_figure():
    errors, f = {"er": "+14%"}, np.linspace(*SPEC.band, 5)
    built = board(errors)
    result = verify_measurement(
        amplifier(), built.measure(SWEEP), NoiseFigureTrace(f, built.noise_figure_db(f))
    )
    nf_db = after(errors, result).noise_figure_db(f).max()
    assert nf_db == pytest.approx(result.after_trims.nf_db, abs=0.05)
    assert nf_db < SPEC.limits.max_nf_db


@pytest.mark.parametrize(
    ("change", "ratio", "added"),
    [("-0.4mm", 1, -0.4e-3), ("+ 10 mil", 1, 254e-6), ("3 mm", 0, 3e-3), ("-10%", 0.9, 0)],
)
def test_a_stated_change_is_relative_when_signed(change, ratio, added):
    circuit = amplifier().circuit
    length = trimmed(circuit, {"ST1": change})[0].element("ST1").length
    assert length == pytest.approx(ratio * circuit.element("ST1").length + added)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ST1": "-9mm"}, "it is only"),
        ({"ST1": "0.4"}, "no unit"),
        ({"C1": "2nH"}, "not a capacitance"),
        ({"ST9": "1mm"}, "Did you mean"),
        ({"VIN": "1mm"}, "cannot be trimmed"),
        ({}, "no trims"),
    ],
)
def test_a_bad_change_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        trimmed(amplifier().circuit, changes)
