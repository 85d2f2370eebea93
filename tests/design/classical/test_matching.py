"""Every matching solution gives its reflection when the kernel analyses it."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from labamp.circuit import Circuit, evaluate
from labamp.design.classical import matching_solutions
from labamp.design.classical.copper import build_network
from labamp.design.classical.frame import make_frame
from labamp.design.spec import Spec
from labamp.errors import InputError
from labamp.microstrip.substrate import PRESETS
from labamp.sim_instruments import model_fet
from labamp.twoport import to_impedance, to_reflection
from tests.twoport.cases import generators, phasor, random_gamma

reflections = st.builds(phasor, st.floats(1e-4, 0.99), st.floats(-180, 180)).map(complex)


def in_copper(gamma, f, structure="auto", **settings):
    frame = make_frame(model_fet(), Spec(band=f, **settings), f)
    matches = matching_solutions(frame.before_lead(gamma), f, structure)
    return frame, [build_network(match, gamma, frame) for match in matches]


@given(reflections, st.floats(1e7, 4e10))
@example(0.5, 1e9)
@example(-0.5, 1e9)
@example(0.5j, 1e9)
@example(complex(to_reflection(50 + 40j)), 1e9)
@example(-complex(to_reflection(50 + 40j)), 1e9)
def test_every_ideal_solution_gives_its_reflection(gamma, f):
    solved = [match for match in matching_solutions(gamma, f) if not match.problem]
    assert {"stub_line", "quarter_wave_stub", "quarter_wave_line", "lumped"} <= {m.structure for m in solved}
    for match in solved:
        s = evaluate(Circuit(elements=match.elements), f).s[0]
        assert s[1, 1] == pytest.approx(gamma, abs=1e-4), match.description


@given(generators)
def test_no_solution_is_missing(rng):
    gamma = complex(random_gamma(rng))
    z = to_impedance(gamma) / 50
    by_one_line = bool(z.real > 1 or (1 / z).real > 1)
    counts = Counter(match.structure for match in matching_solutions(gamma, "2 GHz") if not match.problem)
    expected = Counter(stub_line=4, quarter_wave_stub=2, quarter_wave_line=2)
    assert counts == expected + Counter(single_line=by_one_line, lumped=2 if by_one_line else 4)


def test_a_quarter_wave_transformer_is_the_geometric_mean():
    (match,) = matching_solutions(complex(to_reflection(200)), 1e9, "single_line")
    assert match.description == "line 100.0 ohm 0.2500 λ"


def test_a_structure_without_a_solution_says_so():
    (match,) = matching_solutions("0.6@90", 1e9, "single_line")
    assert match.problem.startswith("no solution") and not match.elements


def test_a_matched_termination_needs_nothing():
    assert {match.description for match in matching_solutions(0, 1e9)} == {"nothing is needed"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((1.2, 1e9), "passive"), ((0.5, 0), "above zero"), ((0.5, 1e9, "stubline"), 'mean "stub_line"')],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        matching_solutions(*arguments)


@pytest.mark.parametrize(("substrate", "f"), list(zip(PRESETS, [5e9, 2e9, 10e9, 18e9, 12e9], strict=True)))
def test_every_network_in_copper_gives_its_reflection_at_either_port(substrate, f):
    for gamma in random_gamma(np.random.default_rng(1), 6, 0.8).tolist():
        frame, networks = in_copper(gamma, f, substrate=substrate)
        built = [n for n in networks if not n.problem and n.match.structure != "lumped"]
        assert sum(network.match.structure == "stub_line" for network in built) == 4
        for network in built:
            assert min(element.width for element in network.elements) >= frame.board.min_width
            assert evaluate(frame.circuit(network.elements), f).s[0, 1, 1] == pytest.approx(gamma, abs=2e-3)
            assert evaluate(frame.circuit(network.elements[::-1]), f).s[0, 0, 0] == pytest.approx(
                gamma, abs=2e-3
            )


def test_without_the_correction_the_junctions_would_spoil_the_match():
    gamma = complex(phasor(0.7, 120))
    frame, (network, *_) = in_copper(gamma, 10e9, "stub_line")
    ideal = {
        f"{drawn.name}.length": section.wavelengths * frame.wavelength(drawn.width)
        for section, drawn in network.sections
    }
    uncorrected = evaluate(frame.circuit(network.elements), 10e9, ideal).s[0, 1, 1]
    assert abs(uncorrected - gamma) > 0.1 > 1e-3 > abs(network.gamma - gamma)


def test_lumped_networks_have_standard_values_and_come_near():
    gamma = complex(phasor(0.5, 70))
    _, networks = in_copper(gamma, 200e6, "lumped")
    assert len(networks) == 4
    for network in networks:
        assert not network.problem and abs(network.gamma - gamma) < 0.1
        for _, part in network.sections:
            assert (
                part.package and f"{part.value:.1e}"[:3] in "1.0 1.2 1.5 1.8 2.2 2.7 3.3 3.9 4.7 5.6 6.8 8.2"
            )


@pytest.mark.parametrize(
    ("gamma", "f", "structure", "settings", "reason"),
    [
        (0.8, 2e9, "quarter_wave_line", {}, "too narrow"),
        (0.3, 2e9, "quarter_wave_line", {"board": {"min_width": "1 mm"}}, "min_width is 1 mm"),
        (0.9, 2e9, "quarter_wave_line", {}, "too wide"),
        (0.8, 8e9, "quarter_wave_line", {"substrate": "FR4-1.6mm"}, "above cut-off"),
        (0.5, 18e9, "lumped", {}, "no such part"),
        (0.998, 5e9, "stub_line", {"substrate": "FR4-0.8mm"}, "out of reach"),
    ],
)
def test_what_cannot_be_built_comes_with_the_reason(gamma, f, structure, settings, reason):
    _, networks = in_copper(complex(gamma), f, structure, **settings)
    assert any(reason in network.problem for network in networks), [n.problem for n in networks]
