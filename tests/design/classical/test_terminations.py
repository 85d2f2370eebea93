import numpy as np
import pytest
from hypothesis import given

from labamp import twoport as tp
from labamp._arrays import power_db
from labamp.design.classical import choose_terminations
from labamp.design.classical.stable_match import LEAST_CLEARANCE, SAFE_CLEARANCE
from labamp.errors import InputError
from labamp.twoport.cascade import assemble
from labamp.twoport.noise import NoiseParameters
from labamp.twoport.region import chart_samples
from tests.twoport import cases
from tests.twoport.cases import CONDITIONAL, HFET, HFET_NOISE, generators, phasor, random_noise, random_s


def is_stable(s, chosen):
    source, load = chosen.gamma_source, chosen.gamma_load
    return np.abs([source, load, tp.gamma_in(s, load), tp.gamma_out(s, source)]).max() < 1


def noise_best_at(gamma_opt):
    return NoiseParameters(np.array(0.8), np.array(gamma_opt), np.array(10.0))


@pytest.mark.parametrize("goal", ["low_noise", "compromise", "fixed_gain"])
@given(generators)
def test_whatever_the_device_a_goal_gives_stable_terminations(goal, rng):
    s, noise = random_s(rng, largest_reflection=0.95), random_noise(rng)
    s[1, 0] *= 1 + 2 / abs(s[1, 0])
    chosen = choose_terminations(s, noise, goal, rng.uniform(0, 25) if goal == "fixed_gain" else None)
    assert is_stable(s, chosen)


@pytest.mark.parametrize(("s", "gain_db"), [(HFET, 8), (CONDITIONAL, 14), (cases.UNILATERAL, 10)])
def test_fixed_gain_gives_that_gain_with_the_input_matched(s, gain_db):
    chosen = choose_terminations(s, None, "fixed_gain", gain_db)
    assert power_db(tp.transducer_gain(s, chosen.gamma_source, chosen.gamma_load)) == pytest.approx(gain_db)
    assert tp.gamma_in(s, chosen.gamma_load).conj() == pytest.approx(chosen.gamma_source)
    assert min(chosen.source_clearance, chosen.load_clearance) > SAFE_CLEARANCE


def test_with_k_below_zero_no_matched_input_is_stable_so_both_ports_are_mismatched():
    s = assemble(phasor(0.9, -30), phasor(0.1, 100), phasor(4, 150), phasor(0.8, -20))
    assert tp.rollett_k(s) < 0
    chosen = choose_terminations(s, None, "fixed_gain", 12)
    assert chosen.gain_db == pytest.approx(12) and is_stable(s, chosen)
    assert "both ports are mismatched" in chosen.warnings[0]


def test_too_much_gain_gives_the_closest_design():
    chosen = choose_terminations(HFET, None, "fixed_gain", 15)
    assert chosen.gain_db == pytest.approx(10.990, abs=1e-3) and "out of reach" in chosen.warnings[0]
    chosen = choose_terminations(CONDITIONAL, None, "fixed_gain", 60)
    assert chosen.gain_db < 22 and "edge of oscillation" in chosen.warnings[0]
    assert min(chosen.source_clearance, chosen.load_clearance) >= LEAST_CLEARANCE


@pytest.mark.parametrize("s", [CONDITIONAL, cases.K_ABOVE_ONE_YET_UNSTABLE, cases.ACTIVE_INPUT])
def test_max_gain_needs_an_unconditionally_stable_device(s):
    with pytest.raises(InputError, match=r"unconditionally stable.*fixed_gain"):
        choose_terminations(s, None, "max_gain")


@pytest.mark.parametrize("goal", ["low_noise", "compromise"])
@pytest.mark.parametrize("noise", [None, NoiseParameters(*np.full((3, 1), np.nan))])
def test_a_quiet_goal_needs_noise_data(goal, noise):
    with pytest.raises(InputError, match="needs noise data"):
        choose_terminations(HFET, noise, goal)


def test_an_unstable_optimum_gives_way_to_the_quietest_safe_source():
    edge = tp.source_stability_circle(CONDITIONAL)
    noise = noise_best_at(0.85 * edge.centre / abs(edge.centre))
    assert not edge.allows(noise.gamma_opt)
    chosen = choose_terminations(CONDITIONAL, noise, "low_noise")
    safe = chart_samples(50_000)
    safe = safe[edge.clearance(safe) >= SAFE_CLEARANCE]
    assert chosen.nf_db == pytest.approx(tp.noise_figure_db(noise, safe).min(), abs=0.005)
    assert is_stable(CONDITIONAL, chosen) and "not a stable one" in chosen.warnings[0]


def test_where_the_matched_load_is_unstable_the_optimum_is_kept_and_the_output_mismatched():
    sources = chart_samples(500)
    outputs = tp.gamma_out(CONDITIONAL, sources)
    risky = sources[(np.abs(outputs) < 0.9) & (np.abs(tp.gamma_in(CONDITIONAL, outputs.conj())) > 1)][0]
    chosen = choose_terminations(CONDITIONAL, noise_best_at(risky), "low_noise")
    assert chosen.gamma_source == risky and is_stable(CONDITIONAL, chosen)
    assert "left mismatched" in chosen.warnings[0]


def test_a_device_with_no_stable_termination_is_refused():
    for goal in ("low_noise", "fixed_gain"):
        with pytest.raises(InputError, match="no passive"):
            choose_terminations(assemble(1.5, 0.001, 3, 1.5), HFET_NOISE, goal, 10)


def test_the_goal_decides_the_termination_that_the_user_leaves_open():
    own = complex(phasor(0.4, 150))
    assert choose_terminations(HFET, None, "low_noise", gamma_source="0.4@150").output_return_loss_db > 100
    assert choose_terminations(HFET, None, "max_gain", gamma_load=own).input_return_loss_db > 100
    quiet = choose_terminations(HFET, HFET_NOISE, "low_noise", gamma_load=own)
    assert (quiet.gamma_source, quiet.gamma_load) == (HFET_NOISE.gamma_opt, own)
    fixed = choose_terminations(HFET, None, "fixed_gain", 7, gamma_source=own)
    assert fixed.gamma_source == own and fixed.gain_db == pytest.approx(7)
    assert (
        "no stable load gives 11 dB"
        in choose_terminations(HFET, None, "fixed_gain", 11, gamma_source=own).warnings[0]
    )


def test_an_unstable_termination_of_the_users_is_kept_with_a_warning():
    centre = tp.load_stability_circle(CONDITIONAL).centre
    load = complex(0.9 * centre / abs(centre))
    for source in (0.1, None):
        chosen = choose_terminations(CONDITIONAL, None, "max_gain", gamma_source=source, gamma_load=load)
        assert chosen.gamma_load == load and chosen.load_clearance < 0
        assert any("load is unstable" in warning for warning in chosen.warnings)


@pytest.mark.parametrize(("gain_db", "words"), [(1, "reflects nearly everything"), (-3, "does not amplify")])
def test_throwing_gain_away_is_warned_of(gain_db, words):
    assert words in choose_terminations(HFET, None, "fixed_gain", gain_db).warnings[0]
