import numpy as np
import pytest

from labamp.device.data import Device, NoiseTable, select_rows
from labamp.device.interpolate import noise_at
from labamp.sim_instruments import model_fet
from labamp.twoport.noise import noise_figure_db
from tests.sim_instruments.wire import fet, is_fet, wired

F = np.linspace(1e9, 3e9, 21)
NO_ERROR = '+0,"No error"'


@pytest.fixture
def pna():
    with wired("pna") as wire:
        for n in (1, 2):
            wire.write(f"SENS{n}:FREQ:STAR 1 GHz;STOP 3e9;:SENS{n}:SWE:POIN 21.0000000")
        wire.write("CALC:PAR:EXT 'gain',S21;SEL 'gain'")
        yield wire


@pytest.mark.parametrize(
    "query", ["SENS:BWID?", "sense1:bandwidth:resolution?", ":SENSe1:BAND?", "  SENS:BAND:RES?\r", "BWID?"]
)
def test_every_form_of_a_header(pna, query):
    assert pna.ask(query) == "+1.00000000000E+003"


@pytest.mark.parametrize(
    ("message", "code"),
    [
        ("SENS:FREQU:STAR?", -113),
        ("SENS:SWE:POIN 3;SENS:SWE:POIN?", -113),
        ("SENS7:BWID?", -114),
        ("SENS:BWID", -109),
        ("SENS:BWID fast", -104),
        ("SENS:BWID 1e999", -104),
        ("CALC:PAR:SEL 'GAIN'", -224),
        ("CALC:PAR:EXT 'gain',S12", -224),
        ("CALC2:PAR:EXT 'other',S12", -221),
        ("INIT:IMM", -213),
        ("SOUR:POW 40", -222),
    ],
)
def test_a_failure_sends_nothing_and_queues_an_error(pna, message, code):
    pna.write(message)
    assert int(pna.ask("SYST:ERR?").split(",")[0]) == code
    assert pna.ask("SYST:ERR?") == NO_ERROR


def test_coercion(pna):
    assert pna.numbers("SENS:BWID 1100;BWID?") == 1500
    assert pna.numbers("SENS:FREQ:STAR 5e9;STOP?") == 5e9
    assert pna.numbers("SENS:FREQ:CENT 4e9;SPAN 2e9;STAR?") == 3e9
    assert pna.ask("SYST:ERR?") == NO_ERROR
    assert pna.numbers("SENS:FREQ:STOP 40e9;STOP?") == 18e9
    assert pna.ask("SYST:ERR?").startswith("-222")


def test_port_2_has_its_own_power_only_when_uncoupled(pna):
    assert pna.numbers("SOUR:POW2 -40;POW1?") == -40
    assert pna.numbers("SOUR:POW:COUP OFF;:SOUR:POW2 -20;POW1?") == -40


def test_binary_is_big_endian_and_a_bare_real_has_32_bits(pna):
    assert is_fet(pna.block("FORM REAL;:CALC:DATA? SDATA", ">f4").view(complex), "S21", F)
    assert is_fet(pna.block("FORM REAL,64;:FORM:BORD SWAP;:CALC:DATA? SDATA", "<f8").view(complex), "S21", F)


def test_snp_data_are_columns_that_follow_the_display(pna):
    columns = pna.numbers('CALC:DATA:SNP:PORTS? "1,2"').reshape(9, -1)
    np.testing.assert_allclose(columns[0], F)
    for n, name in enumerate(("S11", "S21", "S12", "S22")):
        assert is_fet(10 ** (columns[1 + 2 * n] / 20) * np.exp(1j * np.radians(columns[2 + 2 * n])), name, F)


def test_without_correction_the_cables_show_and_unmeasured_parameters_are_zero(pna):
    columns = pna.numbers('SENS:CORR OFF;:CALC:DATA:SNP:PORTS? "1,2"').reshape(9, -1)
    assert (columns[3] < 20 * np.log10(abs(fet("S21", F))) - 0.3).all()
    assert (columns[[5, 7]] == -200).all()


def test_a_held_channel_is_stale_until_it_sweeps(pna):
    held = pna.pairs("SENS:SWE:MODE HOLD;:CALC:DATA? SDATA")
    assert is_fet(held, "S21", F)
    assert (pna.pairs("SENS:FREQ:STAR 4e9;STOP 6e9;:CALC:DATA? SDATA") == held).all()
    assert pna.ask("TRIG:SOUR MAN;:SENS:SWE:MODE SING;MODE?") == "SING"
    assert (pna.pairs("CALC:DATA? SDATA") == held).all()
    assert is_fet(pna.pairs("INIT;:CALC:DATA? SDATA"), "S21", F + 3e9)
    assert pna.ask("SENS:SWE:MODE?") == "HOLD"


def test_trace_noise_follows_power_bandwidth_and_averaging(pna):
    pna.write("SENS:SWE:POIN 2001;:CALC:PAR:MOD S12")
    exact = fet("S12", np.linspace(1e9, 3e9, 2001))

    def scatter(setting, mode="SING"):
        return np.std(pna.pairs(f"{setting};:SENS:SWE:MODE {mode};:CALC:DATA? SDATA") - exact)

    base = scatter("SOUR:POW -30")
    assert scatter("SOUR:POW -50") / base == pytest.approx(10, rel=0.1)
    assert scatter("SENS:BWID 10") / base == pytest.approx(1, rel=0.1)
    assert scatter("SENS:AVER ON;AVER:COUN 16") / base == pytest.approx(1, rel=0.1)
    assert scatter("SENS:AVER:CLE;:SENS:SWE:GRO:COUN 16", "GRO") / base == pytest.approx(0.25, rel=0.1)


def test_a_seed_repeats_the_noise():
    def first_trace(seed):
        with wired("pna", seed=seed) as wire:
            return wire.ask("CALC:DATA? SDATA")

    assert first_trace(1) == first_trace(1) != first_trace(2)


def test_a_preset_drops_the_calibration_and_overdrives_the_device(pna):
    pna.write("FORM:BORD SWAP;:SYST:PRES")
    assert (
        pna.ask("SENS:CORR?;:SOUR:POW?;:FORM:BORD?;:CALC:PAR:CAT?")
        == '0;+0.00000000000E+000;SWAP;"CH1_S11_1,S11"'
    )
    pna.write(
        "SENS:CORR:CSET:ACT 'CalSet_1',0;:SENS:FREQ:STAR 1e9;STOP 3e9;:SENS:SWE:POIN 21;:CALC:PAR:MOD S21"
    )
    assert (abs(pna.pairs("CALC:DATA? SDATA")) < 0.8 * abs(fet("S21", F))).all()
    assert pna.ask("*RST;:FORM:BORD?") == "NORM"


def test_correction_goes_off_beyond_the_calibrated_span(pna):
    pna.simulator.calibrate("1 GHz", "6 GHz")
    assert pna.ask("SENS:SWE:POIN 201;:CALC:CORR:IND?") == "MAST"
    assert pna.ask("SENS:FREQ:STOP 5e9;:CALC:CORR:IND?") == "INT"
    assert pna.ask("SENS:FREQ:STOP 7e9;STOP 6e9;:CALC:CORR:IND?") == "NONE"
    assert pna.ask("SENS:CORR ON;CORR?") == "1"


def test_a_new_channel_is_not_calibrated(pna):
    pna.write("CALC3:CUST:DEF 'mine','Noise Figure Cold Source','NF'")
    assert pna.ask("SENS3:CLAS:NAME?;:SENS3:CORR?;:SENS2:CORR?") == '"Noise Figure Cold Source";0;1'


def test_noise_parameters_as_columns_and_as_traces(pna):
    exact = noise_at(model_fet(), F)
    pna.write("SENS2:SWE:MODE SING")
    nfmin_db, size, angle, rn = pna.numbers('SENS2:NOIS:SNP? "NoiseParameter"').reshape(13, -1)[9:]
    np.testing.assert_allclose(nfmin_db, exact.nfmin_db, atol=0.02)
    np.testing.assert_allclose(size * np.exp(1j * np.radians(angle)), exact.gamma_opt, atol=0.005)
    np.testing.assert_allclose(rn * 50, exact.rn, rtol=0.01)
    np.testing.assert_allclose(pna.numbers("CALC2:DATA? FDATA"), noise_figure_db(exact), atol=0.02)
    np.testing.assert_allclose(pna.numbers("CALC2:CUST:MOD 'Rn';:CALC2:DATA? FDATA"), rn * 50)


@pytest.mark.parametrize("cause", ["method", "fault"])
def test_placeholders_without_a_vector_calibration(pna, cause):
    if cause == "method":
        pna.write('SENS2:NOIS:CAL:METH "ScalarFull"')
    else:
        pna.simulator.set_fault("placeholders")
    nfmin_db, size, _, rn = pna.numbers('SENS2:NOIS:SNP? "NoiseParameter"').reshape(13, -1)[9:]
    np.testing.assert_allclose(nfmin_db, noise_figure_db(noise_at(model_fet(), F)), atol=0.02)
    np.testing.assert_allclose(rn, (10 ** (nfmin_db / 10) - 1) / 4)
    assert not size.any()


def test_noise_is_missing_outside_the_noise_data():
    whole = model_fet()
    rows = (whole.f >= 2e9) & (whole.f <= 6e9)
    device = Device(
        whole.f, whole.s, noise=NoiseTable(whole.f[rows], select_rows(whole.noise.parameters, rows))
    )
    with wired("pna", device) as pna:
        assert pna.numbers("SENS2:FREQ:STAR?") == 2e9
        pna.write("SENS2:FREQ:STAR 1e9;STOP 3e9;:SENS2:SWE:POIN 21")
        noise = pna.numbers('SENS2:NOIS:SNP? "NoiseParameter"').reshape(13, -1)[9:]
    assert ((noise == 9.91e37) == (F < 2e9)).all()


def test_the_sweep_follows_another_device(pna):
    whole = model_fet()
    pna.write("SENS:FREQ:STAR MIN;STOP MAX")
    pna.simulator.connect_dut(Device(whole.f[20:30], whole.s[20:30]), errors={"attenuator": "20dB"})
    f = pna.numbers("CALC:X?")
    assert (f[0], f[-1]) == (whole.f[20], whole.f[29])
    assert is_fet(pna.pairs("CALC:DATA? SDATA") * 10, "S21", f)


def test_settings_show_what_a_client_left_behind(pna):
    before = pna.simulator.settings()
    pna.write("SOUR:POW -40")
    assert pna.simulator.settings().items() - before.items() == {("ch1.power", -40)}
    assert pna.simulator.commands[-1] == "SOUR:POW -40"
