"""Real files, and the forms that people save, against values from a separate parse."""

import json

import numpy as np
import pytest

from labamp.device.interpolate import noise_at, s_at
from labamp.device.network import from_network, to_network
from labamp.device.quality import can_judge_stability, device_warnings, is_passive, unmeasured
from labamp.device.touchstone import format_touchstone, parse_touchstone, read_touchstone
from labamp.errors import InputError
from labamp.twoport.noise import is_physical
from tests.device.support import assert_same_device
from tests.support import SHARED

pytestmark = pytest.mark.usefixtures("shared")

EXPECTED = {
    table.parent / name: expected
    for table in sorted(SHARED.glob("touchstone/**/expected.json"))
    for name, expected in json.loads(table.read_text(encoding="utf-8")).items()
}
READABLE = [path for path, expected in EXPECTED.items() if "error" not in expected]
REAL = [path for path in READABLE if path.parent.name == "touchstone"]
CAUSES = {
    "duplicate_conflict.s2p": "duplicate frequency 2 GHz",
    "rows_out_of_order.s2p": "not in increasing order",
    "v2_row_missing.ts": r"fewer rows .* \[Number of Frequencies\]",
    "truncated_last_row.s2p": "line 5: incomplete data row",
    "truncated_noise_row.s2p": "line 8: incomplete noise row",
    "nan_value.s2p": "line 4: .* not a number",
    "one_port_data.s2p": "1-port",
    "empty.s2p": "no data",
}


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=[path.name for path in paths])


def row_at(grid, f):
    (row,) = np.flatnonzero(np.isclose(grid, f, rtol=1e-9, atol=0))
    return row


@each(READABLE)
def test_file_gives_the_expected_values(path):
    device, expected = read_touchstone(path), EXPECTED[path]
    assert len(device.f) == expected["points"]
    assert device.f[[0, -1]] == pytest.approx([expected["f_first_hz"], expected["f_last_hz"]], rel=1e-9)
    assert device.z0 == tuple(np.broadcast_to(expected["z0"], 2))
    probe = expected["probe"]
    wanted = [complex(*probe[name]) for name in ("s11", "s12", "s21", "s22")]
    assert device.s[row_at(device.f, probe["f_hz"])].ravel() == pytest.approx(wanted, abs=1e-8)
    assert (len(device.noise.f) if device.noise else 0) == expected["noise_points"]
    if probe := expected["noise_probe"]:
        row, noise = row_at(device.noise.f, probe["f_hz"]), device.noise.parameters
        wanted = [probe["nfmin_db"], complex(*probe["gamma_opt"]), probe["rn_ohm"]]
        assert [noise.nfmin_db[row], noise.gamma_opt[row], noise.rn[row]] == pytest.approx(wanted, abs=1e-8)


@each([path for path in EXPECTED if path not in READABLE])
def test_bad_file_is_refused_with_its_cause(path):
    with pytest.raises(InputError, match=CAUSES[path.name]):
        read_touchstone(path)


@each(READABLE)
def test_file_survives_a_write_and_a_read(path):
    device = read_touchstone(path)
    again = parse_touchstone(format_touchstone(device))
    assert_same_device(again, device)
    assert (again.name, again.comments, again.warnings) == (device.name, device.comments, device.warnings)


@each(REAL)
def test_file_survives_scikit_rf(path):
    device = read_touchstone(path)
    assert_same_device(from_network(to_network(device)), device, 1e-9)


@each(REAL)
def test_interpolation_is_finite_and_noise_is_physical(path):
    device = read_touchstone(path)
    f = np.linspace(device.f[0], device.f[-1], 2001)
    assert np.isfinite(s_at(device, f)).all()
    noise = noise_at(device, f)
    assert is_physical(noise)[~np.isnan(noise.rn)].all()


def files_where(test):
    return {path.name.split("_")[0].split(".")[0] for path in REAL if test(read_touchstone(path))}


def warned(words):
    return files_where(lambda device: any(words in warning for warning in device_warnings(device)))


def test_only_the_mistyped_file_has_a_suspect_row(shared):
    suspects = [w for path in REAL for w in device_warnings(read_touchstone(path)) if "typing error" in w]
    assert len(suspects) == 1
    assert suspects[0].startswith("S11 at 1.4 GHz")


def test_unphysical_noise_is_reported():
    assert warned("unphysical") == {"BFP640", "BFP450", "ATF-36077", "touchstone2"}


def test_forward_only_data_are_not_stable_but_an_ideal_block_can_be(shared):
    assert unmeasured(read_touchstone(shared / "touchstone/nanovna_saver_forward_only.s2p")) == ("S12", "S22")
    assert files_where(lambda device: not can_judge_stability(device)) == {"nanovna"}
    assert warned("unilateral") == {"ads"}


def test_passive_parts_are_known():
    assert files_where(is_passive) == {"rs", "nanovna", "librevna"}


@pytest.mark.parametrize("name", ["decimal_comma", "option_missing", "duplicate_same"])
def test_doubtful_form_is_read_with_a_warning(shared, name):
    assert len(read_touchstone(shared / f"touchstone/forms/{name}.s2p").warnings) == 1
