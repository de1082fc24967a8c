"""Measures how well ranks and threads share the work, and checks the cost model against that.

python benchmarks/scaling.py PROGRAM DIR work|cores [REPEATS]

`work` runs more ranks than there are cores, and compares their processor times. `cores` times whole
jobs on two cores, and DIR then takes 4 GB of mocks. The repeats take turns. Other work on the
machine only slows a run, so `work` takes each stage's least time; `cores` takes the median of each
ratio. Open MPI's mpirun must be on the path.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

from against import DEFAULT, DEFAULT_B, DEFAULT_P, DESI, DESI_B, DESI_P, PAPERS_P, make_mocks

PAPERS_B = "--bispectrum.kmin 1.5 --bispectrum.kmax 121.5 --bispectrum.dk 3"
JOBS = {
    "The default job": f"measure {DEFAULT} {DEFAULT_P} {DEFAULT_B}",
    "The paper's job": f"measure {PAPERS_P} {PAPERS_B}",
    "The DESI job": f"measure {DESI} {DESI_P} {DESI_B} 0.2",
    "Its windows": f"window {DESI} {DESI_P} {DESI_B} 0.2",
}
Stages = dict[str, dict[str, float]]


def launch(program: Path, ranks: int, line: str) -> list[str]:
    mpirun = ["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]
    return [*mpirun, str(program), *line.split(), "--quiet", "--overwrite"]


def bench(program: Path, ranks: int) -> dict[str, Any]:
    line = "bench --mesh 240 --randoms 10 --threads 1 --memory 2GB --json bench.json"
    subprocess.run(launch(program, ranks, line), check=True)
    run: dict[str, Any] = json.loads(Path("bench.json").read_text())["runs"][0]
    return run


def total(stages: Stages, figure: str = "work_seconds") -> float:
    return sum(stage[figure] for stage in stages.values())


def least_work(runs: list[dict[str, Any]], mock: str) -> float:
    return sum(min(run[mock][name]["work_seconds"] for run in runs) for name in runs[0][mock])


def work_row(alone: list[dict[str, Any]], shared: list[dict[str, Any]]) -> str:
    ranks, model, measured = (shared[0][key] for key in ("ranks", "model", "first_mock"))
    efficiencies = [
        least_work(alone, mock) / ranks / least_work(shared, mock)
        for mock in ("further_mock", "first_mock")
    ]
    efficiencies.append(model["core_seconds"] / ranks / total(model["first_mock"]))
    traffic = [total(stages, "messages") for stages in (measured, model["first_mock"])]
    traffic += [sent / ranks / 1e6 for sent in (total(measured, "bytes_sent"), model["bytes_sent"])]
    cells = [f"{x:.2f}" for x in efficiencies] + [f"{x:.0f}" for x in traffic]
    return f"| {ranks} | {' | '.join(cells)} |"


def show_work(program: Path, repeats: int) -> None:
    counts = (1, 4, 16, 64, 128)
    turns = [[bench(program, ranks) for ranks in counts] for _ in range(repeats)]
    alone, *others = (list(runs) for runs in zip(*turns, strict=True))
    print("| Ranks | Further mock | First mock | Model | Messages | Model | MB sent | Model |")
    print("|---" * 8 + "|", *(work_row(alone, shared) for shared in others), sep="\n")


def seconds_for(program: Path, job: str, ranks: int, threads: int, copies: int = 1) -> float:
    start = time.perf_counter()
    lines = [f"{job} --threads {threads} --output out{copy}.h5" for copy in range(copies)]
    children = [subprocess.Popen(launch(program, ranks, line)) for line in lines]
    statuses = [child.wait() for child in children]
    if any(statuses):
        raise SystemExit(f"{lines[0]} failed")
    return time.perf_counter() - start


def cores_row(program: Path, job: str) -> list[float]:
    one = seconds_for(program, job, 1, 1)
    return [
        one,
        one / seconds_for(program, job, 1, 2),
        one / seconds_for(program, job, 2, 1),
        2 * one / seconds_for(program, job, 1, 1, copies=2),
    ]


def show_cores(program: Path, repeats: int) -> None:
    make_mocks(program)
    print("| Job | One core | Two threads | Two ranks | Two separate runs |\n" + "|---" * 5 + "|")
    for name, job in JOBS.items():
        rows = [cores_row(program, job) for _ in range(repeats)]
        one, *gains = (median(column) for column in zip(*rows, strict=True))
        print(
            f"| {name} | {one:.1f} s | {' | '.join(f'{gain:.2f}' for gain in gains)} |", flush=True
        )


if __name__ == "__main__":
    path = Path(sys.argv[1]).resolve()
    os.chdir(sys.argv[2])
    show = {"work": show_work, "cores": show_cores}[sys.argv[3]]
    show(path, int(sys.argv[4]) if len(sys.argv) > 4 else 3)
