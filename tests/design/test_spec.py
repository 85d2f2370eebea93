"""The specification and its file."""

import contextlib

import pytest
from hypothesis import given, settings

from labamp.design.spec import Spec
from labamp.design.spec_file import format_spec, read_spec, read_spec_with
from labamp.errors import InputError
from tests.mutations import mutations
from tests.support import ROOT

EXAMPLE = ROOT / "examples" / "lna.toml"
TEXT = EXAMPLE.read_text(encoding="utf-8")


def read(folder, text, encoding="utf-8"):
    (folder / "spec.toml").write_bytes(text.encode(encoding))
    return read_spec(folder / "spec.toml").replace(device=None)


def test_the_device_is_found_beside_the_file():
    assert read_spec(EXAMPLE).device == (EXAMPLE.parent / "model_fet.s2p").as_posix()


def test_a_spec_reads_back_exactly(tmp_path):
    spec = Spec(
        band=(1.2345678e9, "1.3 GHz"),
        goal="fixed_gain",
        gain_db=12,
        max_ripple_db=0.5,
        substrate={"er": 3.38, "h": "32 mil", "tan_d": 0.0027, "er_at": "10 GHz"},
        bias={"kind": "bipolar", "voltage": 2, "current": "5 mA"},
        footprint={"package": "SOT-343", "pinout": ["b", "e", "c", "e"]},
        tolerances={"er": "1.5 %"},
        classical={"gamma_source": "0.5@30"},
    )
    assert spec.method == "classical"
    assert read(tmp_path, format_spec(spec)) == spec


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_gives_the_clean_result(tmp_path, encoding):
    typed = TEXT.replace("\n", "\r\n").replace('"2.4 GHz"', "“2400 mhz”").replace("0.9", '"0,9 dB"')
    assert read(tmp_path, typed, encoding) == read(tmp_path, TEXT)


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [
        ("max_nf_db", "max_nf", 'limits: unknown key "max_nf". Did you mean "max_nf_db"'),
        ('"low_noise"', '"lownoise"', 'Did you mean "low_noise"'),
        ('"low_noise"', '"fixed_gain"', "needs gain_db"),
        ('"2.4 GHz"', "2.4", "band 1: 2.4 has no unit"),
        ('"2.4 GHz"', '"2.6 GHz"', "lower edge first"),
        ("0.9", "0,9", "decimal point"),
        ('"30 mA"', "30", "current: 30 has no unit"),
        ("loss_db = 10", "loss_db = -10", "greater than or equal to 0"),
    ],
)
def test_a_mistake_is_named(tmp_path, good, bad, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(good, bad))


def test_changes_reach_into_tables_and_presets():
    spec = read_spec_with(EXAMPLE, {"limits.min_gain_db": "12", "substrate.er": "3.48"})
    assert (spec.limits.min_gain_db, spec.limits.max_nf_db) == (12, 0.9)
    assert (spec.substrate.er, spec.substrate.h, spec.substrate.name) == (3.48, 0.508e-3, "")


@settings(max_examples=300)
@given(mutations(TEXT))
def test_a_damaged_file_gives_a_spec_or_a_message(tmp_path, text):
    with contextlib.suppress(InputError):
        spec = read(tmp_path, text)
        assert read(tmp_path, format_spec(spec)) == spec
