"""What an amplifier's networks show its transistor, on Smith charts of the source and load planes."""

import math

from labamp._arrays import ComplexArray, power_db
from labamp._units import format_quantity
from labamp.circuit.kernel import evaluate
from labamp.circuit.networks import surrounding_networks
from labamp.design.amplifier import Amplifier
from labamp.design.limits import band_frequencies
from labamp.device.quality import can_judge_stability
from labamp.report.smith import SmithCircle, SmithPoint, SmithTrace, smith_figure
from labamp.report.style import BLUE, GREEN, ORANGE, PURPLE, Figure
from labamp.twoport import circles
from labamp.twoport.gains import max_gain
from labamp.twoport.match import gamma_in, gamma_out

_POINTS = 21
_DB_ABOVE_NFMIN = (0.15, 0.5)
_DB_BELOW_MAX_GAIN = (1, 3)


def termination_figures(amplifier: Amplifier) -> dict[str, Figure]:
    """The figures "source" and "load": Γs and ΓL across the band, among the circles at its centre.

    The circles are those of the first transistor with its common lead.
    """
    circuit, f = amplifier.circuit, band_frequencies(amplifier.spec, _POINTS)
    middle = len(f) // 2
    before, after, _ = surrounding_networks(circuit, f)
    sources, loads = before.s[:, 1, 1], after.s[:, 0, 0]
    stage = evaluate(circuit.model_copy(update={"elements": circuit.devices[:1]}), f[middle]).to_device()
    s = stage.s[0]

    in_source, in_load = _gain_and_stability(s) if can_judge_stability(amplifier.device) else ([], [])
    source_points = [SmithPoint("Input match", complex(gamma_in(s, loads[middle]).conj()), PURPLE)]
    load_points = [SmithPoint("Output match", complex(gamma_out(s, sources[middle]).conj()), PURPLE)]
    if stage.noise is not None:
        noise = stage.noise.parameters
        levels = [round(float(noise.nfmin_db[0]) + step, 1) for step in _DB_ABOVE_NFMIN]
        in_source += [
            SmithCircle("Noise figure", circles.noise_circle(noise, x), ORANGE, f"{x:g} dB") for x in levels
        ]
        source_points.append(
            SmithPoint(f"Γopt ({noise.nfmin_db[0]:.2f} dB)", complex(noise.gamma_opt[0]), ORANGE)
        )

    at = format_quantity(f[middle], "Hz")
    return {
        "source": smith_figure(
            traces=[SmithTrace("Γs in the band", f, sources, BLUE)],
            points=source_points,
            circles=in_source,
            title=f"Source plane, with circles at {at}",
        ),
        "load": smith_figure(
            traces=[SmithTrace("ΓL in the band", f, loads, BLUE)],
            points=load_points,
            circles=in_load,
            title=f"Load plane, with circles at {at}",
        ),
    }


def _gain_and_stability(s: ComplexArray) -> tuple[list[SmithCircle], list[SmithCircle]]:
    """The circles of the source plane, and those of the load plane."""
    highest = float(power_db(max_gain(s)))
    levels = [round(highest) - step for step in _DB_BELOW_MAX_GAIN] if math.isfinite(highest) else []
    return (
        [
            SmithCircle("Unstable", circles.source_stability_circle(s)),
            *(
                SmithCircle("Available gain", circles.available_gain_circle(s, x), GREEN, f"{x} dB")
                for x in levels
            ),
        ],
        [
            SmithCircle("Unstable", circles.load_stability_circle(s)),
            *(
                SmithCircle("Operating gain", circles.operating_gain_circle(s, x), GREEN, f"{x} dB")
                for x in levels
            ),
        ],
    )
