"""A thin survey with a hole, and a Gaussian field with radial distortions to fill it."""

import direct
import numpy as np

BIAS, GROWTH = 1.0, 1.0
AXIS = direct.unit(np.array([9.0, 3.0, 2.0]))
NEAR, FAR, COSINE = 900, 1040, 0.96
BOX = 640


def contains(x):
    r = np.linalg.norm(x, axis=-1)
    cosine, to_hole = x @ AXIS / r, direct.unit(x) @ direct.unit(AXIS + np.array([0, 0.07, 0.07]))
    return (r > NEAR) & (r < FAR) & (cosine > COSINE) & (to_hole < 0.997)


VOLUME = 2 * np.pi / 3 * (FAR**3 - NEAR**3) * (0.997 - COSINE)


def uniform(rng, count):
    x = 960 * AXIS + rng.uniform(-320, 320, (9 * count + 1000, 3))
    return x[contains(x)][:count]


def lattice(cell):
    """Off the survey's axes, so that it samples the edges evenly."""
    x = 960 * AXIS + np.moveaxis(np.mgrid[(slice(-320, 320, cell),) * 3], 0, -1).reshape(-1, 3)
    return x[contains(x)]


def linear_power(k):
    """With a peak for the window to smooth, and enough at k = 0 for a constraint to matter."""
    return 2e4 * np.exp(-(((k - 0.025) / 0.015) ** 2))


def kaiser(ell, bias=BIAS, other_bias=BIAS):
    factors = {
        0: bias * other_bias + (bias + other_bias) * GROWTH / 3 + GROWTH**2 / 5,
        2: 2 * (bias + other_bias) * GROWTH / 3 + 4 * GROWTH**2 / 7,
        4: 8 * GROWTH**2 / 35,
    }
    return lambda k: factors[ell] * linear_power(k)


KAISER = {ell: kaiser(ell) for ell in (0, 2, 4)}


class Field:
    """δ(x) = Σ (b + f μ² + i g μ) δk exp(i k·x), with μ = k̂·x̂, in a periodic cube."""

    def __init__(self, side=1000):
        n = direct.shells(side, [1e-9, 0.065])[0]
        self.k = 2 * np.pi / side * n[n @ [1e4, 1e2, 1] > 0]
        self.amplitude = np.sqrt(2 * linear_power(np.linalg.norm(self.k, axis=1)) / side**3)

    def basis(self, x, bias=BIAS, odd=0.0, los=None):
        """δ at each point is this matrix times unit Gaussian numbers."""
        k, amplitude = self.k.astype(np.float32), self.amplitude.astype(np.float32)
        sight = direct.unit(x) if los is None else np.atleast_2d(los)
        mu, phase = sight.astype(np.float32) @ direct.unit(k).T, x.astype(np.float32) @ k.T
        even, cos, sin = (bias + GROWTH * mu**2) * amplitude, np.cos(phase), np.sin(phase)
        if not odd:
            return np.c_[even * cos, even * sin]
        dipole = odd * mu * amplitude
        return np.c_[even * cos - dipole * sin, even * sin + dipole * cos]

    def draw(self, rng, x, los=None):
        """The field, and its variance at each point."""
        basis = self.basis(x, los=los)
        values = basis @ rng.standard_normal(basis.shape[1], dtype=np.float32)
        return values.astype(float), np.einsum("ij,ij->i", basis, basis).astype(float)
