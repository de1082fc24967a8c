"""Gaussian covariances against the scatter of mocks, for docs/methods/validation.md.

    python benchmarks/covariance_checks.py DIR unclustered CATALOGUES BOX WIDTH [KMIN]
    python benchmarks/covariance_checks.py DIR mocks CAMPAIGN [OPTION=VALUE ...]

BOX is a side in Mpc/h, or 0 for one that is fitted. Measured vectors stay in DIR for the next run.
"""

import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import skypoles
from numpy.typing import NDArray

OBJECTS = 4000
COLUMNS = ("RA", "DEC", "Z", "NZ")


def report(label: str, covariance: Any, vectors: NDArray[Any]) -> None:
    """The variances' rms error, with the mocks' own noise taken off, their mean, and χ²."""
    squares = (vectors - vectors.mean(0)) ** 2 * len(vectors) / (len(vectors) - 1)
    ratios = squares / np.diag(covariance.matrix)
    noise = np.mean(ratios.var(0)) / len(vectors)
    error = np.sqrt(max(np.mean((ratios.mean(0) - 1) ** 2) - noise, 0))
    product = covariance.precision() @ np.cov(vectors.T)
    size = len(product)
    chi2 = np.trace(product) / size
    scatter = np.sum(product * product.T) / size / chi2**2 - 1 - (size + 1) / len(vectors)
    print(
        f"{label:22} {size:5} entries: error {error:.3f} (noise {np.sqrt(noise):.3f}), "
        f"mocks / formula {ratios.mean():.3f}, chi2 {chi2:.3f}, "
        f"scatter {max(scatter, 0) ** 0.5:.2f}",
        flush=True,
    )


def demo_randoms(folder: Path, seed: int) -> Path:
    path = folder / f"randoms{seed}.h5"
    if not path.exists():
        line = f"skypoles mock --survey demo --randoms 20 --seed {seed} --quiet --output"
        subprocess.run([*line.split(), path], check=True)
    return path


def measure_unclustered(folder: Path, mean: Path, count: int, options: dict[str, Any]) -> None:
    """Each is a Poisson sample of other randoms. Leaves the vectors, and a result with their P."""
    with h5py.File(demo_randoms(folder, 2)) as file:
        pool = {name: file[name][:] for name in COLUMNS}
    estimator = skypoles.Estimator(demo_randoms(folder, 1), **options)
    rng, vectors, powers = np.random.default_rng(1), [], []
    for _ in range(count):
        rows = np.unique(rng.integers(len(pool["Z"]), size=OBJECTS))
        result = estimator.measure({name: column[rows] for name, column in pool.items()})
        vectors.append(result.vector)
        powers.append([result.power[name] for name in ("P0", "P2", "P4", "shot_noise/P0")])
    result.save(mean, overwrite=True)
    with h5py.File(mean, "r+") as file:
        for name, values in zip(
            ("P0", "P2", "P4", "shot_noise/P0"), np.mean(powers, 0), strict=True
        ):
            file["power"][name][...] = values
    np.save(mean.with_suffix(".npy"), vectors)


def unclustered(folder: Path, count: int, box: float, width: float, kmin: float = 0.01) -> None:
    bins = {"kmin": kmin, "dk": width}
    top = kmin + max(0.04, 4 * width)
    options: dict[str, Any] = {"omega_m": 0.31, "fkp_p0": 1e4, "threads": 1, "accuracy": 0.05}
    options |= {"normalization": "fkp", "data_nbar": "NZ", "randoms_nbar": "NZ"}
    options |= {"power": bins | {"kmax": top + 0.06}, "bispectrum": bins | {"kmax": top}}
    options |= {"sugiyama": bins | {"kmax": top + 0.02}} | ({"box": box} if box else {})
    mean = folder / f"unclustered-{count}-{box:g}-{width:g}-{kmin:g}.h5"
    if not mean.with_suffix(".npy").exists():
        measure_unclustered(folder, mean, count, options)
    vectors, first = np.load(mean.with_suffix(".npy")), 0
    for name, spectrum in skypoles.load(mean).spectra.items():
        own = vectors[:, first : (first := first + len(spectrum.vector))]
        report(name, skypoles.covariance(mean, method="gaussian", statistics=name), own)


def mocks(campaign: Path, cuts: dict[str, dict[str, float]]) -> None:
    results = skypoles.load(campaign)
    for names in (
        ["power"],
        ["bispectrum"],
        ["sugiyama"],
        ["power", "bispectrum"],
        ["power", "sugiyama"],
    ):
        vectors = results.select(*names, **cuts).vector
        for connected in (False, True):
            options: dict[str, Any] = {"statistics": names, "connected": connected, **cuts}
            label = "+".join(name[:5] for name in names) + (" connected" if connected else "")
            report(label, skypoles.covariance(campaign, method="gaussian", **options), vectors)


def main(folder: str, kind: str, *words: str) -> None:
    warnings.simplefilter("ignore", skypoles.SkypolesWarning)
    Path(folder).mkdir(exist_ok=True)
    if kind == "unclustered":
        return unclustered(Path(folder), int(words[0]), *map(float, words[1:]))
    cuts: dict[str, dict[str, float]] = {}
    for word in words[1:]:
        key, value = word.split("=")
        statistic, name = key.split(".")
        cuts.setdefault(statistic, {})[name] = int(value) if name == "rebin" else float(value)
    return mocks(Path(words[0]), cuts)


if __name__ == "__main__":
    main(*sys.argv[1:])
