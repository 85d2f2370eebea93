"""A fixed amplifier on the model transistor, and virtual boards of it."""

from functools import cache
from pathlib import Path

import numpy as np

from labamp.circuit.file import read_circuit
from labamp.design.spec_file import read_spec
from labamp.device.data import Device
from labamp.project.design import Design
from labamp.sim_instruments import virtual_board
from labamp.verify.verification import verify_measurement

FOLDER = Path(__file__).with_name("amplifier")
SPEC = read_spec(FOLDER / "spec.toml")
SWEEP = np.linspace(0.1e9, 18e9, 401)


@cache
def amplifier():
    return Design(SPEC, read_circuit(FOLDER / "circuit.toml"))


def new_design(**changes):
    return Design(SPEC.replace(**changes), amplifier().circuit)


def board(errors=None, trims=None, seed=1):
    return virtual_board(FOLDER, errors=errors, trims=trims, seed=seed, connectors=True, spread=True)


@cache
def good_sweep():
    return board().measure(SWEEP)


def forward_only(device):
    return Device(device.f, device.s * np.array([[1, 0], [1, 0]]))


def glance(measured, design=None, noise_figure=None):
    return verify_measurement(design or amplifier(), measured, noise_figure, diagnosis=False)


def examine(errors=None, seed=1, f=SWEEP, **settings):
    return verify_measurement(amplifier(), board(errors, seed=seed).measure(f, **settings))


def margin(result, name):
    return next(margin for margin in result.margins if margin.name == name)
