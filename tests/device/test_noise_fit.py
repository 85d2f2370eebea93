"""Noise parameters from noise figures at known sources, and the CSV file that holds those."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labamp.device import (
    NoiseFigureTrace,
    NoiseReadings,
    fit_noise,
    noise_at,
)
from labamp.device.noise_readings import format_noise_readings, parse_noise_readings, tuner_readings
from labamp.errors import InputError
from labamp.twoport.noise import NoiseParameters, is_physical, noise_figure_db
from tests.device.support import FET, STATES, noise_figure_through, tuner

BIPOLAR = NoiseParameters(np.array(1.1), np.array(0.25 * np.exp(2.2j)), np.array(7.0))


def readings_of(noise, states=STATES, scatter_db=0.0, loss_db=0.0, trials=1):
    """Each trial stands at a frequency of its own."""
    errors = np.random.default_rng(5).normal(0, 1, (trials, len(states))) * scatter_db
    f = 1e9 + np.arange(trials)[:, None]
    return NoiseReadings(f, states, noise_figure_db(noise, states) + loss_db + errors, loss_db)


def gather_readings(states):
    columns = zip(*((state.f, state.gamma, state.nf_db, state.loss_db) for state in states), strict=True)
    return NoiseReadings(*map(np.concatenate, columns))


def test_four_exact_readings_give_the_parameters():
    fit = fit_noise(readings_of(BIPOLAR, STATES[:4], loss_db=np.array([0.1, 0.5, 0.3, 0.2])))
    found = fit.noise.parameters
    assert [*found.nfmin_db, *found.gamma_opt, *found.rn] == pytest.approx(
        [1.1, complex(BIPOLAR.gamma_opt), 7]
    )
    assert "four states always fit" in fit.warnings[0]


@pytest.mark.parametrize("truth", [BIPOLAR, noise_at(FET, 2e9), noise_at(FET, 10e9)])
def test_eight_scattered_readings_are_enough_and_the_uncertainties_are_honest(truth):
    fit = fit_noise(readings_of(truth, scatter_db=0.03, loss_db=0.4, trials=150), scatter_db=0.03)
    assert len(fit.noise.f) == 150
    assert is_physical(fit.noise.parameters).all()
    for name, sigma in (
        ("nfmin_db", fit.nfmin_sigma_db),
        ("gamma_opt", fit.gamma_opt_sigma),
        ("rn", fit.rn_sigma),
    ):
        error = np.abs(getattr(fit.noise.parameters, name) - getattr(truth, name))
        assert name == "rn" or np.median(error) < 0.05
        assert np.mean(error < 2 * sigma) > 0.9
        assert np.median(error / sigma) > 0.3


@pytest.mark.parametrize("temperature", [290, 310])
def test_tuner_files_give_the_reflection_and_the_loss(temperature):
    f = np.array([2e9, 5e9])
    states = [tuner(f, gamma) for gamma in STATES]
    traces = [NoiseFigureTrace(f, noise_figure_through(state, temperature)) for state in states]
    fit = fit_noise(gather_readings(map(tuner_readings, states, traces)), temperature=temperature)
    assert fit.noise.parameters.nfmin_db == pytest.approx(noise_at(FET, f).nfmin_db)
    assert fit.noise.parameters.gamma_opt == pytest.approx(noise_at(FET, f).gamma_opt)


@pytest.mark.parametrize(
    ("states", "cause"),
    [
        (np.tile(STATES[:3], 3), "fewer than four"),
        (0.5 * np.exp(1j * np.arange(8)), "one circle"),
        (np.round(0.2 + 0.4 * np.exp(1j * np.arange(8)), 3), "one circle"),
        (np.linspace(-0.6, 0.6, 8) + 0j, "one circle or line"),
        (STATES / 7, "uncertain by more than"),
    ],
)
def test_states_that_cannot_determine_the_parameters_are_refused(states, cause):
    with pytest.raises(InputError, match=cause):
        fit_noise(readings_of(noise_at(FET, 2e9), states, 0.03))


def test_one_bad_frequency_or_reading_is_reported():
    good = readings_of(BIPOLAR)
    fit = fit_noise(gather_readings([good, NoiseReadings(2e9, STATES[:3], 1.5)]))
    assert (fit.noise.f.tolist(), "at 2 GHz there are fewer" in fit.warnings[0]) == ([1e9], True)
    slipped = NoiseReadings(good.f, good.gamma, good.nf_db + 0.6 * (np.arange(8) == 3))
    assert any("fit poorly" in warning for warning in fit_noise(slipped).warnings)


def test_unphysical_readings_give_the_nearest_physical_fit():
    fit = fit_noise(readings_of(NoiseParameters(np.array(1.0), np.array(0j), np.array(2.9))))
    assert is_physical(fit.noise.parameters).all()
    assert "nearest physical" in fit.warnings[0]


CSV = "f_ghz,gamma_mag,gamma_deg,nf_db,loss_db\n2.4,0.5,90,1.234,0.25\n4.1,0,0,1.5,0.1\n"


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        "Source pull of 3 May, bench 2\n\n" + CSV.replace("\n", ",,\r\n") + ",,,,\n# done",
        "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", "\t"),
        CSV + "\n#5.8,0.5,0,1,0\n# old,1,2\n#note",
        "f_mhz;mag;phase;nf;loss\n2\u00a0400;0,5;90;1,234;0,25\n4.100,0;0;0;1,5;0,1",
        "# " + CSV.replace(",", "   "),
        'State,"Freq. (MHz)",|Γs|,∠Γs [°],Noise Figure (dB),Tuner loss (dB)\n'
        'a,"2400",.5,90°,"1,234",0.25 dB\nb,4100,0,0,1.5,0.1',
        "Frequency;Re(Gamma);Im(Gamma);NF;tuner gain\n2.4ghz;0;0.5;1.234;−0.25\n4100 MHz;0;0;1.5;-0.1",
        "f,R,X,NF,loss\nHz,Ω,Ω,dB,dB\n2.4e9,30,40,1.234,0.25\n4100000000,50,0,1.5,0.1",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_csv_as_people_write_it(text, encoding):
    found = parse_noise_readings(text.encode(encoding))
    for readings in (found, parse_noise_readings(format_noise_readings(found).encode())):
        assert readings.f.tolist() == [2.4e9, 4.1e9]
        assert readings.gamma == pytest.approx([0.5j, 0])
        assert (readings.nf_db.tolist(), readings.loss_db.tolist()) == ([1.234, 1.5], [0.25, 0.1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header"),
        (CSV.partition("\n")[2], "no header"),
        (CSV.partition("\n")[0], "no rows"),
        (CSV.replace("f_ghz", "f"), "line 2: 2.4 has no unit"),
        (CSV.replace("f_ghz", "f_mhz").replace("2.4,", '"2,400",'), "could mean"),
        (CSV.replace(".", ","), "line 2 has more cells"),
        (CSV.replace("1.5", ""), "line 3: the noise figure"),
        *((CSV.replace("4.1", error), "line 3 starts") for error in ("#DIV/0!", "#N/A", "#NV", "####")),
        ("f_mhz;mag;deg;nf\n2.400;0,5;90;1,2", '"2.400" could mean'),
        (CSV.replace("nf_db", "n_db"), "no column gives the noise figure"),
        (CSV.replace("gamma_deg", "other"), "needs two columns"),
        (CSV.replace("loss_db", "NF"), "two columns give"),
        (CSV.replace("0.5", "1.5"), "magnitude below 1"),
        (CSV.replace("0.25", "-0.25"), "not negative"),
        (CSV + "\n" * 100_000, "limit of 100,000"),
    ],
    ids=lambda value: value[:20],
)
def test_csv_refusal_names_the_cause(text, cause):
    with pytest.raises(InputError, match=f"^mine: .*{cause}"):
        parse_noise_readings(text.encode(), "mine")


@pytest.mark.parametrize("heading", ["cable att", "los_db"])
def test_column_that_may_be_the_loss_is_not_dropped_silently(heading):
    assert heading in parse_noise_readings(CSV.replace("loss_db", heading).encode()).warnings[0]


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 450),
            st.integers(0, 15),
            st.sampled_from([*'\n,;\t "#-.e', "1e999", "1e-320", "nan", "dB", "lin"]) | st.text(max_size=3),
        ),
        max_size=4,
    )
)
def test_damaged_csv_is_refused_or_gives_a_physical_fit(edits):
    text = format_noise_readings(readings_of(BIPOLAR))
    for place, length, piece in edits:
        text = text[:place] + piece + text[place + length :]
    with contextlib.suppress(InputError):
        assert is_physical(fit_noise(parse_noise_readings(text.encode())).noise.parameters).all()


def test_insertion_loss_is_not_taken_for_available_loss():
    state = tuner(np.array([2.4e9]), 0.6)
    gamma, s21 = state.s[0, 1, 1], abs(state.s[0, 1, 0])
    head = f"f_ghz,gamma_re,gamma_im,nf_db,Insertion loss (dB)\n2.4,{gamma.real},{gamma.imag},2,"
    available_db = 10 * np.log10((1 - abs(gamma) ** 2) / s21**2)
    for written, reading in ((-20 * np.log10(s21), "as |S21|"), (available_db, "as the available loss")):
        found = parse_noise_readings(f"{head}{written}".encode())
        assert found.loss_db == pytest.approx([available_db])
        assert reading in found.warnings[0]
