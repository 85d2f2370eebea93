import pytest

from labamp.errors import InputError
from labamp.microstrip import Substrate, calculate_line


def test_a_quarter_wave_and_its_length_give_each_other():
    made = calculate_line("FR4-1.6mm", "1 GHz", z0="50 ohm", degrees=90)
    back = calculate_line("FR4-1.6mm", 1e9, width=made.width_m, length=made.length_m)
    assert made.width_m == pytest.approx(3.02e-3, rel=0.01)
    assert (back.z0_ohm, back.degrees, back.delay_s * 1e9) == pytest.approx((50, 90, 0.25))
    assert back.loss_db == pytest.approx(
        (back.conductor_loss_db_per_m + back.dielectric_loss_db_per_m) * back.length_m
    )
    assert back.warnings == ()


def test_both_cut_offs():
    line = calculate_line(Substrate(er=10, h="1 mm"), "1 GHz", width="2.1 mm")
    assert line.surface_wave_cutoff_hz == pytest.approx(24.98e9, rel=1e-3)
    assert line.transverse_cutoff_hz == pytest.approx(18.96e9, rel=1e-3)


@pytest.mark.parametrize(
    ("substrate", "f", "width", "phrase"),
    [
        ("FR4-1.6mm", "26 GHz", "1 mm", "surface wave above 25.4 GHz"),
        ("FR4-1.6mm", "12 GHz", "6 mm", "resonates across its width above 10.8 GHz"),
        ("FR4-1.6mm", "20 GHz", "1 mm", "holds up to 18.7 GHz"),
        ("FR4-1.6mm", "1 GHz", "0.1 mm", "widths from 0.16 mm to 16 mm"),
        ("alumina-0.635mm", "1 GHz", "0.6 mm", "three skin depths"),
        (Substrate(er=30, h=1e-3), "1 GHz", "1 mm", "er up to 18"),
        (Substrate(er=3, h=1e-4), "1 GHz", "0.2 mm", "as thick as the substrate"),
        (Substrate(er=3, h=1e-3, t=0), "1 GHz", "1 mm", "taken as lossless"),
    ],
)
def test_each_limit_is_warned_about(substrate, f, width, phrase):
    assert any(phrase in warning for warning in calculate_line(substrate, f, width=width).warnings)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"width": 1e-3, "z0": 50},
        {"width": 0},
        {"z0": 50, "degrees": -1},
        {"z0": 50, "length": 1, "degrees": 1},
    ],
)
def test_a_question_with_no_answer_is_refused(arguments):
    with pytest.raises(InputError):
        calculate_line("FR4-0.8mm", 1e9, **arguments)


def test_the_command_prints_a_table(cli):
    result = cli("line", "--at", "2.4ghz", "--z0", "50", "--degrees", "90")
    assert result.status == 0
    assert "RO4350B" in result.out and "1.073 mm" in result.out


def test_the_command_takes_air_and_writes_strict_json(cli):
    line = cli("line", "--at", "3GHz", "--width", "40mil", "--er", "1", "--h", "1mm", "--json").json
    assert line["wavelength_m"] == pytest.approx(0.09993, rel=1e-3)
    assert line["surface_wave_cutoff_hz"] is None and line["length_m"] is None


def test_an_option_changes_a_preset(cli):
    words = ("--substrate", "fr4-0.8mm", "--er", "4,1", "--json")
    substrate = cli("line", "--at", "1GHz", "--z0", "50", *words).json["substrate"]
    assert (substrate["er"], substrate["tan_d"]) == (4.1, 0.02)


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (("--width", "1.1"), "no unit"),
        (("--z0", "50", "--er", "3"), "--h"),
        (("--z0", "50", "--er", "3", "--h", "0.5"), "no unit"),
        (("--z0", "50", "--substrate", "FR4-0.8"), "FR4-0.8mm"),
    ],
)
def test_the_command_names_what_is_wrong(cli, words, phrase):
    result = cli("line", "--at", "1GHz", *words)
    assert result.status == 2 and phrase in result.err
