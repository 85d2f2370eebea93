"""A design folder's figures by another route: its networks/ and its device, cascaded in scikit-rf."""

import numpy as np
import skrf

from labamp.design.spec_file import read_spec


def _read(path):
    network = skrf.Network()
    network.read_touchstone(str(path))
    return skrf.Network(frequency=network.frequency, s=network.s, z0=network.z0)


def figures_in_scikit_rf(folder):
    before, after, common = (
        _read(folder / "networks" / name) for name in ("input.s2p", "output.s2p", "common.s1p")
    )
    device = _read(folder / "device.s2p").interpolate(before.frequency, coords="polar")
    stage = skrf.Network(frequency=before.frequency, s=skrf.network.z2s(device.z + common.z, 50))
    whole = before**stage**after
    low, high = read_spec(folder / "spec.toml").band
    in_band = whole.s_db[(whole.f >= low * (1 - 1e-9)) & (whole.f <= high * (1 + 1e-9))]
    (s11, s12), (s21, s22) = whole.s.transpose(1, 2, 0)
    mu = (1 - abs(s11) ** 2) / (abs(s22 - (s11 * s22 - s12 * s21) * s11.conj()) + abs(s12 * s21))
    return {
        "gain_db": in_band[:, 1, 0].min(),
        "input_return_loss_db": -in_band[:, 0, 0].max(),
        "output_return_loss_db": -in_band[:, 1, 1].max(),
        "mu": np.min(mu),
    }
