"""What version 0.2 left unsaid: a spectrum's kind, and the empty shells that rebinning counts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import core

Shells = NDArray[Any]  # (shells, 2)


def description(k: NDArray[Any], names: list[str]) -> dict[str, Any]:
    """Of a spectrum that is known by its arrays alone."""
    return core.description_of_0_2("power" if k.ndim == 1 else "bispectrum", names, "")


def _between(edges: Any) -> Shells:
    return np.column_stack([edges[:-1], edges[1:]])


def with_empty_shells(filled: Shells, reference: Shells) -> Shells:
    """The filled shells, and those of `reference` that overlap none of them."""
    filled = np.unique(filled, axis=0)
    centres = reference.mean(axis=1)[:, None]
    empty = reference[~((filled[:, 0] < centres) & (centres < filled[:, 1])).any(axis=1)]
    return np.unique(np.concatenate([filled, empty]), axis=0)


def guessed(filled: Shells, kmin: float) -> Shells:
    """As if the empty ones were as wide as the first filled one, and began at a `kmin` above 0."""
    lowest, width = filled[0, 0], np.ptp(filled[0])
    below = int(max(lowest - kmin, 0) / width + 1e-6) if kmin > 0 else 0
    steps = np.arange(-below, round((filled[-1, 1] - lowest) / width) + 1)
    return with_empty_shells(filled, _between(lowest + width * steps))
