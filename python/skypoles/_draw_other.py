"""Pictures of a covariance, the catalogues and a scaling run."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter, ScalarFormatter

from ._draw import K_UNIT, Canvas, canvas, length_unit, opened, symbol
from ._estimator import Estimator
from ._library import InputError
from ._spectrum import Array
from ._stored import Covariance


def correlation(covariance: Any, *, figure: Canvas | None = None) -> Canvas:
    """The correlation matrix, block by block."""
    found = opened(covariance, Covariance)
    step = -(-len(found.matrix) // 2000)  # No screen shows more
    sigma = np.sqrt(np.diag(found.matrix))[::step]
    sizes = np.array([len(errors) for errors in found.errors.values()])
    figure = canvas(figure, width=5.4)
    axes = figure.subplots()
    values = found.matrix[::step, ::step] / sigma / sigma[:, None]
    span = (0, sizes.sum(), sizes.sum(), 0)
    image = axes.imshow(values, cmap="RdBu_r", vmin=-1, vmax=1, extent=span)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(sizes.cumsum() - sizes / 2, [symbol(name) for name in found.errors])
        axis.set_ticks(sizes.cumsum(), minor=True)
    axes.tick_params(which="both", length=0)
    axes.grid(which="minor", color="black", lw=0.3)
    origin = "Gaussian" if found.method == "gaussian" else f"from {len(found.mocks)} mocks"
    figure.colorbar(image, ax=axes, label=f"correlation, {origin}")
    return figure


def _draw_sky(axes: Axes, samples: Mapping[str, Array]) -> None:
    # The map starts in the widest gap, so that a footprint across RA = 0 stays whole.
    ra = np.sort(np.concatenate([rows[:, 0] % 360 for rows in samples.values()]))
    start = ra[np.diff(ra, prepend=ra[-1] - 360).argmax()]
    for role, colour, most in (("randoms", "silver", 30000), ("data", "C0", 4000)):
        rows = samples[role]
        rows = rows[np.random.default_rng(0).permutation(len(rows))[:most]]
        x = start + (rows[:, 0] - start) % 360
        axes.plot(x, rows[:, 1], ".", ms=1.5, mew=0, color=colour, rasterized=True)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value % 360:g}"))
    axes.set(xlabel="RA [deg]", ylabel="Dec [deg]")
    axes.invert_xaxis()


def _draw_depths(axes: Axes, samples: Mapping[str, Array], has_redshifts: bool) -> None:
    edges = np.histogram_bin_edges(np.concatenate([rows[:, 2] for rows in samples.values()]), 40)
    for role, colour in (("randoms", "silver"), ("data", "C0")):
        _, _, depth, weight = samples[role].T
        scale = samples["data"][:, 3].sum() / weight.sum() / np.diff(edges)
        counts = np.histogram(depth, edges, weights=weight)[0] * scale
        axes.stairs(counts, edges, color=colour, fill=role == "randoms", label=role)
    if has_redshifts:
        axes.set(xlabel="redshift $z$", ylabel="weighted $dN/dz$")
    else:
        axes.set(xlabel=f"distance $r$ {length_unit(1)}", ylabel=f"weighted $dN/dr$ {K_UNIT}")
    axes.margins(y=0.2)
    axes.legend(frameon=False, loc="upper center", ncols=2)


def coverage(
    data: Any = None, randoms: Any = None, *, figure: Canvas | None = None, **options: Any
) -> Canvas:
    """The data against the randoms, on the sky and in redshift. Arguments are as for `measure`."""
    estimator = Estimator(randoms, **options)
    samples = {}
    for role in ("randoms", "data"):
        samples[role], has_redshifts = estimator._sample(data, role)
        if not len(samples[role]):
            raise InputError(f"none of the {role} is selected")
    figure = canvas(figure, width=10)
    left, right = figure.subplots(1, 2)
    _draw_sky(left, samples)
    _draw_depths(right, samples, has_redshifts)
    return figure


def _scaling_curves(report: Mapping[str, Any]) -> list[tuple[str, dict[str, Array]]]:
    runs = report["runs"]
    ranks = np.array([run["ranks"] for run in runs])

    def total(mock: str, key: str) -> Array:
        return np.array([sum(stage[key] for stage in run[mock].values()) for run in runs])

    def per_run(group: str, key: str) -> Array:
        return np.array([run[group][key] for run in runs])

    further = total("further_mock", "seconds")
    ideal = further[0] / (ranks if report["scaling"] == "strong" else np.ones(len(ranks)))
    times = {"first mock": total("first_mock", "seconds"), "further mock": further, "ideal": ideal}
    sent = {"counted": total("first_mock", "bytes_sent"), "model": per_run("model", "bytes_sent")}
    memory = {"measured": per_run("memory", "most"), "model": per_run("model", "memory")}
    return [
        ("time [s]", times),
        ("sent by each rank [MB]", {label: v / ranks / 1e6 for label, v in sent.items()}),
        ("memory of the fullest rank [MB]", {label: v / 1e6 for label, v in memory.items()}),
    ]


def scaling(path: str | os.PathLike[str], *, figure: Canvas | None = None) -> Canvas:
    """Time, traffic and memory against ranks, from the JSON file of `skypoles bench`."""
    try:
        report = json.loads(Path(path).read_text())
        panels = _scaling_curves(report)
    except (OSError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path} cannot be read as a report of bench: {error}") from None
    ranks = [run["ranks"] for run in report["runs"]]
    figure = canvas(figure, width=12, height=3.8)
    for axes, (quantity, curves) in zip(figure.subplots(1, 3), panels, strict=True):
        for label, values in curves.items():
            style = "k--" if label in ("ideal", "model") else "o-"
            axes.loglog(ranks, np.where(values > 0, values, np.nan), style, label=label)
        axes.set(xlabel=f"ranks ({report['scaling']} scaling)", ylabel=quantity, xticks=ranks)
        axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        axes.legend(frameon=False)
    return figure
