"""Programs written for a release, and files written by it, still work."""

import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import skypoles
from direct import SOURCE
from test_install import check_wave_example
from test_manual import check_python_page

RELEASE = SOURCE / "tests/released/27cedbe"


@pytest.fixture
def _stored():
    with tarfile.open(RELEASE / "stored.tar.gz") as archive:
        archive.extractall()


def test_its_example_program(prefix):
    check_wave_example(RELEASE / "library", prefix)


def test_its_python_examples():
    check_python_page(RELEASE / "python.md")


@pytest.mark.usefixtures("_stored")
def test_its_result_opens_whole_and_its_config_repeats_it(run):
    result = skypoles.load("result.h5")
    with h5py.File("result.h5") as file:
        paths = []
        file.visititems(lambda path, item: paths.append(path) if hasattr(item, "shape") else None)
        for path in paths:
            np.testing.assert_array_equal(result[path], file[path][()])
    assert result.power.names == ["P4b", "P0", "P2"]
    assert result.power.labels.ells == {"4b": 4, "0": 0, "2": 2}

    Path("again.ini").write_text(run("inspect result.h5 --starter").stdout)
    run(
        "measure --config again.ini --data.files data.txt --randoms.files randoms.txt --output a.h5"
    )
    np.testing.assert_allclose(skypoles.load("a.h5").vector, result.vector, rtol=1e-8)
    run("combine result.h5 a.h5 --output both.h5")
    np.testing.assert_allclose(skypoles.load("both.h5").vector, result.vector, rtol=1e-8)
    run("export result.h5 --output text/")
    assert np.isin(result.bispectrum.B2, np.loadtxt("text/bispectrum.txt")).all()


@pytest.mark.usefixtures("_stored")
def test_its_campaign_resumes(run):
    before = {path: path.read_bytes() for path in Path("runs").glob("*.h5")}
    assert (
        "measured    2 " in run("campaign --config run.ini --mocks mock?.txt --output runs").stdout
    )
    assert {path: path.read_bytes() for path in before} == before
    run("campaign --config run.ini --mocks mock?.txt --output anew")
    run("covariance runs --output six.h5")
    expected = np.cov(skypoles.load("anew").vector.T)
    sigma = np.sqrt(np.diag(expected))
    difference = (skypoles.load("six.h5").matrix - expected) / np.outer(sigma, sigma)
    assert np.abs(difference).max() < 1e-7


@pytest.mark.usefixtures("_stored")
def test_its_campaign_keeps_a_mesh_that_the_config_does_not_name(run):
    line = "campaign --config run.ini --mocks mock?.txt --output"
    assert "accuracy" in run(f"{line} runs --accuracy 0.01 --mesh", "", status=2).stderr
    run(f"{line} runs --mesh", "")
    run(f"{line} anew")
    np.testing.assert_allclose(
        skypoles.load("runs/mock5.h5").vector, skypoles.load("anew/mock5.h5").vector, rtol=1e-10
    )


@pytest.mark.usefixtures("_stored")
def test_its_covariance_opens(run):
    covariance, mocks = skypoles.load("covariance.h5"), skypoles.load("runs").vector
    np.testing.assert_allclose(covariance.mean, mocks.mean(0), rtol=1e-10)
    np.testing.assert_allclose(covariance.matrix, np.cov(mocks.T), rtol=1e-8)
    run("export covariance.h5 --output text/")
    np.testing.assert_array_equal(np.loadtxt("text/covariance.txt"), covariance.matrix)
    assert "P4b" in run("inspect covariance.h5").stdout


@pytest.mark.usefixtures("_stored")
@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
def test_its_result_has_a_gaussian_covariance():
    assert skypoles.load("covariance.h5").method == "sample"
    options = {"statistics": "power", "power_multipoles": 0}
    errors = skypoles.covariance(
        "result.h5", method="gaussian", randoms="randoms.txt", **options
    ).errors
    power = skypoles.load("result.h5").select("power").power
    # A survey that fills a part of its box has fewer independent modes than that.
    in_box = (power.P0 + power.shot_noise["P0"]) * np.sqrt(2 / power.modes)
    assert (in_box < errors["P0"]).all()
    assert (errors["P0"] < 4 * in_box).all()


@pytest.mark.usefixtures("_stored")
def test_its_window_opens_and_is_made_again(run):
    window = skypoles.load("window.h5")
    run("window --config run.ini --power.multipoles 0,2 --output again.h5")
    np.testing.assert_allclose(skypoles.load("again.h5").matrix, window.matrix, atol=1e-5)
    run("export window.h5 --output text/")
    np.testing.assert_array_equal(np.loadtxt("text/window.txt"), window.matrix)


@pytest.fixture
def _stored_by_06b7187():
    with tarfile.open(RELEASE.with_name("06b7187") / "stored.tar.gz") as archive:
        archive.extractall()


@pytest.mark.usefixtures("_stored_by_06b7187")
@pytest.mark.filterwarnings("ignore:.*come from the folder")  # It was begun in another
def test_the_files_of_06b7187_open_and_its_campaign_resumes(run):
    for name, paths in [
        ("result.h5", ["power/P2", "bispectrum/B0", "sugiyama/B202"]),
        ("window.h5", ["matrix"]),
        ("covariance.h5", ["covariance", "mean"]),
    ]:
        with h5py.File(name) as file:
            for path in paths:
                np.testing.assert_array_equal(skypoles.load(name)[path], file[path][()])
        run(f"export {name} --format lsstypes --output {name}.out/")
    before = skypoles.load("runs").vector
    done = run("campaign --config run.ini --mocks mock?.txt --output runs")
    assert "measured    2 " in done.stdout
    np.testing.assert_array_equal(skypoles.load("runs").vector[:4], before)


@pytest.mark.usefixtures("_stored_by_06b7187")
def test_a_box_that_06b7187_measured_along_three_axes_is_averaged(run):
    run("combine x.h5 y.h5 z.h5 --output mean.h5")
    views, mean = [skypoles.load(f"{los}.h5") for los in "xyz"], skypoles.load("mean.h5")
    np.testing.assert_allclose(mean.vector, np.mean([view.vector for view in views], 0))
    np.testing.assert_array_equal(mean.power.counts, views[0].power.counts)
