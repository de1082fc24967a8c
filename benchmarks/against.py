"""Times two builds in turn on one core, and prints each job's least time and its memory.

python benchmarks/against.py OLD_PROGRAM NEW_PROGRAM DIR [REPEATS]

DIR takes 2.4 GB of mocks. In the paper's jobs, the old build has the paper's mesh.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

SURVEY = "--omega-m 0.31 --fkp-p0 1e4 --data.files galaxies.h5"
DEFAULT_JOB = f"{SURVEY} --power.kmax 0.3 --bispectrum.kmax 0.2 --bispectrum.dk 0.01"
PAPERS_POWER = (
    f"{SURVEY} --box 3600 --k-units fundamental --power.kmin 1.5 --power.kmax 172.5 --power.dk 3"
)
Cost = tuple[float, float]  # Seconds and GB


def run(program: Path, line: str) -> Cost:
    start = time.perf_counter()
    command = [str(program), *line.split(), "--quiet", "--overwrite"]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise SystemExit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024e-9


def whole_job(line: str, old_flags: str, program: Path, is_old: bool) -> Cost:
    return run(program, f"{line} {old_flags if is_old else ''} --threads 1 --output out.h5")


def further_mock(statistics: str, program: Path, _is_old: bool) -> Cost:
    _, memory = run(program, f"bench --threads 1 --statistics {statistics} --json bench.json")
    stages = json.loads(Path("bench.json").read_text())["runs"][0]["further_mock"]
    return sum(stage["seconds"] for stage in stages.values()), memory


JOBS: dict[str, Callable[[Path, bool], Cost]] = {
    "The default job": partial(whole_job, f"measure {DEFAULT_JOB} --randoms.files r10.h5", ""),
    "The same with 65 million randoms": partial(
        whole_job, f"measure {DEFAULT_JOB} --randoms.files r100.h5", ""
    ),
    "The default job's P window": partial(
        whole_job, f"window {SURVEY} --power.kmax 0.3 --randoms.files r10.h5", ""
    ),
    "The paper's P": partial(
        whole_job, f"measure {PAPERS_POWER} --randoms.files r100.h5", "--mesh 360"
    ),
    "Its P for each further mock": partial(further_mock, "power"),
    "Its P and B for each further mock": partial(further_mock, "both"),
}


def make_mocks(program: Path) -> None:
    for name, flags in {"galaxies": "", "r10": "--randoms 10", "r100": "--randoms 100"}.items():
        if not Path(f"{name}.h5").exists():
            run(program, f"mock --survey cmass-north {flags} --output {name}.h5")


def main(old: Path, new: Path, repeats: int) -> None:
    make_mocks(new)
    print("| Job | Old | New | Speed-up |\n|---|---|---|---|")
    for name, job in JOBS.items():
        turns = [(job(old, True), job(new, False)) for _ in range(repeats)]
        before, after = (min(costs) for costs in zip(*turns, strict=True))
        cells = [f"{seconds:.1f} s, {memory:.2f} GB" for seconds, memory in (before, after)]
        print(f"| {name} | {' | '.join(cells)} | {before[0] / after[0]:.1f} |", flush=True)


if __name__ == "__main__":
    programs = [Path(word).resolve() for word in sys.argv[1:3]]
    os.chdir(sys.argv[3])
    main(programs[0], programs[1], int(sys.argv[4]) if len(sys.argv) > 4 else 3)
