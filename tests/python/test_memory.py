"""A refusal comes before the memory is passed, and its advice works."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skypoles

PROGRAM = str(Path(skypoles.__file__).parent / "bin" / "skypoles")
SURVEY = "--omega-m 0.31 --data.files {0}/g.h5 --randoms.files {0}/r.h5"
SECOND = "--data2.files {0}/g.h5 --randoms2.files {0}/r.h5"


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    mock = [PROGRAM, "mock", "--survey", "demo", "--galaxies", "30000", "--cell", "20", "--quiet"]
    subprocess.run([*mock, "--output", folder / "g.h5"], check=True)
    subprocess.run([*mock, "--randoms", "10", "--output", folder / "r.h5"], check=True)
    return folder


def within(memory, line):
    """The exit status and the messages. A child inherits its parent's peak, so that is small."""
    watch = "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0))"
    command = [PROGRAM, *line.split(), "--quiet", "--output", "out", "--memory", f"{memory:.0f}B"]
    done = subprocess.run(
        [sys.executable, "-S", "-c", watch, *command], capture_output=True, text=True, check=True
    )
    status, kib = re.match(r"\(\d+, (\d+), .*ru_maxrss=(\d+)", done.stdout).groups()
    assert 1024 * int(kib) < memory, done.stderr
    return os.waitstatus_to_exitcode(int(status)), done.stderr


@pytest.mark.parametrize(
    "line",
    [
        f"measure {SURVEY} --power.kmax 0.3 --bispectrum.kmax 0.1",
        f"measure {SURVEY} {SECOND} --bispectrum.kmax 0.1",
        f"window {SURVEY} --power.kmax 0.1 --normalization mesh --window.radial-constraint",
        f"window {SURVEY} --sugiyama.edges 0.04,0.06 --window.sampling-error 0.1",
        "window --periodic --box 1000 --bispectrum.kmax 0.08 --window.sampling-error 0.1",
        "campaign --seeds 1 --mock.survey box --power.kmax 0.3",
    ],
)
def test_the_memory_that_a_refusal_names_is_enough(survey, line):
    status, refusal = within(90e6, line.format(survey))
    assert status == 2
    needed = 1e6 * int(re.search(r"needs (\d+) MB", refusal)[1])
    assert within(needed, line.format(survey))[0] == 0


@pytest.mark.parametrize("box", [5000, 1000000])
def test_a_refusal_says_when_a_fitted_box_would_do(survey, box):
    line = f"measure {SURVEY.format(survey)} --power.kmax 0.2"
    assert re.search("leav(e|ing) out box", within(150e6, f"{line} --box {box}")[1])
    assert within(150e6, line)[0] == 0


@pytest.mark.filterwarnings("ignore:the randoms' shot noise")
@pytest.mark.parametrize("rule", ["fkp", "mesh"])
def test_a_window_needs_no_data_if_the_randoms_have_a_density(survey, rule):
    """They are ten times as dense as it says."""
    options = {"omega_m": 0.31, "power_edges": [0.03, 0.06], "normalization": rule}
    options |= {"window_mesh": 48, "window_dk": 0.02}
    area = 60 * np.degrees(np.sin(np.radians(40)))
    with_data = skypoles.window(survey / "g.h5", survey / "r.h5", **options)
    alpha = skypoles.measure(survey / "g.h5", survey / "r.h5", **options).attrs["alpha"]
    expected = with_data.matrix.sum(1)[0] * (0.1 / alpha if rule == "fkp" else 1)
    for more, tolerance in ({}, 0.02), ({"sky_area": area}, 0.01):
        window = skypoles.window(None, survey / "r.h5", **options, **more)
        assert window.matrix.sum(1)[0] == pytest.approx(expected, tolerance)
    with pytest.raises(skypoles.InputError, match=r"data\.files is needed, or else a density"):
        skypoles.window(
            None, survey / "r.h5", randoms_nbar="", **options | {"normalization": "mesh"}
        )


def test_the_window_of_a_box_needs_no_data():
    options = {"periodic": True, "box": 80, "power_edges": [0.05, 0.12, 0.18]}
    points = np.random.default_rng(1).uniform(0, 80, (100, 3))
    expected = skypoles.window(points, **options).matrix
    np.testing.assert_array_equal(skypoles.window(**options).matrix, expected)
