"""Pictures of a window."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ._draw import K_UNIT, Canvas, canvas, length_unit, opened, symbol
from ._window import Window


def _draw_power(left: Axes, right: Axes, found: Window) -> None:
    ((group, power),) = found.spectra.items()
    separation = "separation" if group == "power" else f"{group}/separation"
    for name in ("Q0", "Q2", "Q4"):
        if (values := found.extras.get(f"{separation}/{name}")) is not None:
            label = symbol(name.replace("Q", "W"))
            left.semilogx(found[f"{separation}/s"][1:], values[1:], label=label)
    left.set(xlabel=f"$s$ {length_unit(1)}", ylabel=r"window $W_\ell(s)$")
    name, k = next(iter(power.multipoles)), found.theory_k
    rows = found.matrix[: len(power.k)].reshape(len(power.k), -1, len(k))
    for i, ell in enumerate(found.theory_ells):
        curves = rows[:: -(-len(rows) // 6), i].T / np.gradient(k)[:, None]
        right.plot(k, curves, color=f"C{i}", lw=1)[0].set_label(f"from {symbol(f'P{ell}')}")
    right.set(xlabel=f"theory $k$ {K_UNIT}", xlim=(0, 1.2 * power.k_edges.max()))
    right.set(ylabel=f"weight in some bins of {symbol(name)} {length_unit(1)}")


def _draw_bispectrum(left: Axes, right: Axes, found: Window) -> None:
    ((group, observed),) = found.spectra.items()
    errors = np.split(np.asarray(found.sampling_error), len(observed.multipoles))
    for name, values in zip(observed.multipoles, errors, strict=True):
        left.plot(100 * values, ".", ms=3, label=symbol(name))
    left.set(xlabel=f"bin of [{group}]", ylabel="sampling error [% of the monopole]")
    left.set_ylim(0, 1.4 * left.get_ylim()[1])
    # The monopole's weight, summed over all but the theory's shortest side.
    is_monopole = np.asarray(found.theory_ells) == 0
    k, node = np.unique(found.theory_k[is_monopole, 2], return_inverse=True)
    for row in range(0, len(observed.k), -(-len(observed.k) // 5)):
        weights = np.bincount(node, found.matrix[row, is_monopole])
        sides = ", ".join(f"{side:.3f}" for side in observed.k[row])
        right.plot(k, weights / np.gradient(k), lw=1, label=sides)
    right.set(xlabel=f"theory $k_3$ {K_UNIT}", xlim=(0, 1.3 * observed.k_edges.max()))
    name = symbol(next(iter(observed.multipoles)))
    right.set(ylabel=f"weight in some bins of {name} {length_unit(1)}")


def window(stored: Any, *, figure: Canvas | None = None) -> Canvas:
    """For each statistic, some rows of its matrix. Beside them are the power spectrum's window by
    separation, or a bispectrum's sampling errors.
    """
    found = opened(stored, Window)
    figure = canvas(figure, width=10, height=0.6 + 3.6 * len(found.spectra))
    rows: Any = figure.subplots(len(found.spectra), 2, squeeze=False)
    for (left, right), name in zip(rows, found.spectra, strict=True):
        own = found.select(name)
        (_draw_power if own.theory_ms is None else _draw_bispectrum)(left, right, own)
        for axes in (left, right):
            axes.legend(frameon=False, loc="upper right")
    return figure
