"""Campaigns whose mocks have shifted randoms, pair weights or a second tracer."""

from pathlib import Path

import direct
import numpy as np
import pytest
import skypoles
from astropy.table import Table

ROLES = ("data", "randoms", "shifted", "data2", "randoms2", "shifted2")
CONFIG = "box = 90\nthreads = 1\n" + "".join(f"[{role}]\nweight = c * f\n" for role in ROLES)
CONFIG += "[power]\nedges = 0.06, 0.12, 0.18\nmultipoles = 0, 2\n"
MOCKS = 5


def write(name, seed, count):
    Table(direct.block(seed, count)).write(f"{name}.fits", overwrite=True)


@pytest.fixture(autouse=True)
def _suite(_in_empty_folder):
    Path("run.ini").write_text(CONFIG)
    write("randoms", 1, 2000)
    write("randoms2", 2, 1500)
    for mock in range(MOCKS):
        for number, role in enumerate(("data", "shifted", "second", "moved")):
            write(f"{role}{mock}", 10 * mock + number + 3, 600 if number % 2 else 200)


def check_mock(mock, **catalogs):
    stored = skypoles.load(f"runs/{mock}.h5")
    alone = skypoles.measure(f"data{mock}.fits", "randoms.fits", config="run.ini", **catalogs)
    tolerance = 1e-4 * np.abs(alone.vector).max()
    np.testing.assert_allclose(stored.vector, alone.vector, atol=tolerance)
    Path("again.ini").write_text(stored.config)
    again = skypoles.measure(config="again.ini")
    np.testing.assert_allclose(again.vector, alone.vector, atol=tolerance)


LINE = "campaign --config run.ini --output runs --randoms.files randoms.fits --mocks data{}.fits"


def test_each_mock_has_its_shifted_randoms_and_they_are_checked(run):
    np.savetxt("weights.txt", [[0, 2], [5, 1]])
    line = f"{LINE} --mock-shifted shifted{{}}.fits --power.pair-weights weights.txt"
    run(line, "--power.theta-cut", 1, ranks=3)
    check_mock(3, shifted="shifted3.fits", power={"theta_cut": 1, "pair_weights": "weights.txt"})
    assert "power.theta-cut was 1 and is 2" in run(line, "--power.theta-cut", 2, status=2).stderr
    line += " --power.theta-cut 1"
    unshifted = line.replace("--mock-shifted shifted{}.fits", "")
    assert "shifted was given, and is not" in run(unshifted, status=2).stderr
    np.savetxt("weights.txt", [[0, 3], [5, 1]])
    assert "weights.txt have changed" in run(line, status=2).stderr
    np.savetxt("weights.txt", [[0, 2], [5, 1]])
    write("shifted2", 99, 600)
    assert "2.h5 was measured from other shifted" in run(line, status=2).stderr


def test_two_tracers_resume_from_their_caches_and_make_a_covariance(run):
    line = f"{LINE} --mocks2 second{{}}.fits --randoms2.files randoms2.fits --power.theta-cut 1"
    run(line, ranks=2)
    Path("runs/4.h5").unlink()
    assert "cache" not in run(line).stderr
    check_mock(4, data2="second4.fits", randoms2="randoms2.fits", power_theta_cut=1)

    vectors = skypoles.load("runs").vector
    whole = skypoles.covariance("runs", output="covariance.h5")
    assert list(whole.spectra) == ["power", "power_12", "power_22"]
    np.testing.assert_allclose(whole.matrix, np.cov(vectors.T), 1e-9)
    cross = skypoles.covariance("runs", statistics="power_12", power_multipoles=2)
    np.testing.assert_allclose(cross.matrix, np.cov(vectors[:, 6:8].T), 1e-9)
    np.testing.assert_allclose(whole.errors["power_12/P2"], vectors[:, 6:8].std(0, ddof=1))
    run("export covariance.h5 --format text --output text")
    run("export covariance.h5 --format lsstypes --output lsstypes")

    write("randoms2", 98, 1500)
    assert "randoms2.fits have changed" in run(line, status=2).stderr
    write("randoms2", 2, 1500)
    write("second1", 99, 200)
    assert "1.h5 was measured from other data2" in run(line, status=2).stderr


def test_a_subsample_follows_the_mock_that_it_is_of(run):
    second = {"data2_select": "c > 1", "bispectrum_edges": "0.06,0.12"}
    line = f"{LINE} --data.files data0.fits --data2.files data0.fits --bispectrum.edges 0.06,0.12"
    run(line, "--data2.select", "c > 1", "--randoms2.files", "randoms.fits", ranks=2)
    for mock in (0, 4):
        check_mock(mock, data2=f"data{mock}.fits", randoms2="randoms.fits", **second)


def test_both_tracers_may_have_their_own_shifted_randoms(run):
    own = "--mocks2 second{}.fits --mock-shifted shifted{}.fits --mock-shifted2 moved{}.fits"
    run(f"{LINE} {own} --mock-randoms2 shifted{{}}.fits")
    shifted = {"shifted": "shifted2.fits", "shifted2": "moved2.fits"}
    check_mock(2, data2="second2.fits", randoms2="shifted2.fits", **shifted)
    assert "it goes with --mocks2" in run(LINE, "--mock-shifted2", "moved*", status=2).stderr
