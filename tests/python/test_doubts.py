"""Catalogues that could be taken for something else: their units, axes, parts and weights."""

import astropy.units as u
import direct
import h5py
import numpy as np
import pytest
import skypoles
from astropy.table import Table

EDGES = [0.05, 0.12, 0.18]
BOX = {"periodic": True, "box": 80, "mesh_free": True, "threads": 1, "power_edges": EDGES}
POINTS = np.random.default_rng(1).uniform(0, 80, (120, 3))


def expect_points(result, points=POINTS):
    count = len(points)
    expected = (direct.power(points, np.ones(count), 0, 80, EDGES) - count) * 80**3 / count**2
    np.testing.assert_allclose(result.power.P0, expected, 1e-9)


def as_datasets(table, path):
    with h5py.File(path, "w") as file:
        for name, kind in zip(table.colnames, (str, np.bytes_, str), strict=True):
            file.create_dataset(name, data=table[name]).attrs["units"] = kind(str(table[name].unit))


@pytest.mark.parametrize(
    "write",
    [
        lambda table, path: table.write(path, format="fits"),
        lambda table, path: table.write(path, format="ascii.ecsv"),
        lambda table, path: table.write(path, format="hdf5", path="t", serialize_meta=True),
        as_datasets,
        None,
    ],
)
def test_stated_units_are_used(write):
    plain = [direct.cone(seed, count) for seed, count in ((1, 100), (2, 900))]
    catalogs = []
    for ra, dec, z in plain:
        columns = [np.radians(ra) * u.rad, dec * u.deg, z * 299792.458 * u.km / u.s]
        catalogs.append(Table(columns, names=["RA", "DEC", "Z"]))
        if write:
            write(catalogs[-1], str(len(z)))
            catalogs[-1] = str(len(z))
    options = {"omega_m": 0.31, "box": 200, "mesh_free": True, "power_edges": [0.02, 0.07]}
    power = skypoles.measure(*catalogs, **options).power
    tables = ({"pos": direct.cartesian(*c, 0.31), "c": np.ones(len(c[0])), "f": 1} for c in plain)
    expected = direct.power(*direct.signed(*tables)[:2], 2, 200, [0.02, 0.07])
    np.testing.assert_allclose(power.P2 * power.normalization, expected, 1e-6)


def test_a_length_without_h_is_queried():
    with pytest.warns(skypoles.SkypolesWarning, match="the unit 'Mpc'"):
        expect_points(skypoles.measure({"pos": POINTS * u.Mpc}, **BOX))


@pytest.mark.ranks
def test_an_array_that_may_be_transposed_is_refused(comm):
    np.save("wide", POINTS.T)
    np.save("square", POINTS[:3])
    with h5py.File("wide.h5", "w") as file:
        file["pos"] = POINTS.T
    for catalog in ("wide.npy", "square.npy"):
        with pytest.raises(skypoles.InputError, match="could hold 3 objects"):
            skypoles.measure(catalog, data_position="$1, $2, $3", comm=comm, **BOX)
    own = POINTS + (comm.rank if comm else 0)
    for catalog in ("wide.h5", own[:20].T, {"pos": own.T}):
        with pytest.raises(skypoles.InputError, match="could hold 3 objects"):
            position = None if isinstance(catalog, np.ndarray) else "pos[0], pos[1], pos[2]"
            skypoles.measure(catalog, data_position=position, comm=comm, **BOX)


@pytest.mark.ranks
def test_empty_and_tiny_files_among_many_are_ordinary(comm):
    for i, part in enumerate([[], POINTS[:3], POINTS[:0], POINTS[3:]]):
        np.save(f"part{i}", part)
    expect_points(skypoles.measure("part*", data_position="$1, $2, $3", comm=comm, **BOX))


def test_the_files_of_a_snapshot_are_counted():
    for i, part in enumerate([POINTS[:0], POINTS[:70], POINTS[70:]]):
        with h5py.File(f"snap.{i}.hdf5", "w") as file:
            header = {"NumFilesPerSnapshot": 3, "NumPart_ThisFile": [0, len(part)]}
            file.create_group("Header").attrs.update(header)
            if len(part):
                file["PartType1/Coordinates"] = 1000 * part
    expect_points(skypoles.measure("snap.*", preset="quijote", **BOX))
    with pytest.warns(skypoles.SkypolesWarning, match="NumFilesPerSnapshot = 3, but 1 file"):
        skypoles.measure("snap.1.hdf5", preset="quijote", **BOX)


@pytest.mark.parametrize("weight", ["v", "-v"])
def test_signed_weights_need_a_fixed_normalisation(weight):
    table = {"pos": POINTS, "v": np.random.default_rng(2).normal(size=120)}
    power = skypoles.measure(table, data_weight=weight, normalization=0.5, **BOX).power
    expected = direct.power(POINTS, table["v"], 0, 80, EDGES) - table["v"] @ table["v"]
    np.testing.assert_allclose(power.P0, expected / 0.5, 1e-9)
    with pytest.warns(skypoles.SkypolesWarning, match="nearly cancel"):
        skypoles.measure(table, data_weight=weight, **BOX)


def test_a_box_that_is_too_small_earns_a_warning():
    with pytest.warns(skypoles.SkypolesWarning, match="more than redshift distortions explain"):
        skypoles.measure(POINTS / 0.68, **BOX)
