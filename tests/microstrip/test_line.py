import warnings

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st
from skrf.media import MLine

from labamp.errors import InputError
from labamp.microstrip import PRESETS, Substrate
from labamp.microstrip.dielectric import permittivity
from labamp.microstrip.line import line_properties, synthesize_width

F = np.geomspace(1e7, 45e9, 40)


def scikit_rf_line(width, substrate):
    dielectric = {"diel": "djordjevicsvensson", "f_epr_tand": substrate.er_at}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return MLine(
            skrf.Frequency.from_f(F, unit="Hz"),
            w=width,
            h=substrate.h,
            t=substrate.t,
            ep_r=substrate.er,
            tand=substrate.tan_d,
            rho=substrate.resistivity,
            rough=substrate.roughness,
            **(dielectric if substrate.er_at else {"diel": "frequencyinvariant"}),
        )


@pytest.mark.parametrize("changes", [{}, {"roughness": 2e-6}, {"er_at": 1e9}, {"t": 0}, {"er": 13}])
@pytest.mark.parametrize("name", PRESETS)
def test_lines_agree_with_scikit_rf(name, changes):
    substrate = PRESETS[name].replace(**changes)
    for width in substrate.h * np.geomspace(0.1, 10, 7):
        ours, theirs = line_properties(width, F, substrate.stackup), scikit_rf_line(width, substrate)
        np.testing.assert_allclose(ours.z0, theirs.z0_characteristic.real, rtol=0.005)
        np.testing.assert_allclose(ours.eps_eff, theirs.ep_reff_f.real, rtol=0.005)
        np.testing.assert_allclose(ours.alpha, theirs.gamma.real, rtol=0.05)


def test_a_thin_strip_in_air_has_the_impedances_of_the_exact_limits():
    air = Substrate(er=1, h=1e-3, t=0, resistivity=0).stackup
    narrow, wide = (line_properties(width, F, air) for width in (2e-5, 0.1))
    np.testing.assert_allclose(narrow.z0, 59.9585 * np.log(8 / 0.02), rtol=1e-4)
    # Wheeler's wide strip: parallel plates, with the fringe at both edges.
    np.testing.assert_allclose(wide.z0, 376.73 / (100 + 2 / np.pi * np.log(17.08 * 50.92)), rtol=2e-3)
    np.testing.assert_allclose(narrow.eps_eff, 1)
    assert not narrow.alpha.any()


def test_dielectric_loss_is_continuous_down_to_air():
    losses = [
        line_properties(1e-3, 1e10, Substrate(er=er, h=1e-3, tan_d=0.01, resistivity=0).stackup).alpha
        for er in (1, 1.0001)
    ]
    assert losses[0] == pytest.approx(losses[1], rel=1e-3)


def test_foams_have_no_pole_in_their_impedance():
    stackup = Substrate(er=1, h=1e-3).stackup._replace(er=np.linspace(1, 1.3, 601)[:, None])
    z0 = line_properties(2e-3, F[F < 30e9], stackup).z0
    assert np.abs(np.diff(np.log(z0), axis=0)).max() < 1e-3


@pytest.mark.parametrize("er", [1, 1.03, 2.2, 4.4, 13, 130])
def test_lines_stay_physical_far_outside_their_range(er):
    stackup = Substrate(er=er, h=1.6e-3, tan_d=0.02, roughness=1e-6).stackup
    widths = np.array([-1e-5, 0, *np.geomspace(1e-6, 0.2, 20)])[:, None]
    with np.errstate(all="raise", under="ignore"):
        line = line_properties(widths, np.geomspace(1e3, 1e12, 60), stackup)
    assert np.isfinite(line).all()
    assert (line.z0 > 0).all() and (line.alpha > 0).all()
    assert (line.eps_eff >= 1 - 1e-6).all() and (line.eps_eff <= er + 1e-6).all()


def test_a_batch_of_boards_equals_each_board_alone():
    substrate = PRESETS["FR4-0.8mm"].replace(er_at=1e9)
    er, h = np.array([[4.2], [4.6]]), np.array([[0.75e-3], [0.85e-3]])
    batch = line_properties(1e-3, F, substrate.stackup._replace(er=er, h=h))
    alone = line_properties(1e-3, F, substrate.replace(er=4.6, h=0.85e-3).stackup)
    np.testing.assert_allclose(np.array(batch)[:, 1], alone)


def test_the_causal_dielectric_has_its_stated_values_and_falls_with_frequency():
    stackup = PRESETS["FR4-0.8mm"].replace(er_at="1 GHz").stackup
    assert permittivity(1e9, stackup) == pytest.approx((4.4, 0.02))
    # Kramers and Kronig: with a flat loss tangent, er falls by (2/π)·er·tan δ for each factor of e.
    assert 4.4 - permittivity(np.e * 1e9, stackup)[0] == pytest.approx(2 / np.pi * 4.4 * 0.02, rel=0.01)


@given(st.floats(1, 13), st.floats(0.02, 50), st.floats(1e6, 45e9), st.sampled_from([0.254e-3, 0.635e-3]))
def test_synthesis_inverts_analysis(er, aspect, f, h):
    substrate = Substrate(er=er, h=h)
    z0 = float(line_properties(aspect * h, f, substrate.stackup).z0)
    assert synthesize_width(z0, f, substrate) == pytest.approx(aspect * h, rel=1e-7)


@pytest.mark.parametrize("z0", [0.5, 400, -50, float("nan")])
def test_an_impedance_out_of_reach_is_refused_with_the_range(z0):
    with pytest.raises(InputError, match=r"Choose one from [\d.]+ to [\d.]+ Ω"):
        synthesize_width(z0, 1e9, PRESETS["FR4-0.8mm"])
