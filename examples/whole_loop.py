"""Measure, design, verify, trim and verify again. The analyzer, the transistor and the board are simulated.

On a real bench, connect to your analyzer's VISA resource, and do by hand what `bench` does here.
"""

import labamp
from labamp.sim_instruments import model_fet, start_simulator

SPEC = labamp.Spec(
    band=("7.9 GHz", "8.1 GHz"), min_gain_db=9, min_input_return_loss_db=13, min_output_return_loss_db=13
)
FAULT = {"er": "-15%"}  # The board house used another laminate.

with start_simulator("pna", model_fet()) as bench, labamp.connect(bench.resource) as vna:
    device = vna.measure("0.1 GHz", "18 GHz", points=201, noise=True, averages=16)
    design = labamp.design_amplifier(device, SPEC)
    design.save("whole-loop", overwrite=True)
    print(f"Designed: {design.worst.gain_db:.1f} dB of gain, {design.worst.nf_db:.2f} dB of noise figure")

    for _ in range(3):
        bench.connect_dut(design.folder, errors=FAULT)  # Build or trim the board, and connect it.
        result = labamp.verify_amplifier(design, vna, noise=True)
        print(f"\n{result.verdict}")
        for finding in (*result.blunders, *result.causes, *result.trims):
            print(" ", finding.sentence)
        if not result.trims:
            break
        design = labamp.apply_trims(design, result.trims)
