"""The kernel against defining properties, scikit-rf and textbook formulas."""

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from labamp.circuit.circuit import Circuit
from labamp.circuit.elements import Bend, Branch, DeviceElement, IdealLine, Line, Part, Stub, Via
from labamp.circuit.kernel import Model, evaluate, nominal_values
from labamp.circuit.networks import surrounding_networks
from labamp.device.data import Device, NoiseTable
from labamp.device.interpolate import noise_at, s_at
from labamp.errors import InputError
from labamp.microstrip.substrate import PRESETS
from labamp.sim_instruments import model_fet
from labamp.twoport.gains import available_gain
from labamp.twoport.match import gamma_in, gamma_out
from labamp.twoport.noise import NoiseParameters, noise_factor, noise_figure_db

FET = model_fet()
F = np.array([0.5e9, 2.4e9, 6e9, 12e9])


def network(s, f=F):
    return skrf.Network(f=f, s=s, f_unit="Hz")


def resistor(value, connection="series", **more):
    return Part(type="resistor", value=value, connection=connection, **more)


def pad(loss_db):
    k = 10 ** (loss_db / 20)
    arm = resistor(50 * (k - 1) / (k + 1))
    return [arm, resistor(100 * k / (k * k - 1), "shunt"), arm]


def complete_board():
    bypass = Part(type="capacitor", connection="shunt", value="100 pF", package="0402")
    thin = Line(width="0.2 mm", length="6 mm")
    feed = Branch(
        end="supply", elements=[thin, Bend(width="0.2 mm"), thin, resistor(33, package="0402"), bypass]
    )
    return Circuit(
        substrate="RO4350B-0.508mm",
        elements=[
            Line(width="1.1 mm", length="5 mm"),
            Part(type="capacitor", value="10 pF", package="0402"),
            Line(width="0.8 mm", length="3 mm"),
            Stub(width="1.5 mm", length="4 mm"),
            feed,
            Line(width="0.6 mm", length="2 mm"),
            DeviceElement(data=FET, common=[Line(width="0.5 mm", length="1 mm")], common_paths=2),
            resistor(15, package="0402"),
            Stub(type="short_stub", width="0.3 mm", length="12 mm"),
            Line(width="1.1 mm", length="5 mm"),
        ],
    )


def records(kind, **fields):
    """Not st.builds, which would try to invent the fields that are left out."""
    return st.fixed_dictionaries(fields).map(lambda values: kind(**values))


widths, lengths = st.floats(0.1e-3, 4e-3), st.floats(0, 30e-3)
parts = st.builds(
    lambda kind, exponent, **rest: Part(type=kind[0], value=kind[1] * 10**exponent, **rest),
    st.sampled_from([("resistor", 50), ("capacitor", 2e-12), ("inductor", 5e-9)]),
    st.floats(-1.5, 1.5),
    connection=st.sampled_from(["series", "shunt"]),
    package=st.sampled_from([None, "0201", "0402", "0805"]),
)
simple = st.one_of(
    parts,
    records(Line, width=widths, length=lengths),
    records(Stub, type=st.sampled_from(["open_stub", "short_stub"]), width=widths, length=lengths),
    records(Bend, width=widths),
    st.builds(
        lambda z0, turns: IdealLine(z0=z0, wavelengths=turns, at=1e9), st.floats(20, 120), st.floats(0, 1)
    ),
)
branches = records(
    Branch,
    end=st.sampled_from(["open", "ground", "supply"]),
    elements=st.lists(simple, min_size=1, max_size=3),
)
passive_circuits = records(
    Circuit,
    substrate=st.sampled_from(sorted(PRESETS)),
    elements=st.lists(simple | branches, min_size=1, max_size=6),
)


@given(passive_circuits)
def test_a_passive_circuit_is_passive_and_reciprocal_and_has_the_noise_of_its_loss(circuit):
    response = evaluate(circuit, np.geomspace(1e7, 45e9, 25))
    s = response.s
    assert np.linalg.svd(s, compute_uv=False).max() <= 1 + 1e-9
    np.testing.assert_allclose(s[:, 0, 1], s[:, 1, 0])
    through = response.gain_db > -60
    np.testing.assert_allclose(10 ** (-response.nf_db[through] / 10), available_gain(s[through]), rtol=1e-6)


def test_a_matched_pad_raises_the_noise_figure_by_its_loss():
    bare = evaluate(Circuit(elements=[DeviceElement(data=FET)]), F)
    padded = evaluate(Circuit(elements=[*pad(3), DeviceElement(data=FET)]), F)
    np.testing.assert_allclose(bare.nf_db, noise_figure_db(noise_at(FET, F)), atol=1e-9)
    np.testing.assert_allclose(padded.nf_db - bare.nf_db, 3.0, atol=1e-9)


def test_a_pad_given_as_a_file_without_noise_data_has_its_thermal_noise():
    through = 10 ** (-3 / 20)
    attenuator = Device(F, np.tile(np.array([[0, through], [through, 0]], complex), (len(F), 1, 1)))
    padded = evaluate(Circuit(elements=[DeviceElement(data=attenuator), DeviceElement(data=FET)]), F)
    np.testing.assert_allclose(padded.nf_db, noise_figure_db(noise_at(FET, F)) + 3, atol=1e-9)


def test_two_stages_follow_scikit_rf_and_friis():
    between = [IdealLine(z0=70, wavelengths=0.1, at=2e9), resistor(20)]
    response = evaluate(Circuit(elements=[DeviceElement(data=FET), *between, DeviceElement(data=FET)]), F)
    s, noise, link = s_at(FET, F), noise_at(FET, F), evaluate(Circuit(elements=between), F).s
    np.testing.assert_allclose(response.s, (network(s) ** network(link) ** network(s)).s, atol=1e-9)
    first, second = available_gain(s), available_gain(link, s[:, 1, 1])
    last = noise_factor(noise, gamma_out(link, s[:, 1, 1]))
    friis = noise_factor(noise, 0) + (1 / second - 1) / first + (last - 1) / (first * second)
    np.testing.assert_allclose(response.nf_db, 10 * np.log10(friis), atol=1e-9)


def test_a_common_lead_adds_its_impedance_and_noise_to_the_impedance_matrix():
    lead = [resistor(6), Part(type="inductor", value="0.8 nH")]
    response = evaluate(Circuit(elements=[DeviceElement(data=FET, common=lead, common_paths=2)]), F)
    added = (3 + 2j * np.pi * F * 0.4e-9)[:, None, None]
    z = network(s_at(FET, F)).z
    np.testing.assert_allclose(network(response.s).z, z + added, rtol=1e-8)

    # The open-circuit noise voltages of the two ports, referred to a 50 ohm source.
    noise = noise_at(FET, F)
    cross = (noise.fmin - 1) / 2 - noise.rn * noise.y_opt.conj()
    chain = np.moveaxis(
        np.array([[noise.rn, cross], [cross.conj(), noise.rn * abs(noise.y_opt) ** 2]]), -1, 0
    )
    to_z = np.moveaxis(np.array([[F * 0 + 1, -z[:, 0, 0]], [F * 0, -z[:, 1, 0]]]), -1, 0)
    voltages = to_z @ chain @ to_z.conj().transpose(0, 2, 1) + added.real
    weights = np.stack([F * 0 + 1, -((z + added)[:, 0, 0] + 50) / (z + added)[:, 1, 0]], axis=1)
    factor = 1 + np.einsum("fi,fij,fj->f", weights, voltages, weights.conj()).real / 50
    np.testing.assert_allclose(response.nf_db, 10 * np.log10(factor), atol=1e-9)


def test_the_noise_figure_is_undefined_outside_the_noise_data():
    rows = NoiseParameters(np.array([0.5, 0.6]), np.array([0.4, 0.4j]), np.array([8.0, 7.0]))
    device = Device(FET.f, FET.s, noise=NoiseTable(np.array([2e9, 3e9]), rows))
    response = evaluate(Circuit(elements=[DeviceElement(data=device)]), F)
    assert np.isfinite(response.nf_db).tolist() == [False, True, False, False]
    assert response.to_device().noise.f.tolist() == [2.4e9]


def test_the_noise_parameters_of_a_circuit_give_its_noise_figure_from_another_source():
    board, transformer = complete_board(), IdealLine(z0=30, wavelengths=0.2, at=2.4e9)
    whole = evaluate(board.replace(elements=[transformer, *board.elements]), F)
    source = evaluate(Circuit(elements=[transformer]), F).s[:, 1, 1]
    parameters = evaluate(board, F).to_device().noise.parameters
    np.testing.assert_allclose(noise_figure_db(parameters, source), whole.nf_db, atol=1e-7)


@pytest.mark.parametrize(
    "blocker",
    [
        IdealLine(type="open_stub", z0=50, wavelengths=0.25, at=2.4e9),
        IdealLine(type="short_stub", z0=50, wavelengths=0, at=2.4e9),
        resistor(0, "shunt"),
    ],
)
def test_a_cascade_works_where_nothing_gets_through(blocker):
    s = evaluate(Circuit(elements=[resistor(25), blocker, blocker, resistor(75)]), [2.4e9]).s[0]
    np.testing.assert_allclose(s, [[-1 / 3, 0], [0, 0.2]], atol=1e-9)


def test_the_networks_around_the_device_cascade_to_the_whole_and_give_its_loop_gain():
    board = complete_board()
    before, after, common = surrounding_networks(board, F)
    stage = skrf.Network.from_z(network(s_at(FET, F)).z + common[:, None, None], f=F, f_unit="Hz")
    response = evaluate(board, F)
    np.testing.assert_allclose((network(before.s) ** stage ** network(after.s)).s, response.s, atol=1e-9)
    source, load = before.s[:, 1, 1], after.s[:, 0, 0]
    loops = [abs(source * gamma_in(stage.s, load)), abs(load * gamma_out(stage.s, source))]
    np.testing.assert_allclose(response.loop_gain, np.max(loops, axis=0), rtol=1e-9)


def test_a_batch_equals_its_circuits_one_by_one():
    board = complete_board()
    random = np.random.default_rng(1)
    values = {key: value * random.uniform(0.8, 1.2, 5) for key, value in board.parameters.items()}
    batch = evaluate(board, F, values)
    for row in range(5):
        one = evaluate(board.with_values({key: column[row] for key, column in values.items()}), F)
        np.testing.assert_allclose(batch.s[row], one.s, atol=1e-4)
        np.testing.assert_allclose(batch.nf_db[row], one.nf_db, atol=1e-4)


def test_the_rows_of_a_jacobian_equal_plain_evaluations():
    board = complete_board()
    model = Model(board, F, tuple(nominal_values(board)))
    small = {
        "delay": 1e-12,
        "common_inductance": 1e-10,
        "etch": 1e-5,
        "gain_db": 0.1,
        "lead_susceptance": 0.01,
    }
    keys = [key.rpartition(".")[2] for key in model.varied]
    steps = np.array(
        [0.02 * value or small.get(key, 1e-13) for key, value in zip(keys, model.nominal, strict=True)]
    )
    x = model.nominal * np.array([[1.0], [1.05]])
    stepped = model.perturbed(x, steps)
    for row, move in enumerate([0 * steps, *np.diag(steps)]):
        plain = model.evaluate(x + move)
        np.testing.assert_allclose(stepped.s[row], plain.s, atol=1e-10)
        np.testing.assert_allclose(stepped.nf_db[row], plain.nf_db, atol=1e-10)
        assert (
            row == 0
            or np.abs(plain.s - stepped.s[0]).max() + np.abs(plain.nf_db - stepped.nf_db[0]).max() > 0
        )


def test_the_spread_of_a_device_changes_only_s21():
    circuit = Circuit(elements=[DeviceElement(data=FET)])
    expected = s_at(FET, F).copy()
    expected[:, 1, 0] *= 10 ** (1 / 20) * np.exp(-2j * np.pi * F * 5e-12)
    np.testing.assert_allclose(
        evaluate(circuit, F, {"Q1.gain_db": 1, "Q1.delay": 5e-12}).s, expected, atol=1e-10
    )


def test_the_substrate_and_etching_of_a_batch_equal_a_redrawn_circuit():
    def board(er, width):
        elements = [
            Line(width=width, length=0.01),
            Branch(elements=[Line(width=width, length=5e-3), Via(diameter=4e-4)]),
        ]
        return Circuit(substrate={"er": er, "h": 1e-3}, elements=elements)

    batch = evaluate(board(4, 1e-3), F, {"er": np.array([4.0, 4.5]), "etch": np.array([0, 1e-4])})
    np.testing.assert_allclose(batch.s[1], evaluate(board(4.5, 1.1e-3), F).s, atol=1e-10)


def test_a_makers_file_stands_for_the_part_where_it_has_data():
    f = np.linspace(1e9, 7e9, 61)
    impedance = 0.7 + 2j * np.pi * f * 0.9e-9 + 1 / (2j * np.pi * f * 3e-12)
    s = np.moveaxis(np.array([[impedance, 100 + 0 * f], [100 + 0 * f, impedance]]) / (impedance + 100), -1, 0)
    with_file = evaluate(Circuit(elements=[Part(type="capacitor", value=3e-12, data=Device(f, s))]), F).s
    ideal = evaluate(Circuit(elements=[Part(type="capacitor", value=3e-12)]), F).s
    np.testing.assert_allclose(with_file[1:3], s[[14, 50]], atol=1e-9)
    np.testing.assert_allclose(with_file[[0, 3]], ideal[[0, 3]])


def test_a_misspelt_parameter_is_refused_with_the_nearest():
    with pytest.raises(InputError, match=r'Did you mean "TL1\.length"'):
        evaluate(complete_board(), F, {"TL1.lenght": 1e-3})


def test_a_long_sweep_equals_its_points():
    f = np.linspace(1e9, 10e9, 13_001)
    whole, some = (evaluate(complete_board(), sweep).to_device() for sweep in (f, f[::1000]))
    np.testing.assert_allclose(whole.s[::1000], some.s)
    np.testing.assert_allclose(whole.noise.parameters.rn[::1000], some.noise.parameters.rn)


def test_an_ideal_shunt_element_does_not_hide_a_step():
    narrow, wide = Line(width="0.3 mm", length="2 mm"), Line(width="2 mm", length="2 mm")
    runs = ([narrow, wide], [narrow, resistor(1e12, "shunt"), wide], [narrow, resistor(0), wide])
    stepped, shunted, broken = (evaluate(Circuit(substrate="FR4-0.8mm", elements=run), F).s for run in runs)
    np.testing.assert_allclose(shunted, stepped, atol=1e-9)
    assert np.abs(broken - stepped).max() > 0.01
