"""Verify a batch of boards by serial number, and sum them up in a table. The bench is simulated.

Each measurement is kept in the design folder under its serial number, and shows in report.html.
On a real bench, replace `bench.connect_dut` with `input(f"Connect {serial} and press Enter")`.
"""

from pathlib import Path

import labamp
from labamp.sim_instruments import start_simulator, virtual_board

#: What went wrong in making each board.
BATCH = {"SN-001": {}, "SN-002": {"C1": "-90%"}, "SN-003": {"reversed": "yes"}, "SN-004": {"device": "-2dB"}}

design = labamp.design_amplifier(None, Path(__file__).with_name("lna.toml"))
folder = design.save("batch", overwrite=True)

results = {}
with start_simulator("pna", folder) as bench, labamp.connect(bench.resource) as vna:
    for seed, (serial, errors) in enumerate(BATCH.items()):
        bench.connect_dut(virtual_board(folder, errors=errors, seed=seed, connectors=True, spread=True))
        results[serial] = labamp.verify_amplifier(design, vna, serial=serial)

print(f"{'Serial':8}{'Verdict':9}{'Gain dB':>8}{'RL in':>7}{'RL out':>7}  {'Why':12}Trims")
for serial, result in results.items():
    worst, findings = result.worst, (*result.blunders, *result.causes)
    figures = f"{worst.gain_db:8.2f}{worst.input_return_loss_db:7.1f}{worst.output_return_loss_db:7.1f}"
    trims = ", ".join(f"{trim.element}={trim.change}" for trim in result.trims)
    why = findings[0].name if findings else "-"
    print(f"{serial:8}{'pass' if result.passed else 'FAIL':9}{figures}  {why:12}{trims or '-'}")
