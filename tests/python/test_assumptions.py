"""What `accuracy` and the shot noise take for granted is checked, and the remedies work."""

import re
import warnings

import direct
import h5py
import numpy as np
import pytest
import skypoles

LATTICE = (np.indices((16, 16, 16)).reshape(3, -1).T + 0.3) * 5
LATTICE += np.random.default_rng(1).normal(0, 0.2, LATTICE.shape)
EDGES = [0.07, 0.15, 0.25]
BOX = {"periodic": True, "box": 80, "threads": 1}


def measure(*catalogs, **options):
    """The result, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = skypoles.measure(*catalogs, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def test_a_lattice_earns_a_warning_whose_remedies_work():
    _, said = measure(LATTICE, **BOX, bispectrum_edges=EDGES)
    assert "give bispectrum.shot-noise = none" in said
    options = BOX | {"power_edges": EDGES, "power_shot_noise": "none"}
    _, said = measure(LATTICE, **options)
    assert "shot-noise" not in said
    accuracy = float(re.search(r"tighter accuracy, such as (\S+),", said)[1])
    exact = direct.power(LATTICE, np.ones(4096), 0, 80, EDGES) * 80**3 / 4096**2
    power = measure(LATTICE, **options, accuracy=accuracy)[0].power
    assert (abs(power.P0 / exact - 1) * np.sqrt(power.counts / 2)).max() < 0.002
    assert not measure(LATTICE, **options, mesh_free=True)[1]


def test_a_lattice_in_a_survey_earns_it_too():
    centre = np.array([200, 0, 0])
    randoms = centre + np.random.default_rng(2).uniform(-1, 79, (60000, 3))
    options = {"power_edges": [0.07, 0.3, 0.55], "box": 90}
    options |= {"data_coordinates": "cartesian", "randoms_coordinates": "cartesian"}
    assert "as on a lattice" in measure(centre + LATTICE, randoms, **options)[1]
    assert not measure(randoms[:4000], randoms[4000:], **options)[1]


def test_q_keeps_the_shot_noise_of_its_powers_if_none_is_removed():
    options = {"power_edges": EDGES, "bispectrum_edges": EDGES, "mesh_free": True}
    result = measure(LATTICE, **BOX, **options, bispectrum_shot_noise="none")[0]
    power = direct.power(LATTICE, np.ones(4096), 0, 80, EDGES) * 80**3 / 4096**2
    a, b, c = power[result.bispectrum.shells].T
    np.testing.assert_allclose(result.bispectrum.Q0, result.bispectrum.B0 / (a * b + b * c + c * a))


@pytest.mark.parametrize(("name", "kmax"), [("power", 60.5), ("bispectrum", 24.5)])
def test_heavy_weights_earn_a_warning_with_a_true_bound(name, kmax):
    rng = np.random.default_rng(3)
    haloes = {"pos": rng.uniform(0, 80, (3000, 3)), "m": 1 + rng.pareto(0.5, 3000)}
    options = BOX | {"k_units": "fundamental", name: {"kmin": 0.5, "kmax": kmax, "dk": 4}}
    assert not measure(haloes, **options)[1]
    options |= {"data_weight": "m", f"{name}_multipoles": "0"}
    result, said = measure(haloes, **options)
    bound = float(re.search(r"weights make them count as .* by up to (\S+) sample", said)[1])
    exact = measure(haloes, **options, mesh_free=True)[0][name]
    noise = 80**3 * (haloes["m"] ** 2).sum() / haloes["m"].sum() ** 2
    variances = 2 * noise**2 if name == "power" else 80**3 * noise**3

    def error(result):
        return (abs(result[name].vector - exact.vector) / np.sqrt(variances / exact.counts)).max()

    assert error(result) < bound
    assert error(measure(haloes, **options, accuracy=1e-4)[0]) < 0.002


@pytest.mark.filterwarnings("ignore:4000 randoms")
@pytest.mark.parametrize("scale", [0.05, 10])
def test_the_size_of_the_randoms_weights_changes_nothing_in_silence(scale):
    data, randoms = direct.block(1, 400), direct.block(2, 4000)
    with h5py.File("randoms.h5", "w") as file:
        file.update(randoms)
    options = direct.BLOCK_OPTIONS | {"power": {"edges": direct.EDGES, "shot_noise": "expected"}}
    scaled = {"randoms_weight": f"c * {scale}"}
    assert not measure(data, "randoms.h5", **options)[1]
    assert "not the size of the data's" in measure(data, "randoms.h5", **options | scaled)[1]
    options["power"]["shot_noise"] = "none"
    plain, other = (
        skypoles.covariance(measure(data, "randoms.h5", **options | more)[0], method="gaussian")
        for more in ({}, scaled)
    )
    np.testing.assert_allclose(other.matrix, plain.matrix, 1e-5, 1e-6 * plain.matrix.max())


def test_an_accuracy_that_is_out_of_reach_is_refused_with_one_that_works(run):
    rng = np.random.default_rng(2)
    for name, count in ("g", 4000), ("r", 20000):
        distances = rng.gamma(1.2, 40, count)
        places = direct.unit(rng.normal(size=(count, 3))) * distances[:, None]
        np.savetxt(name, places[distances < 300], header="x y z")
    line = "measure --data.files g --randoms.files r --box 660 --bispectrum.kmax 0.12 --dry-run"
    refusal = run(line, "--accuracy", 1e-5, status=2).stderr
    assert "no mesh is exact enough" in refusal
    run(line, "--accuracy", re.search(r"give accuracy = (\S+),", refusal)[1])


def test_a_windows_draws_do_not_depend_on_the_processor(run, monkeypatch):
    for name, seed, count in ("g", 1, 500), ("r", 2, 20000):
        np.savetxt(name, np.transpose(direct.cone(seed, count)), header="RA DEC Z")
    line = "window --data.files g --randoms.files r --omega-m 0.3 --box 200 --power.edges 0.04,0.1"
    line += " --window.mesh 32 --window.dk 0.05 --window.radial-constraint --window.spacing 0.05"
    line += " --bispectrum.edges 0.04,0.1 --bispectrum.multipoles 0 --window.sampling-error 0.05"
    run(line, "--output", "widest.h5")
    monkeypatch.setenv("SKYPOLES_VECTOR", "scalar")
    run(line, "--output", "scalar.h5")
    for name in ("power", "bispectrum"):
        a, b = (skypoles.load(path).select(name).matrix for path in ("widest.h5", "scalar.h5"))
        np.testing.assert_allclose(a, b, atol=1e-5 * abs(a).max())


def test_a_mock_prints_and_stores_its_biases(run):
    printed = run("mock --survey box --box 200 --output m.h5").stdout
    with h5py.File("m.h5") as file:
        b1, b2, tidal = (file.attrs[name] for name in ("b1", "b2", "tidal_bias"))
    assert f"b1 = 2, b2 = {b2:.3f} and the tidal bias is {tidal:.3f}" in printed
    assert b1 == 2 and b2 > 0.5
