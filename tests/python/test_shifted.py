"""Shifted randoms, and wedges in a survey, against literal sums."""

import direct
import numpy as np
import pytest
import skypoles
from direct import BLOCK_OPTIONS, BOX, EDGES

pytestmark = pytest.mark.ranks

OPTIONS = BLOCK_OPTIONS | {"shifted_weight": "c", "shifted_fkp_weight": "f"}
DATA, RANDOMS, SHIFTED = direct.block(1, 60), direct.block(2, 400), direct.block(3, 150, half=33)
WAYS = [({}, 1e-9), ({"mesh_free": False, "accuracy": 1e-4}, 2e-4)]


def measure(comm, tables, **options):
    own = {role: direct.own(table, comm) for role, table in tables.items()}
    return skypoles.measure(**own, comm=comm, **OPTIONS | options)


def distinct_pairs(x, a, ell, los=None):
    """(2ℓ+1) ⟨Σ a a′ Lℓ(q̂·x̂) exp(−i q·s)⟩ over pairs of distinct objects."""
    products = np.outer(a, a) * (1 - np.eye(len(a)))
    means = []
    for n in direct.shells(BOX, EDGES):
        waves = direct.waves(x, n, BOX)
        sight = direct.unit(x) if los is None else np.atleast_2d(los)
        tilted = direct.legendre(ell, direct.unit(n) @ sight.T) * waves
        means.append(np.einsum("qi,ij,qj", tilted, products, waves.conj()).real / len(n))
    return (2 * ell + 1) * np.array(means)


@pytest.mark.parametrize(("way", "tolerance"), WAYS)
@pytest.mark.parametrize("alpha", ["completeness", "total"])
def test_they_make_the_fields_and_the_unshifted_ones_normalise(alpha, way, tolerance, comm):
    options = {"alpha": alpha, "power_shot_noise": "exact", "bispectrum_edges": EDGES} | way
    tables = {"data": DATA, "randoms": RANDOMS}
    result = measure(comm, tables | {"shifted": SHIFTED}, **options)
    total = DATA["c"] @ DATA["f"] / (SHIFTED["c"] @ SHIFTED["f"])
    x, a, own_alpha = direct.signed(DATA, SHIFTED, total if alpha == "total" else None)
    assert result.attrs["shifted_alpha"] == pytest.approx(own_alpha, rel=1e-12)
    assert result.attrs["shifted_objects"] == 150

    before = measure(comm, tables, **options)
    i22, i33 = before.power.normalization, before.bispectrum.normalization
    assert result.attrs["alpha"] == before.attrs["alpha"]
    for ell in (0, 2, 4):
        np.testing.assert_allclose(
            result.power[f"P{ell}"] * i22, distinct_pairs(x, a, ell), atol=tolerance * a @ a
        )
    alike = measure(comm, {"data": DATA, "randoms": SHIFTED}, normalization=[i22, i33], **options)
    np.testing.assert_allclose(
        result.bispectrum.vector, alike.bispectrum.vector, atol=tolerance * (a @ a) ** 1.5 / i33
    )


@pytest.mark.parametrize(("way", "tolerance"), WAYS)
@pytest.mark.parametrize("role", ["shifted", "randoms"])
def test_in_a_box_the_volume_normalises(role, way, tolerance, comm):
    data, shifted = direct.block(1, 60, half=40), direct.block(3, 150, half=40)
    options = {"periodic": True, "los": "y", "power_shot_noise": "exact"} | way
    power = measure(comm, {"data": data, role: shifted}, **options).power
    x, a, _ = direct.signed(data, shifted)
    i22 = a[:60].sum() ** 2 / BOX**3
    for ell in (0, 2, 4):
        expected = distinct_pairs(x, a, ell, [0, 1, 0])
        np.testing.assert_allclose(power[f"P{ell}"] * i22, expected, atol=tolerance * a @ a)


def test_shifted_randoms_that_do_not_suit_are_noticed(comm):
    tables = {"data": DATA, "randoms": RANDOMS}
    with pytest.raises(skypoles.InputError, match="would wrap round the box"):
        measure(comm, tables | {"shifted": direct.block(3, 150, half=45)})
    with pytest.warns(skypoles.SkypolesWarning, match="FKP weights of the shifted"):
        measure(comm, tables | {"shifted": SHIFTED}, shifted_fkp_weight=1)
    with pytest.raises(skypoles.InputError, match="no randoms beside its shifted ones"):
        measure(comm, tables | {"shifted": SHIFTED}, periodic=True)


def test_wedges_about_an_axis_are_means_over_their_modes(comm):
    axis = direct.unit(np.array([3.0, -1.1, 2.3]))
    power = measure(comm, {"data": DATA, "randoms": RANDOMS}, power_wedges=2, los=axis).power
    x, a, _ = direct.signed(DATA, RANDOMS)
    for shell, n in enumerate(direct.shells(BOX, EDGES)):
        values = (np.abs(direct.waves(x, n, BOX) @ a) ** 2 - a @ a) / power.normalization
        wedges = (np.abs(direct.unit(n) @ axis) * 2).astype(int)
        expected = [values[wedges == wedge].mean() for wedge in (0, 1)]
        np.testing.assert_allclose(power["wedges/P"][shell], expected, 1e-9)
    np.testing.assert_allclose(power.P2 * power.normalization, direct.power(x, a, 2, BOX, EDGES))


def test_wedges_from_the_multipoles_are_means_over_their_cosines(comm):
    tables = {"data": DATA, "randoms": RANDOMS}
    power = measure(comm, tables, power_wedges=3, power_theta_cut=2).power
    mu = (np.arange(30000) + 0.5) / 30000
    fine = sum(np.outer(power[f"P{ell}"], direct.legendre(ell, mu)) for ell in (0, 2, 4))
    np.testing.assert_allclose(power["wedges/P"], fine.reshape(2, 3, -1).mean(2), 1e-6)
    with pytest.raises(skypoles.InputError, match="multipoles lacks 2"):
        measure(comm, tables, power_wedges=3, power_multipoles=[0, 4])
