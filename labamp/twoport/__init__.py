"""Two-port maths on arrays: gains, stability, noise, circles and cascades.

`s` is an array of shape (..., 2, 2), with S21 at [..., 1, 0]. Other arguments broadcast against its (...).
"""

from labamp.twoport.cascade import cascade, renormalize
from labamp.twoport.circles import (
    Circle,
    StabilityCircle,
    available_gain_circle,
    load_stability_circle,
    noise_circle,
    operating_gain_circle,
    source_stability_circle,
)
from labamp.twoport.gains import (
    available_gain,
    group_delay,
    max_available_gain,
    max_gain,
    max_stable_gain,
    max_unilateral_gain,
    operating_gain,
    transducer_gain,
)
from labamp.twoport.match import gamma_in, gamma_out, simultaneous_match, to_impedance, to_reflection
from labamp.twoport.noise import NoiseParameters, noise_figure_db, renormalize_noise
from labamp.twoport.noise_measure import minimum_noise_measure, noise_measure, noise_measure_circle
from labamp.twoport.region import Region
from labamp.twoport.stability import b1, determinant, is_unconditionally_stable, mu, mu_prime, rollett_k

# These are imported at once, since a lazy `cascade` or `noise_measure` would be hidden by its module.
__all__ = [
    "Circle",
    "NoiseParameters",
    "Region",
    "StabilityCircle",
    "available_gain",
    "available_gain_circle",
    "b1",
    "cascade",
    "determinant",
    "gamma_in",
    "gamma_out",
    "group_delay",
    "is_unconditionally_stable",
    "load_stability_circle",
    "max_available_gain",
    "max_gain",
    "max_stable_gain",
    "max_unilateral_gain",
    "minimum_noise_measure",
    "mu",
    "mu_prime",
    "noise_circle",
    "noise_figure_db",
    "noise_measure",
    "noise_measure_circle",
    "operating_gain",
    "operating_gain_circle",
    "renormalize",
    "renormalize_noise",
    "rollett_k",
    "simultaneous_match",
    "source_stability_circle",
    "to_impedance",
    "to_reflection",
    "transducer_gain",
]
