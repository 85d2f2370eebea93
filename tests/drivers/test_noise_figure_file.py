import csv

import numpy as np
import pytest

from labamp.device.data import NoiseFigureTrace
from labamp.drivers import read_noise_figure, write_noise_figure
from labamp.errors import InputError


@pytest.mark.parametrize("gain_db", [None, np.array([14.1, 1 / 3])])
def test_a_trace_survives_a_write_and_a_read(gain_db, tmp_path):
    metadata = {"instrument": 'Agilent,=1+1;"N8975A"\nΓ\\'}
    trace = NoiseFigureTrace(
        np.array([1e9, 2e9 / 0.9]), np.array([0.7, 0.1 + 0.2]), gain_db, metadata, ("Off, so.",)
    )
    file = write_noise_figure(trace, tmp_path / "nf.csv")
    back = read_noise_figure(file)
    np.testing.assert_equal([back.f, back.nf_db, back.gain_db], [trace.f, trace.nf_db, gain_db])
    assert (back.metadata, back.warnings) == (metadata, trace.warnings)
    assert len(next(csv.reader(file.read_text(encoding="utf-8").splitlines()))) == 1


@pytest.mark.parametrize(
    "content",
    [
        b"f_hz,nf_db\n2.5e9,1.25\n1e9,0.5\n",
        "sep=;\r\nGain (dB);Freq (GHz);Noise Figure (dB)\r\n9;1;0,5\r\n;;\r\n9;2,5;1,25\r\n".encode("utf-16"),
        b'\xef\xbb\xbf"Frequency/MHz"\t"NF"\n1000\t0.5\n2500\t1.25\n',
        b"Board 7\n\nf_hz,nf_db\n1e9,0.5\n2.5e9,1.25\n",
    ],
)
def test_files_as_people_save_them(content, tmp_path):
    (tmp_path / "nf.csv").write_bytes(content)
    trace = read_noise_figure(tmp_path / "nf.csv")
    assert (list(trace.f), list(trace.nf_db)) == ([1e9, 2.5e9], [0.5, 1.25])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "header"),
        ("1e9,0.5\n2e9,0.6\n", "header"),
        ("f,nf\n2.4,0.5\n", "unit"),
        ("f_hz,nf (linear)\n1e9,-1\n", "impossible"),
        ("f_hz,nf\n1e9,9.91e37\n", "line 2|impossible"),
        ("f_hz,nf_db\n1e9,0.5\n2e9\n", "line 3"),
        ("f_hz,nf_db\n1e9,low\n", "line 2"),
        ("f_hz,nf_db\n1e9,0,5\n", "line 2"),
        ("f_hz,nf_db\n1e9,0.5\n1e9,0.6\n", "two rows"),
    ],
)
def test_files_that_cannot_be_read(text, cause, tmp_path):
    (tmp_path / "nf.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_noise_figure(tmp_path / "nf.csv")
