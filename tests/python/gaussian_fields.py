"""A survey whose field is exactly Gaussian: the data are the randoms, weighted by 1 + δ."""

import direct
import numpy as np
from scipy import fft

SIDE, CELLS, GROWTH = 960, 48, 0.5
CENTRE = np.array([800.0, 0, 0])


def points(rng, count):
    """A piece of a shell, whose density falls outwards."""
    x = CENTRE + rng.uniform(-320, 320, (5 * count, 3))
    r = np.linalg.norm(x, axis=1)
    is_inside = (r > 600) & (r < 1050) & (np.abs(x[:, 1:] / r[:, None]) < [0.3, 0.22]).all(1)
    return x[is_inside & (rng.uniform(size=len(x)) < 1.7 - r / 850)][:count]


class Fields:
    """δ has Kaiser's distortions along each point's own line of sight."""

    def __init__(self, x):
        k = 2 * np.pi * fft.fftfreq(CELLS, SIDE / CELLS).astype(np.float32)
        k = np.array(np.meshgrid(k, k, np.abs(k[: CELLS // 2 + 1]), indexing="ij"))
        size = np.maximum(np.linalg.norm(k, axis=0), 1e-9)
        amplitude = np.sqrt(0.02 * (size > 1e-6) / (1 + (size / 0.05) ** 2))
        axes = list(zip(*np.triu_indices(3), strict=True))
        self.filters = np.array([amplitude * k[i] * k[j] / size**2 for i, j in axes])
        sight = direct.unit(x).T
        self.factors = np.array(
            [(i == j) + GROWTH * (2 - (i == j)) * sight[i] * sight[j] for i, j in axes]
        )
        cells = ((x - CENTRE) / SIDE % 1 * CELLS).astype(int)
        self.cells = np.ravel_multi_index(cells.T, (CELLS,) * 3)

    def draw(self, rng):
        noise = fft.rfftn(rng.standard_normal((CELLS,) * 3, dtype=np.float32))
        parts = fft.irfftn(noise * self.filters, axes=(1, 2, 3)).reshape(6, -1)
        return np.einsum("ij,ij->j", parts[:, self.cells], self.factors)
