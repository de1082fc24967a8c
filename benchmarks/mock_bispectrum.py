"""Compares the mean bispectrum of a built-in mock with the tree level of its effective biases.

    python benchmarks/mock_bispectrum.py DIR SEEDS --survey box

The flags are those of `mock`. It resumes in DIR, and prints the ratio to the theory with those
biases, and with b1 alone.
"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import skypoles
from numpy.typing import NDArray

Array = NDArray[np.float64]
EDGES = "0.01,0.02,0.03,0.04,0.05,0.06"
BINS = f"--power.edges {EDGES} --bispectrum.edges {EDGES} --bispectrum.multipoles 0,2"
KEYS = f"{BINS} --bispectrum.shot-noise exact --threads 1"


def run(line: str) -> None:
    subprocess.run([sys.executable, "-m", "skypoles", *line.split(), "--quiet"], check=True)


def growth(omega_m: float, redshift: float) -> float:
    """Of flat ΛCDM, in any unit."""
    a = np.linspace(1e-6, 1 / (1 + redshift), 20001)
    expansion = np.sqrt(omega_m / a**3 + 1 - omega_m)
    return float(expansion[-1] * np.sum((a * expansion) ** -3) * (a[1] - a[0]))


def linear_power(omega_m: float, redshift: float) -> Callable[[Array], Array]:
    """Eisenstein & Hu (1998), equations 26 to 31, with the parameters in docs/mocks.md."""
    h, baryons = 0.68, 0.049 / omega_m
    matter = omega_m * h**2
    horizon = h * 44.5 * np.log(9.83 / matter) / np.sqrt(1 + 10 * (baryons * matter) ** 0.75)
    alpha = 1 - 0.328 * np.log(431 * matter) * baryons + 0.38 * np.log(22.3 * matter) * baryons**2

    def shape(k: Array) -> Array:
        gamma = omega_m * h * (alpha + (1 - alpha) / (1 + (0.43 * k * horizon) ** 4))
        q = k * (2.7255 / 2.7) ** 2 / gamma
        log = np.log(2 * np.e + 1.8 * q)
        return np.asarray(k**0.965 * (log / (log + (14.2 + 731 / (1 + 62.5 * q)) * q**2)) ** 2)

    x = np.geomspace(1e-4, 1e3, 20001)
    top_hat = 3 * (np.sin(x) - x * np.cos(x)) / x**3
    variance = np.sum((x / 8) ** 3 * shape(x / 8) * top_hat**2) * np.log(x[1] / x[0]) / 2 / np.pi**2
    amplitude = (0.81 * growth(omega_m, redshift) / growth(omega_m, 0)) ** 2 / variance
    return lambda k: amplitude * shape(k)


def tree_level(mock: dict[str, float], b2: float, tidal: float) -> Callable[..., Array]:
    b1, f = mock["b1"], mock["growth_rate"]
    power = linear_power(mock["omega_m"], mock["redshift"])

    def pair(k1: Array, k2: Array, k3: Array, mu1: Array, mu2: Array, mu3: Array) -> Array:
        cosine = (k3**2 - k1**2 - k2**2) / (2 * k1 * k2)
        shift = cosine * (k1 / k2 + k2 / k1) / 2
        density = b1 * (5 / 7 + shift + 2 / 7 * cosine**2) + b2 / 2 + tidal * (cosine**2 - 1 / 3)
        velocity = f * mu3**2 * (3 / 7 + shift + 4 / 7 * cosine**2)
        z1, z1_other = b1 + f * mu1**2, b1 + f * mu2**2
        streaming = -f * mu3 * k3 / 2 * (mu1 / k1 * z1_other + mu2 / k2 * z1)
        return 2 * z1 * z1_other * (density + velocity + streaming) * power(k1) * power(k2)

    def triangle(k1: Array, k2: Array, k3: Array, mu1: Array, mu2: Array) -> Array:
        mu3 = -(k1 * mu1 + k2 * mu2) / k3
        pairs = pair(k1, k2, k3, mu1, mu2, mu3) + pair(k2, k3, k1, mu2, mu3, mu1)
        return pairs + pair(k3, k1, k2, mu3, mu1, mu2)

    return triangle


def main(folder: str, seeds: str, *flags: str) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    design = " ".join(flags)
    randoms = "" if "box" in flags else "--mock.randoms 20"
    mocks = f"{design.replace('--', '--mock.')} {randoms} --seeds 1-{seeds}"
    run(f"campaign {KEYS} {mocks} --output {folder}/runs")
    runs = skypoles.load(f"{folder}/runs")
    run(f"mock {design} --output {folder}/mock.h5 --overwrite")
    with h5py.File(f"{folder}/mock.h5") as file:
        mock = dict(file.attrs)
    if "none" in flags:
        mock["growth_rate"] = 0
    where = "--periodic"
    if randoms:
        run(f"mock {design} --randoms 20 --output {folder}/randoms.h5 --overwrite")
        where = f"--randoms.files {folder}/randoms.h5 --omega-m {mock['omega_m']}"
    where += " --box " + ",".join(map(str, runs.attrs["box"]))
    where += " --window.statistics bispectrum"
    run(f"window {KEYS} {where} --output {folder}/window.h5 --overwrite")
    window = skypoles.load(f"{folder}/window.h5")
    for name, b2, tidal in ("effective", mock["b2"], mock["tidal_bias"]), ("linear", 0, 0):
        theory = window.convolve(tree_level(mock, b2, tidal))
        for multipole in ("B0", "B2") if mock["growth_rate"] else ("B0",):
            values, model = runs.bispectrum[multipole], theory[multipole]
            weights = model / values.var(0)
            ratios = values @ weights / (model @ weights)
            error = ratios.std() / np.sqrt(len(ratios))
            print(f"{name} biases: {multipole} {ratios.mean():.3f} ± {error:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
