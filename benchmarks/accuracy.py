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


def sample_errors(exact: skypoles.Result) -> dict[str, Points]:
    """Of each statistic's monopole, as docs/methods/meshes.md defines them."""
    p, b, s = exact.power, exact.bispectrum, exact.sugiyama
    total = p["P0"] + p["shot_noise/P0"]
    filled = np.isfinite(total)

    def of_three(k: Points, spectrum: skypoles.Spectrum) -> Points:
        sides = np.interp(k, p.k[filled], total[filled]) * p.normalization
        return np.asarray(np.sqrt(sides.prod(axis=1) / spectrum.counts) / spectrum.normalization)

    return {
        "power": total * np.sqrt(2 / np.maximum(p["modes"], 1)),
        "bispectrum": of_three(b.k, b),
        "sugiyama": of_three(np.column_stack([s.k, np.hypot(*s.k.T)]), s),
    }


def worst_errors(job: dict[str, Any], exact: skypoles.Result, **mesh: Any) -> list[float]:
    """Of P and B, and of the Sugiyama basis, which is measured apart as it needs a finer mesh."""
    apart = {key: value for key, value in job.items() if key not in ("power", "bispectrum")}
    together = {key: value for key, value in job.items() if key != "sugiyama"}
    got = {
        **skypoles.measure(**together, **mesh).spectra,
        **skypoles.measure(**apart, **mesh).spectra,
    }
    return [
        max(
            np.nanmax(abs(got[statistic][name] - exact.spectra[statistic][name]) / error)
            / np.prod([np.sqrt(2 * int(order) + 1) for order in name[1:]])
            for name in got[statistic].names
        )
        for statistic, error in sample_errors(exact).items()
    ]


def print_row(
    name: str, exact: skypoles.Result, job: dict[str, Any], wanted: tuple[float, ...] = ACCURACIES
) -> None:
    def cell(accuracy: float) -> str:
        errors = worst_errors(job, exact, accuracy=accuracy) if accuracy in wanted else []
        return ", ".join(f"{error / accuracy:.2f}" for error in errors)

    print(f"| {name} | {' | '.join(map(cell, ACCURACIES))} |", flush=True)


def wedge(dice: np.random.Generator, count: int, shape: tuple[float, ...]) -> Points:
    near, far, ra_width, dec_width = shape
    r = dice.uniform(near**3, far**3, count) ** (1 / 3)
    ra = dice.uniform(-ra_width, ra_width, count)
    height = dice.uniform(-dec_width, dec_width, count)
    across = np.sqrt(1 - height**2)
    return np.stack([r * across * np.cos(ra), r * across * np.sin(ra), r * height], axis=1)


def small_job(shape: str, galaxies: int, fundamentals: int, seed: int) -> dict[str, Any]:
    """Unclustered objects are the hard case, since their aliases are as strong as their signal."""
    dice = np.random.default_rng(seed)
    shells = {"kmin": 0.5, "kmax": fundamentals + 0.5, "dk": 2}
    job = {
        "k_units": "fundamental",
        "power": {**shells, "multipoles": "0,1,2,3,4"},
        "bispectrum": shells,
        "sugiyama": {**shells, "kmax": fundamentals / 2 + 0.5, "multipoles": "000,110,202,224"},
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
        print_row(shape, skypoles.measure(mesh_free=True, **job), job)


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
        "sugiyama": {"kmax": 0.15},
    }
    fine = skypoles.measure(mesh="512,1024,512", interlacing=3, precision="double", **job)
    print_row("default job", fine, job, ACCURACIES[:-1])
    # That mesh is itself off by 1e-5, and a finer one fits in memory for the monopoles alone.
    for statistic, monopole in {"power": "0", "bispectrum": "0", "sugiyama": "000"}.items():
        job[statistic]["multipoles"] = monopole
    finer = skypoles.measure(mesh="896,1792,896", interlacing=3, precision="double", **job)
    print_row("its monopoles", finer, job, ACCURACIES[-1:])


if __name__ == "__main__":
    print(f"| Survey | {' | '.join(map(str, ACCURACIES))} |\n{'|---' * (len(ACCURACIES) + 1)}|")
    shapes() if sys.argv[1] == "shapes" else default_job(Path(sys.argv[2]))
