"""docs/methods/estimators.md as sums over objects and modes, and catalogues to try them on."""

from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
from astropy.cosmology import FlatLambdaCDM
from numpy.polynomial.legendre import Legendre, leggauss

SOURCE = Path(__file__).parents[2]


def legendre(ell, x):
    return Legendre.basis(ell)(x)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def cartesian(ra, dec, z, cosmology):
    if isinstance(cosmology, float):
        cosmology = FlatLambdaCDM(100, cosmology)
    ra, dec = np.radians(ra), np.radians(dec)
    directions = np.c_[np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)]
    return cosmology.comoving_distance(z).value[:, None] * directions


def shells(box, edges):
    """The integer vectors of each shell's modes."""
    reach = int(edges[-1] * box / (2 * np.pi))
    n = np.array(list(product(range(-reach, reach + 1), repeat=3)))
    k = 2 * np.pi / box * np.linalg.norm(n, axis=1)
    return [n[(k >= low) & (k < high)] for low, high in zip(edges, edges[1:], strict=False)]


def waves(x, n, box):
    """exp(−i q·x) by [mode, object]."""
    return np.exp(-2j * np.pi / box * n @ x.T)


def power(x, a, ell, box, edges, other=None):
    """(2ℓ+1) ⟨Fℓ F0*⟩, not normalised. `other` is a second tracer's x and a."""
    x2, a2 = other or (x, a)
    means = []
    for n in shells(box, edges):
        f_ell = (legendre(ell, unit(n) @ unit(x).T) * waves(x, n, box)) @ a
        mean = (f_ell * (waves(x2, n, box) @ a2).conj()).mean()
        means.append((2 * ell + 1) * (mean.imag if ell % 2 else mean.real))
    return np.array(means)


def sugiyama_weight(name, q1, q2, x):
    """K, by a quadrature that is exact for it."""
    cosine, weight = (np.repeat(values, 13) for values in leggauss(7))
    turn = np.sqrt(1 - cosine**2) * np.exp(2j * np.pi * np.arange(len(cosine)) / 13)
    n = np.c_[turn.real, turn.imag, cosine]
    product = weight / 26
    for order, v in zip(map(int, name), (q1, q2, x), strict=True):
        product = product * (2 * order + 1) * legendre(order, unit(v) @ n.T)
    return product.sum(axis=-1)


def signed(data, randoms, alpha=None):
    """The positions and signed weights of two tables with pos, c and f, and α."""
    alpha = alpha or data["c"].sum() / randoms["c"].sum()
    a = np.r_[data["c"] * data["f"], -alpha * randoms["c"] * randoms["f"]]
    return np.r_[data["pos"], randoms["pos"]], a, alpha


def clouds(table):
    """For each node of the 10 Mpc/h grid, what each object near it adds."""
    nodes = defaultdict(list)
    for place, weight in zip(table["pos"] / 10, table["c"] * table["f"], strict=True):
        for node in np.floor(place) + list(product((0, 1), repeat=3)):
            nodes[tuple(node)].append(weight * np.prod(1 - np.abs(place - node)))
    return nodes


def block(seed, count, centre=(150, -60, 90), half=30):
    rng = np.random.default_rng(seed)
    return {
        "pos": centre + rng.uniform(-half, half, (count, 3)),
        "c": rng.uniform(0.5, 2, count),
        "f": rng.uniform(0.2, 1, count),
    }


BOX = 80
EDGES = [0.05, 0.12, 0.18]
BLOCK_OPTIONS = {
    "box": BOX,
    "mesh_free": True,
    "threads": 1,
    "power": {"edges": EDGES},
    **{f"{role}_weight": "c" for role in ("data", "randoms", "data2", "randoms2")},
    **{f"{role}_fkp_weight": "f" for role in ("data", "randoms", "data2", "randoms2")},
}


def cone(seed, count):
    """RA, Dec and redshift, uniform on the sky and across RA = 0."""
    rng = np.random.default_rng(seed)
    dec = np.degrees(np.arcsin(rng.uniform(0.1, 0.3, count)))
    return rng.uniform(-10, 10, count) % 360, dec, rng.uniform(0.05, 0.08, count)


def own(table, comm):
    """This rank's rows."""
    rows = slice(comm.rank, None, comm.size) if comm else slice(None)
    return {name: column[rows] for name, column in table.items()}
