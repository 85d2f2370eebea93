"""A design, for the terminal and as JSON."""

from dataclasses import asdict
from typing import Any

from labamp._units import format_band
from labamp.circuit.elements import Part
from labamp.cli.output import number, print_table
from labamp.design.amplifier import CAUTION, Amplifier
from labamp.design.bias import BiasPlan
from labamp.design.limits import Worst
from labamp.design.yields import YieldEstimate, estimate_yield

WORST_LABELS = {
    "gain_db": "Gain, dB",
    "nf_db": "Noise figure, dB",
    "input_return_loss_db": "Input return loss, dB",
    "output_return_loss_db": "Output return loss, dB",
    "mu": "μ over all the data",
}


def print_worst(columns: dict[str, Worst]) -> None:
    """The worst figures of one or more circuits, side by side under their headings."""
    rows = [
        (label, *(number(getattr(worst, key), 4 if key == "mu" else 2) for worst in columns.values()))
        for key, label in WORST_LABELS.items()
    ]
    print_table(("Worst", *columns), rows)


def print_verdict(amplifier: Amplifier) -> None:
    """Whether the specification is met, and each shortfall."""
    if amplifier.meets_spec:
        span = format_band(*amplifier.stability.f[[0, -1]])
        print(f"It meets the specification, and is stable over all the device's data ({span}).")
        return
    print("It does NOT meet the specification:")
    for shortfall in amplifier.shortfalls:
        print(f"- {shortfall}")


def print_design(design: Amplifier) -> None:
    """The figures, the verdict, the yield, the DC side and the alternatives."""
    spec = design.spec
    print(f"{design.device.name or 'The device'}, {format_band(*spec.band)}, {spec.goal}")
    print(*(note for note in design.notes if not note.startswith(CAUTION)), "", sep="\n")
    others = {f"Alternative {n}": other for n, other in enumerate(design.alternatives, 1)}
    print_worst({"This design": design.worst} | {name: other.worst for name, other in others.items()})
    print()
    print_verdict(design)
    if design.meets_spec:
        print(estimate_yield(design).sentence)
    if design.bias is not None:
        _print_bias(design.bias)
    if others:
        print("\nTake another with --alternative N:")
    for name, other in others.items():
        parts = sum(isinstance(element, Part) for element in other.circuit.walk())
        print(
            f"{name}, {parts} parts{'' if other.meets_spec else ', misses a limit'}. {' '.join(other.notes)}"
        )


def design_json(design: Amplifier) -> dict[str, Any]:
    """The keys of `labamp design --json`."""
    return {
        **_judged(design),
        "margins": design.margins,
        "loop_gain": design.stability.worst_loop_gain,
        "unstable_ranges_hz": design.stability.unstable_ranges,
        "yield": yield_json(estimate_yield(design)),
        "bias": design.bias,
        "assumptions": design.assumptions,
        "alternatives": [_judged(other) for other in design.alternatives],
    }


def yield_json(estimate: YieldEstimate) -> dict[str, Any]:
    """The keys of `labamp yield --json`."""
    return {
        "boards": estimate.boards,
        "passed": estimate.passed,
        "stable": estimate.stable,
        "passed_by_limit": estimate.passed_by_limit,
        "influences": [asdict(influence) for influence in estimate.influences],
    }


def _judged(design: Amplifier) -> dict[str, Any]:
    return {
        "meets_spec": design.meets_spec,
        "stable": design.stability.is_stable,
        "shortfalls": design.shortfalls,
        "worst": design.worst,
        "notes": design.notes,
    }


def _print_bias(plan: BiasPlan) -> None:
    print()
    print_table(
        ("Pad", "Feeds", "Voltage", "Current"),
        [supply.cells for supply in plan.supplies],
    )
    print("\nTo switch on:")
    for place, step in enumerate(plan.switch_on, 1):
        print(f"{place}. {step}")
