"""What DESI's fit and euclidlib read."""

import subprocess
import sys

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.io import fits
from test_bispectrum_window import bin_sides

pytestmark = pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
MOCK = "--survey demo --galaxies 10000 --cell 30"
# The fundamental is 0.0048, so the first shells are empty.
KEYS = (
    "--omega-m 0.31 --box 1300 --randoms.files r.h5 --power.kmax 0.03 --power.dk 0.002 "
    "--power.multipoles 0,2 --sugiyama.kmax 0.02 --sugiyama.dk 0.004 --window.mesh 32 "
    "--window.dk 0.02 --window.sampling-error 0.02"
)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    for line in (
        f"mock {MOCK} --randoms 10 --output r.h5",
        *(f"mock {MOCK} --seed {seed} --output m{seed}.h5" for seed in (1, 2, 3)),
        f"campaign {KEYS} --mocks m?.h5 --output runs",
        f"window {KEYS} --data.files m1.h5 --output window.h5",
        "covariance runs --output covariance.h5",
    ):
        command = [sys.executable, "-m", "skypoles", *line.split(), "--quiet"]
        subprocess.run(command, cwd=folder, check=True, timeout=200)
    return [skypoles.load(folder / f"{name}.h5") for name in ("runs/m1", "window", "covariance")]


@pytest.mark.parametrize("style", ["lsstypes", "desi"])
def test_a_spectrum_its_window_and_its_covariance_have_the_same_bins(stored, style):
    for item in stored:
        skypoles.export(item, "out/", format=style)
    result, window, covariance = stored
    is_desi = style == "desi"
    filled_rows = []
    with h5py.File("out/covariance.h5") as joint:
        labels = joint["observable/labels_values"].asstr()[()]
        for name, prefix, pole, label in (
            ("power", "", "2", labels[0]),
            ("sugiyama", "sugiyama_", "2_0_2", labels[1]),
        ):
            with h5py.File(f"out/{name}.h5") as own, h5py.File(f"out/{prefix}window.h5") as matrix:
                leaves = (
                    own[pole],
                    matrix[f"observable/{pole}"],
                    joint[f"observable/{label}/{pole}"],
                )
                for leaf in leaves:
                    np.testing.assert_array_equal(leaf["k_edges"], leaves[0]["k_edges"])
                    np.testing.assert_array_equal(leaf["nmodes"], leaves[0]["nmodes"])
                    assert leaf.attrs["zeff"] == pytest.approx(result[name].effective_redshift)
                filled = np.tile(own[pole]["nmodes"][()] > 0, 2)
                assert filled.all() == (name == "sugiyama" and not is_desi)
                assert not matrix["value"][()][~filled].any()
                if name == "power":
                    np.testing.assert_array_equal(matrix["value"][()][filled], window.matrix)
                filled_rows += [*filled]
        np.testing.assert_array_equal(
            joint["value"][()][np.ix_(filled_rows, filled_rows)], covariance.matrix
        )
        assert joint.attrs["nobs"] == 3


def theory_in(path):
    """The matrix, and each multipole's orders and edges."""
    with h5py.File(path) as file:
        labels = file["theory/labels_values"].asstr()[()]
        edges = {
            label[:5].replace("_", ""): file[f"theory/{label}/k_edges"][()] for label in labels
        }
        return file["value"][()], edges


def test_desis_theory_is_on_even_bins_with_its_mirrors_folded_in(stored):
    window = stored[1]
    skypoles.export(window, "w.h5", format="desi", only="sugiyama_window")
    matrix, edges = theory_in("w.h5")
    line = np.arange(16) * 0.002
    lower = np.stack(np.meshgrid(line[:-1], line[:-1], indexing="ij"), -1).reshape(-1, 2)
    assert all(name[0] <= name[1] for name in edges)
    for own in edges.values():
        np.testing.assert_allclose(own, np.stack([lower, lower + 0.002], -1), atol=1e-12)

    def multipole(name, k1, k2):
        """Of a bispectrum that is symmetric in its two sides, and fades within the grid."""
        tilt = (int(name[0]) - int(name[1])) * (k1 - k2) / 0.05
        return (1 + tilt) * np.exp(-(k1**2 + k2**2) / 0.014**2)

    in_bins = np.concatenate([multipole(name, *own.mean(-1).T) for name, own in edges.items()])
    nodes = [window[f"sugiyama/poles/theory/{key}"] for key in ("ell1", "ell2", "k")]
    at_nodes = [multipole((a, b), *k) for a, b, k in zip(*nodes, strict=True)]
    expected = window["sugiyama/poles/matrix"] @ at_nodes
    got = (matrix @ in_bins)[matrix.any(axis=1)]
    np.testing.assert_allclose(got, expected, atol=0.02 * np.abs(expected).max())


def test_each_column_is_the_response_to_its_own_bin():
    """In a box, a triplet stays in the bin of its two sides."""
    x = np.random.default_rng(1).uniform(0, 400, (50, 3))
    window = skypoles.window(x, periodic=True, box=400, sugiyama_edges=[0.02, 0.06])
    skypoles.export(window, "w.h5", format="desi")
    matrix, edges = theory_in("w.h5")
    q3, q1, q2 = bin_sides(400, [[0.02, 0.06]] * 2)
    weights = direct.sugiyama_weight("202", q1, q2, np.array([0, 0, 1.0])) * q3.any(axis=1)
    sides, line = np.linalg.norm([q1, q2], axis=-1), np.arange(6) * 0.02
    for row, weight in enumerate([1.0 * q3.any(axis=1), weights]):
        expected = np.histogram2d(*sides, line, weights=weight)[0].ravel() / len(q3)
        np.testing.assert_allclose(matrix[row, : len(edges["000"])], expected, atol=1e-5)


def test_euclids_files_hold_the_filled_bins(stored):
    result, window, covariance = stored
    with pytest.warns(skypoles.SkypolesWarning, match="give --hubble and --omega-b"):
        skypoles.export(result, "unknown.fits", format="euclid")
    skypoles.export(result, "out/", format="euclid", hubble=67, omega_b=0.05)
    for item in (window, covariance):
        skypoles.export(item, "out/", format="euclid")
    power = result.select("power").power
    table, header = fits.getdata("out/power.fits", "SPECTRUM", header=True)
    expected = {
        "K": power.k_edges.mean(1),
        "K_EFF": power.k,
        "PK2": power.P2,
        "NUM_MOD": power.modes,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, rtol=1e-14)
    assert np.isnan(table["PK4"]).all()
    keys = [header[key] for key in ("Z_EFF", "SN_VALUE", "HUBBLE", "OMEGA_M", "OMEGA_B")]
    assert keys == pytest.approx(
        [power.effective_redshift, power.shot_noise["P0"][0], 67, 0.31, 0.05]
    )

    with fits.open("out/window.fits") as file:
        file.verify("exception")
        blocks = [[file["MIXING_MATRIX"].data[f"W{a}{b}"] for b in "024"] for a in "02"]
        np.testing.assert_array_equal(np.block(blocks), window.matrix)
        np.testing.assert_array_equal(file["BINS_INPUT"].data["kp2"], window.theory_k)
        np.testing.assert_allclose(file["BINS_OUTPUT"].data["k"], power.k)

    table = fits.getdata("out/covariance.fits", "COVARIANCE")
    block = table[(table["MULTIPOLE-I"] == 0) & (table["MULTIPOLE-J"] == 2)]
    size = len(power.k)
    np.testing.assert_array_equal(
        block["COVARIANCE"], covariance.matrix[:size, size : 2 * size].ravel()
    )
    np.testing.assert_allclose(block["KJ"][:size], power.k)


def test_caps_whose_boxes_leave_other_bins_empty_join_to_the_bins_of_their_result(run):
    run(f"mock {MOCK} --randoms 10 --output r.h5")
    keys = KEYS.replace("--box 1300", "--window.statistics power --window.integral-constraint")
    for seed, box in ((1, 1300), (2, 1700)):
        run(f"mock {MOCK} --seed {seed} --output m{seed}.h5")
        own = f"{keys} --box {box} --data.files m{seed}.h5"
        run(f"measure {own} --output result{seed}.h5 --sugiyama.kmin 0.008")
        run(f"window {own} --output window{seed}.h5")
    for kind in ("result", "window"):
        run(f"combine {kind}1.h5 {kind}2.h5 --output {kind}.h5")
    window, *caps = (skypoles.load(f"window{name}.h5") for name in ("", 1, 2))
    edges = window.power.k_edges
    np.testing.assert_array_equal(edges, skypoles.load("result.h5").select("power").power.k_edges)
    assert len(caps[0].power.k) != len(caps[1].power.k)
    rows = [cap.matrix[np.tile(np.isin(cap.power.k_edges[:, 0], edges[:, 0]), 2)] for cap in caps]
    weights = [cap["normalization"] for cap in caps]
    np.testing.assert_allclose(window.matrix, np.average(rows, 0, weights), atol=1e-12)
