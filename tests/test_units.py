"""Quantities as people write them."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labamp._units import format_quantity, parse_quantity
from labamp.errors import InputError

UNITS = st.sampled_from(["Hz", "m", "ohm", "F", "H", "s", "V", "A", "W"])


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("2.4ghz", "Hz", 2.4e9),
        ("2400 MHz", "Hz", 2.4e9),
        ("144mhz", "Hz", 144e6),
        ("2,45\u00a0GHz", "Hz", 2.45e9),
        ("2.4G", "Hz", 2.4e9),
        ("2.4e9", "Hz", 2.4e9),
        ("20mil", "m", 0.508e-3),
        ("35 µm", "m", 35e-6),
        ("35 μm", "m", 35e-6),
        ("0,508 mm", "m", 0.508e-3),
        ("47 Ω", "ohm", 47),
        ("47\u2126", "ohm", 47),
        ("4k7", "ohm", 4700),
        ("4R7", "ohm", 4.7),
        ("1 MΩ", "ohm", 1e6),
        ("100 mΩ", "ohm", 0.1),
        ("50", "ohm", 50),
        ("2p2", "F", 2.2e-12),
        ("4n7H", "H", 4.7e-9),
        ("−0.5 V", "V", -0.5),
    ],
)
def test_a_quantity_is_read(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("value", "unit", "cause"),
    [
        ("2.4", "Hz", "no unit"),
        (2400, "Hz", "no unit"),
        (0.508, "m", "no unit"),
        (10, "F", "no unit"),
        ("2,400 MHz", "Hz", "could mean 2400 or 2.400"),
        ("2.4 mm", "Hz", "not a frequency"),
        ("nan", "m", "not a length"),
        (float("inf"), "ohm", "not a finite"),
        (True, "ohm", "not a resistance"),
    ],
)
def test_a_doubtful_quantity_in_a_file_is_refused(value, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(value, unit, numbers_are_si=False)


@given(st.floats(-1e13, 1e13), UNITS)
def test_a_written_quantity_reads_back_exactly(value, unit):
    assert parse_quantity(format_quantity(value, unit, None), unit) == value


@given(st.text("0123456789.,eE+- kKMGRpnuµΩHzFm", max_size=12) | st.text(max_size=8), UNITS)
def test_any_text_gives_a_number_or_a_message(text, unit):
    with contextlib.suppress(InputError):
        assert abs(parse_quantity(text, unit)) < float("inf")


def test_a_bare_f_is_not_taken_for_farads():
    with pytest.raises(InputError, match="femtofarads"):
        parse_quantity("100f", "F")
