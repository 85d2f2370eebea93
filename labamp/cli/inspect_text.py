"""What `labamp inspect` prints for people."""

import math
from collections.abc import Iterator, Sequence

from labamp._arrays import db
from labamp._units import format_band, format_quantity
from labamp.cli.output import number, print_table
from labamp.cli.region_chart import region_chart
from labamp.device.data import Device
from labamp.device.inspection import Inspection, Limited, unstable_rows
from labamp.twoport.text import describe_circle, describe_stability_circle, polar

_GAIN_NAMES = {"MAG": "available", "MSG": "stable", "unilateral": "unilateral"}


def print_summary(device: Device) -> None:
    """What the file holds, and where the device can oscillate."""
    references = " and ".join(f"{z0:g}" for z0 in dict.fromkeys(device.z0))
    print(f"{device.name}: {_extent(list(device.f))}, referred to {references} ohm")
    print(f"Noise data: {_extent(list(device.noise.f)) if device.noise else 'none'}")
    ranges = unstable_rows(device)
    if ranges is None:
        print("Stability: cannot be judged from these data")
    elif ranges:
        more = f" and {len(ranges) - 5} more ranges" * (len(ranges) > 5)
        print(f"Stability: potentially unstable at {', '.join(format_band(*r) for r in ranges[:5])}{more}")
    else:
        print("Stability: unconditionally stable at every row")


def print_overview(rows: Sequence[Inspection]) -> None:
    """One line for each frequency."""
    print_table(
        ["Frequency", "|S11|", "S21 dB", "S12 dB", "|S22|", "K", "μ", "Max gain dB", "NFmin dB", "Γopt"],
        [
            [
                format_quantity(at.f_hz, "Hz", 6),
                number(abs(at.s[0, 0]), 3),
                number(float(db(at.s[1, 0]))),
                number(float(db(at.s[0, 1]))),
                number(abs(at.s[1, 1]), 3),
                number(at.k, 3),
                number(at.mu, 3),
                f"{number(at.max_gain_db)} {at.max_gain_kind or ''}",
                number(at.nfmin_db),
                polar(at.gamma_opt),
            ]
            for at in rows
        ],
    )


def print_figures(at: Inspection, limited: Limited) -> None:
    """Everything about one frequency, with the circles and the region of any limits."""
    print(f"At {format_quantity(at.f_hz, 'Hz', 9)}{' (interpolated)' * at.interpolated}")
    circles = [(key.replace("_", " ").capitalize(), describe_circle(c)) for key, c in limited.circles.items()]
    lines = [*_signal_lines(at), *_noise_lines(at), *circles]
    width = max(len(label) for label, _ in lines)
    for label, text in lines:
        print(f"  {label.ljust(width)}  {text}")
    if limited.region is not None:
        print("", *(f"  {line}" for line in region_chart(limited.region)), sep="\n")


def _extent(f: Sequence[float]) -> str:
    return f"{len(f)} point{'s' * (len(f) > 1)}, {format_band(f[0], f[-1])}"


def _signal_lines(at: Inspection) -> Iterator[tuple[str, str]]:
    for i, j in ((0, 0), (1, 0), (0, 1), (1, 1)):
        yield f"S{i + 1}{j + 1}", f"{polar(at.s[i, j], 4)} ({db(at.s[i, j]):.2f} dB)"
    yield "Group delay", format_quantity(at.group_delay_s, "s", 3)
    if at.source_stability is None or at.load_stability is None or at.max_gain_kind is None:
        yield "Stability", "cannot be judged from these data"
        return
    factors = {"K": at.k, "|Δ|": at.delta, "B1": at.b1, "μ": at.mu, "μ'": at.mu_prime}
    verdict = "unconditionally stable" if at.unconditionally_stable else "potentially unstable"
    yield "Stability", f"{verdict}: " + ", ".join(f"{k} = {number(v, 4)}" for k, v in factors.items())
    yield "Source stability circle", describe_stability_circle(at.source_stability)
    yield "Load stability circle", describe_stability_circle(at.load_stability)
    yield f"Maximum {_GAIN_NAMES[at.max_gain_kind]} gain", f"{number(at.max_gain_db, 3)} dB"
    if at.unconditionally_stable:
        yield "Conjugate match", f"Γs = {polar(at.gamma_ms, 4)}, ΓL = {polar(at.gamma_ml, 4)}"


def _noise_lines(at: Inspection) -> Iterator[tuple[str, str]]:
    if at.noise is None:
        yield "Noise", "no data at this frequency"
        return
    yield "Noise", f"NFmin = {at.nfmin_db:.3f} dB, Γopt = {polar(at.gamma_opt, 4)}, Rn = {at.rn_ohm:.4g} ohm"
    if not math.isnan(at.nf_db):
        yield f"NF from {at.noise.z0:g} ohm", f"{at.nf_db:.3f} dB"
    if not math.isnan(at.associated_gain_db):
        yield "Available gain at Γopt", f"{at.associated_gain_db:.3f} dB"
    if not math.isnan(at.noise_measure_min):
        yield "Least noise measure", f"M = {at.noise_measure_min:.5f} at Γs = {polar(at.gamma_compromise, 4)}"
