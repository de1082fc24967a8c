"""All the pictures of one result, on one page."""

from collections.abc import Callable
from functools import partial
from typing import Any

from . import _draw_other as other
from . import _draw_spectra as spectra
from ._draw import Canvas, canvas, opened
from ._draw_window import window as draw_window
from ._stored import Covariance, Stored
from ._window import Window

Row = list[Callable[..., Canvas]]


def _rows(result: Stored, covariance: Covariance | None) -> list[Row]:
    first: Row = [partial(spectra.power, result, covariance)] if "power" in result.spectra else []
    second: Row = []
    if "bispectrum" in result.spectra:
        first.append(partial(spectra.bispectrum, result, covariance))
        has_reduced = any(name[0] == "Q" for name in result.bispectrum.multipoles)
        is_whole = result.config.count("triangles = ") == sum(
            f"triangles = {kind}" in result.config for kind in ("closed", "all")
        )
        if has_reduced and is_whole:
            second += [partial(spectra.angle, result, covariance), partial(spectra.shapes, result)]
    first += [
        partial(getattr(spectra, name), result, covariance)
        for name in ("sugiyama", "trispectrum")
        if name in result.spectra
    ]
    if covariance is not None:
        second.append(partial(other.correlation, covariance))
    others: Row = [
        partial(getattr(spectra, statistic), result, covariance, tracers=tracers)
        for statistic, _, tracers in (group.partition("_") for group in result.spectra)
        if tracers
    ]
    rows = [first, second, *(others[i : i + 3] for i in range(0, len(others), 3))]
    return [row for row in rows if row]


def page(
    result: Any,
    covariance: Any = None,
    *,
    window: Any = None,
    config: Any = None,
    figure: Canvas | None = None,
) -> Canvas:
    """Every picture that the arguments allow. `config` is a file that names the catalogues."""
    errors = None if covariance is None else opened(covariance, Covariance)
    rows = _rows(opened(result, Stored), errors)
    if window is not None:
        windows = opened(window, Window)
        rows += [[partial(draw_window, windows.select(name))] for name in windows.spectra]
    if config is not None:
        rows.append([partial(other.coverage, config=config)])
    figure = canvas(figure, width=12, height=3.3 * len(rows))
    strips: Any = figure.subfigures(len(rows), 1, squeeze=False)
    for strip, row in zip(strips.flat, rows, strict=True):
        for panel, draw in zip(strip.subfigures(1, len(row), squeeze=False).flat, row, strict=True):
            draw(figure=panel)
    return figure
