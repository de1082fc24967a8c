"""One covariance from several campaigns of the same mocks, its exports, and dry runs."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import skypoles
from astropy.io import fits

pytestmark = pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
MOCKS = "--mock.survey demo --mock.galaxies 10000 --mock.cell 30 --mock.randoms 5 --fkp-p0 1e4"
POWER = "--power.kmax 0.12 --power.dk 0.03 --power.multipoles 0,2"
CAMPAIGNS = {
    "near": f"{POWER} --zmax 0.3",
    "far-off": f"{POWER} --zmin 0.25",
    "B": "--sugiyama.edges 0.03,0.06 --sugiyama.weight NX^(-1/3)",
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaigns")
    for name, keys in CAMPAIGNS.items():
        line = f"campaign {MOCKS} {keys} --seeds 1-12 --quiet --output {folder / name}"
        subprocess.run([sys.executable, "-m", "skypoles", *line.split()], check=True, timeout=200)
    return folder


@pytest.fixture(autouse=True)
def _campaigns(made, _in_empty_folder):
    shutil.copytree(made, ".", dirs_exist_ok=True)


def vectors_of(*names):
    return np.hstack([skypoles.load(name).vector for name in names])


def test_campaigns_are_joined_in_their_order_with_labels(run):
    run("covariance B near far-off --output c.h5", ranks=2)
    covariance = skypoles.load("c.h5")
    np.testing.assert_allclose(
        covariance.matrix, np.cov(vectors_of("B", "near", "far-off").T), 1e-9
    )
    assert [*covariance["labels/source"]] == ["B"] * 2 + ["near"] * 8 + ["far-off"] * 8
    assert [*covariance.spectra] == ["sugiyama", "near:power", "far-off:power"]
    assert len(covariance.errors) == 6
    np.testing.assert_array_equal(
        covariance.select("near:power").matrix, covariance.matrix[2:10, 2:10]
    )
    Path("again.ini").write_text(covariance.config)
    run("covariance --config again.ini --output again.h5")
    np.testing.assert_allclose(skypoles.load("again.h5").matrix, covariance.matrix)


def test_mocks_are_matched_by_name_and_those_that_one_lacks_are_named(run):
    expected = np.cov(vectors_of("near", "B")[[0, *range(3, 12)]].T)
    Path("near/seed_000002.h5").unlink()
    Path("B/seed_000003.h5").unlink()
    said = run("covariance near B --output c.h5").stderr
    assert re.search("near lacks 1 .*seed_000002\n.*B lacks 1 .*seed_000003", said)
    np.testing.assert_allclose(skypoles.load("c.h5").matrix, expected, rtol=1e-9)
    for path in Path("B").glob("*.h5"):
        path.rename(path.with_name(f"other_{path.name}"))
    assert "matched by name" in run("covariance near B --output d.h5", status=2).stderr
    assert "named twice" in run("covariance near ./near --output d.h5", status=2).stderr


def test_folders_of_one_name_are_told_apart():
    for parent, name in (("pre", "near"), ("post", "far-off")):
        shutil.copytree(name, f"{parent}/runs")
    covariance = skypoles.covariance(["pre/runs", "post/runs"])
    assert sorted(set(covariance["labels/source"])) == ["post_runs", "pre_runs"]


def test_a_shrunk_one_mixes_the_mocks_with_each_campaigns_gaussian_one(run):
    """B's campaign has no P, and so takes another's clustering."""
    joined = skypoles.covariance(["near", "far-off", "B"], method="shrunk")
    share, sample = joined.attrs["shrinkage"], np.cov(vectors_of("near", "far-off", "B").T)
    target = (joined.matrix - (1 - share) * sample) / share
    run(f"campaign {MOCKS} {CAMPAIGNS['B']} {POWER} --seeds 1-12 --output whole")
    blocks = [skypoles.covariance(name, method="gaussian").matrix for name in ("near", "far-off")]
    for i, block in enumerate(blocks):
        np.testing.assert_allclose(target[8 * i : 8 * i + 8, 8 * i : 8 * i + 8], block, 1e-6)
    own = skypoles.covariance("whole", method="gaussian", statistics="sugiyama").matrix
    np.testing.assert_allclose(np.diag(target)[16:], np.diag(own), rtol=0.25)
    assert np.abs(target[:8, 8:] / sample[:8, 8:]).max() < 1e-6
    refusal = run("covariance near B --method gaussian --output c.h5", status=2).stderr
    assert "no formula between campaigns" in refusal


def test_a_list_of_results_has_a_covariance():
    paths = sorted(Path("near").glob("*.h5"))
    for source in (paths, [skypoles.load(path) for path in paths], skypoles.load("near")):
        np.testing.assert_allclose(skypoles.covariance(source).matrix, np.cov(vectors_of("near").T))
    rng = np.random.default_rng(1)
    estimator = skypoles.Estimator(periodic=True, box=100, power_edges=[0.05, 0.1, 0.2])
    results = [estimator.measure(rng.uniform(0, 100, (200, 3))) for _ in range(5)]
    expected = np.cov([result.vector for result in results], rowvar=False)
    np.testing.assert_allclose(skypoles.covariance(results).matrix, expected, rtol=1e-9)
    with pytest.raises(skypoles.InputError, match="a selection has no file"):
        skypoles.covariance([result.select(kmax=0.1) for result in results])


def labels_in(path):
    with h5py.File(path) as file:
        return [file[f"observable/labels_{part}"].asstr()[()] for part in ("names", "values")]


def test_the_exports_say_whose_each_entry_is():
    covariance = skypoles.covariance(["near", "far-off", "B"])
    skypoles.export(covariance, "text/")
    assert "8 to 11: P0 of far-off/power" in Path("text/covariance.txt").read_text()
    skypoles.export(covariance, "plain.h5", format="lsstypes")
    keys, labels = labels_in("plain.h5")
    assert (keys, labels[1]) == ("observables-sources", "spectrum2poles-far.off")
    skypoles.export(covariance, "desi.h5", format="desi", tracers=["LRG1", "LRG2", "LRG"])
    keys, labels = labels_in("desi.h5")
    assert keys == "observables-tracers"
    assert [*labels] == ["spectrum2-LRG1_LRG1", "spectrum2-LRG2_LRG2", "spectrum3-LRG_LRG_LRG"]
    with pytest.raises(skypoles.InputError, match="would not tell"):
        skypoles.export(covariance, "same.h5", format="desi", tracers="LRG")
    paths = skypoles.export(covariance, "euclid/", format="euclid")
    assert [path.name for path in paths] == ["near_covariance.fits", "far-off_covariance.fits"]
    np.testing.assert_array_equal(
        fits.getdata(paths[1])["COVARIANCE"], covariance.matrix[8:16, 8:16].ravel()
    )


def test_a_campaigns_folder_is_exported_mock_by_mock(run):
    run("covariance near --output near/covariance.h5")
    run("export near --format desi --output out")
    mocks = skypoles.load("near")
    assert sorted(path.name for path in Path("out").iterdir()) == mocks.mocks
    with h5py.File("out/seed_000012/power.h5") as file:
        np.testing.assert_array_equal(file["2/value"], mocks.power.P2[-1])


def seconds_in(text):
    amount, unit = re.findall(r"roughly ([\d.]+) (\w+)", text)[-1]
    return float(amount) * {"s": 1, "min": 60, "h": 3600, "days": 86400}[unit]


def test_dry_runs_show_memory_and_work_and_write_nothing(run):
    run("mock --survey demo --galaxies 10000 --cell 30 --randoms 5 --output r.h5")
    window = (
        f"window --omega-m 0.3 --randoms.files r.h5 {POWER} --window.dk 0.05 --sugiyama.kmax 0.1"
    )
    campaign = f"campaign {MOCKS} {POWER} --seeds"
    run(f"campaign {MOCKS} --power.kmax 0.12 --power.dk 0.001 --seeds 1 --output fine")
    before = sorted(Path().rglob("*"))
    for small, large, fact in [
        (window, f"{window} --window.sampling-error 0.0005", "power: 8 rows and 30 columns"),
        (f"{campaign} 1-100", f"{campaign} 1-2000", "mocks       100, by 2 group(s)"),
        ("covariance near B", "covariance fine --method gaussian", "entries     10"),
    ]:
        shown = run(f"{small} --dry-run", ranks=2).stdout
        assert fact in shown
        assert re.search(r"memory +[\d.]+ [kMG]B", shown)
        assert seconds_in(run(f"{large} --dry-run").stdout) > 3 * seconds_in(shown)
    assert "ranks       8" in run(f"{window} --dry-run --ranks 8").stdout
    assert "needs" in run(f"{window} --dry-run --memory 100MB", status=2).stderr
    assert sorted(Path().rglob("*")) == before
