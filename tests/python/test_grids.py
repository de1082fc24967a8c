"""Density grids against NumPy's transform, and boxes whose objects have velocities."""

from itertools import product

import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy import units
from astropy.cosmology import FlatLambdaCDM, Flatw0waCDM
from astropy.table import Table

pytestmark = pytest.mark.ranks

BOX, EDGES = 100, [0.05, 0.13, 0.2, 0.3]
OPTIONS = {"box": [BOX] * 3, "threads": 2, "power_edges": EDGES}
DELTA = np.random.default_rng(1).uniform(-1, 1, (12, 15, 10))
DELTA -= DELTA.mean()


def modes_of(grid, n, order=0):
    """With the window of an assignment of this order divided out."""
    window = np.sinc(n / grid.shape).prod(-1) ** order
    return np.fft.fftn(grid)[tuple(np.moveaxis(n, -1, 0))] / grid.size / window


def power_of(grid, other, ell, order=0):
    means = []
    for n in direct.shells(BOX, EDGES):
        products = modes_of(grid, n, order) * modes_of(other, n, order).conj()
        means.append((direct.legendre(ell, direct.unit(n)[:, 2]) * products.real).mean())
    return (2 * ell + 1) * BOX**3 * np.array(means)


def check_power(source, comm, order=0, **options):
    result = skypoles.measure(source, comm=comm, **OPTIONS | options)
    for ell in (0, 2, 4):
        np.testing.assert_allclose(
            result.power[f"P{ell}"], power_of(DELTA, DELTA, ell, order), 1e-9
        )
    return result


def test_a_grid_in_any_form_gives_its_own_spectrum(comm):
    np.save("plain.npy", DELTA)
    np.save("fortran.npy", np.asfortranarray(DELTA).astype(">f8"))
    with h5py.File("grid.h5", "w") as file:
        file.create_dataset("run/delta", data=DELTA, chunks=(5, 4, 3), compression="gzip")
    for source in (DELTA, np.asfortranarray(DELTA), "plain.npy", "fortran.npy", "grid.h5"):
        check_power(source, comm)
    with h5py.File("two.h5", "w") as file:
        file.update(delta=DELTA, other=DELTA[::2])
    check_power("two.h5", comm, data_table="delta")


def test_a_density_is_divided_by_its_mean_and_a_contrast_is_not(comm):
    check_power(7 * (1 + DELTA), comm, grid="density")
    check_power(DELTA + 0.6, comm, grid="contrast")
    with pytest.raises(skypoles.InputError, match="give grid = contrast or grid = density"):
        check_power(DELTA + 0.6, comm)
    power = skypoles.measure(3 + DELTA, comm=comm, **OPTIONS).power
    np.testing.assert_allclose(9 * power.P0, power_of(DELTA, DELTA, 0), 1e-9)


@pytest.mark.parametrize(("name", "order"), [(None, 0), ("ngp", 1), ("cic", 2), ("pcs", 4)])
def test_the_assignment_is_divided_out_and_the_config_repeats_that(name, order, comm, tmp_path):
    np.save("delta.npy", DELTA)
    (tmp_path / "again.ini").write_text(
        check_power("delta.npy", comm, order, assignment=name).config
    )
    check_power(None, comm, order, config="again.ini")


def test_two_grids_give_cross_spectra_and_bispectra(comm):
    other = DELTA**2 + DELTA - (DELTA**2).mean()
    bins = {"edges": EDGES[:3], "multipoles": 0, "tracers": 112}
    result = skypoles.measure(DELTA, data2=other, bispectrum=bins, comm=comm, **OPTIONS)
    np.testing.assert_allclose(result["power_12/P0"], power_of(DELTA, other, 0), 1e-9)
    shells, got = direct.shells(BOX, EDGES), result["bispectrum_112"]
    for (a, b, c), value in zip(got.shells, got.B0, strict=True):
        closing = set(map(tuple, shells[c]))
        pairs = np.array([p for p in product(shells[a], shells[b]) if tuple(-sum(p)) in closing])
        products = modes_of(DELTA, pairs).prod(1) * modes_of(other, -pairs.sum(1))
        assert value == pytest.approx(BOX**6 * products.mean().real, rel=1e-8)


@pytest.mark.parametrize("grid_is_first", [True, False])
def test_a_catalogue_is_crossed_with_a_grid(grid_is_first, comm, tmp_path):
    delta = np.random.default_rng(3).normal(0, 0.2, (32, 32, 32))
    delta -= delta.mean()
    x = np.random.default_rng(4).uniform(0, BOX, (300, 3))
    np.save("delta.npy", delta)
    np.savetxt("haloes.txt", x, header="x y z")
    first, second = ["delta.npy", "haloes.txt"][:: 1 if grid_is_first else -1]
    bins = {"edges": EDGES[:3], "multipoles": 0}
    result = skypoles.measure(first, data2=second, bispectrum=bins, comm=comm, **OPTIONS)
    of_grid, of_haloes = ["power", "power_22"][:: 1 if grid_is_first else -1]
    shells = direct.shells(BOX, EDGES)
    haloes = [direct.waves(x, n, BOX).mean(1) for n in shells]
    cross = [
        np.mean(modes_of(delta, n) * h.conj()).real for n, h in zip(shells, haloes, strict=True)
    ]
    np.testing.assert_allclose(result[of_grid].P0, power_of(delta, delta, 0), 1e-9)
    np.testing.assert_allclose(result["power_12"].P0, BOX**3 * np.array(cross), 2e-3)
    own = [np.mean(abs(h) ** 2) - 1 / len(x) for h in haloes]
    np.testing.assert_allclose(result[of_haloes].P0 / BOX**3, own, 0, 1e-3 / len(x))

    # Two sides on the haloes lose their pairs with themselves.
    got = result["bispectrum_221" if grid_is_first else "bispectrum_112"]
    for (a, b, c), value in zip(got.shells, got.B0, strict=True):
        closing = set(map(tuple, shells[c]))
        pairs = np.array([p for p in product(shells[a], shells[b]) if tuple(-sum(p)) in closing])
        one, other = (direct.waves(x, pairs[:, side], BOX).mean(1) for side in (0, 1))
        noise = np.mean(modes_of(delta, shells[c]).conj() * haloes[c]) / len(x)
        expected = np.mean(one * other * modes_of(delta, -pairs.sum(1))) - noise
        assert value == pytest.approx(BOX**6 * expected.real, rel=0.01)
    (tmp_path / "again.ini").write_text(result.config)
    np.testing.assert_allclose(
        skypoles.measure(config="again.ini", comm=comm).vector, result.vector
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"box": None}, "box: the data are a grid"),
        ({"mesh": 32}, "grid of 12 x 15 x 10, and mesh must be the same"),
        ({"power_edges": [0.1, 0.4]}, "past the Nyquist"),
        ({"power_shot_noise": "exact"}, "shot-noise: the data are a grid"),
        ({"data_weight": "2"}, "data.weight: the data are a grid"),
        ({"data2": DELTA[:, :12]}, "data2.files is a grid of 12 x 12 x 10"),
        ({"data": np.where(DELTA[3, 4, 5] == DELTA, np.nan, DELTA)}, r"cell \[3, 4, 5\]"),
    ],
)
def test_what_a_grid_cannot_have_is_refused_by_name(options, cause, comm):
    with pytest.raises(skypoles.InputError, match=cause):
        skypoles.measure(comm=comm, **{"data": DELTA} | OPTIONS | options)


X, V = np.random.default_rng(2).uniform([[[0]], [[-900]]], [[[BOX]], [[900]]], (2, 200, 3))
MOVING = OPTIONS | {"periodic": True, "mesh_free": True}


def distorted(comm, cosmology, redshift, los):
    shifts = (V @ los) * (1 + redshift) / cosmology.H(redshift).value
    moved = direct.own({"pos": X + np.outer(shifts, los)}, comm)
    return skypoles.measure(moved, los=los, comm=comm, **MOVING).vector


def test_velocities_move_objects_along_the_line_of_sight(comm):
    los = direct.unit(np.array([1.0, 2, -2]))
    expected = distorted(comm, Flatw0waCDM(100, 0.28, w0=-0.9, wa=0.2), 0.8, los)
    options = MOVING | {"omega_m": 0.28, "w0": -0.9, "wa": 0.2, "redshift": 0.8, "los": 3 * los}
    for v in (V, 1000 * V * units.m / units.s):
        table = direct.own({"pos": X, "v": v}, comm)
        result = skypoles.measure(table, data_velocity="v[0], v[1], v[2]", comm=comm, **options)
        np.testing.assert_allclose(result.vector, expected, 1e-8)
    for wrong, cause in (
        ({"data_velocity": None}, "redshift: it goes with data.velocity"),
        ({"omega_m": None}, "needs the box's redshift and omega-m"),
        ({"data_velocity": "v[2]"}, "needs three expressions"),
    ):
        with pytest.raises(skypoles.InputError, match=cause):
            skypoles.measure(table, comm=comm, **options | {"data_velocity": "0, 0, v[2]"} | wrong)


def test_the_presets_know_the_units_of_their_velocities(comm):
    expected = distorted(comm, FlatLambdaCDM(100, 0.3175), 1, np.array([0, 0, 1.0]))
    with h5py.File("snap.hdf5", "w") as file:
        file.update({"PartType1/Coordinates": 1000 * X, "PartType1/Velocities": V * np.sqrt(2)})
    names = ["x", "y", "z", "vx", "vy", "vz"]
    Table(np.c_[X - BOX / 2, V], names=names).write("LRGs.dat", format="ascii.ecsv")
    for preset, file in (("quijote", "snap.hdf5"), ("abacus-hod", "LRGs.dat")):
        result = skypoles.measure(
            file, preset=preset, redshift=1, omega_m=0.3175, comm=comm, **MOVING
        )
        np.testing.assert_allclose(result.vector, expected, 1e-8)
