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
LATER = RELEASE.with_name("06b7187")


@pytest.fixture
def _stored():
    with tarfile.open(RELEASE / "stored.tar.gz") as archive:
        archive.extractall()


def test_its_example_program(prefix):
    check_wave_example(RELEASE / "library", prefix)


@pytest.mark.parametrize("release", [RELEASE, LATER], ids=lambda path: path.name)
def test_its_python_examples(release):
    check_python_page(release / "python.md")


def datasets_of(path):
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = (item.asstr() if h5py.check_string_dtype(item.dtype) else item)[()]

    with h5py.File(path) as file:
        file.visititems(keep)
    return found


def check_opens_whole(path):
    stored, datasets = skypoles.load(path), datasets_of(path)
    assert datasets
    for name, values in datasets.items():
        np.testing.assert_array_equal(stored[name], values)


@pytest.mark.usefixtures("_stored")
def test_its_result_opens_whole_and_its_config_repeats_it(run):
    result = skypoles.load("result.h5")
    check_opens_whole("result.h5")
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
    with tarfile.open(LATER / "stored.tar.gz") as archive:
        archive.extractall()


@pytest.mark.usefixtures("_stored_by_06b7187")
@pytest.mark.filterwarnings("ignore:.*come from the folder")  # It was begun in another
def test_the_files_of_06b7187_open_and_its_campaign_resumes(run):
    for name in ("result.h5", "window.h5", "covariance.h5"):
        check_opens_whole(name)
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


@pytest.fixture
def written(_stored_by_06b7187):
    """The folder of what its commands wrote."""
    with tarfile.open(LATER / "written.tar.xz") as archive:
        archive.extractall("then")
    return Path("then")


def layout_of(path):
    """What a script may rely on: names, types, shapes, and all labels and counts."""
    if path.suffix == ".txt":
        heading = [line for line in path.read_text().splitlines() if line.startswith("#")][-1]
        return {(heading, np.loadtxt(path).shape)}
    layout = set()
    for name, values in datasets_of(path).items():
        array = np.asarray(values)
        labels = None if array.dtype.kind == "f" else tuple(array.flat)
        layout.add((name, array.dtype.kind, array.shape, labels))
    with h5py.File(path) as file:
        layout.update(file.attrs)
        file.visititems(lambda name, item: layout.update((name, key) for key in item.attrs))
    return layout


def test_the_commands_of_06b7187_write_the_same_layouts(run, written):
    for line in (LATER / "commands").read_text().splitlines():
        run(line)
    for path in written.rglob("*.*"):
        assert layout_of(path) <= layout_of(path.relative_to(written)), path


@pytest.mark.parametrize("name", ["all", "windows", "gaussian"])
def test_the_files_of_06b7187_give_the_exports_that_they_gave(run, written, name):
    check_opens_whole(written / f"{name}.h5")
    for style in ("text", "lsstypes"):
        run(f"export {written / name}.h5 --format {style} --output now/")
    for then in (written / name).iterdir():
        read = np.loadtxt if then.suffix == ".txt" else datasets_of
        before, now = read(then), read(Path("now", then.name))
        np.testing.assert_equal(now, before)


def test_a_result_of_06b7187_has_its_gaussian_covariance(run, written):
    check_opens_whole(written / "shrunk.h5")
    run(f"covariance {written}/all.h5 --method gaussian --randoms.files randoms.txt --output c.h5")
    power = skypoles.load(written / "all.h5").power
    in_box = (power.P0 + power.shot_noise["P0"]) * np.sqrt(2 / power.modes)
    ratios = skypoles.load("c.h5").errors["P0"] / in_box
    assert ((ratios > 1) & (ratios < 4)).all()
