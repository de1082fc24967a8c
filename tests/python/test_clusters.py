"""Ranks that are not alike, launchers, job scripts and disks that fail."""

import json
import os
import resource
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations_with_replacement
from pathlib import Path

import direct
import numpy as np
import pytest
import skypoles
from astropy.table import Table

PROGRAM = str(Path(skypoles.__file__).parent / "bin" / "skypoles")
CONFIG = """box = 80
mesh = 32
threads = 1
[data]
files = mocks/m0.csv
weight = c
[randoms]
files = randoms.csv
weight = c
[power]
edges = 0.05, 0.12, 0.18
[bispectrum]
kmin = 0.05
kmax = 0.45
dk = 0.05
"""
MEASURE = "measure --config run.ini --output out.h5 --overwrite"
CAMPAIGN = "campaign --config run.ini --mocks mocks/* --output runs"


def write_block(path, seed, count):
    block = direct.block(seed, count)
    Table([*block["pos"].T, block["c"]], names=[*"xyzc"]).write(path, overwrite=True)


@pytest.fixture(autouse=True)
def _with_survey(_in_empty_folder):
    Path("a/mocks").mkdir(parents=True)
    Path("a/run.ini").write_text(CONFIG)
    write_block("a/randoms.csv", 99, 2000)
    for seed in range(3):
        write_block(f"a/mocks/m{seed}.csv", seed, 150)
    os.chdir("a")


def call(*command, status=0, environment=None, **more):
    more = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | more
    done = subprocess.run(command, env=os.environ | (environment or {}), timeout=100, **more)
    assert done.returncode == status, done.stderr
    return done


def alone(line, **more):
    return call(PROGRAM, *line.split(), **more)


def pair(first, second, folder=".", settings=("", ""), status=0):
    """Two ranks, each with its own command and environment, and the second in `folder`."""
    one = shlex.join(["env", *settings[0].split(), PROGRAM, *first.split()])
    other = shlex.join(["env", "--chdir", folder, *settings[1].split(), PROGRAM, *second.split()])
    # The mpirun of Open MPI 5.0.7 crashes if it is given two commands.
    either = f'if [ "${{PMIX_RANK:-$PMI_RANK}}" = 0 ]; then exec {one}; else exec {other}; fi'
    return call("mpirun", "-n", "2", "sh", "-c", either, status=status)


def has_mpi(name):
    return name in alone("--version").stdout


def the_error(done):
    (line,) = [line for line in done.stderr.splitlines() if line.startswith("skypoles: error")]
    return line


def test_every_pair_of_vector_targets_gives_the_sums_without_a_mesh():
    names = ["avx512", "avx2", "sse4", "scalar"]
    shown = [alone("--version", environment={"SKYPOLES_VECTOR": name}).stdout for name in names]
    in_force = [text.splitlines()[1].split()[1] for text in shown]
    assert in_force[-1] == "scalar"
    assert all(got not in names[:i] for i, got in enumerate(in_force))
    expected = skypoles.measure(config="run.ini", mesh_free=True, bispectrum_method="triplets")
    for targets in combinations_with_replacement(sorted({*in_force} & {*names}), 2):
        pair(MEASURE, MEASURE, settings=[f"SKYPOLES_VECTOR={name}" for name in targets])
        result = skypoles.load("out.h5")
        for statistic, name in (("power", "P2"), ("bispectrum", "B0"), ("bispectrum", "B4")):
            values = expected[statistic][name]
            np.testing.assert_allclose(
                result[statistic][name], values, atol=1e-4 * abs(values).max()
            )
        np.testing.assert_array_equal(result.bispectrum.counts, expected.bispectrum.counts)
    bad = pair(MEASURE, MEASURE, settings=("", "SKYPOLES_VECTOR=avx"), status=2)
    assert "SKYPOLES_VECTOR" in the_error(bad)


@pytest.mark.parametrize(
    ("line", "other", "change", "cause"),
    [
        (MEASURE, "", lambda: write_block("../b/mocks/m0.csv", 5, 150), "contents in mocks/m0.csv"),
        (MEASURE, "", lambda: os.truncate("../b/randoms.csv", 9999), "contents in randoms.csv"),
        (MEASURE, "", lambda: Path("../b/randoms.csv").unlink(), "rank 1"),
        (MEASURE, MEASURE + " --mesh 40", None, "mesh is '32' on rank 0, and '40' on rank 1"),
        (MEASURE, "inspect run.ini", None, "the command is"),
        (MEASURE, MEASURE + " --dry-run", None, "dry-run is not given"),
        (CAMPAIGN, "", lambda: Path("../b/mocks/m1.csv").unlink(), "the number of mocks"),
        (CAMPAIGN, "", lambda: Path("../b/mocks/m2.csv").rename("../b/mocks/m3.csv"), "mock 3"),
        (CAMPAIGN, "", lambda: write_block("../b/mocks/m2.csv", 5, 150), "contents in mocks/m2"),
        (CAMPAIGN, "", None, "all ranks must see the output folder"),
        ("mock --survey demo --output out.h5", "", None, "all ranks must see the output folder"),
    ],
)
def test_ranks_that_differ_are_refused(line, other, change, cause):
    shutil.copytree(".", "../b")
    if change:
        change()
    assert cause in the_error(pair(line, other or line, "../b", status=2))
    assert not [*Path("..").rglob("*.h5"), *Path("..").rglob("*.part")]


def test_ranks_may_have_their_own_copies_threads_and_memory():
    shutil.copytree(".", "../b")
    pair(MEASURE, MEASURE + " --threads 2 --memory 1GB", "../b")
    data, randoms = (direct.block(*key) | {"f": 1} for key in ((0, 150), (99, 2000)))
    x, a, _ = direct.signed(data, randoms)
    power = skypoles.load("out.h5").power
    expected = direct.power(x, a, 2, direct.BOX, direct.EDGES)
    np.testing.assert_allclose(power.P2 * power.normalization, expected, 1e-4)


def test_lone_processes_start_side_by_side_and_leave_nothing():
    Path("tmp").mkdir()
    settings = {"TMPDIR": str(Path("tmp").resolve())}
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: alone("--presets", environment=settings), range(36)))
    assert not list(Path("tmp").iterdir())


@pytest.mark.parametrize("attempt", range(3))
def test_of_jobs_that_start_together_with_two_settings_only_one_kind_goes_on(attempt):
    meshes = np.roll([32, 36, 32, 36], attempt)
    lines = [[PROGRAM, *CAMPAIGN.split(), "--quiet", "--mesh", str(mesh)] for mesh in meshes]
    jobs = [subprocess.Popen(line, stderr=subprocess.DEVNULL) for line in lines]
    statuses = [job.wait(100) for job in jobs]
    (chosen,) = {skypoles.load(path).attrs["mesh"][0] for path in Path("runs").glob("*.h5")}
    assert statuses == [0 if mesh == chosen else 2 for mesh in meshes]
    assert len(skypoles.load("runs").mocks) == 3


@pytest.mark.parametrize("mesh", ["", "mesh = 112"])
def test_groups_that_share_large_arrays_measure_what_one_does(mesh):
    """With a mesh they share the randoms' fields, and without one their grids."""
    config = CONFIG.split("[bispectrum]")[0].replace("0.12, 0.18", "1, 3")
    Path("run.ini").write_text(config.replace("mesh = 32", f"{mesh}\nprecision = double"))
    alone(CAMPAIGN.replace("runs", "alone"))
    call("mpirun", "-n", "3", PROGRAM, *CAMPAIGN.split(), "--ranks-per-mock", "1")
    np.testing.assert_allclose(skypoles.load("runs").vector, skypoles.load("alone").vector, 1e-8)


def test_a_slurm_shell_is_not_a_launcher_but_a_task_without_mpi_is():
    step = {"SLURM_STEP_NUM_TASKS": "8"}
    shell = step | {"SLURM_PROCID": "0", "SLURM_PTY_PORT": "40000", "SLURM_STEP_ID": "0"}
    shell |= {"SLURM_JOBID": "7", "SLURM_NODELIST": "here", "SLURM_STEP_NODELIST": "here"}
    alone(MEASURE, environment=step)
    alone(MEASURE, environment=shell)
    typed = f"SLURM_TASK_PID=$$ {PROGRAM} {MEASURE}; exit $?"
    call("bash", "-s", input=typed, environment=shell | {"PMI_RANK": "0", "PMI_SIZE": "8"})
    task = alone(MEASURE, environment=step | {"SLURM_PROCID": "3"}, status=2)
    assert "8 ranks were started" in task.stderr


def test_ranks_share_the_cores_whatever_omp_num_threads_offers():
    line = "measure --config plain.ini --dry-run"
    Path("plain.ini").write_text(CONFIG.replace("threads = 1\n", ""))
    done = pair(line, line, settings=["OMP_NUM_THREADS=999"] * 2)
    assert f"each with {max(len(os.sched_getaffinity(0)) // 2, 1)} thread(s)" in done.stdout
    assert "OMP_NUM_THREADS is 999" in done.stderr


def test_a_dry_run_shows_its_teams_and_warns_of_ranks_that_would_idle():
    assert "idle" not in alone(MEASURE + " --dry-run --ranks 2").stderr
    done = alone(MEASURE + " --dry-run --ranks 500 --shares --mesh '' --teams 3")
    rows = [line.split() for line in done.stdout.splitlines()]
    assert ["transform", "3", "x", "166", "+", "2"] in [row[:6] for row in rows]
    teams = [row[-2] for row in rows if row and row[0].isdigit()]
    assert len(teams) == 500
    assert set(teams) == {"0", "1", "2", "none"}
    done = alone(MEASURE + " --dry-run --ranks 500")
    assert "many of the 500 ranks would idle" in done.stderr
    advised = done.stderr.split("; use ")[1].split()[0]
    assert "idle" not in alone(f"{MEASURE} --dry-run --ranks {advised}").stderr


def test_the_cost_model_foresees_each_stages_messages_and_the_bytes_sent():
    line = "bench --mesh 64 --randoms 2 --threads 1 --teams 3 --json bench.json"
    call("mpirun", "-n", "7", PROGRAM, *line.split())
    (run,) = json.loads(Path("bench.json").read_text())["runs"]
    measured, planned = run["first_mock"], run["model"]["first_mock"]
    assert set(planned) == set(measured)
    for name in ("filter", "transform", "counts", "bispectrum"):
        assert planned[name]["teams"] == 3
        assert planned[name]["messages"] == pytest.approx(measured[name]["messages"], rel=0.25)
    sent = sum(stage["bytes_sent"] for stage in measured.values())
    assert run["model"]["bytes_sent"] == pytest.approx(sent, rel=0.1)


def stand_in(name, script):
    path = Path("bin") / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/bash\n{script}\n")
    path.chmod(0o755)


@pytest.mark.parametrize("script", ["campaign.pbs", "campaign.slurm"])
def test_a_campaigns_job_script_goes_on_until_the_mocks_are_done(script):
    """The batch system is a stand-in, whose every job has time for one more mock."""
    stand_in("qsub", 'echo >>again; echo "$@" >submitted')
    listing = r"queue = long\n Resource_List.select = 4:ncpus=\n\t64\n Resource_List.ncpus = 256\n"
    stand_in("qstat", f"printf ' {listing} Resource_List.walltime = 24:00:00\\n'")
    stand_in("scontrol", "echo >>again")
    stand_in(
        "srun",
        """while [[ $1 == -* ]]; do [[ $1 == -n ]] && shift; shift; done
        [[ " $* " == *" --status "* ]] && exec "$@"
        echo "$OMP_NUM_THREADS" >>threads
        "$@" && rm -f $(ls runs/*.h5 | tail -n +$(($(wc -l <threads) + 1)))""",
    )
    shutil.copy("bin/srun", "bin/mpirun")
    settings = {"PATH": f"{Path('bin').resolve()}:{os.environ['PATH']}", "SKYPOLES": PROGRAM}
    settings |= {"PBS_O_WORKDIR": ".", "CONFIG": "run.ini", "MOCKS": "mocks/m{}.csv"}
    settings |= {"OUTPUT": "runs", "SCRIPT": script, "PBS_JOBID": "7", "OMP_NUM_THREADS": "32"}
    settings |= {"SLURM_ARRAY_JOB_ID": "1", "SLURM_ARRAY_TASK_ID": "1"}
    for job in range(1, 4):
        flags = [*CAMPAIGN.split()[1:], "--quiet"]
        call(direct.SOURCE / "jobscripts" / script, *flags, environment=settings)
        assert len(Path("again").read_text()) == min(job, 2)
    assert len(skypoles.load("runs").mocks) == 3
    if script.endswith("pbs"):
        assert Path("threads").read_text() == "1\n" * 3
        resources = "-q long -l select=4:ncpus=64 -l walltime=24:00:00"
        assert Path("submitted").read_text() == f"-V {resources} {script}\n"


def test_the_job_scripts_of_one_measurement_and_of_scaling():
    stand_in("srun", 'while [[ $1 == -* ]]; do shift; done; exec mpirun -n 2 "$@"')
    settings = {"PATH": f"{Path('bin').resolve()}:{os.environ['PATH']}", "SKYPOLES": PROGRAM}
    scripts = direct.SOURCE / "jobscripts"
    call(scripts / "measure.slurm", "run.ini", "out.h5", environment=settings)
    assert skypoles.load("out.h5").attrs["data_objects"] == 150
    flags = ["strong", "--mesh", "32", "--randoms", "2", "--statistics", "power"]
    call(scripts / "scaling.slurm", *flags, environment=settings | {"SLURM_JOB_ID": "7"})
    assert '"ranks": 2' in Path("scaling-strong-7.json").read_text()


def test_lost_output_is_an_error_and_not_a_signal():
    with Path("/dev/full").open("w") as full:
        assert "No space" in alone("inspect randoms.csv --starter", stdout=full, status=1).stderr
    reader, writer = os.pipe()
    os.close(reader)
    assert "Broken pipe" in alone("inspect randoms.csv", stdout=writer, status=1).stderr
    os.close(writer)


def limited(which, size):
    return {"preexec_fn": lambda: resource.setrlimit(which, (size, size))}


def test_a_limit_on_the_size_of_files_leaves_no_part_and_costs_a_campaign_only_its_cache():
    if has_mpi("MPICH"):
        pytest.skip("MPICH cannot start without large files of shared memory")
    alone(MEASURE)
    alone("export out.h5 --output whole/")
    size = Path("whole/power.txt").stat().st_size + 100
    done = alone("export out.h5 --output cut/", status=1, **limited(resource.RLIMIT_FSIZE, size))
    assert "bispectrum.txt: File too large" in done.stderr
    assert not list(Path("cut").iterdir())
    size = 2 * Path("out.h5").stat().st_size
    assert "without that cache" in alone(CAMPAIGN, **limited(resource.RLIMIT_FSIZE, size)).stderr
    without_cache = skypoles.load(Path("runs").rename("uncached"))
    assert "cache" not in alone(CAMPAIGN).stderr
    np.testing.assert_array_equal(without_cache.vector, skypoles.load("runs").vector)


def test_the_memory_of_a_job_heeds_ulimit():
    line = MEASURE + " --bispectrum.dk 0.001"
    limit = limited(resource.RLIMIT_AS, 2 * 10**9)
    done = alone(line, status=2, environment={"OMP_NUM_THREADS": "1"}, **limit)
    assert "each has 1." in done.stderr


@pytest.fixture
def small_disk():
    mounted = []

    def mount(path, options):
        Path(path).mkdir(parents=True, exist_ok=True)
        command = ["mount", "-t", "tmpfs", "-o", options, "none", path]
        if subprocess.run(command, capture_output=True).returncode != 0:
            pytest.skip("it takes root to make a small disk")
        mounted.append(Path(path).resolve())

    yield mount
    for path in {*mounted}:
        call("umount", "--lazy", path)


@pytest.mark.parametrize("size", ["8k", "72k", "84k"])
def test_a_full_cache_disk_costs_only_the_cache(size, small_disk):
    small_disk("runs/.campaign/cache", f"size={size}")
    assert "without that cache" in pair(CAMPAIGN, CAMPAIGN).stderr
    assert len(skypoles.load("runs").mocks) == 3


def test_status_reads_a_disk_that_cannot_be_written(small_disk):
    small_disk("runs", "size=8m")
    alone(CAMPAIGN)
    small_disk("runs", "remount,ro")
    assert "done        3" in alone("campaign --output runs --status").stdout
