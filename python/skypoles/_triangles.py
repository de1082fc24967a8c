"""The multipoles of a bispectrum's theory, at the nodes of a window."""

from collections.abc import Callable
from math import factorial

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from ._library import InputError
from ._spectrum import Array

Bispectrum = Callable[[Array, Array, Array, Array, Array], ArrayLike]

# Lines of sight in a triangle's frame. Its two symmetries leave a quarter of the sphere, and these
# are exact for a theory of up to order 18.
_COSINES, _WEIGHTS = (values[6:] for values in legendre.leggauss(12))
_AZIMUTHS = np.pi * (np.arange(12) + 0.5) / 12


def _projector(ell: int, m: int) -> Array:
    polar = legendre.Legendre.basis(ell).deriv(m)(_COSINES) * (1 - _COSINES**2) ** (m / 2)
    norm = (2 * ell + 1) * np.sqrt(factorial(ell - m) / factorial(ell + m)) / len(_AZIMUTHS)
    return np.outer(norm * _WEIGHTS * polar, np.cos(m * _AZIMUTHS)).ravel()


def _on_sphere(bispectrum: Bispectrum, k: Array) -> Array:
    """As [triangle][line of sight]."""
    k1, k2, k3 = k.T[..., None]
    mu1 = np.repeat(_COSINES, len(_AZIMUTHS))
    across = np.outer(np.sqrt(1 - _COSINES**2), np.cos(_AZIMUTHS)).ravel()
    cosine = (k2**2 - k1**2 - k3**2) / (2 * k1 * k3)
    mu3 = cosine * mu1 + np.sqrt(1 - cosine**2) * across
    mu2 = -(k1 * mu1 + k3 * mu3) / k2
    values = np.broadcast_to(bispectrum(k1, k2, k3, mu1[None], mu2), mu2.shape)
    if not (is_finite := np.isfinite(values).all(axis=1)).all():
        sides = ", ".join(f"{side:.4g}" for side in k[is_finite.argmin()])
        raise InputError(f"the theory is not finite for the triangle with sides {sides}")
    return values


def multipoles_at(bispectrum: Bispectrum, k: Array, ells: Array, ms: Array) -> Array:
    """For each column's triangle, order and m. All the m of an order have the same triangles."""
    vector = np.empty(len(k))
    for ell in np.unique(ells).tolist():
        values = _on_sphere(bispectrum, k[(ells == ell) & (ms == 0)])
        for m in range(ell + 1):
            vector[(ells == ell) & (ms == m)] = values @ _projector(ell, m)
    return vector


def _reordered(bispectrum: Bispectrum, order: list[int]) -> Bispectrum:
    def with_order(k1: Array, k2: Array, k3: Array, mu1: Array, mu2: Array) -> ArrayLike:
        k, mu = (k1, k2, k3), (mu1, mu2, -(k1 * mu1 + k2 * mu2) / k3)
        first, second, third = order
        return bispectrum(k[first], k[second], k[third], mu[first], mu[second])

    return with_order


def cross_multipoles_at(
    bispectrum: Bispectrum, name: str, tracers: Array, k: Array, ells: Array, ms: Array
) -> Array:
    """The same if the theory's sides have the tracers in `name`, and each column's its own."""
    vector = np.empty(len(k))
    for placing in np.unique(tracers).tolist():
        own = tracers == placing
        order = np.argsort([*str(placing)])[np.argsort(np.argsort([*name]))].tolist()
        vector[own] = multipoles_at(_reordered(bispectrum, order), k[own], ells[own], ms[own])
    return vector
