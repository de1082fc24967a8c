"""The manual's examples, run as they are written."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import skypoles
from astropy.table import Table
from direct import SOURCE

BLOCK = re.compile(r"^```(.*?)\n(.*?)^```", re.MULTILINE | re.DOTALL)
EXEMPT = {"sh bootstrap", "sh cluster", "python others"}
GUIDE = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]


@pytest.fixture(scope="module")
def readme_folder(tmp_path_factory):
    """With the README's config and catalogues, which most pages start from."""
    folder = tmp_path_factory.mktemp("readme")
    blocks = dict(BLOCK.findall((SOURCE / "README.md").read_text()))
    (folder / "run.ini").write_text(blocks["ini"])
    for line in re.findall("^skypoles mock .*", blocks["sh"], re.MULTILINE):
        subprocess.run([sys.executable, "-m", *line.split()], cwd=folder, check=True)
    return folder


@pytest.fixture
def _readme_files(readme_folder):
    shutil.copytree(readme_folder, ".", dirs_exist_ok=True)


def run_page(name):
    """Returns the names that its Python leaves. An ini block is the last file named above it."""
    command = Path("bin/skypoles").absolute()
    command.parent.mkdir()
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m skypoles "$@"\n')
    command.chmod(0o755)
    environment = os.environ | {"PATH": f"{command.parent}:{os.environ['PATH']}"}
    text, names = (SOURCE / name).read_text(), {}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "ini":
            Path(re.findall(r"`(\w+\.ini)`", text[: block.start()])[-1]).write_text(code)
        elif language == "python":
            exec(code, names)
        elif language == "python ranks":
            subprocess.run(
                ["mpirun", "-n", "2", sys.executable, "-c", code], check=True, timeout=300
            )
        elif language not in EXEMPT:
            subprocess.run(["bash", "-euc", code], env=environment, check=True, timeout=300)
    return names


def test_the_readme():
    """Its fit is the least of χ², which rises by 1 at its error, and it detects the bispectrum."""
    names = run_page("README.md")

    def chi2(amplitude):
        residuals = names["data"] - amplitude * names["model"]
        return residuals @ np.linalg.solve(skypoles.load("covariance.h5").matrix, residuals)

    best, error = names["amplitude"], names["error"]
    np.testing.assert_allclose([chi2(best - error), chi2(best + error)], chi2(best) + 1)
    assert best > 3 * error


def test_the_catalogues_page():
    rng = np.random.default_rng(1)
    for name, count in (("galaxies", 2000), ("randoms0", 9000), ("randoms1", 9000)):
        ra, dec, z = rng.uniform([150, 10, 0.42], [157, 17, 0.48], (count, 3)).T
        weights = [f"WEIGHT_{kind}" for kind in ("SYSTOT", "CP", "NOZ", "FKP")]
        columns = {"RA": ra, "DEC": dec, "Z": z, "NZ": np.full(count, 6e-4)}
        Table(columns | dict.fromkeys(weights, np.ones(count))).write(f"{name}.fits")
    x, v = rng.uniform([[[0]], [[-500]]], [[[1000]], [[500]]], (2, 5000, 3))
    with h5py.File("halos.h5", "w") as halos, h5py.File("snap.0.hdf5", "w") as snapshot:
        halos.update(zip(["x", "y", "z", "vx", "vy", "vz"], np.c_[x, v].T, strict=True))
        snapshot.create_group("PartType1").update(Coordinates=1000 * x, Velocities=v * 1.5**0.5)
    np.save("delta.npy", rng.normal(0, 0.1, (64, 64, 64)))
    run_page("docs/catalogues.md")
    halos, snapshot = (skypoles.load(f"{name}.h5").vector for name in ("halos_result", "snapshot"))
    np.testing.assert_allclose(halos, snapshot, atol=1e-4 * abs(halos).max())
    in_range = (Table.read("galaxies.fits")["Z"] >= 0.43).sum()
    assert skypoles.load("result.h5").attrs["data_objects"] == in_range


def test_the_concepts_page():
    run_page("docs/concepts.md")
    power = skypoles.load("result.h5").power
    assert power.P0.mean() > power.P2.mean() > 0


def as_polynomial(model):
    """The tutorial's model is a quartic in b and f, which is far quicker to evaluate as one."""
    powers = np.array([(i, j) for i in range(5) for j in range(5 - i)])
    points = 1 + powers / 2
    terms = np.linalg.solve((points[:, None] ** powers).prod(2), [model(*at) for at in points])
    return lambda *at: (np.array(at) ** powers).prod(1) @ terms


def other_mocks(run, count):
    flags = Path("mock.flags").read_text().replace("\n", " ")
    for cap, area, first in (("north", "150,210,0,40", 10001), ("south", "-30,30,-35,0", 20001)):
        for start in range(first, first + count, 500):
            seeds = f"--seeds {start}-{min(start + 500, first + count) - 1} --output {cap}/others"
            run(f"campaign --config {cap}/run.ini {flags} --mock.footprint {area} {seeds}", ranks=2)
    run("combine north/others south/others --output others")
    return "others"


def test_the_tutorial(run):
    """Its errors cover the truth. SKYPOLES_REALISATIONS=1000 fits so many new mocks."""
    names = run_page("docs/tutorial.md")
    assert len(list(Path("lsstypes").iterdir())) == 5
    truth = [2, 0.957]
    assert abs(names["b"] - truth[0]) < 3 * names["b_error"] < 0.2
    assert abs(names["f"] - truth[1]) < 3 * names["f_error"] < 0.4

    model = as_polynomial(names["model"])
    count = int(os.environ.get("SKYPOLES_REALISATIONS", "0"))
    vectors = skypoles.load(other_mocks(run, count) if count else "runs").vector
    assert count or len(vectors) < len(names["data"].vector)
    fits = [names["fit"](vector, model) for vector in vectors]
    pulls = np.array([(best - truth) / errors for best, errors, _ in fits])
    covered = [(np.abs(pulls) < sigmas).mean(0) for sigmas in (1, 2)]
    print("pulls", pulls.mean(0), pulls.std(0), "covered", covered)
    for share, expected in zip(covered, (0.683, 0.954), strict=True):
        noise = np.sqrt(expected * (1 - expected) / len(fits))
        np.testing.assert_allclose(share, expected, atol=3 * noise)


def test_the_window_page():
    names = run_page("docs/window.md")
    bare = names["bispectrum"](*names["b"].k.T, 0, 0)
    np.testing.assert_allclose(names["b"].B0, 2 * bare, rtol=0.1)


def test_the_pipeline_page():
    bias = run_page("docs/pipeline.md")["bias"]
    assert bias[0].mean() < -3 * abs(bias[0.45].mean())
    assert [*skypoles.load("covariance.h5").spectra] == ["power", "power_12", "power_22"]


def test_the_recipes_page(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    png = run_page("docs/recipes.md")["png"]
    assert len([*Path("fit").iterdir()]) == 5
    window = skypoles.load("window.h5")
    assert abs(window.sugiyama.effective_redshift - window.power.effective_redshift) < 0.005
    # With a constant bias, weights change the noise and not the signal.
    plain = skypoles.load("NGC").select("power", kmin=0.01, kmax=0.07, rebin=20).power.P0
    np.testing.assert_allclose(png["P0:power_12"].P0, plain.mean(axis=0), rtol=0.25)


@pytest.mark.usefixtures("_readme_files")
def test_the_python_page():
    check_python_page("docs/python.md")


def check_python_page(page):
    names = run_page(page)
    power = names["coarse"].power
    # The points are unclustered.
    assert (np.abs(power.P0) < 4 * power.shot_noise["P0"] * np.sqrt(2 / power.modes)).all()
    assert Path("power.pdf").exists()


@pytest.mark.usefixtures("_readme_files")
@pytest.mark.parametrize(
    ("page", "path", "spectra"),
    [
        ("docs/accuracy.md", "exact.h5", "power"),
        ("docs/campaigns.md", "covariance.h5", "power bispectrum"),
        ("docs/covariances.md", "compressed.h5", "power"),
        ("docs/exports.md", "both.h5", "power bispectrum"),
        ("docs/options.md", "result.h5", "power bispectrum"),
        ("docs/statistics.md", "four.h5", "power bispectrum trispectrum"),
    ],
)
def test_a_page_that_starts_from_the_readme(page, path, spectra):
    run_page(page)
    assert [*skypoles.load(path).spectra] == spectra.split()


@pytest.mark.usefixtures("_readme_files")
def test_the_clusters_page(capfd):
    run_page("docs/clusters.md")
    assert "512" in capfd.readouterr().out


def test_the_mocks_page():
    run_page("docs/mocks.md")
    with h5py.File("galaxies.h5") as galaxies, h5py.File("randoms.h5") as randoms:
        assert len(randoms["Z"]) / len(galaxies["Z"]) == pytest.approx(50, rel=0.1)


@pytest.mark.parametrize("page", GUIDE, ids=lambda page: page.name)
def test_no_example_of_the_guide_goes_unrun(page):
    text = page.read_text()
    assert not re.search(r"\n\n    \S", BLOCK.sub("", text))
    if {language for language, _ in BLOCK.findall(text)} - EXEMPT:
        assert f'"{page.relative_to(SOURCE)}"' in Path(__file__).read_text()


def test_the_guide_is_short():
    assert sum(len(page.read_text().split()) for page in GUIDE) <= 19000


@pytest.mark.parametrize("page", [*GUIDE, *sorted(SOURCE.glob("docs/*/*.md"))], ids=str)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
