"""The bispectrum's windows. SKYPOLES_REALISATIONS=2000 makes the tests on a local model sharper."""

import os
from pathlib import Path

import direct
import h5py
import masked
import numpy as np
import pytest
import skypoles

BASES = ("bispectrum", "sugiyama")
IS_LONG = "SKYPOLES_REALISATIONS" in os.environ


def anisotropic(k1, k2, k3, mu1, mu2):
    """It has every multipole up to order 4, and depends strongly on the shape."""
    k, mu = (k1, k2, k3), (mu1, mu2, -(k1 * mu1 + k2 * mu2) / k3)
    leg = [side / (1 + (side / 0.03) ** 2) * (1 + m**2) for side, m in zip(k, mu, strict=True)]
    total = 0
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        cos = (k[c] ** 2 - k[a] ** 2 - k[b] ** 2) / (2 * k[a] * k[b])
        total = total + (2 + cos) * leg[a] * leg[b]
    return total


def bin_sides(box, edges):
    """Every triplet of a bin, with the side that carries the line of sight first."""
    a, b = (2 * np.pi / box * direct.shells(box, own)[0] for own in edges[-2:])
    a, b = (q.reshape(-1, 3) for q in np.broadcast_arrays(a[:, None], b[None]))
    k = np.linalg.norm(a + b, axis=1)
    kept = (k >= edges[0][0]) & (k < edges[0][1]) if len(edges) == 3 else k >= 0
    return -(a + b)[kept], a[kept], b[kept]


def box_means(spectrum, box, los, theory):
    rows = []
    for edges in spectrum.k_edges:
        sides = bin_sides(box, edges)
        q1, q2, q3 = (q[np.abs(sides[0]).sum(axis=1) > 0] for q in sides)
        mu1, mu2 = direct.unit(q1) @ los, direct.unit(q2) @ los
        values = theory(*(np.linalg.norm(q, axis=1) for q in (q1, q2, q3)), mu1, mu2)
        weights = [
            direct.sugiyama_weight(name[1:], q2, q3, los)
            if len(edges) == 2
            else (2 * int(name[1]) + 1) * direct.legendre(int(name[1]), mu1)
            for name in spectrum.multipoles
        ]
        rows.append(np.sum(weights * np.asarray(values), axis=1) / len(sides[0]))
    return np.transpose(rows)


def by_multipole(spectrum):
    return np.array([*spectrum.multipoles.values()])


def box_window(comm=None, **options):
    x = direct.own({"pos": np.random.default_rng(4).uniform(0, 400, (50, 3))}, comm)
    shells = {"edges": [0.01, 0.03, 0.045, 0.06]}
    usual = {
        "bispectrum": shells,
        "sugiyama": shells | {"multipoles": "000,110,202,022,112,224", "pairs": "all"},
    }
    return skypoles.window(x, periodic=True, box=400, los="1,2,2", comm=comm, **usual | options)


@pytest.mark.ranks
@pytest.mark.parametrize("basis", BASES)
def test_a_box_averages_the_theory_over_each_bin(basis, comm):
    window = box_window(comm, window={"statistics": basis, "spacing": 0.004})
    assert [*window.spectra] == [basis]
    assert not window.sampling_error.any()
    for theory, tolerance in ((lambda *_: 1.0, 2e-5), (anisotropic, 2e-3)):
        got = window.convolve(theory)
        expected = box_means(got, 400, np.array([1, 2, 2]) / 3, theory)
        assert np.abs((by_multipole(got) - expected) / expected[0]).max() < tolerance


def test_a_box_samples_a_bin_of_many_triplets():
    x = np.random.default_rng(4).uniform(0, 900, (50, 3))
    window = skypoles.window(x, periodic=True, box=900, bispectrum_edges=[0.04, 0.058])
    got = window.convolve(anisotropic)
    expected = box_means(got, 900, np.array([0, 0, 1]), anisotropic)
    assert 0 < window.sampling_error[0] <= 0.0005
    assert np.abs((by_multipole(got) - expected) / expected[0]).max() < 0.005


def test_the_sugiyama_basis_can_be_the_theory_too():
    """B = 1 + K(202) / ⟨K²⟩ is not symmetric, but its own multipoles need no symmetry."""
    window = box_window(window_statistics="sugiyama")
    ell1, ell2, ell = (window[f"sugiyama/poles/theory/{name}"] for name in ("ell1", "ell2", "ell"))
    k1 = window["sugiyama/poles/theory/k"][:, 0]
    theory = (ell1 + ell2 + ell == 0) + 30 * k1 * ((ell1 == 1) & (ell2 == 1) & (ell == 2))

    def function(k3, k1, k2, mu3, mu1):
        mu2, cos = -(k1 * mu1 + k3 * mu3) / k2, (k3**2 - k1**2 - k2**2) / (2 * k1 * k2)
        return 1 + 30 * k1 * (3 * mu1 * mu2 - cos) / 2

    expected = box_means(window.sugiyama, 400, np.array([1, 2, 2]) / 3, function)
    got = window["sugiyama/poles/matrix"] @ theory
    np.testing.assert_allclose(got, expected.ravel(), atol=1e-4)


def survey_options(count, **more):
    normalization = f"{count**2 / masked.VOLUME}, {count**3 / masked.VOLUME**2}"
    return {
        "box": masked.BOX,
        "threads": 1,
        "normalization": normalization,
        "bispectrum": {"edges": [0.01, 0.025, 0.04], "shot-noise": "exact"},
        "sugiyama": {"edges": [0.01, 0.025, 0.04]},
    } | more


def survey_window(randoms=130000, **more):
    rng = np.random.default_rng(2)
    tables = ({"pos": masked.uniform(rng, count)} for count in (1500, randoms))
    return skypoles.window(*tables, **survey_options(1500, **more))


@pytest.fixture(scope="module")
def thin_window():
    return survey_window(1000000, window_sampling_error=0.0007 if IS_LONG else 0.005)


@pytest.mark.parametrize("basis", BASES)
def test_a_constant_comes_back_constant(thin_window, basis):
    """A twentieth of it comes from the waves that are too short to sample."""
    got = thin_window.select(basis).convolve(lambda *_: 1.0)
    np.testing.assert_allclose(by_multipole(got)[0], 1, atol=0.015)


def test_a_gaussian_selection_blurs_a_gaussian_as_it_must():
    radius, width, count = 80, 45, 300000
    x = np.random.default_rng(3).normal([2000, 0, 0], radius, (count, 3))
    nbar = 1000 * np.exp(-((x - [2000, 0, 0]) ** 2).sum(axis=1) / (2 * radius**2))
    randoms = {"pos": x, "nz": nbar / (2 * np.pi * radius**2) ** 1.5}
    shells = {"edges": [0.005, 0.02, 0.035]}
    options = {
        "bispectrum": shells | {"multipoles": "0"},
        "sugiyama": shells | {"multipoles": "000"},
        "window": {"sampling_error": 0.001},
    }
    window = skypoles.window({"pos": x[:1000]}, randoms, box=900, randoms_nbar="nz", **options)

    def gaussian(length):
        return lambda k1, k2, k3, *_: np.exp(-(length**2) * (k1**2 + k2**2 + k3**2) / 2)

    shrink = radius**2 / (radius**2 + width**2)
    for basis in BASES:
        got = window.select(basis).convolve(gaussian(width))
        sizes = [np.linalg.norm(bin_sides(900, edges), axis=-1) for edges in got.k_edges]
        expected = [shrink**3 * gaussian(width * np.sqrt(shrink))(*k).mean() for k in sizes]
        np.testing.assert_allclose(got.vector, expected, rtol=0.02)


def local_bispectrum(k1, k2, k3, mu1, mu2):
    """Of δ + c δ², over c and to first order in it."""
    mu = (mu1, mu2, -(k1 * mu1 + k2 * mu2) / k3)
    a, b, c = (
        (masked.BIAS + masked.GROWTH * cosine**2) ** 2 * masked.linear_power(k)
        for k, cosine in zip((k1, k2, k3), mu, strict=True)
    )
    return 2 * (a * b + b * c + c * a)


def exact_means(spectrum, x, basis):
    """Over all fields δ + c δ², with the survey's integrals as sums over the points x."""
    n = direct.shells(masked.BOX, [spectrum.k_edges.min(), spectrum.k_edges.max()])[0]
    place = {tuple(mode): i for i, mode in enumerate(n)}
    waves = direct.waves(x, n, masked.BOX).astype(np.complex64) * (masked.VOLUME / len(x))
    rows = []
    legs = {}
    for ell in (0, 2, 4):
        own = waves * direct.legendre(ell, direct.unit(n) @ direct.unit(x).T).astype(np.float32)
        parts = [(np.ascontiguousarray(part) @ basis) @ basis.T for part in (own.real, own.imag)]
        legs[ell] = own, parts[0] + 1j * parts[1]  # And the covariance of Fℓ(q) with δ(x)
    for edges in spectrum.k_edges:
        sides = np.rint(np.array(bin_sides(masked.BOX, edges)) * masked.BOX / (2 * np.pi))
        i, j, k = (
            [place[tuple(mode)] for mode in side] for side in sides[:, sides[0] @ [1e4, 1e2, 1] > 0]
        )
        wave, linear = legs[0]
        both, either = linear[j] * linear[k], wave[j] * linear[k] + linear[j] * wave[k]
        sums = {ell: (a[i] * both + b[i] * either).real.sum() for ell, (a, b) in legs.items()}
        rows.append([2 * (2 * ell + 1) * sums[ell] / len(i) / masked.VOLUME for ell in sums])
    return np.transpose(rows)


@pytest.mark.long
def test_the_window_gives_the_exact_mean_of_a_local_model():
    """Its theory is steep, and so needs a small sampling error."""
    settings = {"statistics": "bispectrum", "sampling_error": 0.0007}
    got = survey_window(1000000, threads=2, window=settings).convolve(local_bispectrum)
    x = masked.lattice(13)
    expected = exact_means(got, x, masked.Field().basis(x))
    differences = (by_multipole(got) - expected) / expected[0]
    print(differences.round(3))
    assert (np.abs(differences).max(axis=1) < [0.02, 0.04, 0.05]).all()


def mock_bispectra(estimator, field, rng, x, los=None):
    """The objects carry the field as their weights. Opposite fields cancel the Gaussian noise."""
    small = 0.05
    delta, variance = field.draw(rng, x, los)
    weights = [sign * delta + small * (delta**2 - variance) for sign in (1, -1)]
    return sum(estimator.measure({"pos": x, "f": f}).vector for f in weights) / (2 * small)


@pytest.mark.filterwarnings("ignore:.*(with only|weights nearly cancel)")
def test_the_window_gives_the_mean_of_masked_mocks(thin_window):
    count = int(os.environ.get("SKYPOLES_REALISATIONS", "100"))
    rng, field = np.random.default_rng(5), masked.Field()
    weightless = {"pos": masked.uniform(rng, 20000), "f": np.full(20000, 1e-9)}
    options = survey_options(1500, data_fkp_weight="f", randoms_fkp_weight="f", accuracy=0.05)
    estimator = skypoles.Estimator(weightless, **options)
    mocks = [mock_bispectra(estimator, field, rng, masked.uniform(rng, 1500)) for _ in range(count)]
    mean, error = np.mean(mocks, axis=0), np.std(mocks, axis=0, ddof=1) / np.sqrt(count)

    x = rng.uniform(0, masked.BOX, (50, 3))
    los = ",".join(map(str, masked.AXIS))
    unmasked = skypoles.window(x, periodic=True, los=los, **survey_options(1500))
    pulls, bare_pulls = (
        (mean - np.concatenate([w.select(b).convolve(local_bispectrum).vector for b in BASES]))
        / error
        for w in (thin_window, unmasked)
    )
    print(f"pulls\n{pulls.round(1)}\nwithout the window\n{bare_pulls.round(1)}")
    print(f"errors\n{(error / mean).round(3)}")
    assert np.abs(pulls).max() < 3.5
    triangles = len(thin_window.matrix)
    assert min(np.abs(part).max() for part in np.split(bare_pulls, [triangles])) > 6


def test_the_sampling_error_is_that_between_seeds_and_can_be_lowered():
    def made(seed, error):
        settings = {"statistics": "bispectrum", "seed": seed, "sampling_error": error}
        return survey_window(window=settings)

    windows = [made(seed, 0.01) for seed in range(6)]
    values = np.array([by_multipole(window.convolve(anisotropic)) for window in windows])
    stated = np.mean([window.sampling_error for window in windows], axis=0)
    ratios = (values.std(axis=0, ddof=1) / values[:, 0].mean(axis=0)).ravel() / stated
    assert 0.5 < np.sqrt(np.mean(ratios**2)) < 1.5
    finer = made(0, 0.003).sampling_error.reshape(3, -1)
    assert (finer <= 0.003 * np.sqrt([[1], [5], [9]])).all()
    assert finer.max() < 0.7 * stated.max()


@pytest.fixture
def survey_config():
    rng = np.random.default_rng(6)
    for name, count in (("data", 1500), ("randoms", 40000), ("more", 3000)):
        np.savetxt(f"{name}.txt", masked.uniform(rng, count))
    catalogs = "".join(
        f"[{role}]\nfiles = {role}.txt\ncoordinates = cartesian\nposition = $1, $2, $3\n"
        f"nbar = {1500 / masked.VOLUME}\n"
        for role in ("data", "randoms")
    )
    shells = "edges = 0.01, 0.025, 0.04, 0.05\n"
    statistics = "".join(f"[{name}]\n{shells}" for name in ("power", *BASES))
    window = "[window]\nsampling-error = 0.05\nspacing = 0.03\nmesh = 32\nkmax = 0.1\n"
    Path("run.ini").write_text(f"box = {masked.BOX}\n{catalogs}{statistics}{window}")


@pytest.mark.usefixtures("survey_config")
def test_a_seed_gives_the_same_matrix_on_any_ranks(run):
    run("window --config run.ini --output one.h5 --threads 2")
    run("window --config run.ini --output many.h5 --threads 1 --memory 600MB", ranks=5)
    one, many = skypoles.load("one.h5"), skypoles.load("many.h5")
    for path in ("bispectrum/matrix", "sugiyama/matrix", "sugiyama/poles/matrix"):
        np.testing.assert_allclose(many[path], one[path], rtol=0, atol=1e-6)
    assert "rows and" in run("inspect many.h5").stdout


@pytest.mark.usefixtures("survey_config")
def test_bins_whose_many_draws_are_shared_depend_on_the_seed_alone(run):
    line = "window --config run.ini --window.statistics sugiyama --window.sampling-error 0.002"
    run(f"{line} --output one.h5 --threads 2")
    run(f"{line} --output many.h5 --threads 1 --memory 600MB", ranks=3)
    run(f"{line} --output other.h5 --threads 2 --window.seed 2")
    one, many, other = (skypoles.load(f"{name}.h5") for name in ("one", "many", "other"))
    np.testing.assert_allclose(many["sugiyama/matrix"], one["sugiyama/matrix"], rtol=0, atol=1e-6)
    a, b = (by_multipole(window.convolve(anisotropic)) for window in (one, other))
    scores = ((a - b) / a[0]).ravel() / np.hypot(one.sampling_error, other.sampling_error)
    assert 0.2 < np.sqrt(np.mean(scores**2)) < 2


@pytest.mark.usefixtures("survey_config")
def test_windows_follow_their_spectra_through_cuts_caps_and_exports(run):
    run("window --config run.ini --output north.h5")
    run("window --config run.ini --output south.h5 --data.files more.txt")
    run("combine north.h5 south.h5 --output both.h5")
    run("export both.h5 --format lsstypes --output out/")
    run("export both.h5 --format text --output out/")
    north, south, both = (skypoles.load(f"{name}.h5") for name in ("north", "south", "both"))
    for basis in BASES:
        caps = [cap.select(basis).convolve(anisotropic).vector for cap in (north, south)]
        window = both.select(basis)
        whole = window.convolve(anisotropic)
        np.testing.assert_allclose(whole.vector, np.average(caps, axis=0, weights=[1, 2]))
        values = window.theory_vector(anisotropic)
        np.testing.assert_allclose(np.loadtxt(f"out/{basis}_window.txt") @ values, whole.vector)
        cut = {"multipoles": [*whole.multipoles][1], "kmax": 0.04, "rebin": 2}
        np.testing.assert_allclose(
            window.select(**cut).convolve(values).vector, whole.select(**cut).vector
        )
    with h5py.File("out/sugiyama_window.h5") as file:
        labels = file["theory/labels_values"].asstr()[()]
        assert {"0_0_0-0_0", "2_0_2-0_0"} <= set(labels)
        assert sum(len(file[f"theory/{label}/k"]) for label in labels) == file["value"].shape[1]
        np.testing.assert_array_equal(file["value"], both["sugiyama/poles/matrix"])
    assert len(skypoles.plot.window(both).axes) == 6

    # What was written for a window of P alone still works.
    power = both.select(multipoles=[0, 4], kmax=0.04)
    assert [*power.spectra] == ["power", "bispectrum"]
    assert [*power.convolve({0: 1}).multipoles] == ["P0", "P4"]
    with pytest.raises(skypoles.InputError, match="select the statistic first"):
        both.convolve(anisotropic)


def test_too_few_randoms_earn_a_warning():
    with pytest.warns(skypoles.SkypolesWarning, match="window uncertain by up to 4.7%"):
        survey_window(10000, window={"statistics": "sugiyama", "sampling_error": 0.1})


def test_a_statistic_without_a_window_is_left_out_unless_it_is_named():
    options = {
        "power_kmax": 0.05,
        "bispectrum": {"kmax": 0.06, "multipoles": "0,4b"},
        "sugiyama": {},
    }
    with pytest.warns(skypoles.SkypolesWarning, match=r"\[bispectrum\] gets no window.*not for 4b"):
        assert [*box_window(**options).spectra] == ["power"]
    with pytest.raises(skypoles.InputError, match="not for 4b"):
        box_window(window_statistics="power,bispectrum", **options)
    with pytest.raises(skypoles.InputError, match="names .sugiyama., but"):
        box_window(window_statistics="sugiyama", **options)


def test_a_theory_that_is_not_finite_is_refused():
    with pytest.raises(skypoles.InputError, match="not finite for the triangle"):
        box_window().convolve(lambda k1, *_: np.where(k1 < 0.3, 1, np.nan))
