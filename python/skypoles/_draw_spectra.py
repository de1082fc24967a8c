"""Pictures of the measured spectra."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from ._draw import K_UNIT, Canvas, canvas, errors_for, group_name, length_unit, spectrum_of, symbol
from ._library import InputError
from ._spectrum import Array, Spectrum


def _draw_series(axes: Axes, x: Array, y: Array, errors: Array | None, name: str) -> None:
    size = 4 if len(x) < 100 else 1.5
    axes.errorbar(x, y, errors, fmt="o-", ms=size, lw=size / 5, label=symbol(name))


def _finish(axes: Axes, xlabel: str, ylabel: str) -> None:
    axes.axhline(0, color="grey", lw=0.5)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + (high - low) / 6)  # Room for the legend
    axes.legend(frameon=False, loc="upper center", ncols=5)


def _draw_scaled(
    axes: Axes, of: Spectrum, x: Array, scale: Array, covariance: Any, tracers: str
) -> None:
    axes.set_title(f"tracers {tracers}" if tracers else "")
    for name in of.names:
        errors = errors_for(of, name, covariance, tracers)
        _draw_series(axes, x, scale * of[name], None if errors is None else scale * errors, name)


def power(
    result: Any, covariance: Any = None, *, tracers: str = "", figure: Canvas | None = None
) -> Canvas:
    """k Pℓ(k). `tracers`, such as "12", names another spectrum than the first tracer's."""
    spectrum = spectrum_of(result, group_name("power", tracers))
    figure = canvas(figure)
    axes = figure.subplots()
    _draw_scaled(axes, spectrum, spectrum.k, spectrum.k, covariance, tracers)
    _finish(axes, f"$k$ {K_UNIT}", rf"$k\,P_\ell$ {length_unit(2)}")
    return figure


def bispectrum(
    result: Any, covariance: Any = None, *, tracers: str = "", figure: Canvas | None = None
) -> Canvas:
    """k1 k2 k3 Bℓ for each triangle bin in turn."""
    spectrum = spectrum_of(result, group_name("bispectrum", tracers))
    figure = canvas(figure, width=9)
    axes = figure.subplots()
    _draw_scaled(
        axes, spectrum, np.arange(len(spectrum.k)), spectrum.k.prod(1), covariance, tracers
    )
    is_reduced = spectrum.names[0][0] == "Q"
    unit = r"[$h^3\,\mathrm{Mpc}^{-3}$]" if is_reduced else length_unit(3)
    label = rf"$k_1 k_2 k_3\,{spectrum.names[0][0]}_\ell$ {unit}"
    _finish(axes, r"triangle bin, by $k_1 \geq k_2 \geq k_3$", label)
    return figure


def sugiyama(
    result: Any, covariance: Any = None, *, tracers: str = "", figure: Canvas | None = None
) -> Canvas:
    """k1 k2 B in the Sugiyama basis, against k on the diagonal or else for each bin in turn."""
    spectrum = spectrum_of(result, group_name("sugiyama", tracers))
    k1, k2 = spectrum.k.T
    is_diagonal = np.array_equal(spectrum.k_edges[:, 0], spectrum.k_edges[:, 1])
    figure = canvas(figure)
    axes = figure.subplots()
    _draw_scaled(
        axes, spectrum, k1 if is_diagonal else np.arange(len(k1)), k1 * k2, covariance, tracers
    )
    along = f"$k_1 = k_2$ {K_UNIT}" if is_diagonal else "pair of shells, by $k_1$ and then $k_2$"
    _finish(axes, along, rf"$k_1 k_2\,B_{{\ell_1 \ell_2 L}}$ {length_unit(4)}")
    return figure


def trispectrum(result: Any, covariance: Any = None, *, figure: Canvas | None = None) -> Canvas:
    """k1 k2 k3 k4 Tℓ for each bin of four shells in turn."""
    spectrum = spectrum_of(result, "trispectrum")
    figure = canvas(figure, width=9)
    axes = figure.subplots()
    _draw_scaled(axes, spectrum, np.arange(len(spectrum.k)), spectrum.k.prod(1), covariance, "")
    label = rf"$k_1 k_2 k_3 k_4\,T_\ell$ {length_unit(5)}"
    _finish(axes, r"bin, by $k_1 \geq k_2 \geq k_3 \geq k_4$", label)
    return figure


def _nearest_centre(centres: Array, k: float) -> float:
    return float(centres.flat[np.abs(centres - k).argmin()])


def _reduced_names(spectrum: Spectrum) -> list[str]:
    names = [name for name in spectrum.multipoles if name[0] == "Q"]
    if not names:
        raise InputError("this picture needs Q, which a covariance has with bispectrum.reduced")
    return names


def _third_sides(centres: Array, k1: float, k2: float) -> dict[int, int]:
    """For each bin that has the two sides, which is its other."""
    thirds: dict[int, Any] = {}
    for third in range(3):
        has_both = (np.delete(centres, third, axis=1) == sorted([k1, k2], reverse=True)).all(1)
        thirds |= dict.fromkeys(np.flatnonzero(has_both).tolist(), third)
    return thirds


def angle(
    result: Any,
    covariance: Any = None,
    *,
    k1: float | None = None,
    k2: float | None = None,
    figure: Canvas | None = None,
) -> Canvas:
    """Qℓ against the angle between two sides, by default a third and two thirds of kmax."""
    spectrum = spectrum_of(result, "bispectrum")
    centres = spectrum.k_edges.mean(2)
    k1 = _nearest_centre(centres, centres.max() / 3 if k1 is None else k1)
    k2 = _nearest_centre(centres, 2 * k1 if k2 is None else k2)
    thirds = _third_sides(centres, k1, k2)
    if not thirds:
        raise InputError(f"no triangle bin has the sides {k1:.3g} and {k2:.3g}")
    rows = sorted(thirds, key=lambda row: -centres[row, thirds[row]])
    k3 = np.array([spectrum.k[row, thirds[row]] for row in rows])
    theta = np.arccos(np.clip((k3**2 - k1**2 - k2**2) / (2 * k1 * k2), -1, 1)) / np.pi
    figure = canvas(figure)
    axes = figure.subplots()
    for name in _reduced_names(spectrum):
        errors = errors_for(spectrum, name, covariance)
        _draw_series(
            axes, theta, spectrum[name][rows], None if errors is None else errors[rows], name
        )
    _finish(axes, r"$\theta_{12}/\pi$", r"$Q_\ell$")
    axes.set(xlim=(-0.03, 1.03), title=f"$k_1$ = {k1:.3g}, $k_2$ = {k2:.3g} {K_UNIT}")
    return figure


def shapes(result: Any, *, name: str | None = None, figure: Canvas | None = None) -> Canvas:
    """A multipole, by default Q0, over the triangles' shapes, averaged over their sizes."""
    spectrum = spectrum_of(result, "bispectrum")
    name = name or _reduced_names(spectrum)[0]
    if name not in spectrum.multipoles:
        raise InputError(f"there is no {name} in {spectrum!r}")
    k1, k2, k3 = -np.sort(-spectrum.k).T
    cells = int(np.clip(np.sqrt(len(k1)) / 2, 3, 12))
    grid = np.linspace(0, 1, 2 * cells + 1), np.linspace(0.5, 1, cells + 1)
    sums, counts = (
        np.histogram2d(k3 / k1, k2 / k1, grid, weights=spectrum.counts * values)[0]
        for values in (spectrum[name], 1.0)
    )
    figure = canvas(figure)
    axes = figure.subplots()
    means = (sums / np.where(counts > 0, counts, np.nan)).T
    is_signed = np.nanmin(means) < 0
    colours: dict[str, Any] = {"cmap": "RdBu_r", "norm": CenteredNorm()} if is_signed else {}
    label = symbol(name) + ("" if name[0] == "Q" else f" {length_unit(6)}")
    figure.colorbar(axes.pcolormesh(*grid, means, **colours), ax=axes, label=label)
    axes.set(xlabel="$k_3/k_1$", ylabel="$k_2/k_1$")
    axes.set_title("squeezed", loc="left")
    axes.set_title("equilateral", loc="right")
    return figure
