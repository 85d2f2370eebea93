"""Agilent N8972A to N8975A noise figure analyzers."""

import numpy as np

from labamp._arrays import FloatArray
from labamp._units import format_quantity
from labamp.device.data import NoiseFigureTrace
from labamp.drivers.checks import check_frequencies, known_noise_figure
from labamp.drivers.controls import set_averages, set_band
from labamp.drivers.instrument import Instrument
from labamp.drivers.network_analyzer import sweep_metadata
from labamp.drivers.replies import query_numbers
from labamp.drivers.request import Request
from labamp.drivers.setting import Setting
from labamp.errors import InputError

_MODE = Setting("frequency mode", "FREQ:MODE {}")
_START = Setting("start frequency", "FREQ:STAR {}", "Hz")
_STOP = Setting("stop frequency", "FREQ:STOP {}", "Hz")
_POINTS = Setting("number of points", "SWE:POIN {}", "number")
_FIXED = Setting("fixed frequency", "FREQ:FIX {}", "Hz")
_LIST_LENGTH = Setting("length of the frequency list", "FREQ:LIST:COUN", "number")
_AVERAGING = Setting("averaging", "AVER {}", "flag")
_AVERAGE_COUNT = Setting("averaging count", "AVER:COUN {}", "number")
_BANDWIDTH = Setting("bandwidth", "BAND {}", "Hz")
_CONTINUOUS = Setting("continuous sweep", "INIT:CONT {}", "flag")
#: A generous time for one reading at one point. No query gives the sweep time.
_READING_SECONDS = 0.25
_UNCALIBRATED = (
    "The noise figure analyzer has no correction for this sweep, so the noise figure is uncalibrated: it "
    "includes the analyzer's own noise, and there is no gain. Calibrate it over this sweep."
)


class NoiseFigureAnalyzer(Instrument):
    """Measures noise figure and gain with the analyzer's own noise source and calibration."""

    driver = "nfa"
    _identity_pattern = r",N897[2-5]A"
    measures_s_parameters = False
    measures_noise_figure = True

    def _measure_noise_figure(self, request: Request) -> NoiseFigureTrace:
        bench = self._bench
        bench.require(_CONTINUOUS, 0)
        if request.sets_sweep:
            bench.require(_MODE, "SWE")
            set_band(bench, _START, _STOP, request)
        if request.points:
            bench.request(_POINTS, request.points)
        averages = set_averages(bench, _AVERAGING, _AVERAGE_COUNT, request.averages)
        mode = bench.word(_MODE).upper()
        f = self._frequencies(mode)
        check_frequencies(f, None)
        bandwidth = format_quantity(bench.number(_BANDWIDTH), "Hz")
        self._note_errors()
        self._link.write("ABOR")
        self._link.write("INIT:IMM")
        self._wait(len(f) * averages * _READING_SECONDS)
        fetch = f"FETC:{'SCALAR' if mode.startswith('FIX') else 'ARR'}:DATA"
        nf_db = query_numbers(self._link, f"{fetch}:CORR:NFIG? DB", len(f))
        corrected = bool(np.isfinite(nf_db).any())
        if corrected:
            gain_db = query_numbers(self._link, f"{fetch}:CORR:GAIN? DB", len(f))
        else:
            bench.warnings.append(_UNCALIBRATED + bench.complaint())
            nf_db, gain_db = query_numbers(self._link, f"{fetch}:UNC:NFIG? DB", len(f)), None
        self._check_errors()
        metadata = {"bandwidth": bandwidth, "correction": "on" if corrected else "off"}
        return known_noise_figure(f, nf_db, gain_db, {**sweep_metadata(f, averages), **metadata})

    def _frequencies(self, mode: str) -> FloatArray:
        number = self._bench.number
        if mode.startswith("FIX"):
            return np.array([number(_FIXED)])
        if not mode.startswith("LIST"):
            return np.linspace(number(_START), number(_STOP), round(number(_POINTS)))
        if not (length := round(number(_LIST_LENGTH))):
            raise InputError("The analyzer's frequency list is empty. Give start, stop and points")
        return query_numbers(self._link, "FREQ:LIST:DATA?", length)
