"""Stored files: combining, exporting, loading, selecting and drawing them."""

import shutil
import subprocess
import sys
from pathlib import Path

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.table import Table
from matplotlib.figure import Figure

CONFIG = """box = 100
mesh = 16
threads = 1
[data]
files = mocks/m10.fits
weight = c
[randoms]
files = randoms.fits
[power]
kmax = 0.3
dk = 0.05
[bispectrum]
kmin = 0.05
kmax = 0.3
dk = 0.05
multipoles = 0, 2
[window]
statistics = power
mesh = 32
dk = 0.02
"""


@pytest.fixture(scope="module")
def caps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("caps")
    for cap, centre, count in (("n", (0, 90, 150), 200), ("s", (50, 0, -200), 90)):
        (folder / cap / "mocks").mkdir(parents=True)
        (folder / cap / "run.ini").write_text(CONFIG)
        Table(direct.block(count, 3000, centre)).write(folder / cap / "randoms.fits")
        for seed in range(10, 30):
            Table(direct.block(seed, count, centre)).write(folder / cap / f"mocks/m{seed}.fits")
        for line in (
            "campaign --config run.ini --mocks mocks/* --output runs",
            "window --config run.ini --output window.h5",
            "covariance runs --output covariance.h5",
        ):
            command = [sys.executable, "-m", "skypoles", *line.split()]
            subprocess.run(command, cwd=folder / cap, check=True, timeout=100)
    return folder


@pytest.fixture(autouse=True)
def _with_caps(caps, _in_empty_folder):
    shutil.copytree(caps, ".", dirs_exist_ok=True)


def test_caps_are_weighted_by_their_normalisations(run):
    run("combine n/runs s/runs --output both")
    run("combine n/runs/m11.h5 s/runs/m11.h5 --output one.h5", ranks=3)
    north, south, both = map(skypoles.load, ("n/runs", "s/runs", "both"))
    for statistic, name in (("power", "P2"), ("bispectrum", "B0")):
        n, s = north[statistic], south[statistic]
        i, j = n.normalization[:, None], s.normalization[:, None]
        np.testing.assert_allclose(
            both[statistic][name], (i * n[name] + j * s[name]) / (i + j), 1e-9
        )
    np.testing.assert_array_equal(skypoles.load("one.h5").vector, both.vector[1])

    run("combine n/window.h5 s/window.h5 --output window.h5")
    n, s, joined = map(skypoles.load, ("n/window.h5", "s/window.h5", "window.h5"))
    i, j = north.power.normalization[0], south.power.normalization[0]
    np.testing.assert_allclose(joined.matrix, (i * n.matrix + j * s.matrix) / (i + j), atol=1e-14)


def test_different_caps_are_refused(run):
    run("measure --config s/run.ini --power.dk 0.1 --output wide.h5")
    assert "binning" in run("combine n/runs/m10.h5 wide.h5 --output x.h5", status=2).stderr
    assert "as a window" in run("combine n/window.h5 wide.h5 --output x.h5", status=2).stderr
    Path("s/runs/m12.h5").rename("s/runs/m32.h5")
    assert "not numbered alike" in run("combine n/runs s/runs --output x", status=2).stderr
    assert not list(Path().glob("x*"))


def test_text_exports_read_back_exactly(run):
    for name in ("runs/m10", "window", "covariance"):
        run(f"export n/{name}.h5 --format text --output out/")
    result, window, covariance = (
        skypoles.load(f"n/{n}.h5") for n in ("runs/m10", "window", "covariance")
    )
    power, b = result.power, result.bispectrum
    for name, columns, expected in (
        ("power", [0, 3, 5], np.c_[power.k, power.modes, power.P2]),
        ("bispectrum", [0, 1, 2, 8, 9], np.c_[b.k, b.B2, b.Q0]),
        ("window", slice(None), window.matrix),
        ("theory", 1, window["theory/k"]),
        ("covariance", slice(None), covariance.matrix),
        ("mean", -1, covariance.mean),
    ):
        np.testing.assert_array_equal(np.loadtxt(f"out/{name}.txt")[:, columns], expected)


def test_lsstypes_exports_have_ascending_sides(run):
    for name in ("runs/m10", "window", "covariance"):
        run(f"export n/{name}.h5 --format lsstypes --output out/")
    b = skypoles.load("n/runs/m10.h5").bispectrum
    with h5py.File("out/bispectrum.h5") as file:
        np.testing.assert_array_equal(file["2/k"], b.k[:, ::-1])
        np.testing.assert_array_equal(file["2/k_edges"], b.k_edges[:, ::-1])
        np.testing.assert_array_equal(file["2/value"], b.B2)
        np.testing.assert_allclose(file["0/num_shotnoise"][:] / file["0/norm"], b.shot_noise["B0"])
    for name in ("window", "covariance"):
        with h5py.File(f"out/{name}.h5") as file:
            assert file["name"][()].decode() == f"{name}_matrix"
            value = file["value"][:]
        filled = value.any(axis=1)  # The spectrum's empty bins are zeros
        own = value[filled][:, filled] if name == "covariance" else value[filled]
        np.testing.assert_array_equal(own, skypoles.load(f"n/{name}.h5").matrix)


def test_selection_is_the_same_for_mocks_a_covariance_and_the_command_line(run):
    cuts = {
        "rebin": 2,
        "power": {"multipoles": [2, 0]},
        "bispectrum": {"kmax": 0.2, "multipoles": 0},
    }
    run(
        "covariance n/runs --output cut.h5 --precision-matrix --power.rebin 2 --bispectrum.rebin 2 "
        "--power.multipoles 2,0 --bispectrum.kmax 0.2 --bispectrum.multipoles 0"
    )
    vectors = skypoles.load("n/runs").select(**cuts).vector
    for covariance in (skypoles.load("n/covariance.h5").select(**cuts), skypoles.load("cut.h5")):
        np.testing.assert_allclose(covariance.mean, vectors.mean(0), 1e-9)
        np.testing.assert_allclose(covariance.matrix, np.cov(vectors.T), 1e-9)
        np.testing.assert_allclose(
            covariance.precision(), skypoles.load("cut.h5")["precision"], 1e-7
        )
    with pytest.raises(skypoles.InputError, match="and there are 20"):
        skypoles.load("n/covariance.h5").precision()


@pytest.mark.filterwarnings("ignore:the randoms' shot noise")
def test_rebinning_gives_what_wider_bins_measure():
    """The first of the six bins is empty, and the last two are a remainder."""
    wide = {
        "config": "n/run.ini",
        "power": {"kmax": None, "dk": None, "edges": [0, 0.2, 0.3]},
    }
    rebinned = skypoles.load("n/runs/m10.h5").select("power", rebin=4).power
    expected = skypoles.measure(**wide).power
    np.testing.assert_array_equal(rebinned.modes, expected.modes)
    np.testing.assert_allclose(rebinned.vector, expected.vector, 1e-5)
    theory = {0: lambda k: 1 / (1 + k), 2: 0.3}
    convolved = skypoles.load("n/window.h5").select(rebin=4).convolve(theory)
    np.testing.assert_allclose(
        convolved.vector,
        skypoles.window(**wide).convolve(theory).vector,
        atol=1e-4,
    )


def test_pictures_show_the_values_with_their_errors():
    result, covariance = skypoles.load("n/runs/m10.h5"), skypoles.load("n/covariance.h5")
    axes = skypoles.plot.power(result, covariance, figure=Figure()).axes[0]
    line, _, (bars,) = axes.containers[1]
    k = result.power.k
    np.testing.assert_allclose(line.get_ydata().astype(float), k * result.power.P2)
    heights = [np.ptp(bar[:, 1]) / 2 for bar in bars.get_segments() if len(bar)]
    np.testing.assert_allclose(heights, (k * skypoles.load("n/runs").power.P2.std(0, ddof=1))[1:])
    assert "Mpc" in axes.get_xlabel() and "Mpc" in axes.get_ylabel()

    b = result.bispectrum
    axes = skypoles.plot.angle(result, covariance, k1=0.125, k2=0.175, figure=Figure()).axes[0]
    order = [[4, 2, 1], [3, 2, 1], [2, 2, 1], [2, 1, 1], [2, 1, 0]]
    rows = [b.shells.tolist().index(shells) for shells in order]
    np.testing.assert_array_equal(axes.containers[0][0].get_ydata(), b.Q0[rows])
    assert (np.diff(axes.containers[0][0].get_xdata()) > 0).all()
    heights = [np.ptp(bar[:, 1]) / 2 for bar in axes.containers[0][2][0].get_segments()]
    np.testing.assert_allclose(heights, (covariance.errors["B0"] * abs(b.Q0 / b.B0))[rows])


def test_the_plot_command(run):
    flags = "--covariance n/covariance.h5 --window n/window.h5 --config n/run.ini"
    run(f"plot page n/runs/m10.h5 {flags} --output page.png", ranks=2)
    assert Path("page.png").read_bytes().startswith(b"\x89PNG")
    assert "exists" in run("plot power n/runs --output page.png", status=2).stderr
    assert "needs a window" in run("plot window n/runs --output a.png", status=2).stderr
    run("bench --mesh 32 --randoms 2 --statistics power --scaling strong --json s.json", ranks=2)
    run("plot scaling s.json --output scaling.pdf")
    assert Path("scaling.pdf").read_bytes().startswith(b"%PDF")


def test_a_result_of_version_0_1_opens_whole(run):
    """It has no digests, and only the normalisation in use."""
    expected = skypoles.load("n/runs/m10.h5")
    with h5py.File("n/runs/m10.h5", "r+") as file:
        del file.attrs["data_digest"], file.attrs["randoms_digest"]
        del file["power/normalization_mesh"], file["bispectrum/normalization_mesh"]
    np.testing.assert_array_equal(skypoles.load("n/runs/m10.h5").vector, expected.vector)
    run("export n/runs/m10.h5 --output p.txt")
    np.testing.assert_array_equal(np.loadtxt("p.txt")[:, 5], expected.power.P2)
    run("combine n/runs s/runs --output both")
    assert "mocks       20" in run("covariance n/runs --output c.h5").stdout
