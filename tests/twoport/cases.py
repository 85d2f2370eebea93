"""Two-ports to test with: the worked example, the edges, and random ones."""

import numpy as np
from hypothesis import strategies as st

from labamp.twoport.cascade import assemble
from labamp.twoport.noise import NoiseParameters, smallest_physical_rn


def phasor(magnitude, degrees):
    return magnitude * np.exp(1j * np.radians(degrees))


HFET = assemble(phasor(0.614, -171.3), phasor(0.057, 16.3), phasor(2.058, 28.5), phasor(0.572, -95.7))
HFET_NOISE = NoiseParameters(np.array(2.9), np.array(phasor(0.542, 141)), np.array(9.42))
#: K = 0.34.
CONDITIONAL = assemble(phasor(0.75, -120), phasor(0.08, 35), phasor(6.0, 95), phasor(0.5, -60))
UNILATERAL = assemble(phasor(0.6, -100), 0, phasor(4, 60), phasor(0.5, -40))
#: K = 1.34 with |Δ| = 2.16.
K_ABOVE_ONE_YET_UNSTABLE = assemble(phasor(0.75, -60), phasor(0.3, 70), phasor(6, 90), phasor(0.5, 60))
ACTIVE_INPUT = assemble(phasor(1.2, -40), phasor(0.15, 70), phasor(3, 120), phasor(0.7, -30))
#: |S22| = |Δ|, so the load stability circle is a straight line.
STRAIGHT = assemble(0.5, 0.25, 3, 0.5)


def random_s(rng, count=None, largest_reflection=1.2):
    shape = (2, 2) if count is None else (count, 2, 2)
    sizes = np.array([[largest_reflection, 0.2], [8, largest_reflection]]) * rng.uniform(0.02, 1, shape)
    return phasor(sizes, rng.uniform(-180, 180, shape))


def random_gamma(rng, count=None, largest=0.95):
    return phasor(largest * np.sqrt(rng.random(count)), rng.uniform(-180, 180, count))


def random_noise(rng, count=None):
    nfmin_db, gamma_opt = np.asarray(rng.uniform(0.2, 4, count)), np.asarray(random_gamma(rng, count, 0.85))
    least = smallest_physical_rn(NoiseParameters(nfmin_db, gamma_opt, nfmin_db))
    return NoiseParameters(nfmin_db, gamma_opt, least * rng.uniform(1.05, 4, count))


generators = st.integers(0, 2**32).map(np.random.default_rng)
