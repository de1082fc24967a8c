"""The window against masked realisations. SKYPOLES_REALISATIONS=800 makes the test sharper."""

import os
from itertools import combinations_with_replacement

import direct
import numpy as np
import pytest
import skypoles

CELL, SIDE, BIAS, GROWTH = 20, 64, 1.0, 1.0
CENTRE = np.array([900.0, 300.0, 200.0])
OPTIONS = {
    "box": 800,
    "mesh": 36,
    "threads": 1,
    "randoms_nbar": CELL**-3,
    "power": {"kmin": 0.01, "kmax": 0.07, "dk": 0.01, "shot-noise": "none"},
}
WINDOW = {"kmax": 0.15, "dk": 0.001, "mesh": 48}


def linear_power(k):
    """Weak, so that α hardly varies, and with a peak for the window to smooth."""
    return 20 * np.exp(-(((k - 0.035) / 0.015) ** 2))


def kaiser(ell):
    b, f = BIAS, GROWTH
    factors = {
        0: b * b + 2 * b * f / 3 + f * f / 5,
        2: 4 * b * f / 3 + 4 * f * f / 7,
        4: 8 * f * f / 35,
    }
    return lambda k: factors[ell] * linear_power(k)


def in_survey(x):
    """A thin cap of a shell, with a hole."""
    cosine, r = direct.unit(x) @ direct.unit(CENTRE), np.linalg.norm(x, axis=-1)
    return (
        (np.abs(r - 970) < 70) & (cosine > 0.955) & (np.linalg.norm(x - CENTRE - 60, axis=-1) > 80)
    )


NODES = CENTRE + CELL * (np.moveaxis(np.indices([SIDE] * 3), 0, -1) - SIDE / 2)
INSIDE = in_survey(NODES)


def realisations(count):
    """δ(x) = Σ (b + f (k̂·x̂)²) δk exp(i k·x), on the survey's nodes."""
    axis = 2 * np.pi * np.fft.fftfreq(SIDE, CELL)
    k = np.array(np.meshgrid(axis, axis, axis[: SIDE // 2 + 1], indexing="ij"))
    size = np.linalg.norm(k, axis=0).clip(1e-9)
    amplitude = np.sqrt(linear_power(size) / CELL**3)
    los = direct.unit(NODES[INSIDE]).T
    rng = np.random.default_rng(1)
    for _ in range(count):
        modes = np.fft.rfftn(rng.standard_normal([SIDE] * 3)) * amplitude / size**2
        delta = 0
        for i, j in combinations_with_replacement(range(3), 2):
            factor = BIAS + GROWTH * los[i] ** 2 if i == j else 2 * GROWTH * los[i] * los[j]
            delta += factor * np.fft.irfftn(modes * k[i] * k[j])[INSIDE]
        yield delta


def lattice_window(**window):
    """The window removes each random's pair with itself, so each node is given many."""
    randoms = {"pos": np.repeat(NODES[INSIDE], 100, axis=0)}
    with pytest.warns(skypoles.SkypolesWarning, match="repeat the position"):
        return skypoles.window({"pos": NODES[INSIDE]}, randoms, window=WINDOW | window, **OPTIONS)


@pytest.mark.filterwarnings("ignore:I22 is")  # The galaxies sit on the randoms
def test_the_matrix_gives_the_mean_of_masked_realisations():
    count = int(os.environ.get("SKYPOLES_REALISATIONS", "150"))
    estimator = skypoles.Estimator({"pos": NODES[INSIDE]}, data_weight="c", **OPTIONS)
    vectors = np.array(
        [estimator.measure({"pos": NODES[INSIDE], "c": 1 + d}).vector for d in realisations(count)]
    )
    window = lattice_window(wide_angle=True, integral_constraint=True)
    convolved = window.convolve({ell: kaiser(ell) for ell in (0, 2, 4)}).vector
    bare = np.concatenate([kaiser(ell)(window.power.k) for ell in (0, 2, 4)])
    error = vectors.std(0, ddof=1) / np.sqrt(count)
    pulls, bare_pulls = (((vectors.mean(0) - v) / error).reshape(3, -1) for v in (convolved, bare))
    print(f"pulls\n{pulls.round(1)}\nwithout the window\n{bare_pulls.round(1)}")
    assert np.abs(pulls).max() < 3.5
    assert np.abs(bare_pulls).max(axis=1).min() > 7


@pytest.mark.ranks
def test_white_comes_back_white(comm):
    """But for what the surface spreads beyond the theory's kmax, which Porod's law gives."""
    radius, kmax = 300, 0.5
    x = np.random.default_rng(3).uniform(-radius, radius, (800000, 3))
    x = CENTRE + x[np.linalg.norm(x, axis=1) < radius]
    options = OPTIONS | {"randoms_nbar": 1e4 / (4 * np.pi / 3 * radius**3)}
    tables = (direct.own({"pos": rows}, comm) for rows in (x[:10000], x[10000:]))
    window = skypoles.window(*tables, comm=comm, window={"kmax": kmax, "mesh": 128}, **options)
    white = window.convolve({0: 1})
    np.testing.assert_allclose(white.P0, 1 - 3 / radius / (np.pi * kmax), atol=0.005)
    # A shell's few modes are not isotropic.
    shells = direct.shells(800, np.arange(1, 8) / 100)
    for ell in (2, 4):
        mu = [direct.unit(n) @ direct.unit(x[:2000]).T for n in shells]
        expected = [(2 * ell + 1) * direct.legendre(ell, values).mean() for values in mu]
        np.testing.assert_allclose(white[f"P{ell}"], expected, atol=0.01)


def test_too_few_randoms_earn_a_warning():
    with pytest.warns(skypoles.SkypolesWarning, match="leaves the window uncertain"):
        skypoles.window(direct.block(1, 100), direct.block(2, 500), power_kmax=0.2, window_mesh=32)


@pytest.mark.filterwarnings("ignore:the randoms' shot noise")
def test_the_light_meshes_add_noise_but_no_bias():
    """The shot noise is far above the window's power here, and its aliases add 6% to it."""
    options = {"power_kmax": 0.2, "window": {"mesh": 32, "dk": 0.05}, "normalization": 1}
    pairs = []
    for seed in range(12):
        catalogs = direct.block(1, 100), direct.block(seed + 2, 2000)
        both = [skypoles.window(*catalogs, accuracy=a, **options) for a in (0.002, 0.001)]
        pairs.append([window["separation/Q0"][0] for window in both])
    light, fine = np.array(pairs).T
    scatter = np.std(light - fine, ddof=1)
    assert 0 < scatter < 0.6 * np.std(fine, ddof=1)
    assert abs(np.mean(light - fine)) < 3 * scatter / np.sqrt(len(pairs))


@pytest.mark.ranks
def test_a_box_averages_the_theory_over_its_modes(comm):
    """Interpolation is exact for a linear theory. The first bin is empty."""
    los, edges = direct.unit(np.array([1.0, 2, 2])), np.arange(6) * 0.01
    theory = {0: lambda k: 3 - 20 * k, 2: lambda k: 50 * k, 4: lambda k: 1 + k}
    box = {"periodic": True, "box": 500, "los": "1,2,2", "comm": comm}
    x = direct.own({"pos": np.random.default_rng(4).uniform(0, 500, (50, 3))}, comm)
    power = {"kmax": 0.05, "multipoles": "4,0,1,2"}
    got = skypoles.window(x, power=power, **box).convolve(theory)
    for ell in (0, 1, 2, 4):
        expected = []
        for n in direct.shells(500, edges)[1:]:
            k, mu = 2 * np.pi / 500 * np.linalg.norm(n, axis=1), direct.unit(n) @ los
            spectrum = sum(p(k) * direct.legendre(order, mu) for order, p in theory.items())
            expected.append((2 * ell + 1) * (spectrum * direct.legendre(ell, mu)).mean())
        np.testing.assert_allclose(got[f"P{ell}"], expected, atol=1e-12)
    with pytest.raises(skypoles.InputError, match="wide-angle needs an observer"):
        skypoles.window(x, power=power, window_wide_angle=True, **box)
