"""The manual's examples, run as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skypoles
from astropy.table import Table
from direct import SOURCE

BLOCK = re.compile(r"^```(ini|sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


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
        elif "./bootstrap" not in code:  # Which is what runs this test
            subprocess.run(["bash", "-euc", code], env=environment, check=True, timeout=300)
    return names


def test_the_readme():
    rng = np.random.default_rng(1)
    for name, count in (("galaxies", 2000), ("randoms0", 9000), ("randoms1", 9000)):
        ra, dec, z = rng.uniform([150, 10, 0.42], [157, 17, 0.48], (count, 3)).T
        weights = [f"WEIGHT_{kind}" for kind in ("SYSTOT", "CP", "NOZ", "FKP")]
        columns = {"RA": ra, "DEC": dec, "Z": z, "NZ": np.full(count, 6e-4)}
        Table(columns | dict.fromkeys(weights, np.ones(count))).write(f"{name}.fits")
    result = run_page("README.md")["result"]
    assert result.attrs["data_objects"] == (Table.read("galaxies.fits")["Z"] >= 0.43).sum()
    assert Path("power.png").exists()


def test_the_concepts_page():
    run_page("docs/concepts.md")
    power = skypoles.load("result.h5").power
    assert power.P0.mean() > power.P2.mean() > 0


def test_the_tutorial():
    names = run_page("docs/tutorial.md")
    mocks = skypoles.load("runs").select("power", kmax=0.08).vector
    assert mocks.shape == (30, 6)
    # The data are two more such mocks.
    assert (np.abs(names["data"].vector - mocks.mean(0)) < 4 * mocks.std(0)).all()
    assert len(list(Path("lsstypes").iterdir())) == 5


def test_the_window_page():
    names = run_page("docs/window.md")
    bare = names["bispectrum"](*names["b"].k.T, 0, 0)
    np.testing.assert_allclose(names["b"].B0, 2 * bare, rtol=0.1)


def test_the_python_page():
    check_python_page("docs/python.md")


def check_python_page(page):
    names = run_page(page)
    power = names["coarse"].power
    # The points are unclustered.
    assert (np.abs(power.P0) < 4 * power.shot_noise["P0"] * np.sqrt(2 / power.modes)).all()
    assert Path("power.pdf").exists()


@pytest.mark.parametrize("page", [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))], ids=str)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
