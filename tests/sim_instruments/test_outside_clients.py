"""Unmodified clients from scikit-rf, PyMeasure and QCoDeS read the device from the simulators."""

from contextlib import closing

import numpy as np
import pytest

from labamp.device.interpolate import noise_at, s_at
from labamp.sim_instruments import model_fet, start_simulator
from labamp.twoport.noise import noise_figure_db

# scikit-rf opens its connections with no time-out.
pytestmark = pytest.mark.timeout(120)

PLACES = {"S11": (0, 0), "S12": (0, 1), "S21": (1, 0), "S22": (1, 1)}
F = np.linspace(1e9, 3e9, 51)
EXPECTED = s_at(model_fet(), F)
PYMEASURE = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n"}


def assert_is(values, parameter):
    np.testing.assert_allclose(values, EXPECTED[:, *PLACES[parameter]], rtol=2e-3, atol=1e-3)


def assert_is_device(s):
    for parameter, place in PLACES.items():
        assert_is(s[:, *place], parameter)


@pytest.fixture
def resource(request):
    with start_simulator(request.param, model_fet()) as simulator:
        yield simulator.resource


def served_by(model):
    return pytest.mark.parametrize("resource", [model], indirect=True)


def skrf_sweep():
    import skrf

    return skrf.Frequency(1, 3, 51, "GHz")


@served_by("pna")
def test_scikit_rf_reads_the_pna(resource):
    from skrf.vi.vna.keysight import PNA

    vna = PNA(resource)
    with closing(vna._resource):
        vna.ch1.frequency = skrf_sweep()
        network = vna.ch1.get_snp_network((1, 2))
        # scikit-rf takes Keysight's S11, S21, S12, S22 for S11, S12, S21, S22. Named traces settle the order.
        assert_is_device(network.s.swapaxes(1, 2))
        assert_is(vna.ch1.get_sdata(2, 1).s[:, 0, 0], "S21")
        assert_is(vna.ch1.get_sdata(1, 2).s[:, 0, 0], "S12")
        assert vna.nerrors == 0


@served_by("zna")
def test_scikit_rf_reads_the_rohde_and_schwarz(resource):
    from skrf.vi.vna.rohde_schwarz.zna import ZNA

    vna = ZNA(resource)
    with closing(vna._resource):
        vna.ch1.frequency = skrf_sweep()
        assert_is_device(vna.ch1.get_snp_network((1, 2)).s)
        assert_is(vna.ch1.get_sdata(2, 1).s[:, 0, 0], "S21")
        vna.check_errors()


@served_by("cmt")
def test_scikit_rf_reads_the_copper_mountain(resource):
    cobalt = pytest.importorskip("skrf.vi.vna.cmt.cobalt")

    vna = cobalt.Cobalt(resource)
    with closing(vna._resource):
        vna.ch1.frequency = skrf_sweep()
        network = vna.ch1.get_snp_network((1, 2))
        np.testing.assert_allclose(network.f, F)
        assert_is_device(network.s)
        assert vna.read_next_error()[0] == 0


@served_by("pna")
def test_pymeasure_reads_the_pna(resource):
    from pymeasure.instruments.keysight import KeysightPNA

    vna = KeysightPNA(resource, visa_library="@py")
    with closing(vna.adapter):
        vna.write("SENS1:FREQ:STAR 1e9;STOP 3e9;:SENS1:SWE:POIN 51")
        for parameter in ("S21", "S12", "S22"):
            vna.write(f"CALC1:PAR:EXT 'my_{parameter}',{parameter}")
        channel = vna.channels[1]
        channel.update_traces()
        channel.single()
        assert {trace.parameter for trace in channel.traces.values()} == set(PLACES)
        for trace in channel.traces.values():
            np.testing.assert_allclose(trace.x_data, F)
            assert_is(trace.y_data_complex @ [1, 1j], trace.parameter)
        assert vna.check_errors() == []


@served_by("ena")
def test_pymeasure_reads_the_ena(resource):
    from pymeasure.instruments.agilent import AgilentE5062A

    vna = AgilentE5062A(resource, **PYMEASURE)
    with closing(vna.adapter):
        channel = vna.channels[1]
        channel.start_frequency, channel.stop_frequency, channel.scan_points = 1e9, 3e9, 51
        channel.visible_traces = 4
        vna.trigger_source = "BUS"
        for trace, parameter in zip(channel.traces.values(), PLACES, strict=True):
            trace.parameter = parameter
            trace.activate()
            channel.trace_format = "POL"
            vna.trigger_single()
            vna.wait_for_complete()
            real, imaginary = channel.data
            assert_is(real + 1j * imaginary, parameter)
        np.testing.assert_allclose(channel.frequencies, F)
        assert vna.pop_err()[0] == 0


@served_by("nfa")
def test_pymeasure_reads_the_noise_figure_analyzer(resource):
    from pymeasure.instruments.agilent import AgilentN8975A

    nfa = AgilentN8975A(resource, **PYMEASURE)
    with closing(nfa.adapter):
        nfa.frequency.start_frequency, nfa.frequency.stop_frequency = 1e9, 3e9
        nfa.frequency.number_of_points = 51
        nfa.average, nfa.average_enabled = 16, True
        nfa.single()
        np.testing.assert_allclose(nfa.noise_figure, noise_figure_db(noise_at(model_fet(), F)), atol=0.02)
        np.testing.assert_allclose(nfa.gain, 20 * np.log10(abs(EXPECTED[:, 1, 0])), atol=0.02)
        assert nfa.check_errors() == []


@served_by("hp8753")
def test_pymeasure_sets_up_the_hp(resource):
    """Its `data_complex` needs a serial port, so the trace is read with the same commands."""
    from pymeasure.instruments.hp import HP8753E

    vna = HP8753E(resource, name="HP", **PYMEASURE)
    with closing(vna.adapter):
        vna.start_frequency, vna.stop_frequency, vna.scan_points = 1e9, 3e9, 51
        vna.measuring_parameter = "S21"
        vna.scan_single()
        assert (vna.model, vna.measuring_parameter, vna.correction_enabled) == ("8753E", "S21", True)
        np.testing.assert_allclose(vna.frequencies, F)
        vna.write("FORM4;OUTPDATA")
        assert_is([complex(*map(float, vna.read_bytes(50).split(b","))) for _ in F], "S21")


@served_by("hp8753")
def test_qcodes_reads_the_hp(resource):
    from qcodes.instrument_drivers.HP import HP8753D

    with closing(HP8753D("hp", resource, visalib="@py")) as vna:
        vna.start_freq(1e9)
        vna.stop_freq(3e9)
        vna.trace_points(51)
        for parameter in PLACES:
            vna.s_parameter(parameter)
            vna.run_N_times(1)
            parts = []
            for form in ("Real", "Imaginary"):
                vna.display_format(form)
                vna.trace.prepare_trace()
                parts.append(vna.trace())
            assert_is(parts[0] + 1j * parts[1], parameter)
        assert vna.ask("OUTPERRO") == '0,"NO ERRORS"'


@served_by("pna")
def test_qcodes_reads_the_pna(resource):
    from qcodes.instrument_drivers.Keysight import KeysightN5245A

    with closing(KeysightN5245A("pna", resource, visalib="@py")) as vna:
        vna.start(1e9)
        vna.stop(3e9)
        vna.points(51)
        for parameter in PLACES:
            vna.trace(parameter)
            assert_is(vna.polar(), parameter)
        assert vna.ask("SYST:ERR?") == '+0,"No error"'


def test_qcodes_reads_the_rohde_and_schwarz():
    from qcodes.instrument_drivers.rohde_schwarz import RohdeSchwarzZNBBase

    # By default it presets, which drops the calibration. It expects replies with their LF, so it needs VXI-11.
    options = {"visalib": "@py", "init_s_params": False, "reset_channels": False}
    with (
        start_simulator("zna", model_fet()) as simulator,
        closing(
            RohdeSchwarzZNBBase("znb", f"TCPIP::127.0.0.1,{simulator.port}::inst0::INSTR", **options)
        ) as vna,
    ):
        vna.add_channel("S21")
        vna.S21.start(1e9)
        vna.S21.stop(3e9)
        vna.S21.npts(51)
        magnitude, phase = vna.S21.trace_mag_phase()
        assert_is(magnitude * np.exp(1j * phase), "S21")


@served_by("cmt")
def test_qcodes_reads_the_copper_mountain(resource):
    from qcodes.instrument_drivers.CopperMountain import CopperMountainM5180

    with closing(CopperMountainM5180("cmt", resource, visalib="@py")) as vna:
        vna.start(1e9)
        vna.stop(3e9)
        vna.number_of_points(51)
        f, *columns = vna.get_s_parameters()
        np.testing.assert_allclose(f, F)
        for parameter, decibels, phase in zip(PLACES, columns[::2], columns[1::2], strict=True):
            assert_is(10 ** (decibels / 20) * np.exp(1j * phase), parameter)
