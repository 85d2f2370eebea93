"""The report's sections on what is predicted, and on the data behind it."""

from labamp._units import format_band
from labamp.circuit.elements import DeviceElement
from labamp.circuit.warnings import copper_warnings
from labamp.design.amplifier import CAUTION, Amplifier
from labamp.design.spec import Tolerances
from labamp.design.yields import YieldEstimate
from labamp.report.figures import response_figures, stability_figure, wide_gain_figure
from labamp.report.markup import Html, bullets, join, plots, table, tag
from labamp.report.terminations import termination_figures
from labamp.report.traces import across_data, around_band
from labamp.report.verdict import WORST_LABELS, decibels, outcome
from labamp.report.yield_figures import TEST_LABELS, percentage, yield_figures

_MOST_COMMENTS = 40
_RELATIVE_TOLERANCES = ("er", "height", "resistor", "capacitor", "inductor", "device_noise")


def response_section(amplifier: Amplifier) -> Html:
    """Gain, noise and match, across the band and a little beyond."""
    figures = response_figures(around_band(amplifier), amplifier.spec)
    return plots(figures[name] for name in ("gain", "noise", "match", "smith"))


def terminations_section(amplifier: Amplifier) -> Html:
    """The source and load planes."""
    about = (
        "What the networks show the transistor. The circles include its common lead. "
        "A dot marks the low edge of the band. A match is the termination that the transistor would not reflect."
    )
    return join(tag("p", about), plots(termination_figures(amplifier).values()))


def stability_section(amplifier: Amplifier) -> Html:
    """Stability and gain over all the data, with the models that are out of range there."""
    stability = amplifier.stability
    about = (
        f"Checked at {len(stability.f):,} frequencies over all the device's data, "
        f"{format_band(stability.f[0], stability.f[-1])}. With μ > 1, no passive source or load can start an "
        "oscillation at the ports. A lossy network can hide one, so the loop gain at the transistor's own "
        "terminals, |Γs·Γin| and |ΓL·Γout|, must also stay below 1."
    )
    shortfalls = bullets(stability.shortfalls(amplifier.spec.limits.min_mu), kind="fail")
    everywhere = copper_warnings(amplifier.circuit, (stability.f[0], stability.f[-1]))
    doubts = bullets(warning for warning in everywhere if warning not in amplifier.warnings)
    return join(
        tag("p", about),
        shortfalls,
        plots([stability_figure(stability, amplifier.spec)]),
        plots([wide_gain_figure(across_data(amplifier), amplifier.spec)]),
        doubts and join(tag("p", "Outside the band, some models are past their limits:"), doubts),
    )


def yield_section(estimate: YieldEstimate, tolerances: Tolerances) -> Html:
    """The Monte Carlo estimate, with the tolerances that it assumes."""
    figures = yield_figures(estimate)
    header = [*(TEST_LABELS[name] for name in estimate.margins), "All together"]
    shares = [percentage(share) for share in (*estimate.passed_by_limit.values(), estimate.passed)]
    spread = ", ".join(
        f"{key} ±{100 * value:g} %" if key in _RELATIVE_TOLERANCES else f"{key} ±{value}"
        for key, value in tolerances.model_dump(mode="json").items()
    )
    assumed = f"The specification's [tolerances], each taken as three standard deviations: {spread}."
    return join(
        table([f"Of {estimate.boards:,} boards", *header], [["Share that pass", *shares]]),
        plots([figures["margin"], figures["influences"]]),
        tag("p", f"{assumed} Errors of the models themselves are not included.", kind="quiet"),
    )


def data_section(amplifier: Amplifier) -> Html:
    """Where each device's data came from, and what they cover."""
    return join(*map(_device_data, amplifier.circuit.devices))


def _device_data(element: DeviceElement) -> Html:
    data = element.data
    noise = "no noise data"
    if data.noise is not None:
        noise = f"{len(data.noise.f):,} of noise, {format_band(data.noise.f[0], data.noise.f[-1])}"
    rows = f"{len(data.f):,} rows of S-parameters, {format_band(data.f[0], data.f[-1])}, and {noise}."
    comments = [line[:200] for line in data.comments[:_MOST_COMMENTS]]
    return join(
        tag("p", tag("b", f"{element.name}, {data.name}: " if data.name else f"{element.name}: "), rows),
        bullets(f"{key}: {value}" for key, value in data.metadata.items()),
        tag("pre", "\n".join(comments)) if comments else "",
    )


def notes_section(amplifier: Amplifier) -> Html:
    """How the design was arrived at, and its alternatives. Nothing if there is nothing to say."""
    notes = bullets(note for note in amplifier.notes if not note.startswith(CAUTION))
    rows = [
        (
            str(number),
            *(decibels(getattr(other.worst, key)) for key in WORST_LABELS),
            f"{other.worst.mu:.3f}",
            outcome(other.meets_spec),
            "".join(other.notes[:1]),
        )
        for number, other in enumerate(amplifier.alternatives, 1)
    ]
    if not rows:
        return notes
    header = ("No.", *WORST_LABELS.values(), "μ", "Result", "Note")
    return join(notes, tag("h3", "Alternatives, at their worst"), table(header, rows))
