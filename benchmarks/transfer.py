"""How long 20,001 points take from one simulated PNA: labamp's driver against scikit-rf's.

Run `python -m benchmarks.transfer`. Each side sweeps once and reads all four parameters, in turns.
labamp's time includes reading back and restoring every setting.
"""

import statistics
import time
from collections.abc import Callable

import numpy as np
from skrf.vi.vna.keysight import PNA

from labamp.drivers import connect
from labamp.sim_instruments import model_fet, start_simulator

POINTS = 20_001
ROUNDS = 7


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def main() -> None:
    with start_simulator("pna", model_fet()) as simulator, connect(simulator.resource) as ours:
        theirs = PNA(simulator.resource, backend="@py")
        theirs.ch1.npoints = POINTS
        device, network = ours.measure(), theirs.ch1.get_snp_network((1, 2))
        # scikit-rf 2.3 reads Keysight's order with S21 and S12 exchanged.
        difference = min(np.abs(device.s - s).max() for s in (network.s, network.s.transpose(0, 2, 1)))
        rounds = [
            (seconds(ours.measure), seconds(lambda: theirs.ch1.get_snp_network((1, 2))))
            for _ in range(ROUNDS)
        ]
    labamp, skrf = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"{len(device.f)} points; the two readings differ by at most {difference:.2g} (trace noise)")
    print(f"labamp {labamp:.3f} s, scikit-rf {skrf:.3f} s (medians of {ROUNDS})")
    print(f"ratio {labamp / skrf:.2f} (the target is at most 1)")


if __name__ == "__main__":
    main()
