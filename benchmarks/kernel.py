"""The kernel and the Monte Carlo against scikit-rf, and how the kernel scales: python -m benchmarks.kernel"""

import tracemalloc
from dataclasses import replace

import numpy as np

import labamp
from benchmarks.reference import DEVICE, SUBSTRATE, F, candidates, scikit_rf_seconds, seconds
from labamp.circuit import Circuit, DeviceElement, Line, evaluate


def main() -> None:
    unit = scikit_rf_seconds()
    print(f"One candidate in scikit-rf, without noise or junctions: {unit * 1e3:.2f} ms")

    line = Line(width=1e-3, length=5e-3)
    circuit = Circuit(substrate=SUBSTRATE, elements=(line, line, DeviceElement(data=DEVICE), line, line))
    keys = [f"TL{number}.{key}" for key in ("width", "length") for number in (1, 2, 3, 4)]
    values = dict(zip(keys, candidates(1000).T, strict=True))
    each = seconds(lambda: evaluate(circuit, F, values)) / 1000
    print(
        f"In the kernel, with both, in a batch of 1,000: {each * 1e6:.0f} us, {unit / each:.0f} times faster"
    )
    print(f"In the kernel, alone: {unit / seconds(lambda: evaluate(circuit, F)):.1f} times faster")

    spec = labamp.Spec(band=("5.15 GHz", "5.85 GHz"), min_gain_db=10, min_input_return_loss_db=10)
    design = labamp.design_amplifier(DEVICE, spec)
    monte_carlo = seconds(lambda: labamp.estimate_yield(replace(design), 1000))
    print(f"1,000 Monte Carlo boards: {monte_carlo:.2f} s, or {monte_carlo / unit:.0f} candidates")

    costs = []
    for points in (2_000, 20_000, 200_000):
        f = np.linspace(1e9, 10e9, points)
        tracemalloc.start()
        evaluate(design.circuit, f)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        costs.append(np.array([seconds(lambda f=f: evaluate(design.circuit, f)), peak]))
        growth = "" if len(costs) == 1 else " ({:.1f} and {:.1f} times)".format(*costs[-1] / costs[-2])
        print(f"A whole board at {points:,} points: {costs[-1][0] * 1e3:.0f} ms, {peak / 1e6:.0f} MB{growth}")


if __name__ == "__main__":
    main()
