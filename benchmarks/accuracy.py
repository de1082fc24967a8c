"""Prints the worst errors of the meshes that `accuracy` chooses, as parts of what was asked for.

python benchmarks/accuracy.py shapes          # small surveys, against the mesh-free sums
python benchmarks/accuracy.py default-job DIR # against a much finer mesh; DIR takes the mocks
"""

import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import skypoles
from numpy.typing import NDArray

ACCURACIES = (0.05, 0.01, 0.002, 2e-4, 1e-5)
# The least and greatest distance in Mpc/h, and the half widths in RA and in sin(Dec)
SHAPES = {
    "near": (5, 400, 1.0, 0.6),
    "far": (1500, 2200, 0.25, 0.25),
    "thin slice": (100, 700, 0.8, 0.02),
    "thin shell": (480, 500, 1.5, 1.0),
    "pencil": (200, 1000, 0.04, 0.04),
    "whole sky": (1, 350, np.pi, 1.0),
}
Points = NDArray[np.float64]


def worst_errors(got: skypoles.Result, exact: skypoles.Result) -> tuple[float, float]:
    """Of P and of B, in the sample errors that docs/accuracy.md defines."""
    p, b = exact.power, exact.bispectrum
    total = p["P0"] + p["shot_noise/P0"]
    p_error = total * np.sqrt(2 / np.maximum(p["modes"], 1))
    filled = np.isfinite(total)
    sides = np.interp(b.k, p.k[filled], total[filled]) * p.normalization
    b_error = np.sqrt(sides.prod(axis=1) / b["triangles"]) / b.normalization

    def worst(one: Any, other: Any, error: Points) -> float:
        return max(
            float(np.nanmax(abs(one[name] - other[name]) / error) / np.sqrt(2 * int(name[1]) + 1))
            for name in other.shot_noise
        )

    return worst(got.power, p, p_error), worst(got.bispectrum, b, b_error)


def print_row(name: str, exact: skypoles.Result, **job: Any) -> None:
    cells = []
    for accuracy in ACCURACIES:
        p, b = worst_errors(skypoles.measure(accuracy=accuracy, **job), exact)
        cells.append(f"{p / accuracy:.2f}, {b / accuracy:.2f}")
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def wedge(dice: np.random.Generator, count: int, shape: tuple[float, ...]) -> Points:
    near, far, ra_width, dec_width = shape
    r = dice.uniform(near**3, far**3, count) ** (1 / 3)
    ra = dice.uniform(-ra_width, ra_width, count)
    height = dice.uniform(-dec_width, dec_width, count)
    across = np.sqrt(1 - height**2)
    return r[:, None] * np.stack([across * np.cos(ra), across * np.sin(ra), height], axis=1)


def small_job(shape: str, galaxies: int, fundamentals: int, seed: int) -> dict[str, Any]:
    """Unclustered objects are the hard case, since their aliases are as strong as their signal."""
    dice = np.random.default_rng(seed)
    shells = {"kmin": 0.5, "kmax": fundamentals + 0.5, "dk": 2}
    job = {
        "k_units": "fundamental",
        "power": {**shells, "multipoles": "0,1,2,3,4"},
        "bispectrum": shells,
    }
    if shape == "box":
        return {**job, "data": dice.uniform(0, 500, (galaxies, 3)), "periodic": True, "box": 500}
    return {
        **job,
        "data": wedge(dice, galaxies, SHAPES[shape]),
        "randoms": wedge(dice, 5 * galaxies, SHAPES[shape]),
        "data_coordinates": "cartesian",
        "randoms_coordinates": "cartesian",
        "normalization": "1,1",
    }


def shapes() -> None:
    for shape in [*SHAPES, "box"]:
        job = small_job(shape, 10000, 24, seed=1)
        print_row(shape, skypoles.measure(mesh_free=True, **job), **job)


def default_job(folder: Path) -> None:
    files = {"data": folder / "galaxies.h5", "randoms": folder / "randoms.h5"}
    for path, flags in zip(files.values(), ([], ["--randoms", "10"]), strict=True):
        command = ["skypoles", "mock", "--survey", "cmass-north", "--overwrite", "--quiet"]
        subprocess.run([*command, *flags, "--output", str(path)], check=True)
    job: dict[str, Any] = {
        **files,
        "omega_m": 0.31,
        "fkp_p0": 1e4,
        "power": {"kmax": 0.3},
        "bispectrum": {"kmax": 0.2, "dk": 0.01},
    }
    fine = skypoles.measure(mesh="512,1024,512", interlacing=3, precision="double", **job)
    print_row("default job", fine, **job)


if __name__ == "__main__":
    print(f"| Survey | {' | '.join(map(str, ACCURACIES))} |\n{'|---' * (len(ACCURACIES) + 1)}|")
    shapes() if sys.argv[1] == "shapes" else default_job(Path(sys.argv[2]))
