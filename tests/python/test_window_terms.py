"""The power spectrum's window for split estimators, two tracers and integral constraints.

SKYPOLES_REALISATIONS=1000 makes the test on mocks sharper.
"""

import os
import shutil
from functools import cache

import direct
import masked
import numpy as np
import pytest
import skypoles
from astropy.cosmology import FlatLambdaCDM

# The box is roomy, since the window takes a constraint to be the same in all of a shell's modes.
BOX, EDGES = 1000, [0.01, 0.018, 0.026, 0.033]
OPTIONS = {"box": BOX, "threads": 1}
WINDOW = {"kmax": 0.1, "dk": 0.001, "mesh": 64, "wide_angle": True}
COUNT = 2000


@cache
def window_of(multipoles, second=False, **settings):
    rng = np.random.default_rng(1)
    catalogs = {"data": masked.uniform(rng, COUNT), "randoms": masked.uniform(rng, 400000)}
    options = OPTIONS | {"randoms_nbar": COUNT / masked.VOLUME}
    if second:
        catalogs |= {"data2": inner(masked.uniform(rng, COUNT))}
        catalogs |= {"randoms2": inner(masked.uniform(rng, 400000))}
        options |= {"randoms2_nbar": COUNT / masked.VOLUME}
    power = {"edges": EDGES, "multipoles": multipoles}
    tables = {role: {"pos": x} for role, x in catalogs.items()}
    return skypoles.window(**tables, power=power, window=WINDOW | settings, **options)


def inner(x):
    """A second tracer stops short of the first."""
    return x[np.linalg.norm(x, axis=1) < 1000]


class Expectation:
    """The mean of Fa Fb* over all fields, with the survey's integrals as sums over a lattice."""

    CELL = 15

    def __init__(self):
        self.field, self.x = masked.Field(), masked.lattice(self.CELL)
        self.basis = self.field.basis(self.x)
        self.shells = [n[n @ [1e4, 1e2, 1] > 0] for n in direct.shells(BOX, EDGES)]
        self.free = {ell: [*self.fields(ell, self.x, self.basis)] for ell in range(5)}

    def fields(self, ell, x, basis):
        """Each shell's Fℓ, as [mode][Gaussian number], for a density of 1."""
        for n in self.shells:
            sight = direct.legendre(ell, direct.unit(n) @ direct.unit(x).T)
            waves = self.CELL**3 * sight * direct.waves(x, n, BOX)
            yield waves.real.astype(np.float32) @ basis + 1j * (
                waves.imag.astype(np.float32) @ basis
            )

    @staticmethod
    def mean(first, second, volume=masked.VOLUME):
        pairs = zip(first, second, strict=True)
        return np.array([(a * b.conj()).sum(axis=1).mean() for a, b in pairs]) / volume

    def multipoles(self, fields):
        return np.array(
            [(2 * ell + 1) * self.mean(fields[ell], fields[0]).real for ell in (0, 2, 4)]
        )


@pytest.fixture(scope="module")
def exact():
    return Expectation()


def test_the_split_hexadecapole_differs_from_the_plain_one_as_predicted(exact):
    p0, p2, p4 = exact.multipoles(exact.free)
    quadrupole = exact.free[2]
    split = 35 / 2 * exact.mean(quadrupole, quadrupole).real - p2 - 7 / 2 * p0
    got = window_of("4,4b").convolve(masked.KAISER)
    assert np.abs((split - p4) / p0).min() > 0.008
    assert np.abs((got.P4b - got.P4 - (split - p4)) / p0).max() < 0.002


def test_two_tracers_have_odd_multipoles_from_the_window_and_from_their_theory(exact):
    x = inner(exact.x)
    second = [*exact.fields(0, x, exact.field.basis(x, bias=2, odd=0.5))]
    window = window_of("0,1,2,3", second=True)
    assert [*window.spectra] == ["power", "power_12", "power_22"]
    cross = window.select("power_12")
    volume = cross["power_12/normalization"] / (COUNT / masked.VOLUME) ** 2
    means = [(2 * ell + 1) * exact.mean(exact.free[ell], second, volume) for ell in range(4)]
    expected = np.array([mean.imag if ell % 2 else mean.real for ell, mean in enumerate(means)])

    # The cross spectrum is (1 + μ²) (2 + μ² − iμ/2) P.
    even = {ell: masked.kaiser(ell, other_bias=2) for ell in (0, 2, 4)}
    odd = {1: lambda k: -0.8 * masked.linear_power(k), 3: lambda k: -0.2 * masked.linear_power(k)}
    got, without_odd = (cross.convolve(t).vector.reshape(4, -1) for t in (even | odd, even))
    assert np.abs((got - expected) / expected[0].max()).max() < 0.025
    assert np.abs(without_odd[1] / expected[0]).max() > 0.05


@pytest.mark.parametrize("constraint", ["integral_constraint", "radial_constraint"])
def test_a_constraint_removes_what_taking_out_the_means_does(exact, constraint):
    zones = np.linalg.norm(exact.x, axis=1) // (7 if constraint == "radial_constraint" else 1e9)
    constrained = exact.basis.copy()
    for zone in np.unique(zones):
        constrained[zones == zone] -= constrained[zones == zone].mean(axis=0)
    free = exact.multipoles(exact.free)
    fields = {ell: [*exact.fields(ell, exact.x, constrained)] for ell in (0, 2, 4)}
    expected = (exact.multipoles(fields) - free) / free[0]
    without, with_it = (
        window_of("0,2,4", **settings).convolve(masked.KAISER).vector.reshape(3, -1)
        for settings in ({}, {constraint: True})
    )
    got = (with_it - without) / free[0]
    assert np.abs(got - expected).max() < 0.1 * np.abs(expected).max()


def test_mocks_with_shuffled_redshifts_show_the_radial_constraint():
    count = int(os.environ.get("SKYPOLES_REALISATIONS", "130"))
    rng, field, strength = np.random.default_rng(2), masked.Field(), 1.5
    options = OPTIONS | {"accuracy": 0.05, "data_weight": "c", "randoms_weight": "c"}
    options |= {"power": {"edges": EDGES}, "normalization": COUNT**2 / masked.VOLUME}
    changes, noises = [], []
    for _ in range(count):
        x, randoms = masked.uniform(rng, COUNT), masked.uniform(rng, 4 * COUNT)
        data = {"pos": x, "c": 1 + strength * field.draw(rng, x)[0]}
        donors = rng.integers(COUNT, size=len(randoms))
        shuffled = direct.unit(randoms) * np.linalg.norm(x[donors], axis=1, keepdims=True)
        plain, constrained = (
            skypoles.measure(data, table, **options).vector
            for table in (
                {"pos": randoms, "c": np.ones(len(randoms))},
                {"pos": shuffled, "c": data["c"][donors]},
            )
        )
        changes.append(constrained - plain)
        noises.append(np.sum(data["c"] ** 2) / options["normalization"])
    theory = {ell: lambda k, p=p: strength**2 * p(k) for ell, p in masked.KAISER.items()}
    plain, constrained = (
        window_of("0,2,4", **{key: True}).convolve(theory, shot_noise=np.mean(noises)).vector
        for key in ("integral_constraint", "radial_constraint")
    )
    mean, error = np.mean(changes, axis=0), np.std(changes, axis=0, ddof=1) / np.sqrt(count)
    pulls = (mean - (constrained - plain)) / error
    print(f"pulls\n{pulls.round(1)}\nwithout the constraint\n{(mean / error).round(1)}")
    assert np.abs(pulls).max() < 3.5
    assert np.abs(mean / error).max() > 6


def test_two_tracers_with_one_selection_have_its_window_on_any_ranks(run):
    rng = np.random.default_rng(3)
    for name, count in (("data", 500), ("data2", 900), ("randoms", 6000), ("randoms2", 9000)):
        np.savetxt(f"{name}.txt", masked.uniform(rng, count))

    def made(output, ranks=1, **roles):
        flags = [
            f"--{role}.files {name}.txt --{role}.coordinates cartesian --{role}.position $1,$2,$3"
            for role, name in roles.items()
        ]
        job = "--box 700 --power.kmax 0.03 --power.multipoles 0,1,4b --window.radial-constraint"
        window = "--window.mesh 32 --window.kmax 0.06"
        run(f"window {job} {window} {' '.join(flags)} --output {output}", ranks=ranks)
        return skypoles.load(output)

    alone = made("alone.h5", data="data2", randoms="randoms2")
    both = made("both.h5", 3, data="data", randoms="randoms", data2="data2", randoms2="randoms2")
    twice = made(
        "twice.h5", 2, data="data2", randoms="randoms2", data2="data2", randoms2="randoms2"
    )
    expected = alone.convolve(masked.KAISER).vector
    for window, tolerance in ((twice.select("power_12"), 1e-4), (both.select("power_22"), 0.01)):
        got = window.convolve(masked.KAISER).vector
        np.testing.assert_allclose(got, expected, atol=tolerance * expected.max())
    shutil.copy("both.h5", "copy.h5")
    run("combine both.h5 copy.h5 --output joined.h5")
    run("export joined.h5 --format text --output out/")
    np.testing.assert_allclose(np.loadtxt("out/power_12_window.txt"), both["power_12/matrix"])
    run("export joined.h5 --format lsstypes --output out/")


@pytest.mark.parametrize("normalization", ["fkp", "mesh"])
def test_the_effective_redshift_is_weighted_as_i22_is(normalization):
    def table(seed, count):
        ra, dec, _ = direct.cone(seed, count)
        z = np.random.default_rng(seed + 1).uniform(0.05, 0.25, count)
        r, further = (FlatLambdaCDM(100, 0.3).comoving_distance(z + dz).value for dz in (0, 1e-6))
        nbar = 3000 / 0.2 / (np.radians(20) * 0.2 * r**2 * (further - r) / 1e-6)
        return {"RA": ra, "DEC": dec, "Z": z, "NZ": nbar}

    data, randoms = table(1, 3000), table(3, 100000)
    options = {"omega_m": 0.3, "fkp_p0": 1e4, "normalization": normalization, "power_kmax": 0.05}
    weights = randoms["NZ"] / (1 + 1e4 * randoms["NZ"]) ** 2
    expected = np.average(randoms["Z"], weights=weights)
    assert abs(expected - randoms["Z"].mean()) > 0.02
    for found in (
        skypoles.measure(data, randoms, **options),
        skypoles.window(data, randoms, window={"mesh": 32, "kmax": 0.1}, **options),
    ):
        tolerance = 1e-7 if normalization == "fkp" else 2e-3
        assert abs(found.attrs["effective_redshift"] - expected) < tolerance
    cartesian = skypoles.measure(direct.block(1, 99), direct.block(2, 999), **direct.BLOCK_OPTIONS)
    assert "effective_redshift" not in cartesian.attrs
