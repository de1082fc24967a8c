"""Times two builds in turn on one core, and prints each job's least time and its memory.

python benchmarks/against.py OLD_PROGRAM NEW_PROGRAM DIR [REPEATS [PATTERN]]

DIR takes 4 GB of mocks. PATTERN is a regular expression that chooses the jobs by name.
"""

import json
import math
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

SURVEY = "--omega-m 0.31 --fkp-p0 1e4"
DEFAULT = f"{SURVEY} --data.files galaxies.h5 --randoms.files r10.h5"
DEFAULT_P = "--power.kmax 0.3"
DEFAULT_B = "--bispectrum.kmax 0.2 --bispectrum.dk 0.01"
PAPERS_P = (
    f"{SURVEY} --data.files galaxies.h5 --randoms.files r100.h5 --box 3600 --k-units fundamental "
    "--power.kmin 1.5 --power.kmax 172.5 --power.dk 3"
)
DESI = (
    f"{SURVEY} --data.files desi.h5 --randoms.files desi10.h5 --alpha total --normalization mesh "
    "--data.select Z>0.6&&Z<0.8 --randoms.select Z>0.6&&Z<0.8"
)
DESI_P = "--power.kmin 0 --power.kmax 0.42 --power.dk 0.001"
DESI_B = "--sugiyama.kmin 0 --sugiyama.dk 0.005 --sugiyama.kmax"
DESI_FIT = (
    "--method gaussian --connected --power.kmin 0.02 --power.kmax 0.2 --power.rebin 10 "
    "--sugiyama.kmin 0.02 --sugiyama.kmax 0.12 --sugiyama.rebin 2"
)
Cost = tuple[float, float]  # Seconds and GB
Job = Callable[[Path, int], Cost]  # Of a program, in a turn


def run(line: str, program: Path) -> Cost:
    start = time.perf_counter()
    command = [str(program), *line.split(), "--quiet", "--overwrite"]
    child = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, env=os.environ | {"OMP_NUM_THREADS": "1"}
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024e-9


def whole(line: str, output: str = "out.h5") -> Job:
    threads = "" if line.startswith("covariance") else "--threads 1"
    return lambda program, _turn: run(f"{line} {threads} --output {output}", program)


@cache
def bench(program: Path, _turn: int) -> tuple[dict[str, Any], float]:
    """One run gives a turn of both the further mock and the counts."""
    run("bench --threads 1 --randoms 10 --json bench.json", program)
    found = json.loads(Path("bench.json").read_text())["runs"][0]
    return found, found["memory"]["most"] * 1e-9


def further_mock(program: Path, turn: int) -> Cost:
    found, memory = bench(program, turn)
    return sum(stage["seconds"] for stage in found["further_mock"].values()), memory


def counts(program: Path, turn: int) -> Cost:
    found, memory = bench(program, turn)
    return found["first_mock"]["counts"]["seconds"], memory


JOBS: dict[str, Job] = {
    "The default job": whole(f"measure {DEFAULT} {DEFAULT_P} {DEFAULT_B}"),
    "The default job's P window": whole(f"window {DEFAULT} {DEFAULT_P}"),
    "The default job's window of triangles": whole(f"window {DEFAULT} {DEFAULT_B}"),
    "The paper's P": whole(f"measure {PAPERS_P}"),
    "The paper's P on its own mesh": whole(f"measure {PAPERS_P} --mesh 360"),
    "The paper's P and B, a further mock": further_mock,
    "Its triangle counts": counts,
    "The DESI job": whole(f"measure {DESI} {DESI_P} {DESI_B} 0.2", "desi_result.h5"),
    "The DESI job's P window": whole(f"window {DESI} {DESI_P}"),
    "The DESI job's Sugiyama window": whole(f"window {DESI} {DESI_B} 0.2"),
    "The DESI job's covariance": whole(f"covariance desi_result.h5 {DESI_FIT}"),
    "The DESI job with the Sugiyama basis to 0.42": whole(f"measure {DESI} {DESI_P} {DESI_B} 0.42"),
}


def make_mocks(program: Path) -> None:
    redshifts = (0.4 + 0.01 * step for step in range(71))
    rows = (f"{z} {4.4e-4 * math.exp(-(max(z - 0.8, 0) ** 2) / 2 / 0.125**2)}\n" for z in redshifts)
    Path("nz.txt").write_text("".join(rows))
    desi = "--footprint 110,270,-8,40 --nz nz.txt --galaxies 3e6 --cell 14"
    mocks = {"galaxies": "", "r10": "--randoms 10", "r100": "--randoms 100"}
    for name, flags in (mocks | {"desi": desi, "desi10": f"{desi} --randoms 10"}).items():
        if not Path(f"{name}.h5").exists():
            run(f"mock --survey cmass-north {flags} --output {name}.h5", program)


def main(old: Path, new: Path, repeats: str = "3", pattern: str = "") -> None:
    make_mocks(new)
    print("| Job | Old | New | Speed-up |\n|---|---|---|---|")
    for name in filter(re.compile(pattern).search, JOBS):
        turns = [(JOBS[name](old, turn), JOBS[name](new, turn)) for turn in range(int(repeats))]
        before, after = (min(costs) for costs in zip(*turns, strict=True))
        cells = [f"{seconds:.1f} s, {memory:.2f} GB" for seconds, memory in (before, after)]
        print(f"| {name} | {' | '.join(cells)} | {before[0] / after[0]:.2f} |", flush=True)


if __name__ == "__main__":
    programs = [Path(word).resolve() for word in sys.argv[1:3]]
    os.chdir(sys.argv[3])
    main(programs[0], programs[1], *sys.argv[4:])
