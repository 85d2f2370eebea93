"""The Touchstone reader and writer, on text of our own."""

import contextlib
import io
from dataclasses import replace

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

from labamp.device import touchstone, touchstone_rows
from labamp.device.data import Device, NoiseTable
from labamp.device.interpolate import noise_at, s_at
from labamp.device.load import load_device
from labamp.device.network import to_network
from labamp.device.quality import device_warnings
from labamp.device.touchstone import format_one_port, format_touchstone, parse_touchstone, read_touchstone
from labamp.errors import InputError
from labamp.twoport.noise import NoiseParameters
from tests.device.support import FET, assert_same_device

ROWS = "1 0.8 -40 9 140 0.03 60 0.7 -20\n4.1 0.6 -90 6 110 0.05 40 0.5 -50\n"
NOISE = "1 0.5 0.5 20 0.2\n4 0.9 0.3 100 0.1\n"
PLAIN = f"! µ at 25 °C\n# GHz S MA R 50\n{ROWS}{NOISE}"
HEAD = "[Version] 2.0\n# GHz S MA R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n"
VERSION_2 = f"{HEAD}[Network Data]\n{ROWS}[Noise Data]\n1 0.5 0.5 20 10\n4 0.9 0.3 100 5\n[End]\n"


def in_scikit_rf(text, name="x.s2p"):
    stream = io.StringIO(text)
    stream.name = name
    return skrf.Network(stream)


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        PLAIN.replace("\n", "\r").replace("25", "\0"),
        PLAIN.replace(" ", "\u00a0").replace("-", "−"),
        PLAIN.replace(".", ","),
        PLAIN.replace("# GHz S MA R 50", "#ma r=50 ohm GHZ"),
        PLAIN.replace(" 0.03", "\n  3D-2").replace(" 0.05", " ! wrapped\n  0.05"),
        VERSION_2,
        VERSION_2.replace(
            "[Net", "[Reference]\n50\n50\n[Begin Information]\n[X] y\nz\n[End Information]\n[Net"
        ),
        VERSION_2.replace("1 0.8", "1\n0.8").replace(" 110", "\n110") + "text after the end",
        *(
            f"{HEAD}[Number of Frequencies] 2\n[Network Data]\n{rows}[Noise Data]{VERSION_2.split('Data]')[-1]}"
            for rows in (
                ROWS.replace(" ", "\n"),
                ROWS.replace(" 140", "\n140"),
                ROWS.replace(" 0.05", "\n0.05"),
            )
        ),
    ],
)
def test_forms_of_one_file_agree(content):
    assert_same_device(parse_touchstone(content), parse_touchstone(PLAIN))


def test_columns_and_units():
    device = parse_touchstone(PLAIN)
    assert device.f.tolist() == [1e9, 4_100_000_000.0]
    assert np.abs(device.s[0]) == pytest.approx(np.array([[0.8, 0.03], [9, 0.7]]))
    assert device.noise.parameters.rn == pytest.approx([10, 5])


@pytest.mark.parametrize("kind", "zyhg")
@pytest.mark.parametrize("version", [1, 2])
def test_other_parameters_become_s(kind, version):
    z0 = (75, 75) if version == 1 else (50, 25)
    network = to_network(Device(FET.f[:2], FET.s[:2], z0))
    matrix = np.linalg.inv(network.h) if kind == "g" else getattr(network, kind)
    if version == 1:
        matrix = matrix / 75.0 ** np.array(
            {"z": 1, "y": -1, "h": [[1, 0], [0, -1]], "g": [[-1, 0], [0, 1]]}[kind]
        )
    rows = np.column_stack(
        [network.f, np.ascontiguousarray(matrix.transpose(0, 2, 1)).reshape(2, 4).view(float)]
    )
    head = (
        f"# Hz {kind} RI R 75\n"
        + (version == 2) * "[Version] 2.0\n[Two-Port Data Order] 21_12\n[Reference] 50 25\n"
    )
    text = head + "\n".join(" ".join(map(str, row)) for row in rows)
    assert parse_touchstone(text).s == pytest.approx(network.s, abs=1e-9)


def test_version_2_noise_refers_to_the_option_line_and_not_to_the_ports():
    other = parse_touchstone(VERSION_2.replace("[Net", "[Reference] 75 25\n[Net")).noise.parameters
    assert other.z0 == 75
    assert other.y_opt == pytest.approx(parse_touchstone(VERSION_2).noise.parameters.y_opt)


def test_triangular_matrix_is_reciprocal():
    s = parse_touchstone(f"{HEAD}[Matrix Format] Lower\n[Network Data]\n1 0.1 0 0.9 0 0.2 0").s[0]
    assert s == pytest.approx(np.array([[0.1, 0.9], [0.9, 0.2]]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("! only a comment", "no data"),
        ("PK\x03\x04" + "\x00abcd" * 40, "binary"),
        (PLAIN.replace("R 50", "R 0"), "line 2: .*positive resistance"),
        (PLAIN.replace("GHz", "GHs"), 'line 2: "ghs"'),
        (PLAIN.replace("MA", "MA dB"), "line 2: .*both DB and MA"),
        (PLAIN.replace("0.8", "1_0"), "line 3: '1_0' is not a number"),
        (PLAIN.replace("-40", "-inf"), "line 3: .*not a number"),
        (PLAIN.replace("0.8", "-12.5"), "line 3: .*negative magnitude"),
        (PLAIN.replace("4.1", "4,100"), "line 4: .*comma"),
        (PLAIN.replace(" -20", ""), "line 3: incomplete data row"),
        (PLAIN.replace(" -50", " -50 1"), "line 4: .*more than"),
        (PLAIN.replace("4.1", "0.9"), "line 5: .*only Touchstone 2"),
        (ROWS.replace("4.1", "0.9"), "line 2: .*increasing order"),
        (ROWS.replace(" ", ","), "spaces or tabs"),
        ("1 0.1 0\n2 0.1 0\n3 0.1 0", "1-port"),
        ("1" + " 0.1 0 0.1 0 0.1 0 0.1 0\n" * 4, "more than two ports"),
        (VERSION_2.replace("Ports] 2", "Ports] 4"), "4-port"),
        (VERSION_2.replace("2.0", "3.0"), "version"),
        (VERSION_2.replace("[Two-Port Data Order] 21_12", ""), "S21 from S12"),
        (VERSION_2.replace("[Net", "[Number of Noise Frequencies] 3\n[Net"), "fewer rows"),
        ("# Z RI\n1 -1 0 0 0 0 0 -1 0", "no finite S"),
    ],
)
def test_refusal_names_the_file_and_the_cause(text, cause):
    with pytest.raises(InputError, match=f"^mine: .*{cause}"):
        parse_touchstone(text, "mine")


def test_limits_of_size(tmp_path, monkeypatch):
    with (tmp_path / "huge.s2p").open("wb") as file:
        file.truncate(touchstone.MAX_TOUCHSTONE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 128 MiB"):
        read_touchstone(tmp_path / "huge.s2p")
    with pytest.raises(InputError, match="limit of 500,001"):
        parse_touchstone("\n" * 2_100_000)
    monkeypatch.setattr(touchstone_rows, "MAX_POINTS", 1)
    with pytest.raises(InputError, match="2 frequencies, and the limit is 1"):
        parse_touchstone(PLAIN)


@pytest.mark.parametrize("z0", [(50, 50), (75, 75), (50, 25)])
def test_what_is_written_comes_back_and_scikit_rf_agrees(z0):
    metadata, warnings = {"instrument": 'a "b"\n1 2 3 ! µ'}, ("Γ is\rdoubtful.",)
    device = replace(FET, z0=z0, comments=("one", "", "two"), metadata=metadata, warnings=warnings)
    text = format_touchstone(device)
    again = parse_touchstone(text)
    assert_same_device(again, device)
    assert (again.comments, again.metadata, again.warnings) == (device.comments, metadata, warnings)
    assert format_touchstone(again) == text
    assert ("[Version]" in text) == (z0[0] != z0[1])
    assert_same_device(load_device(in_scikit_rf(text)), device, 1e-9)


def test_noise_above_the_s_parameters_is_written_as_version_2():
    device = Device(FET.f[:2], FET.s[:2], noise=NoiseTable([9e9], NoiseParameters([1.0], [0.3j], [8.0])))
    assert_same_device(parse_touchstone(format_touchstone(device)), device)


def test_one_port_file_holds_the_impedance():
    z = np.array([0, 0.2 + 3j])
    assert in_scikit_rf(format_one_port(FET.f[:2], z, ["a\nb"]), "x.s1p").z[:, 0, 0] == pytest.approx(
        z, abs=1e-6
    )


def test_network_with_a_complex_reference_becomes_50_ohm():
    network = to_network(FET)
    network.renormalize(30 + 10j)
    device = load_device(network)
    assert device.s == pytest.approx(FET.s, abs=1e-7)
    assert device.noise.parameters.gamma_opt == pytest.approx(FET.noise.parameters.gamma_opt)
    for wrong, cause in ((network.s11, "1-port"), (skrf.Network(), "no data"), (7, "not int")):
        with pytest.raises(InputError, match=cause):
            load_device(wrong)


@pytest.mark.parametrize(
    "changes",
    [{"f": FET.f[::-1]}, {"f": FET.f[1:]}, {"f": []}, {"s": FET.s * np.nan}, {"s": "x"}, {"z0": (50, -1)}],
)
def test_device_refuses_what_cannot_be_data(changes):
    with pytest.raises(InputError):
        replace(FET, **changes)


def test_device_cannot_be_changed_through_its_arrays():
    s = FET.s.copy()
    device = Device(FET.f, s)
    s[:] = 0
    assert np.array_equal(device.s, FET.s)
    with pytest.raises(ValueError, match="read-only"):
        device.s[0] = 0


PIECES = [
    *"\n !#[],-.e0",
    "1e29",
    "1e-320",
    "-inf",
    "nan",
    " DB ",
    " RI ",
    " Y ",
    " Hz ",
    "[Reference]",
    "٣",
    "²",
]


@settings(max_examples=200)
@given(
    st.sampled_from([PLAIN, VERSION_2]),
    st.lists(
        st.tuples(st.integers(0, 220), st.integers(0, 6), st.sampled_from(PIECES) | st.text(max_size=3)),
        max_size=4,
    ),
)
def test_damaged_file_is_refused_or_gives_a_usable_device(text, edits):
    for place, length, piece in edits:
        text = text[:place] + piece + text[place + length :]
    device = None
    with contextlib.suppress(InputError):
        device = parse_touchstone(text)
    if device:
        assert np.array_equal(parse_touchstone(format_touchstone(device)).s, device.s)
        assert all(device_warnings(device, (1e9, 2e9)))
        assert s_at(device, device.f).shape == device.s.shape
        assert noise_at(device, device.f).rn.shape == device.f.shape


@pytest.mark.parametrize(("form", "nothing"), [("MA", " 0 0"), ("DB", " -200 0")])
def test_rows_of_placeholders_are_not_a_stable_transistor(form, nothing):
    device = parse_touchstone(f"# GHz {form}\n0{nothing * 4}\n{ROWS}9{nothing * 4}")
    assert device.f.tolist() == [1e9, 4.1e9]
    assert "0 Hz, 9 GHz" in device.warnings[0]


@pytest.mark.parametrize(
    ("noise", "doubt"),
    [("1 0.5 0.5 20 10\n4 0.9 0.3 100 5", "in ohms"), ("1 0.5 -6 20 0.2", "negative magnitude")],
)
def test_noise_columns_in_another_form_are_queried(noise, doubt):
    assert doubt in parse_touchstone(PLAIN.replace(NOISE, noise)).warnings[0]
