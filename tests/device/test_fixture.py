"""A lossy fixture, built with scikit-rf and Friis's formula, is removed in each of the four ways."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from skrf.calibration.deembedding import IEEEP370_SE_NZC_2xThru

from labamp.device import (
    Device,
    Fixture,
    device_warnings,
    join_noise,
    load_device,
    noise_at,
    port_extension,
    read_touchstone,
    remove_fixture,
    s_at,
    solve_trl,
    split_thru,
    write_touchstone,
)
from labamp.errors import InputError
from tests.device.support import FET, embedded, fixture_half, grid, line, measure

F = np.linspace(0.5e9, 12e9, 231)
BEFORE, AFTER = fixture_half(F), fixture_half(F, 0.08e-12, 0.1e-9).flipped()
MEASURED, MIRRORED = embedded(BEFORE, AFTER), embedded(BEFORE, BEFORE.flipped())


def assert_is_the_fet(device, in_s=0.01, in_db=0.02):
    assert np.abs(device.s - s_at(FET, device.f)).max() < in_s
    found, wanted = device.noise.parameters, noise_at(FET, device.noise.f)
    assert np.array_equal(device.noise.f, device.f)
    assert np.abs(found.nfmin_db - wanted.nfmin_db).max() < in_db
    assert np.abs(found.gamma_opt - wanted.gamma_opt).max() < 2 * in_db
    assert np.abs(found.rn / wanted.rn - 1).max() < 2 * in_db


def trl_standards(kind="short", delays=(130e-12, 35e-12)):
    end = getattr(skrf.media.DefinedGammaZ0(grid(F), z0=50), kind)()
    end = line(F, 1e-12) ** end
    reflect = skrf.network.two_port_reflect(BEFORE**end, AFTER.flipped() ** end)
    lines = [BEFORE ** line(F, delay, 0.1) ** AFTER for delay in delays]
    return [measure(network, seed, 3e-5) for seed, network in enumerate((BEFORE**AFTER, reflect, *lines))]


@pytest.mark.parametrize("temperature", [290, 77])
def test_known_fixture_goes_exactly_with_its_noise(temperature):
    measured = embedded(BEFORE, AFTER, temperature)
    assert np.abs(measured.noise.parameters.nfmin_db - noise_at(FET, F).nfmin_db).max() > 0.5
    assert_is_the_fet(remove_fixture(measured, Fixture(BEFORE, AFTER), temperature=temperature), 1e-9, 1e-7)


def test_halves_may_have_another_grid_and_range_and_go_one_by_one():
    f = np.linspace(1e9, 14e9, 521)
    first = remove_fixture(MEASURED, Fixture(input=fixture_half(f)))
    device = remove_fixture(first, Fixture(output=AFTER))
    assert_is_the_fet(device)
    assert device.f[0] == pytest.approx(1e9)
    assert "left out" in device.warnings[0]


def test_port_extension():
    measured = embedded(line(F, 85e-12, 0.4), line(F, 600e-12, 0.9))
    halves = port_extension(measured, "85 ps", 0.4, "10 GHz"), port_extension(measured, 600e-12, 0.9, 10e9)
    assert_is_the_fet(remove_fixture(measured, Fixture(*halves)), 1e-4, 1e-4)


def test_2x_thru():
    device = remove_fixture(MIRRORED, split_thru(measure(BEFORE ** BEFORE.flipped())))
    assert_is_the_fet(device)
    assert device.warnings == ()
    assert "ends differ" in remove_fixture(MEASURED, split_thru(BEFORE**AFTER)).warnings[0]


def test_2x_thru_of_a_line_that_is_not_50_ohm():
    f = np.linspace(0.1e9, 12e9, 120)
    half = line(f, 30e-12) ** line(f, 250e-12, 1, z0=54)
    found = split_thru(half ** half.flipped()).input
    assert np.abs(found.s - half.s).max() < 0.004
    theirs = IEEEP370_SE_NZC_2xThru(dummy_2xthru=half ** half.flipped()).s_side1
    assert np.median(np.abs(found.s - theirs.s)) < 0.004


def test_2x_thru_says_when_it_cannot_place_a_reflection():
    half = fixture_half(np.linspace(9e9, 9.4e9, 41), 0.3e-12)
    assert "uncertain by up to" in split_thru(half ** half.flipped()).input.warnings[0]


@pytest.mark.parametrize("kind", ["short", "open"])
def test_trl(kind):
    device = remove_fixture(MEASURED, solve_trl(*trl_standards(kind), reflect_is=kind))
    assert_is_the_fet(device)
    assert (len(device.f), device.warnings) == (len(F), ())


def test_trl_says_where_its_line_is_of_little_use():
    assert "500 MHz to 1.55 GHz no TRL line" in solve_trl(*trl_standards(delays=[35e-12])).input.warnings[0]


def test_too_much_loss_gives_no_noise_data_rather_than_impossible_ones():
    device = remove_fixture(MEASURED, Fixture(port_extension(MEASURED, 0, 6)))
    assert device.noise is None
    assert "more noise than was measured" in device.warnings[0]


def test_forward_only_data_stay_unmeasured():
    forward = Device(F, MEASURED.s * [[1, 0], [1, 0]])
    half = port_extension(forward, "100 ps", 0.3)
    assert not remove_fixture(forward, Fixture(half, half)).s[:, :, 1].any()
    with pytest.raises(InputError, match="all four S-parameters"):
        remove_fixture(forward, Fixture(BEFORE, AFTER))


def test_wrong_files_are_refused():
    thru, reflect, a_line, _ = trl_standards()
    for act, cause in (
        (lambda: remove_fixture(MEASURED, Fixture(FET)), "must be passive"),
        (lambda: remove_fixture(MEASURED, Fixture(line(F + 20e9, 1e-12))), "do not reach"),
        (lambda: split_thru(reflect), "no thru standard"),
        (lambda: split_thru(Device(F[::20], thru.s[::20])), "more points"),
        (lambda: solve_trl(thru, a_line, a_line), "reflect standard passes"),
        (lambda: solve_trl(thru, reflect, thru), "does not differ"),
        (lambda: port_extension(MEASURED, "85"), "no unit"),
    ):
        with pytest.raises(InputError, match=cause):
            act()


def test_joined_noise_is_the_same_noise_and_a_different_device_is_noticed():
    live = Device(F, s_at(FET, F), (50, 50))
    assert join_noise(live, FET).warnings == ()
    joined = join_noise(replace(live, z0=(75, 75)), FET.noise)
    assert noise_at(joined, F).gamma_opt == pytest.approx(noise_at(FET, F).gamma_opt, abs=1e-4)
    assert "fixture has been removed" in join_noise(replace(MEASURED, noise=None), FET).warnings[0]
    with pytest.raises(InputError, match="no noise data"):
        join_noise(FET, live)
    with pytest.raises(InputError, match="no frequency in common"):
        join_noise(Device([30e9], FET.s[:1]), FET)


def test_commands(cli, tmp_path):
    thru, reflect, long_line, short_line = trl_standards()
    networks = {"a": BEFORE, "b": AFTER.flipped(), "thru": thru, "reflect": reflect, "l1": long_line}
    networks |= {
        "l2": short_line,
        "in": MEASURED,
        "far": embedded(line(F, 85e-12, 0.4), line(F, 60e-12, 0.4)),
    }
    networks |= {"mirrored": MIRRORED, "2x": BEFORE ** BEFORE.flipped()}
    at = {
        name: write_touchstone(load_device(data), tmp_path / f"{name}.s2p") for name, data in networks.items()
    }
    out = tmp_path / "out.s2p"
    for words in (
        [at["in"], "--input", at["a"], "--output", at["b"], "--turn-output"],
        [at["mirrored"], "--thru", at["2x"]],
        [at["in"], "--thru", at["thru"], "--reflect", at["reflect"], "--line", at["l1"], "--line", at["l2"]],
        [at["far"], "--delay", "85ps", "--delay", "60ps", "--loss-db", "0.4", "--loss-at", "10GHz"],
    ):
        assert cli("deembed", *words, "--out", out, "--json").json["noise_points"] == len(F)
        assert_is_the_fet(read_touchstone(out))
    assert "in one way" in cli("deembed", at["in"], "--out", out).err
    assert "would be lost" in cli("deembed", at["in"], "--thru", at["thru"], "--out", at["in"]).err
    joined = cli("join-noise", at["in"], out, "--out", tmp_path / "joined.s2p")
    assert (joined.status, "may not apply" in joined.err) == (0, True)
    np.testing.assert_allclose(
        noise_at(read_touchstone(tmp_path / "joined.s2p"), F).rn, noise_at(FET, F).rn, rtol=1e-3
    )


@pytest.mark.parametrize("filler", [1, 1e-10, MEASURED.s[:, ::-1, 0]])
def test_placeholders_do_not_come_out_as_data(filler):
    s = MEASURED.s.copy()
    s[:, :, 1] = filler
    fixture = Fixture(port_extension(MEASURED, "100 ps", 12), port_extension(MEASURED, "70 ps", 12))
    assert "S12 and S22 were not measured" in device_warnings(remove_fixture(Device(F, s), fixture))[0]
    with pytest.raises(InputError, match="against 50 ohm"):
        remove_fixture(Device(F, s, z0=75), fixture)


def test_coarse_fixture_file_and_degrees_celsius_are_queried():
    assert any("coarse" in w for w in remove_fixture(MEASURED, Fixture(line(F[::20], 3e-10))).warnings)
    assert "give 296" in remove_fixture(MEASURED, Fixture(BEFORE, AFTER), temperature=23).warnings[0]
