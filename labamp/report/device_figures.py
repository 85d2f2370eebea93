"""The figures of a transistor or any other two-port, from its data alone."""

import numpy as np

from labamp._arrays import Z0, db, power_db
from labamp.device.data import Device
from labamp.report.curves import Curve, Limit, curves_figure
from labamp.report.smith import SmithTrace, smith_figure
from labamp.report.style import BLUE, GREEN, ORANGE, PURPLE, Figure
from labamp.report.traces import PORTS, measured_rows
from labamp.twoport.gains import max_available_gain, max_stable_gain
from labamp.twoport.noise import noise_figure_db, renormalize_noise
from labamp.twoport.stability import determinant, mu, rollett_k

S_COLOURS = {"S11": BLUE, "S21": GREEN, "S12": PURPLE, "S22": ORANGE}


def device_figures(device: Device, band: tuple[float, float] | None = None) -> dict[str, Figure]:
    """The figures "s", "max_gain", "stability", "noise" and "smith", at 50 ohm, with `band` shaded.

    They show the tabulated rows. Whatever rests on an unmeasured S-parameter is left out.
    """
    f, s = measured_rows(device)
    magnitudes = [Curve(name, f, db(s[:, *PORTS[name]]), colour) for name, colour in S_COLOURS.items()]
    available = power_db(max_available_gain(s))
    gains = [
        Curve("Maximum available", f, available, BLUE),
        Curve(
            "Maximum stable", f, np.where(np.isnan(available), power_db(max_stable_gain(s)), np.nan), ORANGE
        ),
        Curve("Between 50 Ω ports", f, db(s[:, 1, 0]), GREEN, "dashed"),
    ]
    factors = [
        Curve("K", f, rollett_k(s), ORANGE),
        Curve("μ", f, mu(s), BLUE),
        Curve("|Δ|", f, np.abs(determinant(s)), PURPLE, "dashed"),
    ]
    lowest = max(min(float(np.nanmin(curve.y, initial=0)) for curve in factors), -1.0)
    traces = [SmithTrace(name, f, s[:, *PORTS[name]], S_COLOURS[name]) for name in ("S11", "S22")]
    noise = [Curve("NFmin", f, np.full(f.shape, np.nan))]
    if device.noise is not None:
        parameters = renormalize_noise(device.noise.parameters, Z0)
        noise = [
            Curve("NFmin", device.noise.f, parameters.nfmin_db, BLUE),
            Curve("From a 50 Ω source", device.noise.f, noise_figure_db(parameters), GREEN, "dashed"),
        ]
        traces.append(SmithTrace("Γopt", device.noise.f, parameters.gamma_opt, GREEN, "dashed"))
    return {
        "s": curves_figure(magnitudes, "Magnitude (dB)", title="S-parameters", band=band),
        "max_gain": curves_figure(gains, "Gain (dB)", title="Maximum gain", band=band),
        "stability": curves_figure(
            factors,
            "Stability factor (ratio)",
            title="Stability",
            limits=[Limit("Stable with any termination: μ > 1", 1, "above")],
            band=band,
            y_range=(lowest, 3),
            if_empty="The data cannot judge stability",
        ),
        "noise": curves_figure(
            noise, "Noise figure (dB)", title="Noise", band=band, if_empty="No noise data"
        ),
        "smith": smith_figure(traces=traces, title="Reflections"),
    }
