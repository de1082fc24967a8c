"""Campaigns over suites of mocks as they are laid out, and as they change."""

import os
import shutil
from pathlib import Path

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.table import Table

CONFIG = """box = 200
mesh-free = true
threads = 1
omega-m = 0.31
[randoms]
files = randoms.fits
[power]
edges = 0.02, 0.05, 0.07
multipoles = 0, 2
"""
CAMPAIGN = "campaign --config run.ini --output runs --mocks"
ORIGIN = [f"{role}_files_{part}" for role in ("data", "randoms") for part in ("stamp", "digest")]


def write_cone(path, seed, count, rows=slice(None)):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Table(direct.cone(seed, count), names=["RA", "DEC", "Z"])[rows].write(path, overwrite=True)


@pytest.fixture(autouse=True)
def _with_suite(_in_empty_folder):
    Path("run.ini").write_text(CONFIG)
    write_cone("randoms.fits", 99, 900)
    for seed in range(4):
        write_cone(f"mocks/m{seed}.fits", seed, 100 + 10 * seed)


def results():
    return {path.name: path.read_bytes() for path in Path("runs").glob("*.h5")}


def as_of_version_0_2():
    for path in Path("runs").glob("*.h5"):
        with h5py.File(path, "r+") as file:
            for name in ORIGIN:
                del file.attrs[name]


def test_a_mock_may_be_several_files_in_its_own_folder_with_its_own_randoms(run):
    for seed in (7, 8):
        for part in range(2):
            write_cone(f"mock{seed}/cap{part}.dat.fits", seed, 100, slice(part, None, 2))
        for part in range(3):
            write_cone(f"mock{seed}/{part}.ran.fits", 10 * seed, 600, slice(part, None, 3))
    line = f"{CAMPAIGN} mock{{}}/cap?.dat.fits --mock-randoms mock{{}}/*.ran.fits"
    run(line, ranks=2)
    for seed in (7, 8):
        data, randoms = (
            {"pos": direct.cartesian(*direct.cone(*key), 0.31), "c": np.ones(key[1]), "f": 1}
            for key in ((seed, 100), (10 * seed, 600))
        )
        power = skypoles.load(f"runs/{seed}.h5").power
        expected = direct.power(*direct.signed(data, randoms)[:2], 2, 200, [0.02, 0.05, 0.07])
        np.testing.assert_allclose(power.P2 * power.normalization, expected, 1e-6)
    write_cone("mock8/1.ran.fits", 5, 200)
    assert "runs/8.h5 was measured from other randoms" in run(line, status=2).stderr


@pytest.mark.parametrize("is_old", [False, True])
def test_other_contents_are_refused_and_the_same_ones_are_not(run, is_old):
    run(f"{CAMPAIGN} mocks/m[012].fits")
    if is_old:
        as_of_version_0_2()
    before = results()
    shutil.copytree("mocks", "moved")
    Table.read("mocks/m0.fits")["Z", "DEC", "RA"].write("moved/m0.fits", overwrite=True)
    write_cone("moved/m1.fits", 55, 110)
    stamps = Path("mocks/m1.fits").stat()
    os.utime("moved/m1.fits", ns=(stamps.st_atime_ns, stamps.st_mtime_ns))
    message = run(f"{CAMPAIGN} moved/*", ranks=3, status=2).stderr
    assert "runs/m1.h5 was measured from other data" in message and "1 finished mock(s)" in message
    assert results() == before

    shutil.copy("mocks/m1.fits", "moved")
    assert "measured    1 " in run(f"{CAMPAIGN} moved/*").stdout
    assert results().items() >= before.items()
    shutil.copy("moved/m3.fits", "moved/m2.fits")
    assert "runs/m2.h5" in run(f"{CAMPAIGN} moved/*", status=2).stderr


@pytest.mark.parametrize("is_old", [False, True])
def test_replaced_randoms_are_refused_but_another_processor_is_not(run, is_old, monkeypatch):
    run(f"{CAMPAIGN} mocks/m[01].fits")
    if is_old:
        as_of_version_0_2()
    monkeypatch.setenv("SKYPOLES_VECTOR", "scalar")
    assert run(f"{CAMPAIGN} mocks/m[012].fits --quiet").stderr == ""
    assert run("covariance runs --output c.h5").stderr == ""
    # Redshifts dealt out anew leave every sum as it was.
    randoms = Table.read("randoms.fits")
    inner = np.argsort(randoms["Z"])[400:402]
    randoms["Z"][inner] = randoms["Z"][inner[::-1]]
    randoms.write("randoms.fits", overwrite=True)
    assert "randoms have changed" in run(f"{CAMPAIGN} mocks/*", status=2).stderr
    assert len(results()) == 3


def test_a_resumed_campaign_keeps_its_estimate_of_the_density(run):
    flags = "--fkp-p0 300 --sky-area 230"
    run(f"{CAMPAIGN} mocks/m[23].fits {flags}")
    run(f"{CAMPAIGN} mocks/m[01].fits {flags}")
    weights = {skypoles.load(f"runs/m{i}.h5").attrs["randoms_total_weight"] for i in range(4)}
    assert len(weights) == 1


def test_a_result_that_is_cut_short_is_measured_again(run):
    run(f"{CAMPAIGN} mocks/*")
    whole = skypoles.load("runs").vector
    os.truncate("runs/m0.h5", 0)
    os.truncate("runs/m2.h5", Path("runs/m2.h5").stat().st_size - 1)
    assert (
        "done        2\nfailed      0\nremaining   2" in run(f"{CAMPAIGN} mocks/* --status").stdout
    )
    assert "runs/m2.h5" in run("covariance runs --output c.h5 --exclude m0", status=2).stderr
    run("covariance runs --output c.h5 --exclude m0,m2")
    assert run(f"{CAMPAIGN} mocks/*", ranks=2).stderr.count("cut short") == 2
    np.testing.assert_array_equal(skypoles.load("runs").vector, whole)
    assert Path("runs/m2.h5.damaged").exists()


def test_status_writes_nothing(run):
    assert "there is no campaign" in run("campaign --status --output mocks", status=2).stderr
    assert "remaining   4" in run(f"{CAMPAIGN} mocks/* --status").stdout
    assert not [*Path().rglob(".campaign"), *Path().glob("runs")]
    run(f"{CAMPAIGN} mocks/*")
    shutil.rmtree("runs/.campaign")
    run("covariance runs --output runs/covariance.h5")
    assert "done        4" in run("campaign --status --output runs").stdout
    assert not Path("runs/.campaign").exists()


def test_a_covariance_notices_results_that_are_not_one_suite(run):
    run(f"{CAMPAIGN} mocks/m[012].fits")
    shutil.copytree("mocks", "v2")
    run(f"{CAMPAIGN} v2/m3.fits")
    shutil.copy("runs/m0.h5", "runs/m9.h5")
    doubts = run("covariance runs --output c.h5").stderr
    assert "check that they are one suite" in doubts and "the very same objects" in doubts
    write_cone("randoms.fits", 98, 900)
    run("measure --config run.ini --data.files mocks/m3.fits --output runs/m9.h5 --overwrite")
    assert "randoms were replaced" in run("covariance runs --output d.h5", status=2).stderr
    assert not Path("d.h5").exists()
    with pytest.warns(skypoles.SkypolesWarning, match="randoms were replaced"):
        skypoles.load("runs")


def test_a_doubt_about_any_mock_is_told_and_kept(run):
    table = Table(direct.cone(2, 900), names=["RA", "DEC", "Z"])
    table[table["RA"] < 180].write("mocks/m2.fits", overwrite=True)
    assert (
        "mock m2: the data and randoms do not cover" in run(f"{CAMPAIGN} mocks/*", ranks=2).stderr
    )
    assert "do not cover" in run("inspect runs/m2.h5").stdout
    assert "warning" not in run("inspect runs/m1.h5").stdout


def test_odd_names_stay_text(run):
    names = ["x{a,b}", "it's", os.fsdecode(b"caf\xe9")]
    for seed, name in enumerate(names):
        shutil.move(f"mocks/m{seed}.fits", f"mocks/{name}.fits")
    run(f"{CAMPAIGN} mocks/*")
    for excluded in ("x{a,b}", '"x{a,b}"', "it's"):
        done = run("covariance runs --output c.h5 --overwrite --exclude", excluded)
        assert "mocks       3" in done.stdout
    assert "double quotes" in run("covariance runs --output d --exclude x{a,b},m3", status=2).stderr
    run("export --output p.txt", f"runs/{names[2]}.h5")
    assert np.loadtxt("p.txt", encoding="utf-8").shape == (2, 8)
    assert len(skypoles.load("runs").mocks) == 4


def test_joined_campaigns_leave_no_older_result_among_them(run):
    run(f"{CAMPAIGN} mocks/*")
    shutil.copytree("runs", "south")
    run("combine runs south --output both")
    for folder in ("runs", "south"):
        Path(folder, "m3.h5").unlink()
    assert (
        "m3.h5 would stay" in run("combine runs south --output both --overwrite", status=2).stderr
    )
    Path("south/m2.h5").write_text("rubbish")
    run("combine runs south --output other", status=2)
    assert not list(Path("other").iterdir())
