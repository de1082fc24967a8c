"""Windows, covariances and mocks of two tracers' bispectra.

SKYPOLES_REALISATIONS=1000 runs the sizes that docs/methods/validation.md reports.
"""

import os
from pathlib import Path

import direct
import h5py
import masked
import numpy as np
import pytest
import skypoles
from test_bispectrum_window import anisotropic, box_means, by_multipole, survey_options
from test_survey_covariances import judged

pytestmark = pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")

REALISATIONS = int(os.environ.get("SKYPOLES_REALISATIONS", "0"))
BIASES, CURVATURES = {"1": 1.0, "2": 0.3}, {"1": 1.0, "2": -2.0}
NAMES = [
    f"{basis}_{tracers}" for basis in ("bispectrum", "sugiyama") for tracers in (112, 121, 211)
]


def local_bispectrum(tracers):
    """Of δ + c δ² for each tracer, to first order in c, which is a multiple of its curvature."""

    def theory(k1, k2, k3, mu1, mu2):
        k, mu = (k1, k2, k3), (mu1, mu2, -(k1 * mu1 + k2 * mu2) / k3)

        def power(side, other):
            a, b = (BIASES[tracers[i]] + masked.GROWTH * mu[side] ** 2 for i in (side, other))
            return a * b * masked.linear_power(k[side])

        return 2 * sum(
            CURVATURES[tracers[i]] * power((i + 1) % 3, i) * power((i + 2) % 3, i) for i in range(3)
        )

    return theory


def uneven(tracers):
    """It singles out the second tracer's side, and has orders up to 4."""

    def theory(k1, k2, k3, mu1, mu2):
        k, mu = (k1, k2, k3), (mu1, mu2, -(k1 * mu1 + k2 * mu2) / k3)
        side = tracers.index("2")
        return (1 + (k[side] / 0.03) ** 2) * (1 + mu[side] ** 2) * (3 + mu[side - 1] * mu[side - 2])

    return theory


def second_points(rng, count):
    """In two thirds of the first's footprint, and thinning outwards."""
    x = masked.uniform(rng, 4 * count)
    chance = 1 - 0.7 * (np.linalg.norm(x, axis=1) - masked.NEAR) / (masked.FAR - masked.NEAR)
    return x[(x[:, 1] < 370) & (rng.uniform(size=len(x)) < chance)][:count]


@pytest.mark.ranks
def test_a_box_takes_each_side_with_its_tracer(comm):
    x, y = (
        direct.own({"pos": p}, comm) for p in np.random.default_rng(4).uniform(0, 400, (2, 50, 3))
    )
    bins, los = {"edges": [0.01, 0.03, 0.045]}, np.array([1, 2, 2]) / 3
    options = {"bispectrum": bins, "sugiyama": bins | {"multipoles": "000,202,022", "pairs": "all"}}
    options |= {"window": {"statistics": NAMES, "spacing": 0.002}, "periodic": True, "box": 400}
    window = skypoles.window(x, data2=y, los=los, comm=comm, **options)
    assert [*window.spectra] == NAMES
    for name in NAMES:
        got = window.select(name).convolve(uneven(name[-3:]))
        # box_means puts the side that has the line of sight first.
        order = name[-3:] if name[0] == "b" else name[-1] + name[-3:-1]
        expected = box_means(got, 400, los, uneven(order))
        assert abs((by_multipole(got) - expected) / expected[0]).max() < 0.002


@pytest.mark.long
def test_the_windows_give_the_means_of_masked_mocks():
    rng, field, small = np.random.default_rng(5), masked.Field(), 0.05
    points = {"1": masked.uniform, "2": second_points}

    def tables(count):
        return [{"pos": draw(rng, count)} for draw in points.values()]

    (data, data2), (randoms, randoms2) = tables(1500), tables(400000)
    options = survey_options(1500, normalization="mesh", accuracy=0.05)
    settings = {"statistics": NAMES, "sampling_error": 0.002 if REALISATIONS else 0.006}
    window = skypoles.window(
        data, randoms, data2=data2, randoms2=randoms2, window=settings, **options
    )
    for basis in ("bispectrum", "sugiyama"):
        options[basis] |= {"tracers": "112,121,211"}
    weights = {"data_fkp_weight": "f", "data2_fkp_weight": "f"}
    estimator = skypoles.Estimator(randoms, randoms2=randoms2, **weights, **options)

    def mock():
        """The objects carry the field as their weights. Opposite c cancel the Gaussian noise."""
        numbers, parts = rng.standard_normal(2 * len(field.k), dtype=np.float32), []
        for tracer, table in zip(points, tables(1500), strict=True):
            basis = field.basis(table["pos"], BIASES[tracer])
            delta = (basis @ numbers).astype(float)
            square = small * CURVATURES[tracer] * (delta**2 - np.einsum("ij,ij->i", basis, basis))
            parts.append([table | {"f": 1 + delta + sign * square} for sign in (1, -1)])
        up, down = (estimator.measure(*pair).select(*NAMES) for pair in zip(*parts, strict=True))
        return (up.vector - down.vector) / (2 * small)

    def pulls(tracers_of):
        parts = [window.select(n).convolve(local_bispectrum(tracers_of(n))).vector for n in NAMES]
        return (mocks.mean(0) - np.concatenate(parts)) / mocks.std(0, ddof=1) * len(mocks) ** 0.5

    mocks = np.array([mock() for _ in range(REALISATIONS or 60)])
    right = pulls(lambda name: name[-3:])
    print(len(right), "entries; pulls: rms", right.std(), "largest", abs(right).max())
    assert abs(right).max() < 3.8
    assert abs(pulls(lambda _: "111")).max() > 6


@pytest.mark.long
def test_a_tracer_crossed_with_itself_has_its_own_spectra_windows_and_variances():
    rng = np.random.default_rng(6)
    data, randoms = ({"pos": masked.uniform(rng, count)} for count in (3000, 100000))
    bins = {"edges": [0.02, 0.035, 0.05], "shot_noise": "exact"}
    options = {"box": masked.BOX, "power": {"kmin": 0.02, "kmax": 0.1, "dk": 0.02}}
    options |= {"bispectrum": bins | {"multipoles": "0,2"}, "sugiyama": bins}
    options |= {"data": data, "data2": data, "randoms": randoms, "randoms2": randoms}
    names = ["bispectrum", "bispectrum_121", "sugiyama", "sugiyama_122"]
    result = skypoles.measure(**options)
    window = skypoles.window(window={"statistics": names, "sampling_error": 0.004}, **options)
    for own, cross in (names[:2], names[2:]):
        np.testing.assert_allclose(result[cross].vector, result[own].vector, 1e-3)
        a, b = (by_multipole(window.select(name).convolve(anisotropic)) for name in (own, cross))
        assert abs((a - b) / a[0]).max() < 0.04
        for connected in (False, True):
            found = skypoles.covariance(
                result,
                method="gaussian",
                statistics=[own, cross],
                connected=connected,
                randoms=randoms,
                randoms2=randoms,
            )
            variances, size = np.diag(found.matrix), len(result[own].vector)
            np.testing.assert_allclose(variances[size:], variances[:size], 0.03)
            np.testing.assert_allclose(np.diag(found.correlation, size), 1, 0.03)


@pytest.mark.parametrize("survey", ["box", "demo"])
@pytest.mark.long
def test_covariances_predict_mocks_of_two_tracers(run, survey):
    line = f"campaign --mock.survey {survey} --mock.redshift 3 --mock.bias 3 --mock.bias2 2"
    line += " --mock.cell 25 --mock.galaxies 40000 --mock.galaxies2 25000 --accuracy 0.05"
    np.savetxt("nz.txt", [[0.18, 1e-4], [0.28, 2e-4], [0.37, 4e-4]], header="z nbar")
    unlike = " --mock.randoms 10 --mock.footprint2 150,195,0,34 --mock.nz2 nz.txt"
    line += unlike if survey == "demo" else " --mock.box 700"
    line += " --power.kmin 0.01 --power.kmax 0.11 --power.dk 0.02 --threads 1"
    for basis in ("bispectrum", "sugiyama"):
        line += f" --{basis}.edges 0.02,0.035,0.05 --{basis}.tracers 112,221"
    count = REALISATIONS or 150
    for first in range(1, count, 250):
        last = min(first + 249, count)
        run(f"{line} --bispectrum.multipoles 0,2 --seeds {first}-{last} --output runs", ranks=2)
    results = skypoles.load("runs")
    assert [*skypoles.covariance("runs", method="gaussian").spectra] == [
        *("power", "power_12", "power_22", "bispectrum", "sugiyama")
    ]
    for basis in ("bispectrum", "sugiyama"):
        names = ["power", "power_12", "power_22", basis, f"{basis}_112", f"{basis}_221"]
        for method in ("gaussian", "shrunk"):
            found = skypoles.covariance("runs", method=method, statistics=names, connected=True)
            error, chi2, _ = judged(found, results.select(*names).vector)
            assert error < 0.2
            assert abs(chi2 - 1) < (0.1 if method == "gaussian" else 0.15)


def test_a_mock_s_second_tracer_has_its_own_bias_and_density_in_the_same_field(run):
    line = "mock --survey box --box 1000 --redshift 3 --cell 20 --galaxies 1000000 --bias 3"
    run(f"{line} --output alone.h5")
    for tracer in (1, 2):
        run(f"{line} --galaxies2 1500000 --bias2 1.5 --tracer {tracer} --output {tracer}.h5")
    with h5py.File("alone.h5") as alone, h5py.File("1.h5") as first, h5py.File("2.h5") as second:
        np.testing.assert_array_equal(first["X"], alone["X"])
        assert len(second["X"]) == pytest.approx(1500000, rel=0.02)
    options = {"periodic": True, "box": 1000, "power": {"edges": [0.01, 0.06], "multipoles": 0}}
    options["sugiyama"] = {"edges": [0.02, 0.04, 0.06], "tracers": "112"}
    result = skypoles.measure("1.h5", data2="2.h5", **options)
    first, cross, second = (result[name].P0[0] for name in ("power", "power_12", "power_22"))
    growth = 0.98
    kaiser = [
        a * b + (a + b) * growth / 3 + growth**2 / 5 for a, b in ((3, 3), (3, 1.5), (1.5, 1.5))
    ]
    np.testing.assert_allclose(
        [cross / first, second / first], np.divide(kaiser[1:], kaiser[0]), 0.1
    )

    result.save("both.h5")
    run("export both.h5 --output text/")
    assert np.isin(result["sugiyama_112"].B202, np.loadtxt("text/sugiyama_112.txt")).all()
    run("export both.h5 --format lsstypes --output theirs/")
    assert Path("theirs/sugiyama_112.h5").exists()
    line = skypoles.plot.sugiyama(result, tracers="112").axes[0].lines[0]
    np.testing.assert_allclose(
        line.get_ydata(), line.get_xdata() ** 2 * result["sugiyama_112"].B000
    )
