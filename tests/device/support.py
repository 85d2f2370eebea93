"""Helpers for the tests of device data."""

import numpy as np
import skrf

from labamp.device.data import Device, NoiseTable
from labamp.device.interpolate import noise_at, s_at
from labamp.device.touchstone import read_touchstone
from labamp.twoport.noise import Correlation, from_correlation, noise_factor
from tests.support import ROOT

FET = read_touchstone(ROOT / "examples" / "model_fet.s2p")


def assert_same_device(found, wanted, noise_tolerance=1e-13):
    assert np.array_equal(found.f, wanted.f)
    assert np.array_equal(found.s, wanted.s)
    assert found.z0 == wanted.z0
    assert (found.noise is None) == (wanted.noise is None)
    if wanted.noise:
        assert np.array_equal(found.noise.f, wanted.noise.f)
        for name in ("nfmin_db", "gamma_opt", "rn"):
            ours, theirs = (getattr(device.noise.parameters, name) for device in (found, wanted))
            np.testing.assert_allclose(ours, theirs, rtol=noise_tolerance, atol=noise_tolerance)


def grid(f):
    return skrf.Frequency.from_f(f, unit="Hz")


def line(f, delay, loss_db=0.0, z0=50.0):
    """A line between 50 ohm ports, by scikit-rf, with `loss_db` at 10 GHz that grows as √f."""
    gamma = loss_db / 8.686 * np.sqrt(f / 10e9) + 2j * np.pi * f * delay
    return skrf.media.DefinedGammaZ0(grid(f), z0_port=50, z0=z0, gamma=gamma).line(1, "m")


def fixture_half(f, capacitance=0.12e-12, inductance=0.2e-9, delay=250e-12, loss_db=1.0):
    """A connector that reflects, followed by a lossy line."""
    media = skrf.media.DefinedGammaZ0(grid(f), z0=50)
    connector = line(f, 30e-12, 0.1) ** media.shunt_capacitor(capacitance) ** media.inductor(inductance)
    return connector ** line(f, delay, loss_db)


def friis_factor(before, s, noise, after, gamma_source, temperature=290.0):
    """The noise factor of passive, device, passive from a source, by available gains and Friis's formula."""

    def stage(s, source):
        out = s[:, 1, 1] + s[:, 0, 1] * s[:, 1, 0] * source / (1 - s[:, 0, 0] * source)
        gain = abs(s[:, 1, 0]) ** 2 * (1 - abs(source) ** 2) / abs(1 - s[:, 0, 0] * source) ** 2
        return gain / (1 - abs(out) ** 2), out

    first, at_device = stage(before, gamma_source)
    second, at_output = stage(s, at_device)
    third, _ = stage(after, at_output)
    warmth = temperature / 290
    own = noise_factor(noise, at_device) - 1
    return 1 + warmth * (1 / first - 1) + own / first + warmth * (1 / third - 1) / (first * second)


def embedded(before, after, temperature=290.0):
    """The model FET between two scikit-rf networks. Its noise parameters are solved from four sources."""
    f = before.f
    s, noise = s_at(FET, f), noise_at(FET, f)
    sources = np.array([0, 0.1, -0.1, 0.1j])
    factors = np.array([friis_factor(before.s, s, noise, after.s, g, temperature) for g in sources])
    z = 50 * (1 + sources) / (1 - sources)
    terms = np.column_stack([np.ones(4), abs(z) ** 2, 2 * z.real, 2 * z.imag]) / z.real[:, None]
    vv, ii, real, imaginary = np.linalg.solve(terms, factors - 1)
    table = NoiseTable(f, from_correlation(Correlation(vv, real + 1j * imaginary, ii)))
    return Device(f, (before ** skrf.Network(frequency=grid(f), s=s) ** after).s, noise=table)


#: Eight source reflections: 50 ohm, and two rings round it.
STATES = np.array([0, 0.6, 0.35, 0.6, 0.35, 0.6, 0.35, 0.6]) * np.exp(2j * np.pi * np.arange(8) / 7)


def tuner(f, gamma):
    """A lossy line, a lossless section that presents about `gamma`, and another line."""
    t = np.sqrt(1 - abs(gamma) ** 2)
    section = skrf.Network(frequency=grid(f), s=np.tile([[-np.conj(gamma), t], [t, gamma]], (len(f), 1, 1)))
    return Device(f, (line(f, 100e-12, 0.4) ** section ** line(f, 20e-12, 0.2)).s)


def noise_figure_through(state, temperature=290.0):
    """What an analyzer reads for the model FET behind a tuner, in dB."""
    f = state.f
    return 10 * np.log10(
        friis_factor(state.s, s_at(FET, f), noise_at(FET, f), line(f, 1e-12).s, 0, temperature)
    )


def measure(network, seed=0, scatter=1e-4):
    """The network as an analyzer sees it, with trace noise."""
    noise = np.random.default_rng(seed).normal(size=(*network.s.shape, 2)) @ [1, 1j]
    return Device(network.f, network.s + scatter * noise)
