"""Gaussian covariances in a box, shrinking and compressing, against literal sums."""

import shutil
from collections import defaultdict
from itertools import permutations
from pathlib import Path

import direct
import h5py
import numpy as np
import pytest
import skypoles
from direct import legendre, unit
from scipy.optimize import minimize_scalar

pytestmark = pytest.mark.filterwarnings("ignore:.*so noisy")

BOX, EDGES = 400, [0.02, 0.035, 0.05]
SIGHT = unit(np.array([1.0, 2.0, 3.0]))
BINS = {"kmin": 0.02, "kmax": 0.05, "dk": 0.015}
IN_BOX = {"periodic": True, "box": BOX, "los": SIGHT, "threads": 1}


def total_power(mu):
    return 9000 * (1 + 0.6 * legendre(2, mu) + 0.2 * legendre(4, mu))


def with_known_power(result, path):
    """Gives it the multipoles that its modes would have if their power were total_power."""
    result.save(path)
    edges = [*result.power.k_edges[:, 0], result.power.k_edges[-1, 1]]
    mus = [unit(n) @ SIGHT for n in direct.shells(BOX, edges)]
    with h5py.File(path, "r+") as file:
        for ell in (0, 2, 4):
            raw = [(2 * ell + 1) * np.mean(total_power(mu) * legendre(ell, mu)) for mu in mus]
            file[f"power/P{ell}"][...] = raw - file[f"power/shot_noise/P{ell}"][()]


def sugiyama_202(n):
    return 5 * legendre(2, unit(n[0]) @ SIGHT)


def oriented_2m2(n):
    normal = np.cross(n[0], n[2])
    if not normal.any():
        return 0
    across = unit(np.cross(normal, n[0]))
    return 5 / np.sqrt(24) * 3 * ((across @ SIGHT) ** 2 - (unit(normal) @ SIGHT) ** 2)


def sugiyama_110(n):
    return 3 * unit(n[0]) @ unit(n[1])


WEIGHTS = {
    "B0": lambda n: 1,
    "B2": lambda n: 5 * legendre(2, unit(n[0]) @ SIGHT),
    "B2m2": oriented_2m2,
    "B110": sugiyama_110,
    "B202": sugiyama_202,
}


def terms_of(spectrum, name, row, modes):
    """An entry as the coefficients of products of three modes."""
    shells = spectrum["shells"][row]
    third = set(map(tuple, modes[shells[2]])) if len(shells) == 3 else None
    terms = defaultdict(float)
    for first in modes[shells[0]]:
        for second in modes[shells[1]]:
            last = tuple(-first - second)
            if last in third if third else any(last):
                key = tuple(sorted([tuple(first), tuple(second), last]))
                terms[key] += WEIGHTS[name](np.array([first, second, last])) / spectrum.counts[row]
    return terms


def wick(one, other):
    """Each way to pair the modes of two products, which are the same three."""
    total = 0
    for key in one.keys() & other.keys():
        pairings = sum(order == key for order in permutations(key))
        total += one[key] * other[key] * pairings * total_power(unit(np.array(key)) @ SIGHT).prod()
    return total * BOX**3


def test_a_box_has_the_covariance_of_its_own_modes_and_triplets():
    points = np.random.default_rng(1).uniform(0, BOX, (9000, 3))
    result = skypoles.measure(
        points,
        power={"kmin": 0.005, "kmax": 0.11, "dk": 0.035},
        bispectrum=BINS | {"multipoles": ["0", "2", "2m2"]},
        sugiyama=BINS | {"multipoles": ["110", "202"], "pairs": "all"},
        **IN_BOX,
    )
    with_known_power(result, "result.h5")
    found = skypoles.covariance("result.h5", method="gaussian", sugiyama_multipoles="202")
    other = skypoles.covariance(
        "result.h5", method="gaussian", statistics="sugiyama", sugiyama={"kmax": 0.035}
    )

    expected = np.zeros_like(found.matrix)
    for row, n in enumerate(direct.shells(BOX, [0.005, 0.04, 0.075, 0.11])):
        mu = unit(n) @ SIGHT
        rows = np.array([(2 * ell + 1) * legendre(ell, mu) * total_power(mu) for ell in (0, 2, 4)])
        expected[row:9:3, row:9:3] = 2 * rows @ rows.T / len(n) ** 2
    modes = direct.shells(BOX, EDGES)
    entries = [
        terms_of(result[statistic], name, row, modes)
        for statistic, names in (("bispectrum", ["B0", "B2", "B2m2"]), ("sugiyama", ["B202"]))
        for name in names
        for row in range(len(result[statistic].k))
    ]
    expected[9:, 9:] = [[wick(one, other) for other in entries] for one in entries]
    sigma = np.sqrt(np.diag(expected))
    np.testing.assert_allclose((found.matrix - expected) / sigma / sigma[:, None], 0, atol=1e-9)
    first = terms_of(result.sugiyama, "B110", 0, modes)
    np.testing.assert_allclose(other.matrix[0, 0], wick(first, first), rtol=1e-9)


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Poisson catalogues whose numbers differ, so that P with its noise is not Gaussian."""
    folder, rng = tmp_path_factory.mktemp("campaign"), np.random.default_rng(2)
    estimator = skypoles.Estimator(
        power={"kmin": 0.03, "kmax": 0.15, "dk": 0.02, "shot_noise": "none"},
        bispectrum={"kmin": 0.03, "kmax": 0.09, "dk": 0.02, "multipoles": [0, 2]},
        **IN_BOX,
    )
    for mock in range(24):
        points = rng.uniform(0, BOX, (rng.integers(2000, 3000), 3))
        estimator.measure(points).save(folder / f"m{mock:02}.h5")
    return folder


def held_out(vectors, gaussian, shrinkage, divisor):
    """Each mock's distance from the others' mean, with their shrunk covariance."""
    for mock, vector in enumerate(vectors):
        others = np.delete(vectors, mock, 0)
        sample = np.cov(others.T) * (len(others) - 1) / divisor
        distance = (vector - others.mean(0)) * np.sqrt(len(others) / len(vectors))
        yield distance, shrinkage * gaussian + (1 - shrinkage) * sample


def chi2(distance, matrix):
    sigma = np.sqrt(np.diag(matrix))
    return distance / sigma @ np.linalg.solve(matrix / sigma / sigma[:, None], distance / sigma)


@pytest.mark.parametrize("statistics", ["power", "both"], ids=["more mocks", "more entries"])
def test_shrinking_is_by_the_likeliest_amount(campaign, statistics):
    gaussian = skypoles.covariance(campaign, method="gaussian", statistics=statistics)
    shrunk = skypoles.covariance(
        campaign, method="shrunk", statistics=statistics, precision_matrix=True
    )
    vectors = skypoles.load(campaign).select(*gaussian.spectra).vector
    mocks, size = vectors.shape
    assert (size < mocks) == (statistics == "power")

    def loss(shrinkage):
        pairs = held_out(vectors, gaussian.matrix, shrinkage, mocks - 2)
        return sum(np.linalg.slogdet(c)[1] + chi2(r, c) for r, c in pairs)

    amount = shrunk.attrs["shrinkage"]
    assert amount == pytest.approx(minimize_scalar(loss, bounds=(0.01, 1)).x, abs=1e-3)
    assert 0.1 < amount < 0.99
    expected = amount * gaussian.matrix + (1 - amount) * np.cov(vectors.T)
    np.testing.assert_allclose(shrunk.matrix, expected, rtol=1e-7)
    scores = [chi2(*pair) for pair in held_out(vectors, gaussian.matrix, amount, mocks - 1)]
    assert shrunk.attrs["precision_factor"] == pytest.approx(size / np.mean(scores))
    assert "hartlap_factor" not in shrunk.attrs
    sigma = np.sqrt(np.diag(expected))
    product = (shrunk["precision"] * sigma[:, None]) @ (expected / sigma)
    np.testing.assert_allclose(product, size / np.mean(scores) * np.eye(size), atol=1e-7)
    np.testing.assert_allclose(shrunk.precision(), shrunk["precision"], rtol=1e-9)


def test_a_selection_has_its_own_correction(campaign):
    gaussian, shrunk = (skypoles.covariance(campaign, method=m) for m in ("gaussian", "shrunk"))
    cut = {"multipoles": [0], "rebin": 2}
    gaussian, part = gaussian.select("power", **cut), shrunk.select("power", **cut)
    vectors = skypoles.load(campaign).select("power", **cut).vector
    pairs = held_out(vectors, gaussian.matrix, shrunk.attrs["shrinkage"], len(vectors) - 1)
    factor = 3 / np.mean([chi2(*pair) for pair in pairs])
    np.testing.assert_allclose(part.precision(), factor * np.linalg.inv(part.matrix), rtol=1e-7)
    np.testing.assert_allclose(gaussian.precision() @ gaussian.matrix, np.eye(3), atol=1e-9)


@pytest.mark.parametrize("connected", [False, True])
def test_rebinning_commutes_with_the_gaussian_covariance(campaign, connected):
    def gaussian(**options):
        options |= {"method": "gaussian", "connected": connected}
        return skypoles.covariance(campaign / "m00.h5", **options)

    whole, merged = gaussian(), gaussian(power_rebin=2, bispectrum_rebin=2)
    np.testing.assert_allclose(merged.correlation, whole.select(rebin=2).correlation, atol=1e-9)
    np.testing.assert_allclose(merged.errors["B2"], whole.select(rebin=2).errors["B2"], rtol=1e-9)


def test_a_reduced_bispectrum_has_a_fixed_divisor(campaign):
    whole, reduced = (
        skypoles.covariance(campaign / "m00.h5", method="gaussian", bispectrum_reduced=reduced)
        for reduced in (False, True)
    )
    with pytest.raises(skypoles.InputError, match="not for bispectrum.reduced"):
        skypoles.covariance(campaign, method="gaussian", bispectrum_reduced=True, connected=True)
    measured = skypoles.load(campaign / "m00.h5").bispectrum
    expected = whole.errors["B2"] * np.abs(measured.Q0 / measured.B0)
    np.testing.assert_allclose(reduced.errors["Q2"], expected, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.*weights")
@pytest.mark.parametrize("method", ["sample", "gaussian", "shrunk"])
def test_compression_keeps_the_information(campaign, method):
    vectors = skypoles.load(campaign).select("power").vector
    derivatives = np.c_[vectors.mean(0), np.arange(18.0)]
    found = skypoles.covariance(
        campaign, method=method, statistics="power", derivatives=derivatives
    )
    gaussian = skypoles.covariance(campaign, method="gaussian", statistics="power").matrix
    is_gaussian = found.attrs["compression_method"] == "gaussian"
    matrix = gaussian if is_gaussian else found.matrix
    solved = np.linalg.solve(matrix, derivatives)
    weights = np.linalg.solve(derivatives.T @ solved, solved.T)
    np.testing.assert_allclose(found["compression"], weights, rtol=1e-7)
    np.testing.assert_allclose(found["compressed/mean"], [1, 0], atol=1e-7)
    np.testing.assert_allclose(found["compressed/covariance"], np.cov(weights @ vectors.T))

    pairs = held_out(vectors, gaussian, 1 if is_gaussian else found.attrs.get("shrinkage", 0), 23)
    numbers = np.array([weights @ matrix @ np.linalg.solve(c, r) for r, c in pairs])
    np.testing.assert_allclose(found["compressed/held_out_covariance"], numbers.T @ numbers / 24)


def test_weights_that_would_follow_the_noise_are_not_used(campaign):
    derivatives = skypoles.load(campaign).vector.mean(0)
    with pytest.warns(skypoles.SkypolesWarning, match="has the Gaussian one's"):
        shrunk = skypoles.covariance(campaign, method="shrunk", derivatives=derivatives)
    gaussian = skypoles.covariance(campaign, method="gaussian", derivatives=derivatives)
    np.testing.assert_allclose(shrunk["compressed/covariance"], gaussian["compressed/covariance"])


def test_the_command_describes_and_exports_them(campaign, run):
    np.savetxt("slopes.txt", np.arange(18.0), header="slope")
    line = f"covariance {campaign} --statistics power --derivatives slopes.txt --output"
    assert "fit with compressed/held_out_covariance" in run(f"{line} sample.h5").stderr
    assert "shrinkage" in run(f"{line} shrunk.h5 --method shrunk", ranks=2).stdout
    assert "method      shrunk" in run("inspect shrunk.h5").stdout
    run("export shrunk.h5 --format lsstypes --output lss.h5")
    with h5py.File("lss.h5") as file:
        assert "nobs" not in file.attrs
    run("export shrunk.h5 --format text --output text/")
    assert any("multiply its inverse" in path.read_text() for path in Path("text").iterdir())
    weights = np.loadtxt("text/compression.txt", ndmin=2)
    np.testing.assert_array_equal(weights, skypoles.load("shrunk.h5")["compression"])
    skypoles.plot.correlation("shrunk.h5")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "sample", "precision_matrix": True}, "give --method shrunk"),
        ({"method": "gausian"}, "gaussian"),
        ({"parameters": 2}, "is for method = sample"),
        ({"method": "sample", "connected": True}, "is for method = gaussian or shrunk"),
        ({"memory": "1MB"}, r"entries needs 3\d\d MB of memory"),
        ({"derivatives": np.ones((5, 2))}, r"5 row\(s\) and 2 column\(s\), and needs a row for"),
        ({"statistics": "power", "derivatives": np.ones((18, 2))}, "column 2 is a combination"),
        ({"statistics": "power", "derivatives": np.zeros(18)}, "column 1 is all zeros"),
        ({"statistics": "power", "derivatives": np.full(18, np.nan)}, "NaN"),
        ({"exclude": [f"m{mock:02}" for mock in range(21)]}, "4 mocks or more, and there are 3"),
    ],
)
def test_bad_options_are_refused(campaign, options, cause):
    with pytest.raises(skypoles.InputError, match=cause):
        skypoles.covariance(campaign, output="out.h5", **{"method": "shrunk"} | options)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"power": {"kmax": 0.04, "dk": 0.02}, "los": "z"}, "P4 at k = 0.01571 follows from P"),
        ({"power": BINS | {"multipoles": [2]}}, "made from P0"),
        ({"bispectrum": BINS}, "measure again with power.kmax"),
    ],
)
def test_a_matrix_without_an_inverse_is_refused_with_its_cause(options, cause, recwarn):
    points = np.random.default_rng(3).uniform(0, BOX, (2000, 3))
    result = skypoles.measure(points, **IN_BOX | options)
    with pytest.raises(skypoles.InputError, match=cause):
        skypoles.covariance(result, method="gaussian")


def test_of_two_tracers_the_first_has_the_block_that_it_has_alone():
    one, other = np.random.default_rng(3).uniform(0, BOX, (2, 2000, 3))
    both = skypoles.measure(one, data2=other, power=BINS, **IN_BOX)
    joint = skypoles.covariance(both, method="gaussian").correlation
    alone = skypoles.covariance(skypoles.measure(one, power=BINS, **IN_BOX), method="gaussian")
    size = len(alone.correlation)
    assert len(joint) == 3 * size
    np.testing.assert_allclose(joint[:size, :size], alone.correlation, atol=1e-4)
    both = skypoles.measure(one, data2=other, power=BINS, bispectrum=BINS, **IN_BOX)
    with pytest.warns(skypoles.SkypolesWarning, match="leaves out bispectrum_112"):
        skypoles.covariance(both, method="gaussian")


def test_what_the_power_spectrum_lacks_is_said(campaign):
    points = np.random.default_rng(3).uniform(0, BOX, (2000, 3))
    result = skypoles.measure(
        points, power=BINS | {"multipoles": 0}, bispectrum=BINS | {"kmax": 0.08}, **IN_BOX
    )
    with pytest.warns(skypoles.SkypolesWarning) as heard:
        skypoles.covariance(result, method="gaussian")
    assert "P2 was not measured" in str(heard[0].message)
    assert "needs P from k = 0.02 to 0.08, and extrapolates" in str(heard[1].message)
    shutil.copy(campaign / "m00.h5", "noisy.h5")
    with h5py.File("noisy.h5", "r+") as file:
        file["power/P2"][0] = 9 * file["power/P0"][0]
    with pytest.warns(skypoles.SkypolesWarning, match="raised to 2% of the mean"):
        skypoles.covariance("noisy.h5", method="gaussian")
