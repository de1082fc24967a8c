"""Where users start skypoles: Slurm's steps, forked workers, and beside MKL."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import skypoles

PROGRAM = str(Path(skypoles.__file__).parent / "bin" / "skypoles")
STEP = {"SLURM_JOBID": "7", "SLURM_NODELIST": "here", "SLURM_STEP_ID": "0", "SLURM_PROCID": "0"}
START = """
import multiprocessing, os, threading, numpy as np, skypoles
def one(seed=1):
    x = np.random.default_rng(seed).uniform(0, 80, (2000, 3))
    return skypoles.measure(x, periodic=True, box=80, power_edges=[0.1, 0.3], threads=2).power.P0[0]
def in_worker():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(one).get(60)
        except skypoles.Error as error:
            return str(error)
"""


def call(*command, environment=None):
    more = {"capture_output": True, "text": True, "timeout": 100}
    return subprocess.run(command, env=os.environ | (environment or {}), check=False, **more)


def python(code, *launcher, environment=None):
    done = call(*launcher, sys.executable, "-c", START + code, environment=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("tasks", ["1", "4"])
def test_a_slurm_step_without_a_process_manager(tasks):
    step = STEP | {"SLURM_STEP_NUM_TASKS": tasks}
    assert python("print(one())", environment=step) == python("print(one())")
    line = "window --periodic --box 80 --power.kmax 0.2 --output w.h5"
    done = call(PROGRAM, *line.split(), environment=step)
    assert done.returncode == (0 if tasks == "1" else 2), done.stderr
    assert ("--mpi=pmix" in done.stderr) == (tasks != "1")


def test_a_launcher_that_gives_a_port():
    """Open MPI cannot use one, and must not take its copies for whole jobs."""
    line = "window --periodic --box 80 --power.kmax 0.2 --output w.h5"
    if "MPICH" in call(PROGRAM, "--version").stdout:
        done = call("mpiexec", "-pmi-port", "-n", "2", PROGRAM, *line.split())
        assert (done.returncode, done.stdout.count("wrote")) == (0, 1), done.stderr
    else:
        port = {"PMI_PORT": "here:1", "PMI_ID": "1", "MPI_LOCALNRANKS": "2"}
        assert "2 ranks were started" in call(PROGRAM, *line.split(), environment=port).stderr


def test_a_forked_worker_measures_before_and_after_its_parent():
    before, parent, after = python("print(in_worker(), one(), in_worker())").split()
    assert before == parent == after


def test_a_worker_of_a_launched_process_runs_alone_or_names_spawn():
    code = "alone = in_worker(); assert alone == one(); assert 'spawn' in in_worker(); print('ok')"
    assert python(code, "mpirun", "-n", "2").count("ok") == 2


def test_a_fork_during_a_measurement_names_spawn():
    code = """
import logging
class Forker(logging.Handler):
    def emit(self, record):
        logging.getLogger("skypoles").removeHandler(self)
        thread = threading.Thread(target=lambda: print(in_worker()))
        thread.start()
        thread.join()
logging.getLogger("skypoles").addHandler(Forker())
logging.getLogger("skypoles").setLevel(logging.INFO)
one()
"""
    assert "spawn" in python(code)


def test_another_librarys_fftw_functions_get_no_plan_of_fftw_mpi():
    """MKL has such functions, and is loaded first by Anaconda's NumPy."""
    Path("other.c").write_text(
        "#include <stdlib.h>\n"
        "void fftw_execute(void* plan) { abort(); }\n"
        "void fftw_destroy_plan(void* plan) { if (plan) abort(); }\n"
    )
    assert call(os.environ.get("CC", "cc"), "-shared", "other.c", "-o", "other.so").returncode == 0
    line = "mock --survey box --box 200 --output m.h5"
    done = call(PROGRAM, *line.split(), environment={"LD_PRELOAD": str(Path("other.so").resolve())})
    assert done.returncode == 0, done.stderr
