"""Draws the three figures of Scoccimarro (2015) from the campaigns that `run` makes."""

import sys
from pathlib import Path

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

Array = NDArray[np.float64]


def stack(campaign: Path, dataset: str) -> Array:
    """One row for each mock."""
    rows = []
    for path in sorted(campaign.glob("*.h5")):
        with h5py.File(path) as result:
            rows.append(result[dataset][...])
    return np.array(rows)


def resampled(mocks: int) -> NDArray[np.int64]:
    """Bootstrap samples of the mocks' indices."""
    return np.random.default_rng(1).integers(mocks, size=(500, mocks))


def draw_hexadecapoles(axes: Axes, campaign: Path, title: str) -> None:
    k = stack(campaign, "power/k")[0]
    p4, p4b = stack(campaign, "power/P4"), stack(campaign, "power/P4b")
    samples = resampled(len(p4))

    mean_ratio = p4b.mean(0) / p4.mean(0)
    mean_error = (p4b - mean_ratio * p4).std(0) / np.sqrt(len(p4)) / np.abs(p4.mean(0))
    variance_ratio = p4b.var(0) / p4.var(0)
    variance_samples = p4b[samples].var(1) / p4[samples].var(1)
    variance_error = variance_samples.std(0)

    axes.axhline(1, color="grey", linewidth=0.5)
    axes.errorbar(
        k, mean_ratio, mean_error, fmt="o", label=r"$\langle P_{4b}\rangle/\langle P_4\rangle$"
    )
    axes.plot(k, variance_ratio, color="C1", label=r"var $P_{4b}$ / var $P_4$")
    axes.fill_between(
        k, variance_ratio - variance_error, variance_ratio + variance_error, color="C1", alpha=0.3
    )
    axes.set(xlabel="$k$ [$h$/Mpc]", ylim=(0, 2.5), title=f"{len(p4)} {title} mocks")
    axes.legend()

    high = k > 0.04
    pooled = p4b[:, high].mean(1)[samples].mean(1) / p4[:, high].mean(1)[samples].mean(1)
    print(
        f"{title}, k > 0.04: <P4b>/<P4> = {p4b[:, high].mean() / p4[:, high].mean():.3f}"
        f" +- {pooled.std():.3f}, variance ratio {variance_ratio[high].mean():.3f}"
        f" +- {variance_samples[:, high].mean(1).std():.3f}"
    )


def draw_reduced_bispectrum(axes: Axes, campaign: Path, k1: float = 0.047) -> None:
    centres = stack(campaign, "bispectrum/shell_edges")[0].mean(1)
    first, second = (int(np.abs(centres - k).argmin()) for k in (k1, 2 * k1))
    shells = stack(campaign, "bispectrum/shells")[0].tolist()
    thirds = [s for s in range(len(centres)) if sorted([first, second, s], reverse=True) in shells]
    rows = [shells.index(sorted([first, second, s], reverse=True)) for s in thirds]
    cosine = (centres[thirds] ** 2 - 5 * k1**2) / (4 * k1**2)
    angle = np.arccos(np.clip(cosine, -1, 1)) / np.pi

    for ell in (0, 2, 4):
        q = stack(campaign, f"bispectrum/Q{ell}")[:, rows]
        axes.errorbar(angle, q.mean(0), q.std(0) / np.sqrt(len(q)), fmt="o-", label=f"$Q_{ell}$")
        print(
            f"Q{ell} at theta/pi =",
            *(f"{a:.2f}: {v:.2f}," for a, v in zip(angle, q.mean(0), strict=True)),
        )
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.set(xlabel=r"$\theta/\pi$", title=f"LRG-like, $k_1$ = {k1} $h$/Mpc, $k_2 = 2k_1$")
    axes.legend()


def main(folder: Path) -> None:
    figure = Figure(figsize=(13, 4), layout="constrained")
    left, middle, right = (figure.add_subplot(1, 3, place) for place in (1, 2, 3))
    draw_hexadecapoles(left, folder / "lrg", "LRG-like")
    draw_hexadecapoles(middle, folder / "cmass", "CMASS-like")
    draw_reduced_bispectrum(right, folder / "lrg")
    figure.savefig(folder / "paper-figures.png", dpi=90)
    print("wrote", folder / "paper-figures.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
