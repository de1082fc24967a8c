"""The mesh normalisation and the spectra of two tracers, against literal sums."""

from functools import partial
from itertools import combinations, product

import direct
import numpy as np
import pytest
import skypoles
from direct import BLOCK_OPTIONS, BOX, EDGES

pytestmark = pytest.mark.ranks


def overlap(data, randoms):
    of_randoms = direct.clouds(randoms)
    return (
        sum(sum(parts) * sum(of_randoms[node]) for node, parts in direct.clouds(data).items()) / 1e3
    )


def distinct(sizes, same):
    """1 for each triple of indices in which no object is used twice."""
    i = np.indices(sizes)
    twice = [(i[m] == i[n]) & (same[m] == same[n]) for m, n in ((0, 1), (0, 2), (1, 2))]
    return ~np.any(twice, axis=0)


def triple_overlap(randoms, legs):
    grids = [direct.clouds(randoms[leg]) for leg in legs]
    parts = ([np.array(grid[node]) for grid in grids] for node in list(grids[0]))
    return sum(np.einsum("i,j,k,ijk", *p, distinct([*map(len, p)], legs)) for p in parts) / 1e6


def measure(data, randoms, comm, **options):
    second = {"data2": data[1], "randoms2": randoms[1]} if len(data) > 1 else {}
    tables = {"data": data[0], "randoms": randoms[0], **second}
    own = {role: direct.own(table, comm) for role, table in tables.items()}
    return skypoles.measure(**own, comm=comm, **BLOCK_OPTIONS | options)


def test_mesh_normalisation_and_total_alpha(comm):
    data, randoms = direct.block(1, 150), direct.block(2, 500)
    result = measure([data], [randoms], comm, alpha="total", bispectrum_edges=EDGES)
    x, a, alpha = direct.signed(
        data, randoms, data["c"] @ data["f"] / (randoms["c"] @ randoms["f"])
    )
    i22 = alpha * overlap(data, randoms)
    assert result.power.normalization == pytest.approx(i22, rel=1e-12)
    i33 = alpha**3 * triple_overlap([randoms], (0, 0, 0))
    assert result.bispectrum.normalization == pytest.approx(i33, rel=1e-10)
    np.testing.assert_allclose(result.power.P2, direct.power(x, a, 2, BOX, EDGES) / i22, 1e-9)

    fixed = measure(
        [data], [randoms], comm, alpha="total", bispectrum_edges=EDGES, normalization=[2, 5]
    )
    np.testing.assert_allclose(2 * fixed.power.P0, i22 * result.power.P0, 1e-9)
    np.testing.assert_allclose(5 * fixed.bispectrum.B2, i33 * result.bispectrum.B2, 1e-9)
    assert fixed.power.normalization_mesh == pytest.approx(i22)


def with_some_of(table, other, count):
    """Its first objects are the other's, with their own weights."""
    return table | {"pos": np.r_[other["pos"][:count], table["pos"][count:]]}


def tracers(shared):
    """The data, the randoms, and each tracer's signed objects."""
    data = [direct.block(1, 9, half=12), direct.block(3, 7, half=12)]
    randoms = [direct.block(2, 14, half=12), direct.block(4, 12, half=12)]
    for pair in (data, randoms):
        pair[1] = with_some_of(pair[1], pair[0], shared)
    return data, randoms, [direct.signed(*pair) for pair in zip(data, randoms, strict=True)]


def are_same(x, other):
    return (x[:, None] == other).all(2)


MESH = {"mesh_free": False, "mesh": 48, "precision": "double"}


@pytest.mark.parametrize("shared", [0, 4])
@pytest.mark.parametrize(("options", "tolerance"), [({}, 1e-9), (MESH, 1e-4)])
def test_cross_power_with_both_auto_spectra(options, tolerance, shared, comm):
    data, randoms, signed = tracers(shared)
    options = options | {"power_multipoles": [0, 1, 2, 4]}
    result = measure(data, randoms, comm, **options)
    exact = measure(data, randoms, comm, power_shot_noise="exact", **options)
    for name, (i, j) in {"power": (0, 0), "power_12": (0, 1), "power_22": (1, 1)}.items():
        (x, a, alpha), (x2, a2, alpha2) = signed[i], signed[j]
        i22 = (alpha2 * overlap(data[i], randoms[j]) + alpha * overlap(data[j], randoms[i])) / 2
        same = np.argwhere(are_same(x, x2))
        close = partial(np.testing.assert_allclose, atol=tolerance * a @ a)
        for ell in (0, 1, 2, 4):
            raw = direct.power(x, a, ell, BOX, EDGES, (x2, a2))
            noise = sum(
                direct.power(x[[m]], a[[m]], ell, BOX, EDGES, (x2[[n]], a2[[n]])) for m, n in same
            )
            close(result[name][f"P{ell}"] * i22, raw - (noise if ell == 0 else 0))
            close(exact[name][f"P{ell}"] * i22, raw - noise)


def test_shared_objects_are_known_through_single_precision_and_paired_off(comm):
    first = direct.block(1, 3000, half=40)
    first["pos"][1] = first["pos"][0]
    second = {name: column[:2000] for name, column in first.items()}
    second["pos"] = np.r_[first["pos"][:1500].astype("f4"), first["pos"][1500:2000] + 2e-3]
    tables = {"data": direct.own(first, comm), "data2": direct.own(second, comm)}
    cross = skypoles.measure(**tables, periodic=True, comm=comm, **BLOCK_OPTIONS)["power_12"]
    expected = np.sum((first["c"] * first["f"])[:1500] ** 2) / cross.normalization
    np.testing.assert_allclose(cross.shot_noise["P0"], expected, 1e-12)


def triplets(shells):
    first, second, third = (direct.shells(BOX, EDGES)[shell] for shell in shells)
    closing = set(map(tuple, third))
    found = [(m, n, -m - n) for m, n in product(first, second) if tuple(-m - n) in closing]
    return np.array(found).transpose(1, 0, 2)


def sum_over_distinct_objects(signed, legs, shells, ell):
    sides = triplets(shells)
    terms = [
        direct.waves(signed[t][0], n, BOX) * signed[t][1] for t, n in zip(legs, sides, strict=True)
    ]
    terms[0] *= direct.legendre(ell, direct.unit(sides[0]) @ direct.unit(signed[legs[0]][0]).T)
    ab, ac, bc = (are_same(signed[a][0], signed[b][0]) for a, b in combinations(legs, 2))
    allowed = ~(ab[:, :, None] | ac[:, None] | bc)
    return (2 * ell + 1) * np.einsum("ti,tj,tk,ijk", *terms, allowed).real / len(sides[0])


def thin_shell_value(signed, legs, shells, k, ell):
    sides = triplets(shells)

    def field(on, n, order):
        """Of the objects that are in the tracers of all these sides."""
        x, weights = signed[legs[on[0]]][0], 1
        for side in on:
            weights = weights * (are_same(x, signed[legs[side]][0]) @ signed[legs[side]][1])
        tilts = direct.legendre(order, direct.unit(n) @ direct.unit(x).T) if order else 1
        return (tilts * direct.waves(x, n, BOX)) @ weights

    value = np.prod([field([i], sides[i], 0 if i else ell) for i in range(3)], 0).mean()
    for alone, (one, other) in enumerate([(1, 2), (0, 2), (0, 1)]):
        n = direct.shells(BOX, EDGES)[shells[alone]]
        f, g = field([alone], n, 0 if alone else ell), field([one, other], n, ell if alone else 0)
        cosine = (k[other] ** 2 - k[0] ** 2 - k[alone] ** 2) / (2 * k[0] * k[alone]) if alone else 1
        value -= direct.legendre(ell, np.clip(cosine, -1, 1)) * (f * g.conj()).mean()
    if ell == 0:
        value += 2 * field([0, 1, 2], np.zeros(3), 0)
    return (2 * ell + 1) * value.real


@pytest.mark.parametrize("noise", ["exact", "thin-shell"])
@pytest.mark.parametrize(
    ("shared", "options", "tolerance"),
    [(0, {}, 1e-8), (4, {}, 1e-8), (4, MESH, 1e-3), (4, {"mesh_free": False}, 2e-3)],
)
def test_cross_bispectra_lose_the_shot_noise_of_objects_on_two_sides(
    noise, shared, options, tolerance, comm
):
    data, randoms, signed = tracers(shared)
    bins = {"edges": EDGES, "multipoles": [0, 2], "shot-noise": noise}
    result = measure(data, randoms, comm, bispectrum=bins, **options)
    for legs in product((0, 1), repeat=3):
        got = result[name_of("bispectrum", legs)]
        i33 = np.prod([signed[t][2] for t in legs]) * triple_overlap(randoms, legs)
        assert got.normalization == pytest.approx(i33, rel=1e-7 if options else 1e-9)
        for ell in (0, 2):
            expected = [
                sum_over_distinct_objects(signed, legs, shells, ell)
                if noise == "exact"
                else thin_shell_value(signed, legs, shells, k, ell)
                for shells, k in zip(got.shells, got.k, strict=True)
            ]
            floor = tolerance * np.abs(expected).max() if options else 0
            np.testing.assert_allclose(got[f"B{ell}"] * i33, expected, tolerance, floor)


def sugiyama_over_distinct_objects(signed, legs, shells, name):
    first, second = (direct.shells(BOX, EDGES)[shell] for shell in shells)
    a, b = np.repeat(first, len(second), 0), np.tile(second, (len(first), 1))
    terms = [
        direct.waves(signed[t][0], n, BOX) * signed[t][1]
        for t, n in zip(legs, (a, b, -a - b), strict=True)
    ]
    terms[2] *= direct.sugiyama_weight(name, a[:, None], b[:, None], signed[legs[2]][0])
    ab, ac, bc = (are_same(signed[a][0], signed[b][0]) for a, b in combinations(legs, 2))
    allowed = ~(ab[:, :, None] | ac[:, None] | bc)
    return np.einsum("ti,tj,tk,ijk", *terms, allowed, optimize=True).real / len(a)


def name_of(statistic, legs):
    return statistic + (f"_{''.join(str(t + 1) for t in legs)}" if any(legs) else "")


@pytest.mark.parametrize(
    ("shared", "options", "tolerance"),
    [(0, {}, 1e-10), (4, {}, 1e-10), (4, {"mesh_free": False}, 2e-3)],
)
def test_the_sugiyama_basis_of_two_tracers_sums_distinct_objects(shared, options, tolerance, comm):
    data, randoms, signed = tracers(shared)
    bins = {"edges": EDGES, "multipoles": "000,110,202,022,112", "pairs": "all"}
    result = measure(data, randoms, comm, sugiyama=bins, **options)
    for legs in product((0, 1), repeat=3):
        got = result[name_of("sugiyama", legs)]
        i33 = np.prod([signed[t][2] for t in legs]) * triple_overlap(randoms, legs)
        assert got.normalization == pytest.approx(i33, rel=1e-7 if options else 1e-9)
        for name, values in got.multipoles.items():
            expected = [
                sugiyama_over_distinct_objects(signed, legs, shells, name[1:])
                for shells in got.shells
            ]
            floor = tolerance * np.abs(expected).max()
            np.testing.assert_allclose(values * got.normalization, expected, 0, floor)


def test_the_eight_spectra_of_two_halves_add_up_to_the_whole(comm):
    data, randoms = direct.block(1, 40, half=15), direct.block(2, 100, half=15)
    for table in (data, randoms):
        table["c"][:] = 1  # So that the halves have the α of the whole
    halves = [
        [{name: column[half::2] for name, column in table.items()} for half in (0, 1)]
        for table in (data, randoms)
    ]
    bins = {"edges": EDGES, "shot_noise": "exact"}
    options = {"sugiyama": bins, "bispectrum": bins, "normalization": "1,1"}
    whole, parts = measure([data], [randoms], comm, **options), measure(*halves, comm, **options)
    for statistic in ("sugiyama", "bispectrum"):
        eight = [parts[name_of(statistic, legs)] for legs in product((0, 1), repeat=3)]
        total = sum(own.vector * own.normalization for own in eight)
        expected = whole[statistic].vector
        np.testing.assert_allclose(total, expected, 0, 1e-10 * abs(expected).max())


@pytest.mark.ranks
@pytest.mark.parametrize("factor", [1, 2])
def test_a_wrong_density_is_noticed_with_very_many_randoms(factor, comm, recwarn):
    """Above 10⁷ of them, a sample stands for the rest."""
    x = np.random.default_rng(1).uniform(1000, 1300, (10_100_000, 3)).astype("f4")
    data, randoms = (direct.own({"pos": rows}, comm) for rows in (x[:27000], x[27000:]))
    options = {"mesh": 8, "assignment": "ngp", "interlacing": 1, "threads": 1}
    power = {"kmax": 0.03, "multipoles": 0}
    skypoles.measure(data, randoms, comm=comm, randoms_nbar=factor / 1000, power=power, **options)
    found = [float(str(warning.message).split(" but ")[1].split()[0]) for warning in recwarn]
    assert (comm.allreduce(len(found)) > 0 if comm else len(found)) == factor - 1
    # I22 is N n̄, less half a cell along each axis for the faces.
    np.testing.assert_allclose(found, 27 * (1 - 5 / 300) ** 3, 0.03)
