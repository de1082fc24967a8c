"""Empty shells, in rebinning and in what a likelihood reads, and the conventions of lsstypes."""

import shutil
import subprocess
import sys

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.table import Table

# The fundamental is 0.0785, so these shells are empty below it and at many places above.
CONFIG = """box = 80
mesh-free = true
threads = 1
[data]
files = mocks/m0.fits
[randoms]
files = randoms.fits
[power]
kmax = 0.24
dk = 0.01
multipoles = 0, 1, 2
[bispectrum]
kmax = 0.18
dk = 0.01
multipoles = 0
triangles = all
shot-noise = exact
[window]
mesh = 32
dk = 0.02
"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fine")
    (folder / "mocks").mkdir()
    (folder / "run.ini").write_text(CONFIG)
    Table(direct.block(99, 3000)).write(folder / "randoms.fits")
    for seed in range(5):
        Table(direct.block(seed, 150 + 9 * seed)).write(folder / f"mocks/m{seed}.fits")
    for line in (
        "campaign --config run.ini --mocks mocks/* --output fine",
        "campaign --config run.ini --mocks mocks/* --output wide "
        "--power.dk 0.03 --bispectrum.dk 0.03",
        "window --config run.ini --output window.h5",
        "covariance fine --output covariance.h5",
    ):
        command = [sys.executable, "-m", "skypoles", *line.split()]
        subprocess.run(command, cwd=folder, check=True, timeout=100)
    return folder


@pytest.fixture(autouse=True)
def _with_stored(stored, _in_empty_folder):
    shutil.copytree(stored, ".", dirs_exist_ok=True)


def as_of_version_0_2():
    with h5py.File("covariance.h5", "r+") as covariance, h5py.File("window.h5", "r+") as window:
        del covariance["shell_edges"], covariance["normalization"], covariance["shot_noise"]
        del window["shell_edges"]


@pytest.mark.parametrize("is_old", [False, True])
def test_rebinning_counts_empty_shells(run, is_old):
    if is_old:
        as_of_version_0_2()
    wide, fine = skypoles.load("wide"), skypoles.load("fine")
    assert (fine.power.modes[8:] == 0).any()
    np.testing.assert_allclose(fine.select(rebin=3).vector, wide.vector, 1e-9)
    run("covariance fine --output cut.h5 --power.rebin 3 --bispectrum.rebin 3")
    for covariance in (skypoles.load("covariance.h5").select(rebin=3), skypoles.load("cut.h5")):
        np.testing.assert_allclose(covariance.matrix, np.cov(wide.vector.T), 1e-7)
        np.testing.assert_allclose(covariance.bispectrum.k_edges, wide.bispectrum.k_edges)
    window = skypoles.load("window.h5")
    edges = wide.power.k_edges[wide.power.modes > 0]
    np.testing.assert_allclose(window.select(rebin=3).power.k_edges, edges)
    for stored in (window, fine, skypoles.load("covariance.h5")):
        twice = stored.select("power", kmin=0.03).select(rebin=3).select(rebin=2)
        np.testing.assert_allclose(twice.power.k_edges[:, 0], [0.03, 0.09, 0.15, 0.21])


def test_an_old_covariance_without_its_campaign_says_that_it_guesses(run):
    as_of_version_0_2()
    with h5py.File("covariance.h5", "r+") as file:
        file.attrs["config"] = "campaign = /gone\n"
    with pytest.warns(skypoles.SkypolesWarning, match="guessed"):
        edges = skypoles.load("covariance.h5").select("power", kmin=0.03, rebin=6).power.k_edges
    np.testing.assert_allclose(edges[:, 0], [0.03, 0.09, 0.15, 0.21])
    assert "norm is 1" in run("export covariance.h5 --format lsstypes --output out/").stderr


def test_a_spectrum_has_their_odd_sign_and_a_shot_noise_in_every_bin(run):
    run("export fine/m0.h5 --format lsstypes --output out/")
    data, randoms = (direct.block(*key) for key in ((0, 150), (99, 3000)))
    x, a, _ = direct.signed(*(t | {"c": np.ones(len(t["c"])), "f": 1} for t in (data, randoms)))
    (n,) = direct.shells(80, [0.07, 0.08])
    f0 = direct.waves(x, n, 80) @ a
    f1 = (direct.unit(n) @ direct.unit(x).T * direct.waves(x, n, 80)) @ a
    with h5py.File("out/power.h5") as file:
        assert file["1/value"][7] * file["1/norm"][7] == pytest.approx(
            3 * (f1.conj() * f0).imag.mean()
        )
        assert file["1"].attrs["los"] == "firstpoint"
        np.testing.assert_allclose(file["0/num_shotnoise"], np.full(24, a @ a))
        assert file["0/k"][0] == 0.005 and file["0/nmodes"][0] == 0


def test_a_covariance_and_a_window_go_with_the_exported_spectra(run):
    vectors, norms, noises = [], [], []
    for seed in range(5):
        run(f"export fine/m{seed}.h5 --format lsstypes --output {seed}/")
        with h5py.File(f"{seed}/power.h5") as p, h5py.File(f"{seed}/bispectrum.h5") as b:
            filled = p["0/nmodes"][:] > 0
            values = [np.where(filled, p[f"{ell}/value"], 0) for ell in range(3)]
            vectors.append(np.concatenate([*values, b["0/value"]]))
            norms.append([p["0/norm"][0], b["0/norm"][0]])
            noises.append(p["0/num_shotnoise"][0] / p["0/norm"][0])
    run("export covariance.h5 --format lsstypes --output out/")
    with h5py.File("out/covariance.h5") as file:
        np.testing.assert_allclose(file["value"], np.cov(np.transpose(vectors)), 1e-7)
        assert file.attrs["nobs"] == 5
        labels = list(file["observable/labels_values"].asstr())
        assert labels == ["spectrum2poles", "spectrum3poles"]
        poles = [file[f"observable/{label}/0"] for label in labels]
        np.testing.assert_allclose([pole["norm"][0] for pole in poles], np.mean(norms, 0))
        assert poles[0]["num_shotnoise"][0] / poles[0]["norm"][0] == pytest.approx(np.mean(noises))
        odd = np.mean(vectors, 0)[len(filled) : 2 * len(filled)]
        np.testing.assert_allclose(file["observable/spectrum2poles/1/value"][filled], odd[filled])
    run("export window.h5 --format lsstypes --output out/")
    window = skypoles.load("window.h5")
    signs = (-1) ** window["observed/ell"][:, None]
    with h5py.File("out/window.h5") as file:
        value = file["value"][:].reshape(3, len(filled), -1)
    np.testing.assert_array_equal(np.concatenate(value[:, filled]), signs * window.matrix)
    assert not value[:, ~filled].any()


def test_a_covariance_of_q_is_not_passed_off_as_a_bispectrums(run):
    run("covariance wide --output q.h5 --bispectrum.reduced")
    run("export q.h5 --format lsstypes --output out/")
    with h5py.File("out/covariance.h5") as file:
        assert "spectrum3poles" not in file["observable"]
        pole = file["observable/reduced3poles/0"]
        assert pole["name"].asstr()[()] == "leaf_base" and "Q" in pole.attrs["quantity"]
