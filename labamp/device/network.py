"""To and from scikit-rf's `Network`, through arrays: scikit-rf unpickles any file that it is handed."""

from typing import Any

import numpy as np

from labamp._arrays import Z0
from labamp.device.data import Device, NoiseTable, known_noise
from labamp.errors import InputError
from labamp.twoport.noise import Correlation, NoiseParameters, from_correlation


def to_network(device: Device) -> Any:
    """The device as an `skrf.Network`, with its noise data on their own grid."""
    import skrf

    network = skrf.Network(
        frequency=skrf.Frequency.from_f(device.f.copy(), unit="Hz"),
        s=device.s.copy(),
        z0=np.tile(device.z0, (len(device.f), 1)),
        name=device.name or None,
        comments="\n".join(device.comments),
    )
    if device.noise is not None:
        noise = device.noise.parameters
        grid = skrf.Frequency.from_f(device.noise.f.copy(), unit="Hz")
        network.set_noise_a(grid, noise.nfmin_db, noise.gamma_opt, noise.rn)
    return network


def from_network(network: Any) -> Device:
    """A two-port `skrf.Network` as a device. A complex or varying reference is changed to 50 ohm."""
    if not len(network.f):
        raise InputError("the network has no data")
    if network.nports != 2:
        raise InputError(f"the network holds {network.nports}-port data, and a 2-port is needed")
    if np.any(network.z0 != network.z0[0].real):
        network = network.copy()
        network.renormalize(Z0)
    z0 = (float(network.z0[0, 0].real), float(network.z0[0, 1].real))
    comments = tuple(line.strip() for line in (network.comments or "").splitlines())
    return Device(network.f, network.s, z0, _noise_table(network, z0[0]), network.name or "", comments)


def _noise_table(network: Any, z0: float) -> NoiseTable | None:
    from skrf.constants import K_BOLTZMANN, T0

    if network.noise is None or network.noise_freq is None:
        return None
    matrix = network.noise / (4 * K_BOLTZMANN * T0)
    # A maker's row with Rn < 0 is the negative of a matrix with Rn > 0, and must come back as it was.
    sign = np.where(matrix[:, 0, 0].real < 0, -1, 1)
    vv, vi, ii = sign * matrix[:, 0, 0].real, sign * matrix[:, 0, 1], sign * matrix[:, 1, 1].real
    gamma_opt = from_correlation(Correlation(vv, vi, ii), z0).gamma_opt
    with np.errstate(divide="ignore", invalid="ignore"):
        nfmin_db = 10 * np.log10(1 + 2 * sign * (vi.real + np.sqrt(np.maximum(vv * ii - vi.imag**2, 0))))
    return known_noise(network.noise_freq.f, NoiseParameters(nfmin_db, gamma_opt, sign * vv, z0))
