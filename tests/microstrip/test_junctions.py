import numpy as np
import pytest

from labamp._arrays import SPEED_OF_LIGHT
from labamp.circuit import Circuit, evaluate
from labamp.microstrip import PRESETS, Substrate
from labamp.microstrip.junctions import bend, open_end_extension, step, tee, via_impedance
from labamp.microstrip.line import line_properties

ROGERS = PRESETS["RO4350B-0.508mm"].stackup
WIDE_SWEEP = np.geomspace(1e3, 45e9, 400)


def with_lines(widths, f, stackup):
    return [item for width in widths for item in (width, line_properties(width, f, stackup))]


def step_of(w1, w2, f=1e9, stackup=ROGERS):
    return step(*with_lines((w1, w2), f, stackup), f, stackup)


def tee_of(widths, f, stackup=ROGERS):
    return tee(*with_lines(widths, f, stackup), f, stackup)


@pytest.mark.parametrize("name", PRESETS)
def test_the_open_end_agrees_with_hammerstads_separate_fit(name):
    stackup = PRESETS[name].stackup
    u, er = np.geomspace(0.3, 8, 9), stackup.er
    fit = 0.102 * (u + 0.106) / (u + 0.264) * (1.166 + (er + 1) / er * (0.9 + np.log(u + 2.475)))
    ours = open_end_extension(*with_lines([u * stackup.h], 1e8, stackup), stackup) / stackup.h
    np.testing.assert_allclose(ours, fit, rtol=0.1)


def test_equal_widths_make_no_step_and_the_search_sees_no_corner_there():
    assert step_of(1e-3, 1e-3) == (0, 0, 0)
    tiny, small = (np.array(step_of(1e-3 * (1 + change), 1e-3)) for change in (1e-4, 1e-3))
    np.testing.assert_allclose(small / tiny, 100, rtol=0.02)


def test_a_step_is_the_same_from_either_side():
    np.testing.assert_allclose(step_of(1.1e-3, 0.4e-3), step_of(0.4e-3, 1.1e-3)[::-1])


@pytest.mark.parametrize("ratio", [2, 2.5, 3.5])
def test_a_step_follows_the_published_fits(ratio):
    narrow, log_er = ROGERS.h, np.log10(ROGERS.er)
    found = step_of(ratio * narrow, narrow)
    capacitance = narrow * np.sqrt(ratio) * ((10.1 * log_er + 2.33) * ratio - 12.6 * log_er - 3.17) * 1e-12
    inductance = ROGERS.h * (40.5 * (ratio - 1) - 75 * np.log10(ratio) + 0.2 * (ratio - 1) ** 2) * 1e-9
    assert found.capacitance == pytest.approx(capacitance, rel=0.4, abs=0)
    assert found.inductance_1 + found.inductance_2 == pytest.approx(inductance, rel=0.04, abs=0)
    assert found.inductance_2 > found.inductance_1


def test_a_step_to_nothing_is_an_open_end():
    width, line = with_lines([2e-3], 1e9, ROGERS)
    end = open_end_extension(width, line, ROGERS) * np.sqrt(line.eps_eff) / (SPEED_OF_LIGHT * line.z0)
    assert step_of(width, 1e-6).capacitance == pytest.approx(end, rel=0.01, abs=0)


@pytest.mark.parametrize(
    "widths", [(1.1e-3, 1.1e-3, 1.1e-3), (1.1e-3, 0.5e-3, 0.2e-3), (0.3e-3, 0.6e-3, 2e-3)]
)
def test_in_its_range_the_tee_is_hammerstads_unlimited_one(widths):
    f, h, er, eta = 12e9, ROGERS.h, ROGERS.er, 376.73
    lines = [line_properties(width, f, ROGERS) for width in widths]
    z, root_eps = np.array([line.z0 for line in lines]), np.sqrt([line.eps_eff for line in lines])
    plates, ratios, x = eta * h / (z * root_eps), z[:2] / z[2], (f * h / (0.4e6 * z[:2])) ** 2
    r, q = np.sqrt(ratios.prod()), np.sqrt(x.prod())
    main = 0.055 * plates[2] * ratios * (1 - 2 * ratios * x)
    side = np.sqrt(plates[:2].prod()) * (
        0.5 - r * (0.05 + 0.7 * np.exp(-1.6 * r) + 0.25 * r * q - 0.17 * np.log(r))
    )
    squared = 1 - np.pi * x * (ratios**2 / 12 + (0.5 - side / plates[:2]) ** 2)
    shape = 1 + 0.9 * np.log(r) + 4.5 * r * q - 4.4 * np.exp(-1.3 * r) - 20 * (z[2] / eta) ** 2
    per_wave = np.sqrt((plates[:2] * root_eps[:2] * f / SPEED_OF_LIGHT).prod())
    b = 5.5 * per_wave * (er + 2) / er / z[2] * np.sqrt(main.prod() / squared.prod()) / plates[2] * shape

    found = tee_of(widths, f)
    np.testing.assert_allclose(found[:3], [*(widths[2] / 2 - main), max(widths[:2]) / 2 - side], atol=1e-6)
    np.testing.assert_allclose(found[3:5], squared**-0.5, rtol=1e-3)
    assert found.susceptance == pytest.approx(b, rel=0.02)


@pytest.mark.parametrize("name", PRESETS)
def test_tees_stay_bounded_and_smooth_up_to_45_ghz(name):
    stackup, f = PRESETS[name].stackup, np.linspace(1e3, 45e9, 451)
    widths = np.meshgrid(*[stackup.h * np.array([0.1, 0.5, 2, 6])] * 3, [0])[:3]
    found = tee_of(widths, f, stackup)
    assert np.isfinite(found).all()
    assert np.min(found[3:5]) >= 1 and np.max(found[3:5]) <= 2
    assert np.abs(found[:3]).max() < 8 * stackup.h
    for values, scale in zip(found, [stackup.h] * 3 + [1, 1, 1 / 50], strict=True):
        assert np.abs(np.diff(values, 2)).max() < 0.01 * scale


def test_a_mitred_bend_in_a_50_ohm_line_is_a_short_matched_line():
    stackup = PRESETS["alumina-0.635mm"].stackup
    width, line = with_lines([0.61e-3], 5e9, stackup)
    found = bend(width, line, 5e9, stackup)
    assert np.sqrt(2 * found.inductance_1 / found.capacitance) == pytest.approx(line.z0, rel=0.5)
    length = np.sqrt(2 * found.inductance_1 * found.capacitance / line.eps_eff) * SPEED_OF_LIGHT
    assert 0.3 * width < length < width


def test_a_via_has_its_inductance_and_a_resistance_from_dc_to_the_skin_effect():
    z = via_impedance(0.4e-3, np.array([1e3, 1e10]), ROGERS)
    assert z[1].imag / (2 * np.pi * 1e10) == pytest.approx(65.1e-12, rel=0.002, abs=0)
    assert z[0].real == pytest.approx(1.72e-8 * 0.508e-3 / (np.pi * (0.2e-3**2 - 0.165e-3**2)), rel=1e-3)
    surface_resistance = np.sqrt(np.pi * 1e10 * 4e-7 * np.pi * 1.72e-8)
    assert z[1].real == pytest.approx(surface_resistance * 0.508e-3 / (np.pi * 0.4e-3), rel=0.1)


@pytest.mark.parametrize("changes", [{"t": 0}, {"resistivity": 0}, {"t": 1e-3}])
def test_a_via_is_passive_with_any_plating(changes):
    z = via_impedance(0.2e-3, WIDE_SWEEP, Substrate(er=4, h=1e-3, **changes).stackup)
    assert (z.real >= 0).all() and (z.imag > 0).all()


@pytest.mark.parametrize("substrate", [*PRESETS.values(), Substrate(er=1, h=1e-3, resistivity=0)])
@pytest.mark.parametrize("length", [0, 3e-3])
def test_a_circuit_with_every_junction_is_passive_and_reciprocal(substrate, length):
    def strip(kind, aspect):
        return {"type": kind, "width": aspect * substrate.h, "length": length}

    elements = [strip("line", 2), strip("open_stub", 6), strip("line", 0.15), strip("short_stub", 0.1)]
    elements += [strip("line", 5), {"type": "bend", "width": 0.2 * substrate.h}, strip("line", 1)]
    s = evaluate(Circuit(substrate=substrate, elements=elements), WIDE_SWEEP).s
    assert np.linalg.svd(s, compute_uv=False).max() <= 1 + 1e-9
    np.testing.assert_allclose(s[:, 0, 1], s[:, 1, 0])
