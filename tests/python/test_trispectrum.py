"""The trispectrum against literal sums and known answers, and through every command."""

import os
from itertools import combinations, permutations
from pathlib import Path

import direct
import masked
import numpy as np
import pytest
import skypoles
from direct import BLOCK_OPTIONS, BOX, EDGES

REALISATIONS = int(os.environ.get("SKYPOLES_REALISATIONS", "0"))
ORDERS = (0, 2, 4)


def quadruplets(box, edges, shells):
    """As [side][quadruplet][axis]."""
    a, b, c, d = (direct.shells(box, edges)[shell] for shell in shells)
    three = np.array(np.broadcast_arrays(a[:, None, None], b[:, None], c)).reshape(3, -1, 3)
    last = -three.sum(0)
    return np.r_[three, last[None]][:, np.isin(last @ [1e4, 1e2, 1], d @ [1e4, 1e2, 1])]


def over_distinct_objects(x, a, sides, ell, los=None):
    terms = [direct.waves(x, n, BOX) * a for n in sides]
    sight = direct.unit(x if los is None else np.broadcast_to(los, x.shape))
    terms[0] *= direct.legendre(ell, direct.unit(sides[0]) @ sight.T)
    i = np.indices((len(x),) * 4)
    distinct = np.all([i[m] != i[n] for m, n in combinations(range(4), 2)], axis=0)
    first, second = (np.einsum("ti,tj->tij", *terms[m : m + 2]) for m in (0, 2))
    return (2 * ell + 1) * np.sum(np.tensordot(first, distinct) * second).real / len(sides[0])


@pytest.mark.ranks
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [({}, 1e-10), ({"mesh_free": False, "mesh": 64, "precision": "double"}, 1e-3)],
)
def test_it_is_the_sum_over_four_distinct_objects(periodic, options, tolerance, comm):
    data, randoms = direct.block(1, 6, half=6), direct.block(2, 9, half=6)
    x, a, alpha = direct.signed(data, randoms)
    tables, los = [data, randoms], None
    if periodic:
        x, a, tables, los = data["pos"], data["c"] * data["f"], [data], np.array([1, 2, -2])
        options = options | {"periodic": True, "los": los}
    bins = {"edges": EDGES, "multipoles": ORDERS, "disconnected": "none"}
    tables = (direct.own(table, comm) for table in tables)
    got = skypoles.measure(
        *tables, comm=comm, trispectrum=bins, **BLOCK_OPTIONS | options
    ).trispectrum
    assert got.shells.tolist() == [
        [0, 0, 0, 0],
        [1, 0, 0, 0],
        [1, 1, 0, 0],
        [1, 1, 1, 0],
        [1, 1, 1, 1],
    ]
    sides = [quadruplets(BOX, EDGES, shells) for shells in got.shells]
    assert got.quadruplets.tolist() == [len(own[0]) for own in sides]
    lengths = [2 * np.pi / BOX * np.linalg.norm(own, axis=-1).mean(1) for own in sides]
    np.testing.assert_allclose(got.k, lengths, 1e-12)
    for ell in ORDERS:
        expected = [over_distinct_objects(x, a, own, ell, los) for own in sides]
        floor = tolerance * np.abs(expected).max()
        np.testing.assert_allclose(got[f"T{ell}"] * got.normalization, expected, 0, floor)
    if periodic:
        assert got.normalization == pytest.approx(a.sum() ** 4 / BOX**9)
    else:
        nodes = direct.clouds(randoms).values()
        distinct = sum(np.prod(four) for parts in nodes for four in permutations(parts, 4))
        assert got.normalization == pytest.approx(alpha**4 * distinct / 1e9, rel=1e-9)


@pytest.mark.parametrize("accuracy", [0.002, 0.05])
@pytest.mark.parametrize("periodic", [False, True])
def test_the_mesh_keeps_to_the_accuracy(periodic, accuracy):
    rng = np.random.default_rng(1)
    tables = (
        [rng.uniform(0, 640, (20000, 3))]
        if periodic
        else [masked.uniform(rng, n) for n in (5000, 30000)]
    )
    tables = [{"pos": x} for x in tables]
    bins = {"edges": [0.01, 0.04, 0.07, 0.1]}
    options = {"box": 640, "periodic": periodic, "power": bins, "accuracy": accuracy}
    options["trispectrum"] = (
        bins | {"multipoles": ORDERS} | ({} if periodic else {"disconnected": "none"})
    )
    exact, got = (skypoles.measure(*tables, mesh_free=free, **options) for free in (True, False))
    power, t = exact.power, exact.trispectrum
    totals = ((power.P0 + power["shot_noise/P0"]) * power.normalization)[t.shells].prod(1)
    largest = np.abs([*t.multipoles.values()]).max(0)
    for ell in ORDERS:
        error = np.sqrt((2 * ell + 1) * totals / t.quadruplets) / t.normalization + largest / 4
        assert (abs(got.trispectrum[f"T{ell}"] - t[f"T{ell}"]) < accuracy * error).all()


class Grids:
    """Gaussian grids of a box of 400, whose δ³ does not wrap onto the bins."""

    EDGES = (0.02, 0.05, 0.08)

    def __init__(self, cells=24):
        k = (
            np.linalg.norm(np.meshgrid(*[np.fft.fftfreq(cells, 400 / cells)] * 3), axis=0)
            * 2
            * np.pi
        )
        self.scale = (cells / 400) ** 1.5 * np.sqrt(self.power(k))
        self.rng = np.random.default_rng(2)

    @staticmethod
    def power(k):
        return 2e4 * np.exp(-k / 0.05) * (k > 0) * (k < 0.08)

    def draw(self):
        return np.fft.ifftn(
            np.fft.fftn(self.rng.standard_normal(self.scale.shape)) * self.scale
        ).real


def pulls_of(vectors, expected=0):
    return (np.mean(vectors, 0) - expected) / np.std(vectors, 0, ddof=1) * len(vectors) ** 0.5


@pytest.mark.long
def test_a_gaussian_box_has_none_and_a_cubic_term_gives_its_own():
    grids, c = Grids(), 0.05
    bins = {"edges": Grids.EDGES, "multipoles": [0, 2]}
    estimator = skypoles.Estimator(box=400, grid="contrast", threads=1, trispectrum=bins)
    gaussian, slopes, variance = [], [], np.mean(grids.scale**2)
    for _ in range(REALISATIONS or 300):
        delta = grids.draw()
        cubic = c * (delta**3 - 3 * variance * delta)
        plain, up, down = (
            estimator.measure(delta + sign * cubic).trispectrum for sign in (0, 1, -1)
        )
        gaussian.append(plain.vector)
        slopes.append((up.T0 - down.T0) / (2 * c))
    powers = [
        Grids.power(np.linalg.norm(quadruplets(400, Grids.EDGES, own), axis=-1) * np.pi / 200)
        for own in plain.shells
    ]
    expected = np.array([6 * np.mean(p.prod(0) * (1 / p).sum(0)) for p in powers])
    print(
        pulls_of(gaussian).round(1),
        pulls_of(slopes, expected).round(1),
        np.mean(slopes, 0) / expected,
    )
    assert abs(pulls_of(gaussian)).max() < 3.5
    assert plain["disconnected/T0"][-1] > 10 * np.std(gaussian, 0)[len(plain.k) - 1]
    assert abs(pulls_of(slopes, expected)).max() < 3.5
    assert pulls_of(slopes).min() > 8


@pytest.mark.filterwarnings("ignore:.*with only")
def test_a_gaussian_field_behind_a_mask_has_none():
    """The objects carry the field as weights. Each has all the others as its companions."""
    rng, field = np.random.default_rng(3), masked.Field()
    count = REALISATIONS or 100
    for mock in range(count):
        x = masked.uniform(rng, 1500)
        np.save(f"mock{mock}.npy", np.c_[x, 1 + field.draw(rng, x)[0]])
    bins = {"edges": [0.015, 0.03, 0.045], "companions": "mock*.npy"}
    options = {f"{role}_position": "$1, $2, $3" for role in ("data", "randoms")}
    options |= {f"{role}_coordinates": "cartesian" for role in ("data", "randoms")}
    options |= {"box": masked.BOX, "data_fkp_weight": "$4", "threads": 1, "accuracy": 0.02}
    np.save("randoms.npy", masked.uniform(rng, 30000))
    estimator = skypoles.Estimator("randoms.npy", trispectrum=bins, **options)
    results = [estimator.measure(f"mock{mock}.npy").trispectrum for mock in range(count)]
    pulls = pulls_of([own.vector for own in results])
    kept = pulls_of([own.T0 + own["disconnected/T0"] for own in results])
    print(pulls.round(1), kept.round(1))
    assert abs(pulls).max() < 3.5
    assert kept.min() > 5


@pytest.fixture
def small():
    """The options of a small survey, whose mocks are in files."""
    for mock in range(4):
        np.savetxt(f"mock{mock}.txt", direct.block(mock, 20 + 3 * mock)["pos"], header="x y z")
    np.savetxt("randoms.txt", direct.block(9, 2000)["pos"], header="x y z")
    return {"randoms": "randoms.txt", "box": BOX, "mesh_free": True, "trispectrum_edges": EDGES}


@pytest.mark.ranks
def test_data_that_are_among_the_companions_are_left_out_of_them(small, comm):
    among, apart = (
        skypoles.measure("mock1.txt", trispectrum_companions=files, comm=comm, **small).trispectrum
        for files in ("mock?.txt", "mock[023].txt")
    )
    np.testing.assert_allclose(among["disconnected/T2"], apart["disconnected/T2"], 1e-9)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"trispectrum_companions": "mock0.txt"}, "two or more files"),
        ({"trispectrum_companions": "mock[01].txt"}, "needs two others"),
        ({"trispectrum_companions": "mock?.txt", "shifted": "randoms.txt"}, "shifted randoms"),
        ({"trispectrum_disconnected": "own"}, "own is for a periodic box"),
        ({"trispectrum_disconnected": "companions"}, "needs the files"),
        ({"trispectrum_multipoles": "0,3"}, "some of 0, 2 and 4"),
        ({"data2": "mock2.txt", "randoms2": "randoms.txt"}, "for one tracer"),
        ({"trispectrum_edges": np.linspace(0.1, 0.2, 42)}, "41 shells, and the limit is 40"),
        ({"box": 20000}, "too many to count exactly"),
    ],
)
def test_what_it_cannot_have_is_refused_by_name(small, options, cause):
    with pytest.raises(skypoles.InputError, match=cause):
        skypoles.measure("mock1.txt", **small | options)


def test_a_survey_without_companions_is_warned(small):
    with pytest.warns(skypoles.SkypolesWarning, match="keeps its disconnected part"):
        assert not skypoles.measure("mock1.txt", **small).trispectrum["disconnected/T0"].any()


@pytest.mark.usefixtures("small")
def test_a_campaign_makes_what_single_runs_do_and_knows_its_companions(run):
    line = "--randoms.files randoms.txt --box 80 --mesh-free --trispectrum.edges 0.05,0.12,0.18"
    line += " --trispectrum.companions mock?.txt"
    run(f"campaign {line} --mocks mock?.txt --output runs", ranks=2)
    run(f"measure {line} --data.files mock2.txt --output one.h5")
    np.testing.assert_allclose(
        skypoles.load("runs").vector[2], skypoles.load("one.h5").vector, 1e-8
    )
    assert "trispectrum" in run(f"measure {line} --data.files mock2.txt --dry-run").stdout
    np.savetxt("mock3.txt", direct.block(7, 20)["pos"], header="x y z")
    assert (
        "companions" in run(f"campaign {line} --mocks mock[0-2].txt --output runs", status=2).stderr
    )


def test_a_campaign_gives_its_covariance_compression_exports_and_picture(run):
    line = "--mock.survey box --mock.box 400 --mock.galaxies 2000 --power.kmax 0.06 --power.dk 0.03"
    line += " --power.multipoles 0"
    run(f"campaign --seeds 1-16 {line} --trispectrum.edges 0.02,0.05,0.08 --output runs", ranks=2)
    mocks = skypoles.load("runs")
    np.savetxt("slopes.txt", np.arange(1.0, 13))
    run("covariance runs --derivatives slopes.txt --output covariance.h5", ranks=2)
    covariance = skypoles.load("covariance.h5")
    assert list(covariance.spectra) == ["power", "trispectrum"]
    np.testing.assert_allclose(covariance.matrix, np.cov(mocks.vector.T), rtol=1e-8)
    np.testing.assert_array_equal(covariance.trispectrum.k, mocks.trispectrum.k)

    caps = [skypoles.load(f"runs/seed_00000{seed}.h5").trispectrum for seed in (1, 2)]
    run("combine runs/seed_000001.h5 runs/seed_000002.h5 --output both.h5")
    both = skypoles.load("both.h5").trispectrum
    for name in ("T2", "shot_noise/T0", "disconnected/T0"):
        expected = np.average([cap[name] for cap in caps], 0, [cap.normalization for cap in caps])
        np.testing.assert_allclose(both[name], expected, rtol=1e-12)
    assert both.select(kmax=0.05)["disconnected/T0"] == both["disconnected/T0"][:1]
    run("export both.h5 --output text/")
    assert np.isin([both.T2, both["disconnected/T0"]], np.loadtxt("text/trispectrum.txt")).all()
    line = skypoles.plot.trispectrum("both.h5", covariance).axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), both.k.prod(1) * both.T0)
    run("plot page both.h5 --output page.png")
    assert Path("page.png").stat().st_size > 0

    for words, cause in (
        ("covariance runs --trispectrum.rebin 2", "cannot be rebinned"),
        ("covariance runs --method gaussian --statistics trispectrum", "trispectrum"),
        ("window --periodic true --box 400 --trispectrum.kmax 0.06", "trispectrum"),
    ):
        assert cause in run(f"{words} --output refused.h5", status=2).stderr
