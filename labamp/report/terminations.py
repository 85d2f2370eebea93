"""What an amplifier's networks show its transistor, on Smith charts of the source and load planes."""

from labamp._units import format_quantity
from labamp.circuit.kernel import evaluate
from labamp.circuit.networks import surrounding_networks
from labamp.design.amplifier import Amplifier
from labamp.design.limits import band_frequencies
from labamp.device.quality import can_judge_stability
from labamp.report.circle_families import gain_circles, match_point, noise_circles, stability_circles
from labamp.report.smith import SmithPoint, SmithTrace, smith_figure
from labamp.report.style import BLUE, ORANGE, Figure
from labamp.twoport.match import gamma_in, gamma_out

_POINTS = 21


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

    in_source, in_load, source_points, load_points = [], [], [], []
    if can_judge_stability(amplifier.device):
        for of_source, of_load in (stability_circles(s), gain_circles(s)):
            in_source += of_source
            in_load += of_load
        source_points += match_point("Input", gamma_in(s, loads[middle]))
        load_points += match_point("Output", gamma_out(s, sources[middle]))
    if stage.noise is not None:
        noise = stage.noise.parameters
        in_source += noise_circles(noise)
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
