"""How well a fixture is removed, and how well noise parameters are fitted to scattered readings.

The fixture is built with scikit-rf, and its noise with Friis's formula, around the model FET.
"""

import sys

import numpy as np
import skrf

from labamp.cli.output import print_table
from labamp.device import (
    Fixture,
    NoiseReadings,
    fit_noise,
    noise_at,
    remove_fixture,
    s_at,
    solve_trl,
    split_thru,
)
from labamp.twoport.noise import noise_figure_db
from tests.device.support import FET, STATES, embedded, fixture_half, grid, line, measure

TRIALS, SCATTER_DB = 500, 0.03


def fixture_errors() -> dict[str, tuple[float, float]]:
    """The worst error in S and in NFmin from 0.5 to 12 GHz. The standards carry -80 dB of trace noise."""
    f = np.linspace(0.5e9, 12e9, 401)
    half = fixture_half(f)
    other, shorted = half.flipped(), half ** skrf.media.DefinedGammaZ0(grid(f), z0=50).short()
    thru, reflect = measure(half**other), measure(skrf.network.two_port_reflect(shorted, shorted), 1)
    lines = [measure(half ** line(f, delay, 0.1) ** other, 2) for delay in (130e-12, 35e-12)]
    fixtures = {
        "Fixture files": Fixture(half, other),
        "2x-thru": split_thru(thru),
        "TRL": solve_trl(thru, reflect, *lines),
    }
    errors = {}
    for method, fixture in fixtures.items():
        bare = remove_fixture(embedded(half, other), fixture)
        in_noise = bare.noise.parameters.nfmin_db - noise_at(FET, f).nfmin_db
        errors[method] = np.abs(bare.s - s_at(FET, f)).max(), np.abs(in_noise).max()
    return errors


def fit_errors(f: float) -> tuple[float, float]:
    """The median error in NFmin and in Γopt, from eight states behind 0.4 dB of tuner loss."""
    truth = noise_at(FET, f)
    scatter = np.random.default_rng(0).normal(0, SCATTER_DB, (TRIALS, len(STATES)))
    nf_db = noise_figure_db(truth, STATES) + 0.4 + scatter
    found = fit_noise(NoiseReadings(f + np.arange(TRIALS)[:, None], STATES, nf_db, 0.4)).noise.parameters
    assert len(found.rn) == TRIALS
    return np.median(abs(found.nfmin_db - truth.nfmin_db)), np.median(abs(found.gamma_opt - truth.gamma_opt))


def main() -> int:
    fixtures = fixture_errors()
    fits = {f"{f / 1e9:g} GHz": fit_errors(f) for f in (2e9, 5e9, 10e9)}
    for header, results in (
        (["Removed by", "Worst error in S", "in NFmin, dB"], fixtures),
        (["Noise fit at", "Median error in NFmin, dB", "in Γopt"], fits),
    ):
        print_table(header, [[name, *(f"{error:.4f}" for error in pair)] for name, pair in results.items()])
    is_met = all(s < 0.01 and nf < 0.02 for s, nf in fixtures.values()) and np.max(list(fits.values())) < 0.05
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
