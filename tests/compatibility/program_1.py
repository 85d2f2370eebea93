"""A user's program, written against the first release, that uses its whole public interface.

Every later release must run it unchanged. It works in the current folder.
"""

import shutil
from pathlib import Path

import numpy as np

import labamp
from labamp import circuit, design, device, drivers, fabricate, microstrip, project, report, twoport, verify
from labamp import sim_instruments as bench
from labamp.design import classical

F = 10e9

# Measure.
fet = bench.model_fet()
with (
    bench.start_simulator("pna", fet, port=0, seed=1) as simulator,
    labamp.connect(simulator.resource) as vna,
):
    assert isinstance(simulator, bench.Simulator) and isinstance(vna, drivers.Instrument)
    assert isinstance(vna.calibration, drivers.Calibration) and vna.simulated and vna.identity
    measured = vna.measure("0.1 GHz", "18 GHz", points=180, noise=True, power_dbm=-30, averages=16)
    trace = vna.measure_noise_figure("2 GHz", "3 GHz", 5)
assert callable(drivers.discover)  # Never called: it broadcasts.
drivers.write_noise_figure(trace, "nf.csv")
assert isinstance(drivers.read_noise_figure("nf.csv"), device.NoiseFigureTrace)
labamp.write_touchstone(measured, "fet.s2p")
assert isinstance(labamp.read_touchstone("fet.s2p").noise, device.NoiseTable)
assert isinstance(labamp.load_device(device.to_network(fet)), labamp.Device)
assert device.join_noise(labamp.Device(fet.f, fet.s), "fet.s2p").noise is not None
assert device.device_warnings(fet, band=(2e9, 3e9)) == ()

# Fixtures and noise.
half = device.port_extension(fet, "20 ps")
thru = labamp.Device(fet.f, twoport.cascade(half.s, half.s))
fixtured = labamp.Device(fet.f, twoport.cascade(half.s, fet.s, half.s))
line = labamp.Device(fet.f, twoport.cascade(half.s, half.s, half.s))
short = labamp.Device(fet.f, -thru.s[:, 1, 0, None, None] * np.eye(2))
for fixture in (device.Fixture(half, half), device.split_thru(thru), device.solve_trl(thru, short, line)):
    assert np.allclose(
        device.s_at(device.remove_fixture(fixtured, fixture), F), device.s_at(fet, F), atol=0.01
    )
s, noise = device.s_at(fet, F, method="linear"), device.noise_at(fet, F)
states = np.append(0.5 * np.exp(1j * np.arange(7) * 0.9), 0)
fit = device.fit_noise(
    device.NoiseReadings(np.full(8, F), states, twoport.noise_figure_db(noise, states), np.zeros(8))
)
assert isinstance(fit, device.NoiseFit) and np.allclose(
    fit.noise.parameters.nfmin_db, noise.nfmin_db, atol=0.01
)

# Two-port maths.
at = device.inspect_at(fet, "10 GHz")
assert isinstance(at, device.Inspection) and at.to_json()["max_gain_kind"] == "MAG"
assert (
    twoport.is_unconditionally_stable(s) and min(twoport.rollett_k(s), twoport.mu(s), twoport.mu_prime(s)) > 1
)
assert abs(twoport.determinant(s)) < 1 and twoport.b1(s) > 0
source, load = twoport.simultaneous_match(s)
gains = [
    twoport.transducer_gain(s, source, load),
    twoport.operating_gain(s, load),
    twoport.available_gain(s, source),
]
assert np.allclose([*gains, twoport.max_gain(s)], twoport.max_available_gain(s))
assert twoport.max_stable_gain(s) > twoport.max_gain(s) and twoport.max_unilateral_gain(s) > 1
assert np.allclose([twoport.gamma_in(s, load), twoport.gamma_out(s, source)], np.conj([source, load]))
assert np.isclose(twoport.to_reflection(twoport.to_impedance(source)), source)
assert np.allclose(twoport.renormalize(twoport.renormalize(s, (50, 50), (75, 75)), (75, 75), (50, 50)), s)
assert isinstance(twoport.renormalize_noise(noise, 75), twoport.NoiseParameters)
assert np.allclose(twoport.group_delay(half.f, half.s), 20e-12, rtol=1e-6, atol=0)
quiet = twoport.noise_measure(s, noise, noise.gamma_opt)
assert twoport.minimum_noise_measure(s, noise)[0] <= quiet
for circle in (
    twoport.operating_gain_circle(s, 8),
    twoport.available_gain_circle(s, 8),
    twoport.noise_circle(noise, 3),
    twoport.noise_measure_circle(s, noise, 1.2 * quiet),
):
    assert isinstance(circle, twoport.Circle) and abs(circle.centre) + circle.radius < 1
for circle in (twoport.source_stability_circle(s), twoport.load_stability_circle(s)):
    assert isinstance(circle, twoport.StabilityCircle) and circle.allows(0)
assert twoport.Region(s, noise, min_gain_db=8).allows_source(source)

# Circuits.
substrate = microstrip.PRESETS["RO4350B-0.508mm"].replace(roughness="1 um")
fifty = microstrip.calculate_line(substrate, "10 GHz", z0=50, degrees=90)
assert isinstance(substrate, microstrip.Substrate) and isinstance(fifty, microstrip.LineCalculation)
strip = circuit.Line(width=fifty.width_m, length="2 mm")
own = circuit.Circuit(
    substrate=substrate,
    sweep=circuit.Sweep(start="9 GHz", stop="11 GHz", points=3),
    elements=[
        circuit.IdealLine(z0=50, wavelengths=0.1, at=F),
        circuit.Stub(width="1 mm", length="1 mm"),
        circuit.Branch(
            elements=[strip, circuit.Bend(width=strip.width), strip, circuit.Via(diameter="0.3 mm")]
        ),
        circuit.DeviceElement(file="fet.s2p", footprint=circuit.Footprint(package="SOT-343")),
        circuit.Part(type="resistor", value="4R7", package="0402"),
    ],
).with_values({"ST1.length": "1.5 mm"})
analysis = labamp.analyze(circuit.write_circuit(own, "own.toml"))
response = circuit.evaluate(circuit.read_circuit("own.toml"), analysis.f, {"R1.value": np.array([4.7, 10])})
assert isinstance(analysis, circuit.Analysis) and isinstance(response, circuit.Response)
assert np.allclose(response.gain_db[0], analysis.gain_db)
assert isinstance(fabricate.check_layout(own, design.Board())[0], fabricate.Violation)

# The classical method.
chosen = classical.choose_terminations(s, noise, "max_gain")
assert isinstance(chosen, classical.Terminations)
assert isinstance(classical.matching_solutions(chosen.gamma_source, F, "stub_line")[0], classical.Match)
by_hand = labamp.Spec(band="10 GHz", goal="max_gain", classical=design.Classical(input="stub_line"))
assert isinstance(classical.design_classical(fet, by_hand), classical.ClassicalDesign)

# Design, export, verify and trim.
spec = labamp.Spec(
    band=("5.7 GHz", "5.9 GHz"),
    limits=design.Limits(min_gain_db=10, min_input_return_loss_db=10),
    bias=design.Bias(kind="fet", voltage="3 V", current="30 mA"),
    board=design.Board(min_gap="0.2 mm"),
    tolerances=design.Tolerances(er="2 %"),
)
lna = labamp.design_amplifier("fet.s2p", spec, progress=lambda fraction, text: None, cancel=lambda: False)
assert isinstance(lna, labamp.Design) and lna.meets_spec and lna.worst.mu > 1 and not lna.shortfalls
estimate = labamp.estimate_yield(lna, boards=100, seed=1)
assert isinstance(estimate, design.YieldEstimate) and estimate.passed > 0.5
tuning = design.optimise(lna.circuit, spec, locked=["TL1"])
assert isinstance(tuning, design.Tuning) and isinstance(tuning.amplifier, design.Amplifier)
lna.save("lna")
assert labamp.read_spec("lna/spec.toml").band == spec.band
files, warnings = labamp.export_design("lna", coupon=False)
assert len(files) == len(fabricate.fabrication_files(lna)[0])
assert "<svg" in report.schematic_svg(lna.circuit) and "<html" in report.render_report(lna)

board = bench.virtual_board("lna", errors={"common_inductance": "+0.2nH"}, seed=1)
assert isinstance(board, bench.VirtualBoard)
result = labamp.verify_amplifier(
    labamp.load_design("lna"), board.measure(np.linspace(1e9, 17e9, 401)), serial="A1"
)
assert isinstance(result, verify.Verification) and not result.passed
assert isinstance(result.causes[0], verify.Cause) and result.causes[0].name == "common_inductance"
assert all(isinstance(trim, verify.Trim) for trim in result.trims)
backwards = labamp.Device(result.measured.f, result.measured.s[:, ::-1, ::-1])
assert isinstance(labamp.verify_amplifier(lna, backwards, keep=False).blunders[0], verify.Blunder)
assert isinstance(labamp.redesign(lna, result), labamp.Design)
(record,) = project.list_measurements("lna")
assert isinstance(record, verify.MeasurementRecord) and record.serial == "A1"
project.add_measurement("lna", record)
trimmed = labamp.apply_trims(labamp.load_design("lna"), {"C1": "1.5 pF"})
assert project.save_revision("lna", lna.circuit, "Back as it was.").worst.mu > 1
project.refresh_report("lna")

Path("library").mkdir()
shutil.copy("fet.s2p", "library")
assert len(labamp.screen("library", spec, best=0).ranking) == 1

# Errors.
for kind in (labamp.InputError, labamp.InstrumentError, labamp.Cancelled):
    assert issubclass(kind, labamp.LabampError)
