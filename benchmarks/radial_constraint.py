"""How far randoms with the data's redshifts move B000 and B202 in the DESI job's slice.

python benchmarks/radial_constraint.py DIR MOCKS [KMAX RANDOMS CELL]

Each mock is measured with its true randoms, and with the same ones at shuffled redshifts. Those are
dealt out in the order of the true ones, so that the two share nearly all their noise.
"""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import skypoles

OPTIONS: dict[str, Any] = {
    "omega_m": 0.31,
    "fkp_p0": 1e4,
    "alpha": "total",
    "normalization": "mesh",
    "threads": 1,
    "sugiyama": {"kmin": 0.02, "dk": 0.01, "weight": "NZ^(-1/3)"},
}


def mock(flags: str) -> dict[str, Any]:
    Path("nz.txt").write_text("0.6 4.4e-4\n0.8 4.4e-4\n")
    line = f"mock --survey cmass-north --footprint 110,270,-8,40 --nz nz.txt {flags}"
    command = [sys.executable, "-m", "skypoles", *line.split(), "--galaxies", "1.13e6"]
    subprocess.run([*command, "--output", "mock.h5", "--overwrite", "--quiet"], check=True)
    with h5py.File("mock.h5") as file:
        return {name: file[name][()] for name in file}


def main(count: int, kmax: str = "0.12", ratio: str = "10", cell: str = "14") -> None:
    randoms = mock(f"--randoms {ratio}")
    order = np.argsort(randoms["Z"])
    estimator = skypoles.Estimator(randoms, sugiyama_kmax=kmax, **OPTIONS)
    plain, shifts = [], []
    for seed in range(1, count + 1):
        data, redshifts = mock(f"--seed {seed} --cell {cell}"), np.empty(len(order))
        redshifts[order] = np.sort(np.random.default_rng(seed).choice(data["Z"], len(order)))
        true = estimator.measure(data)
        options = OPTIONS | {"box": true.attrs["box"], "sugiyama_kmax": kmax}
        plain.append(true.vector)
        shuffled = skypoles.measure(data, randoms | {"Z": redshifts}, **options)
        shifts.append(shuffled.vector - true.vector)
    in_errors = np.array(shifts) / np.std(plain, axis=0, ddof=1)
    means, errors = in_errors.mean(axis=0), in_errors.std(axis=0, ddof=1) / np.sqrt(count)
    print("| k | B000 | B202 |\n|---|---|---|")
    for i, k in enumerate(true.sugiyama.k[:, 0]):
        cells = [f"{means[j]:.3f} ± {errors[j]:.3f}" for j in (i, i + len(means) // 2)]
        print(f"| {k:.3f} | {' | '.join(cells)} |")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    main(int(sys.argv[2]), *sys.argv[3:])
