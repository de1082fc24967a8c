"""The Sugiyama basis, through all that handles a spectrum."""

from pathlib import Path

import direct
import h5py
import numpy as np
import pytest
import skypoles

BOX = {"periodic": True, "box": 400, "los": "y"}
CAMPAIGN = (
    "campaign --seeds 1-6 --mock.survey box --mock.box 400 --mock.galaxies 2000 --power.kmax 0.06 "
    "--bispectrum.kmax 0.06 --sugiyama.kmax 0.08 --sugiyama.dk 0.02 --output runs"
)


def points(count=60):
    return np.random.default_rng(1).uniform(0, 400, (count, 3))


@pytest.mark.ranks
def test_pairs_of_opposite_modes_count_and_add_nothing_in_a_box(comm):
    x, q = points(), direct.shells(400, [0.02, 0.04])[0] * 2 * np.pi / 400
    waves = np.exp(-1j * q @ x.T)
    first, second = waves[:, None], waves[None]
    third = (first * second).conj()
    a, b, c = (wave.sum(-1) for wave in (first, second, third))
    distinct = (a * b * c).real - abs(a) ** 2 - abs(b) ** 2 - abs(c) ** 2 + 2 * len(x)
    distinct[(q[:, None] + q == 0).all(-1)] = 0
    weight = 5 * direct.legendre(2, direct.unit(q)[:, 1])[:, None]
    options = {"sugiyama": {"edges": "0.02,0.04"}, "mesh_free": True, "comm": comm}
    got = skypoles.measure(direct.own({"pos": x}, comm), **options, **BOX).sugiyama
    assert got.pairs.tolist() == [len(q) ** 2]
    expected = np.array([distinct.mean(), (weight * distinct).mean()]) * 400**6 / len(x) ** 3
    np.testing.assert_allclose(got.vector, expected, rtol=1e-10)


@pytest.mark.parametrize("noise", ["thin-shell", "exact"])
@pytest.mark.parametrize("furthest", ["power", "bispectrum", "sugiyama"])
def test_statistics_that_share_fields_give_what_they_do_alone(furthest, noise):
    statistics = {
        "power": {"kmax": 0.1},
        "bispectrum": {"kmax": 0.1, "multipoles": "0,2,4b,2m1", "shot-noise": noise},
        "sugiyama": {"kmax": 0.05, "dk": 0.025, "multipoles": "000,202,224"},
    }
    statistics[furthest]["kmax"] *= 1.5

    def measured(**chosen):
        catalogs = direct.block(1, 30), direct.block(2, 90)
        options = {"box": 400, "mesh_free": True, "normalization": "1,1"}
        return skypoles.measure(*catalogs, **options, **chosen).spectra

    together = measured(**statistics)
    for name, keys in statistics.items():
        alone = measured(**{name: keys})[name].vector
        np.testing.assert_allclose(together[name].vector, alone, atol=1e-11 * abs(alone).max())


def test_all_pairs_hold_the_diagonal_and_rebin_to_wider_shells():
    def measured(**keys):
        keys = {"kmax": 0.2, "dk": 0.01, "multipoles": "000,202,022,110"} | keys
        return skypoles.measure(points(), sugiyama=keys, mesh_free=True, **BOX).sugiyama

    whole, diagonal, wide = measured(pairs="all"), measured(), measured(pairs="all", dk=0.04)
    assert len(diagonal.k) == 19  # The first shell is empty
    scale = abs(whole.vector).max()
    on_diagonal = whole.shells[:, 0] == whole.shells[:, 1]
    np.testing.assert_allclose(whole.B202[on_diagonal], diagonal.B202, atol=1e-11 * scale)
    np.testing.assert_allclose(
        whole.B202.reshape(19, 19), whole.B022.reshape(19, 19).T, atol=1e-11 * scale
    )
    merged = whole.select(rebin=4)
    np.testing.assert_array_equal(merged.pairs, wide.pairs)
    np.testing.assert_allclose(merged.k, wide.k, rtol=1e-12)
    np.testing.assert_allclose(merged.vector, wide.vector, atol=1e-11 * scale)


def test_a_campaign_gives_its_joint_covariance_exports_and_picture(run):
    run(CAMPAIGN, ranks=2)
    run("covariance runs --sugiyama.multipoles 202 --output covariance.h5")
    mocks, covariance = skypoles.load("runs"), skypoles.load("covariance.h5")
    assert list(covariance.spectra) == ["power", "bispectrum", "sugiyama"]
    vectors = mocks.select(sugiyama={"multipoles": "202"}).vector
    np.testing.assert_allclose(covariance.matrix, np.cov(vectors.T), rtol=1e-8)

    result = skypoles.load("runs/seed_000001.h5")
    assert "B202" in run("inspect runs/seed_000001.h5").stdout
    run("export runs/seed_000001.h5 --output text/")
    assert np.isin(result.sugiyama.B202, np.loadtxt("text/sugiyama.txt")).all()
    run("export runs/seed_000001.h5 --format lsstypes --output theirs/")
    with h5py.File("theirs/sugiyama.h5") as file:
        assert file["labels_values"][()].tolist() == [b"0_0_0", b"2_0_2"]
        assert file["2_0_2/meta/ell"][()].tolist() == [2, 0, 2]
        assert file["2_0_2/meta/basis"][()] == b"sugiyama-diagonal"
        np.testing.assert_array_equal(file["2_0_2/value"], result.sugiyama.B202)
    run("export covariance.h5 --format lsstypes --output theirs/")
    with h5py.File("theirs/covariance.h5") as file:
        assert len(set(file["observable/labels_values"])) == 3

    axes = skypoles.plot.sugiyama(result, covariance).axes[0]
    k = result.sugiyama.k[:, 0]
    np.testing.assert_allclose(axes.lines[0].get_ydata(), k**2 * result.sugiyama.B000)
    run("plot page runs/seed_000001.h5 --covariance covariance.h5 --output page.png")
    assert Path("page.png").stat().st_size > 0


def test_caps_are_joined_by_their_normalisations(run):
    options = {"sugiyama": {"kmin": 0.02, "kmax": 0.1, "dk": 0.04}, "box": 400, "periodic": True}
    caps = [skypoles.measure(points(count), **options) for count in (50, 80)]
    for name, cap in zip("ab", caps, strict=True):
        cap.save(f"{name}.h5")
    run("combine a.h5 b.h5 --output both.h5")
    weights = [cap.sugiyama.normalization for cap in caps]
    expected = np.average([cap.vector for cap in caps], axis=0, weights=weights)
    np.testing.assert_allclose(skypoles.load("both.h5").vector, expected, rtol=1e-12)
