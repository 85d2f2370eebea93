from dataclasses import replace

import numpy as np
import pytest

from labamp.circuit.kernel import evaluate
from labamp.design.spec import Limits, Tolerances
from labamp.device.data import Device
from labamp.verify.verification import verify_measurement
from tests.verify.support import SWEEP, amplifier, board, forward_only, good_sweep, new_design


def diagnose(measured, **changes):
    """With no limits in the band, so that no time goes on trims."""
    return verify_measurement(new_design(limits=Limits(), **changes), measured)


@pytest.mark.parametrize(
    ("errors", "truth"),
    [
        ({"er": "+4%"}, "er"),
        ({"height": "-20%"}, "height"),
        ({"etch": "-80um"}, "etch"),
        ({"common_inductance": "+0.05nH"}, "common_inductance"),
        ({"device": "-1.5dB"}, "device.gain_db"),
        ({"device": "+20deg"}, "device.phase_deg"),
        ({"C1": "+900%"}, "C1"),
        ({"R3": "+100%"}, "R3"),
        ({"ST1": "-0.6mm"}, "ST1"),
    ],
)
def test_the_planted_fault_is_ranked_first_with_its_size(errors, truth):
    built = board(errors)
    cause = diagnose(built.measure(SWEEP)).causes[0]
    assert [cause.name] == list(errors)
    assert abs(cause.estimate - built.truth[truth]) < 2.5 * cause.sigma
    assert cause.sigma < 0.25 * abs(built.truth[truth] - cause.designed)
    assert "±" in cause.sentence


def test_a_bad_connector_is_named_with_its_reflection():
    cause = diagnose(board({"launch": "20%"}).measure(SWEEP)).causes[0]
    assert cause.name == "launch" and "capacitance" in cause.sentence
    assert cause.estimate == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize(("name", "state"), [("R3", "open"), ("R1", "short")])
def test_a_missing_or_bridged_part_is_found(name, state):
    assert diagnose(board({name: state}).measure(SWEEP)).causes[0].name == name


@pytest.mark.parametrize("seed", range(2))
def test_connectors_and_device_spread_are_not_blamed(seed):
    result = diagnose(board(seed=seed).measure(SWEEP))
    assert result.causes == () and "as designed" in result.diagnosis
    assert result.passed and not result.trims and not result.advice


def test_the_prediction_itself_has_no_causes_even_with_no_tolerances():
    exact = Tolerances(**dict.fromkeys(Tolerances.model_fields, 0))
    assert diagnose(evaluate(amplifier().circuit, SWEEP).to_device(), tolerances=exact).causes == ()


def test_long_cables_are_noted_and_not_blamed():
    turn = np.exp(-2j * np.pi * SWEEP[:, None] * np.array([1.3e-9, 0.2e-9]))
    measured = board({"er": "+5%"}).measure(SWEEP)
    result = diagnose(replace(measured, s=measured.s * turn[:, :, None] * turn[:, None, :]))
    assert [cause.name for cause in result.causes] == ["er"]
    assert any("ns of delay at the input" in warning for warning in result.warnings)


def test_a_forward_only_sweep_is_diagnosed():
    assert diagnose(forward_only(board({"er": "+5%"}).measure(SWEEP))).causes[0].name == "er"


def test_two_faults_are_both_found():
    result = diagnose(board({"er": "+5%", "C1": "-40%"}).measure(SWEEP))
    assert {cause.name for cause in result.causes if cause.certainty != "possible"} == {"er", "C1"}


def test_a_narrow_sweep_admits_that_it_cannot_tell_causes_apart():
    result = diagnose(board({"C4": "-60%"}, seed=3).measure(np.linspace(7.9e9, 8.1e9, 21)))
    assert len(result.causes) > 1 and "C4" in [cause.name for cause in result.causes]
    assert all(cause.certainty != "certain" for cause in result.causes)
    assert "cannot tell" in result.diagnosis or "could also be" in result.diagnosis


def test_another_board_altogether_is_explained_by_nothing():
    other = board({"TL3": "+4mm", "TL9": "-3mm", "TL4": "-2mm", "TL14": "+3mm"}).measure(SWEEP)
    result = verify_measurement(amplifier(), other)
    assert "No cause explains" in result.diagnosis
    assert not result.causes and not result.trims and not result.fitted


def test_too_few_points_give_a_verdict_and_no_diagnosis():
    result = diagnose(Device(SWEEP[174:178], good_sweep().s[174:178]))
    assert "at least 5 points" in result.diagnosis
