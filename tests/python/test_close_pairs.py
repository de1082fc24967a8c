"""The θ-cut and pair weights, against literal sums over pairs."""

from functools import partial

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.table import Table
from direct import BLOCK_OPTIONS, BOX, EDGES
from scipy.special import spherical_jn

ELLS = [0, 1, 2, 3, 4, 8]
OPTIONS = BLOCK_OPTIONS | {"normalization": 1, "power_multipoles": ELLS, "threads": 2}
DATA, RANDOMS = direct.block(1, 120), direct.block(2, 250)


def angles(x, other):
    chords = np.linalg.norm(direct.unit(x)[:, None] - direct.unit(other), axis=-1)
    return np.degrees(2 * np.arcsin(chords / 2))


def pair_sum(x, other, weights, ell):
    """Σ weights (2ℓ+1) (−i)^ℓ ⟨jℓ(q s)⟩ Lℓ(ŝ·x̂), for a matrix of weights."""
    i, j = np.nonzero(weights)
    s = np.linalg.norm(x[i] - other[j], axis=1)
    mu = np.einsum("ij,ij->i", x[i] - other[j], direct.unit(x[i])) / s.clip(1e-30)
    terms = (2 * ell + 1) * (-1j) ** ell * weights[i, j] * direct.legendre(ell, mu)
    sums = []
    for n in direct.shells(BOX, EDGES):
        k, modes = np.unique(2 * np.pi / BOX * np.linalg.norm(n, axis=1), return_counts=True)
        sums.append(modes @ spherical_jn(ell, k[:, None] * s) @ terms / len(n))
    return np.imag(sums) if ell % 2 else np.real(sums)


def check_change(changed, plain, x, other, weights, i22=None):
    assert np.count_nonzero(weights) > 20
    for ell in ELLS:
        np.testing.assert_allclose(
            (changed[f"P{ell}"] - plain[f"P{ell}"]) * (i22 or plain.normalization),
            pair_sum(x, other, weights, ell),
            atol=2e-7 * np.abs(weights).sum(),
        )


def measure(comm, tables, **options):
    own = {role: direct.own(table, comm) for role, table in tables.items()}
    return skypoles.measure(**own, comm=comm, **OPTIONS | options)


def cut_weights(x, a, theta):
    return -np.outer(a, a) * (angles(x, x) < theta) * (1 - np.eye(len(a)))


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("centre", "half", "theta"),
    [
        ((150, -60, 90), 30, 2),
        ((-150, 0, 0), 30, 11),  # Where right ascension wraps in the cells
        ((0, 0, 150), 30, 3),
        ((1, 0, -9000), 25, 0.05),
        ((9000, 0, 0), 8, 0.004),
        ((0, 0, 0), 38, 25),
        ((0, 0, 0), 38, 90),
    ],
)
def test_the_cut_takes_out_each_close_pair(centre, half, theta, comm):
    tables = {
        "data": direct.block(1, 120, centre, half),
        "randoms": direct.block(2, 250, centre, half),
    }
    tables["data"]["pos"][1] = tables["data"]["pos"][0]  # Distinct, at one place
    x, a, _ = direct.signed(*tables.values())
    cut, plain = (measure(comm, tables, power_theta_cut=angle).power for angle in (theta, None))
    check_change(cut, plain, x, x, cut_weights(x, a, theta))


@pytest.mark.ranks
def test_an_estimator_keeps_the_pairs_of_randoms_but_not_of_shifted_ones(comm):
    options = OPTIONS | {"shifted_weight": "c", "shifted_fkp_weight": "f"}
    own = partial(direct.own, comm=comm)
    cut, plain = (
        skypoles.Estimator(own(RANDOMS), comm=comm, power_theta_cut=angle, **options)
        for angle in (3, None)
    )
    for seed, shifted in ((3, None), (4, direct.block(5, 200)), (6, None)):
        data = direct.block(seed, 30 * seed)
        x, a, _ = direct.signed(data, shifted or RANDOMS)
        given = {"data": own(data), "shifted": shifted and own(shifted)}
        powers = (estimator.measure(**given).power for estimator in (cut, plain))
        check_change(*powers, x, x, cut_weights(x, a, 3))


@pytest.mark.ranks
def test_the_cut_between_tracers_leaves_a_shared_object_to_the_shot_noise(comm):
    second = {name: np.r_[DATA[name][:50], direct.block(3, 40)[name]] for name in DATA}
    tables = {"data": DATA, "randoms": RANDOMS, "data2": second, "randoms2": RANDOMS}
    cut, plain = (measure(comm, tables, power_theta_cut=angle) for angle in (3, None))
    (x, a, _), (x2, a2, _) = direct.signed(DATA, RANDOMS), direct.signed(second, RANDOMS)
    theta = angles(x, x2)
    weights = -np.outer(a, a2) * (theta < 3) * (theta > 0)
    check_change(cut["power_12"], plain["power_12"], x, x2, weights)
    check_change(cut["power_22"], plain["power_22"], x2, x2, cut_weights(x2, a2, 3))


def test_little_memory_takes_rounds_and_changes_nothing():
    data, randoms = direct.block(1, 50000), direct.block(2, 400000)
    options = {"mesh_free": False, "mesh": 16, "precision": "double", "power_theta_cut": 0.02}
    # Twice the weights give the same spectrum, but are not known for the same catalogue.
    second = {"data2": data | {"c": 2 * data["c"]}, "randoms2": randoms | {"c": 2 * randoms["c"]}}
    tables = {"data": data, "randoms": randoms} | second
    roomy, tight = (measure(None, tables, memory=size, **options) for size in ("2GB", "130MB"))
    np.testing.assert_allclose(tight.vector, roomy.vector, 1e-9)
    scale = 2 * roomy["power_12"].normalization / roomy["power_22"].normalization
    np.testing.assert_allclose(scale * tight["power_12/P0"], roomy["power_22/P0"], 1e-9)


TABLE = np.array([[0.5, 3], [2, 1.5], [4, 1.1]])
ASSIGNED = np.random.default_rng(1).random((120, 128)) < np.linspace(0.2, 0.9, 120)[:, None]


def with_bits(dtype, offset=1):
    chances = (ASSIGNED.sum(1) + offset) / (128 + offset)
    return DATA | {"c": 1 / chances, "BITS": np.packbits(ASSIGNED, axis=1).view(dtype)}


def inverse_probabilities(offset):
    both = (ASSIGNED.astype(int) @ ASSIGNED.T + offset) / (128 + offset)
    return np.outer(both.diagonal(), both.diagonal()) / both


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("has_table", "offset", "cut"), [(True, None, 0), (False, 1, 0), (True, 0, 1.5)]
)
def test_pair_weights_multiply_the_pairs_of_galaxies(has_table, offset, cut, comm):
    data = DATA if offset is None else with_bits("i8", offset)
    x, w = data["pos"], data["c"] * data["f"]
    theta, factors, options = angles(x, x), 1, {}
    if has_table:
        np.savetxt("weights.txt", TABLE)
        options["power_pair_weights"], factors = "weights.txt", np.interp(theta, *TABLE.T, right=1)
    if offset is not None:
        options |= {"data_bits": "BITS", "power_fibre_runs": 128, "power_pair_angle": 6}
        options["power_fibre_offset"] = offset
        factors = factors * inverse_probabilities(offset)
    tables = {"data": data, "randoms": RANDOMS}
    weighted, plain = (measure(comm, tables, power_theta_cut=cut, **own) for own in (options, {}))
    weights = np.outer(w, w) * (factors - 1) * (theta < 6) * (theta >= cut) * (theta > 0)
    check_change(weighted.power, plain.power, x, x, weights)


@pytest.mark.parametrize("dtype", ["i8", "u8", ">i4", "u2"])
def test_every_format_gives_all_the_bits(dtype):
    table = Table(with_bits(dtype))
    table.write("bits.fits")
    table.write("compound.h5", path="table")
    np.save("bits.npy", table.as_array())
    with h5py.File("group.h5", "w") as file:
        file.update({name: table[name] for name in table.colnames})
    options = OPTIONS | {"power_fibre_runs": 128, "power_pair_angle": 6, "data_bits": "BITS"}
    expected = skypoles.measure(with_bits("i8"), RANDOMS, **options).vector
    for source in ("bits.fits", "compound.h5", "bits.npy", "group.h5", table):
        np.testing.assert_allclose(skypoles.measure(source, RANDOMS, **options).vector, expected)
    if dtype.endswith("8"):
        columns = [*table["pos"].T, table["c"], table["f"], *table["BITS"].T]
        Table(columns, names=[*"xyzcf", "B1", "B2"]).write("bits.csv")
        text = skypoles.measure("bits.csv", RANDOMS, **options | {"data_bits": "B1, B2"})
        np.testing.assert_allclose(text.vector, expected)


BITS = {"data_bits": "BITS", "power_fibre_runs": 128, "power_pair_angle": 6}


def test_weights_without_the_chance_of_a_fibre_earn_a_warning():
    with pytest.warns(skypoles.SkypolesWarning, match="must hold the inverse of that chance"):
        measure(None, {"data": with_bits("i8") | {"c": DATA["c"]}, "randoms": RANDOMS}, **BITS)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"power_theta_cut": -1}, "theta-cut must be from 0 to 90"),
        ({"power_theta_cut": 1, "power_multipoles": "0,4b"}, "theta-cut excludes .* 4b"),
        ({"power_theta_cut": 1, "power_line_of_sight": "midpoint"}, "theta-cut excludes"),
        ({"power_theta_cut": 1, "power_wedges": 2, "los": "z"}, "theta-cut excludes power.wedges"),
        ({"power_theta_cut": 1, "periodic": True}, "theta-cut needs an observer"),
        ({"power_pair_angle": 1}, "pair-angle: it goes with"),
        (BITS | {"power_pair_angle": None}, "bits: it needs power.pair-angle"),
        (BITS | {"power_fibre_runs": 64}, "has a fibre in .* runs, and power.fibre-runs is 64"),
        (BITS | {"data_bits": "c"}, "'c' must be stored as integers"),
        (BITS | {"data2": DATA, "randoms2": RANDOMS}, "for one tracer"),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(options, cause):
    with pytest.raises(skypoles.InputError, match=cause):
        skypoles.measure(with_bits("i8"), RANDOMS, **OPTIONS | options)


@pytest.mark.ranks
@pytest.mark.filterwarnings("ignore:the randoms' shot noise")
def test_the_window_loses_the_correlations_of_the_pairs_that_are_cut(comm):
    randoms = direct.block(2, 500)
    second = {name: np.r_[randoms[name][:200], direct.block(3, 200)[name]] for name in randoms}
    tables = {"data": DATA, "randoms": randoms, "data2": DATA, "randoms2": second}
    own = {role: direct.own(table, comm) for role, table in tables.items()}
    options = OPTIONS | {"window": {"kmax": 0.3, "dk": 0.1, "mesh": 32}, "comm": comm}
    cut, plain = (skypoles.window(**own, power_theta_cut=angle, **options) for angle in (2, None))
    nodes, steps = np.polynomial.legendre.leggauss(20)
    k = 0.15 + 0.05 * nodes
    for name, other, orders in (("power", randoms, (0, 2, 4)), ("power_12", second, (1, 4))):
        a, b = (direct.signed(DATA, table)[1][120:] for table in (randoms, other))
        i22 = measure(comm, tables)[name].normalization
        theta = angles(randoms["pos"], other["pos"])
        apart = randoms["pos"][:, None] - other["pos"]
        i, j = np.nonzero((theta < 2) & (theta > 0))
        s = np.linalg.norm(apart[i, j], axis=1)
        mu = np.einsum("ij,ij->i", apart[i, j], direct.unit(randoms["pos"][i])) / s
        for order in orders:
            theory = {order: lambda k: 1.0 * (abs(k - 0.15) < 0.05)}
            radial = spherical_jn(order, s[:, None] * k) @ (0.05 * steps * k**2) / (2 * np.pi**2)
            xi = (1j ** (order + order % 2)).real * radial * direct.legendre(order, mu)
            weights = np.zeros_like(theta)
            weights[i, j] = -a[i] * b[j] * xi
            spectra = (window.select(name).convolve(theory) for window in (cut, plain))
            check_change(*spectra, randoms["pos"], other["pos"], weights, i22)
