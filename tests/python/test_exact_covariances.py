"""A survey's Gaussian covariance against the literal sum over its modes, and on several ranks."""

from itertools import permutations
from pathlib import Path

import direct
import gaussian_fields
import h5py
import numpy as np
import pytest
import skypoles
from direct import unit

pytestmark = pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")

BOX = 700


class Unclustered:
    """The covariance between the modes of a Poisson sample of some randoms, less α times them."""

    def __init__(self, x, weights, top):
        self.n = np.concatenate([np.zeros((1, 3), int), *direct.shells(BOX, [1e-6, top])])
        self.places = {tuple(n): i for i, n in enumerate(self.n)}
        waves = (direct.waves(x, self.n, BOX) * weights).astype(np.complex64)
        mu = np.r_[np.zeros((1, len(x))), unit(self.n[1:]) @ unit(x).T].astype(np.float32)
        fields = np.r_[waves, waves * (1.5 * mu**2 - 0.5)]
        fields -= fields.mean(1, keepdims=True)
        self.matrix = fields @ fields.conj().T

    def rows(self, modes, ell):
        return np.array([self.places[tuple(n)] for n in modes]) + len(self.n) * (ell == 2)

    def variance(self, legs, ell):
        """Of the mean of products whose first leg has the order ℓ."""
        rows = [self.rows(modes, ell * (leg == 0)) for leg, modes in enumerate(legs)]
        total = sum(
            np.prod(
                [self.matrix[np.ix_(a, b)] for a, b in zip(rows, order, strict=True)], 0, complex
            )
            for order in permutations(rows)
        )
        return (2 * ell + 1) ** 2 * np.mean(total).real

    def lone_variance(self, legs):
        """The part of a monopole's in which two sides of each triangle pair with each other."""
        weights = np.zeros(len(self.matrix), complex)
        for lone, first, second in (legs[turn:] + legs[:turn] for turn in range(3)):
            paired = self.matrix[self.rows(first, 0), self.rows(-second, 0)]
            np.add.at(weights, self.rows(lone, 0), paired / len(lone))
        return (weights @ self.matrix @ weights.conj()).real


def triplets(first, second, third=None):
    a, b = np.repeat(first, len(second), 0), np.tile(second, (len(first), 1))
    allowed = None if third is None else set(map(tuple, third))
    kept = [allowed is None or tuple(n) in allowed for n in -a - b]
    return a[kept], b[kept], -(a + b)[kept]


def measure_unclustered(x, edges, shot_noise):
    """Saves a result with the mean P of all such samples. Returns it, its randoms and modes."""
    f = np.linalg.norm(x, axis=1) / 800
    table, bins = {"pos": x, "f": f}, {"edges": edges, "shot_noise": shot_noise}
    result = skypoles.measure(
        {name: column[:2500] for name, column in table.items()},
        table,
        **{f"{role}_fkp_weight": "f" for role in ("data", "randoms")},
        box=BOX,
        power={"edges": edges, "multipoles": [0, 2], "shot_noise": "none"},
        bispectrum=bins | {"multipoles": [0, 2]},
        sugiyama=bins | {"multipoles": "000"},
    )
    modes = Unclustered(x, f * np.sqrt(result.attrs["alpha"]), 2 * edges[-1])
    shells = direct.shells(BOX, np.maximum(edges, 1e-6))
    result.save("result.h5")
    with h5py.File("result.h5", "r+") as file:
        i22 = file["power/normalization"][()]
        for ell in (0, 2):
            means = [modes.matrix[modes.rows(n, ell), modes.rows(n, 0)].mean() for n in shells]
            file[f"power/P{ell}"][...] = (2 * ell + 1) * np.real(means) / i22
        noise = result.attrs["alpha"] * np.sum(f**2) / i22
        file["power/shot_noise/P0"][...], file["power/P0"][...] = (
            noise,
            file["power/P0"][()] - noise,
        )
    return result, table, modes, shells


@pytest.mark.parametrize(
    "edges", [[0, 0.01, 0.0135, 0.0185], [0.0155, 0.018, 0.0205]], ids=["from 0", "narrow"]
)
def test_unclustered_variances_are_the_sum_over_all_pairs_of_modes(edges):
    x = gaussian_fields.points(np.random.default_rng(1), 50000)
    result, table, modes, shells = measure_unclustered(x, edges, "exact")
    i22 = result.power["normalization"]
    found = skypoles.covariance("result.h5", method="gaussian", randoms=table, statistics="power")
    expected = [modes.variance([n, -n], ell) / i22**2 for ell in (0, 2) for n in shells]
    np.testing.assert_allclose(np.diag(found.matrix), expected, rtol=0.04)

    i33 = result.bispectrum["normalization"]
    found = skypoles.covariance(
        "result.h5", method="gaussian", randoms=table, statistics="bispectrum"
    )
    legs = [triplets(*(shells[shell] for shell in own)) for own in result.bispectrum["shells"]]
    expected = [modes.variance(own, ell) / i33**2 for ell in (0, 2) for own in legs]
    np.testing.assert_allclose(np.diag(found.matrix), expected, rtol=0.06)

    found = skypoles.covariance(
        "result.h5", method="gaussian", randoms=table, statistics="sugiyama"
    )
    expected = [modes.variance(triplets(n, n), 0) / i33**2 for n in shells]
    np.testing.assert_allclose(np.diag(found.matrix), expected, rtol=0.04)


def test_shot_noise_that_is_kept_pairs_two_sides_through_its_own_window():
    rng = np.random.default_rng(1)
    x = gaussian_fields.points(rng, 150000)
    x = x[(x[:, 1] > np.median(x[:, 1])) | (rng.random(len(x)) < 0.3)]
    result, table, modes, shells = measure_unclustered(x, [0.005, 0.0135, 0.0185, 0.024], "none")
    found = skypoles.covariance(
        "result.h5", method="gaussian", randoms=table, statistics="bispectrum"
    )
    legs = [triplets(*(shells[shell] for shell in own)) for own in result.bispectrum["shells"]]
    expected = np.array([modes.variance(own, 0) + modes.lone_variance(own) for own in legs])
    ratios = np.diag(found.matrix)[: len(legs)] * result.bispectrum["normalization"] ** 2 / expected
    # The first shell's waves are longer than the survey, and the pairing of two is only modelled.
    has_two_long_waves = result.bispectrum["shells"][:, 1] == 0
    np.testing.assert_allclose(ratios[~has_two_long_waves], 1, 0.06)
    np.testing.assert_allclose(ratios[has_two_long_waves], 1, 0.2)


@pytest.mark.parametrize("survey", ["box", "demo"])
def test_any_number_of_ranks_gives_the_same_matrix(run, survey):
    keys = f"--mock.survey {survey} --mock.cell 30 --mock.galaxies 20000 --accuracy 0.05"
    keys += " --power.kmin 0.02 --power.kmax 0.1 --power.dk 0.02 --bispectrum.edges 0.02,0.04,0.06"
    run(f"campaign {keys} --seeds 1-7 --output runs" + " --mock.randoms 5" * (survey == "demo"))
    for method in ("sample --correlation", "shrunk --connected --precision-matrix"):
        for ranks in (1, 3):
            run(f"covariance runs --method {method} --overwrite --output {ranks}.h5", ranks=ranks)
        one, three = skypoles.load("1.h5"), skypoles.load("3.h5")
        sigma = np.sqrt(np.diag(one.matrix))
        np.testing.assert_allclose(
            three.matrix / np.outer(sigma, sigma), one.correlation, atol=1e-7
        )
        np.testing.assert_array_equal(three.matrix, three.matrix.T)
        for name in ("mean", "scores", "shot_noise"):
            np.testing.assert_allclose(three[name], one[name], rtol=1e-10)
    np.testing.assert_allclose(three["precision"], one["precision"], rtol=1e-4)
    Path(f"runs/{one.mocks[5]}.h5").write_bytes(b"rubbish")
    refusal = run("covariance runs --output bad.h5", ranks=3, status=2).stderr
    assert refusal.count(f"{one.mocks[5]}.h5 cannot be read") == 1


def test_a_turned_sky_has_the_same_variances():
    x = gaussian_fields.points(np.random.default_rng(2), 100000)
    bins = {"edges": [0.03, 0.045, 0.06]}
    variances = []
    for own in (x, x[:, [1, 0, 2]] * [-1, 1, 1]):
        result = skypoles.measure(
            {"pos": own[:5000]}, {"pos": own}, box=800, power=bins, bispectrum=bins
        )
        variances.append(
            np.diag(skypoles.covariance(result, method="gaussian", randoms={"pos": own}).matrix)
        )
    np.testing.assert_allclose(*variances, rtol=0.02)


@pytest.mark.parametrize("method", ["sample", "gaussian", "shrunk"])
def test_mirrors_and_zeros_leave_a_matrix_that_is_inverted(run, method):
    rng, bins = np.random.default_rng(3), {"edges": [0.03, 0.05, 0.07]}
    estimator = skypoles.Estimator(
        periodic=True,
        box=400,
        power={"edges": [0.03, 0.07, 0.14], "multipoles": [0, 1, 2, 4, "4b"]},
        sugiyama=bins | {"pairs": "all", "multipoles": ["000", "202", "022"]},
    )
    results = [estimator.measure(rng.uniform(0, 400, (500, 3))) for _ in range(24)]
    whole, slopes = skypoles.covariance(results), np.arange(1.0, 23)
    found = skypoles.covariance(
        results, method=method, precision_matrix=True, derivatives=slopes, output="c.h5"
    )
    places = [0, 1, 4, 5, 6, 7, 10, 11, 13, 14, 15, 16, 17]
    assert len(whole.mean) == 22
    assert list(found["labels/place"]) == places
    assert list(found.spectra) == ["power", "sugiyama", "sugiyama+B202"]
    assert list(found.select("sugiyama").errors) == ["B000", "B202"]
    np.testing.assert_allclose(found.mean, whole.mean[places], rtol=1e-12)
    np.testing.assert_allclose(found["compression"] @ slopes[places], 1)
    np.testing.assert_allclose(found["precision"], found.precision(), rtol=1e-6)
    if method == "sample":
        np.testing.assert_allclose(found.matrix, whole.matrix[np.ix_(places, places)], rtol=1e-9)
        np.testing.assert_allclose(skypoles.covariance(results, distinct=True).matrix, found.matrix)
    run("export c.h5 --format lsstypes --output lss.h5")
    with h5py.File("lss.h5") as file:
        poles = file["observable/spectrum3poles"]
        assert [len(poles[name]["value"]) for name in ("0_0_0", "2_0_2")] == [3, 4]


def test_triangles_that_are_always_zero_are_left_out():
    x = np.random.default_rng(4).uniform(0, 400, (2000, 3))
    bins = {"edges": [0.03, 0.05, 0.07]}
    result = skypoles.measure(
        x, periodic=True, box=400, power=bins, bispectrum=bins | {"multipoles": "2m1"}
    )
    found = skypoles.covariance(result, method="gaussian", statistics="bispectrum")
    assert result.bispectrum["shells"][found["labels/place"]].tolist() == [[1, 1, 0]]
