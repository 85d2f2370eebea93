import numpy as np

from labamp.device.touchstone import read_touchstone
from labamp.sim_instruments import model_fet
from labamp.twoport.noise import is_physical
from tests.support import ROOT


def test_the_example_file_is_the_model_and_says_so():
    model, file = model_fet(), read_touchstone(ROOT / "examples" / "model_fet.s2p")
    np.testing.assert_allclose(file.f, model.f)
    np.testing.assert_allclose(file.s, model.s, atol=2e-5)
    for name in ("nfmin_db", "gamma_opt", "rn"):
        np.testing.assert_allclose(
            getattr(file.noise.parameters, name), getattr(model.noise.parameters, name), atol=5e-5
        )
    assert "MODEL" in file.comments[0]


def test_it_behaves_like_a_low_noise_phemt():
    f, s, noise = model_fet().f, model_fet().s, model_fet().noise.parameters
    k = (1 - abs(s[:, 0, 0]) ** 2 - abs(s[:, 1, 1]) ** 2 + abs(np.linalg.det(s)) ** 2) / abs(
        2 * s[:, 0, 1] * s[:, 1, 0]
    )
    assert (k[f < 6e9] < 1).all()
    assert (k[f > 8e9] > 1).all()
    assert (np.diff(abs(s[:, 1, 0])) < 0).all()
    assert 0.4 < noise.nfmin_db[f == 2.4e9] < 0.7
    assert 0.45 < abs(noise.gamma_opt[f == 2.4e9]) < 0.55


def test_its_noise_obeys_pospieszalskis_inequality():
    noise = model_fet().noise.parameters
    assert is_physical(noise).all()
    assert (4 * noise.rn * noise.y_opt.real / (noise.fmin - 1) < 2).all()
