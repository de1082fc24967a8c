"""Snapshots, group catalogues and grids, and what their files say of themselves."""

import re
import struct
import subprocess
import sys
from pathlib import Path

import direct
import h5py
import hdf5plugin
import numpy as np
import pytest
import skypoles
from astropy.io import fits

EDGES = [0.05, 0.12, 0.18]
BOX = {"periodic": True, "box": 80, "mesh_free": True, "threads": 1, "power_edges": EDGES}
POINTS = np.random.default_rng(1).uniform(0, 80, (120, 3))
SPEEDS = np.random.default_rng(2).normal(0, 300, (120, 3))
MOVING = {"redshift": 1, "omega_m": 0.3}
MOVED = POINTS + [0, 0, 1] * SPEEDS * 2 / (100 * np.sqrt(0.3 * 8 + 0.7))
MPC = 3.085678e24


def expect(result, points=POINTS):
    expected = (direct.power(points, np.ones(120), 0, 80, EDGES) - 120) * 80**3 / 120**2
    np.testing.assert_allclose(result.power.P0, expected, 1e-7)


def write(path, groups, datasets):
    with h5py.File(path, "w") as file:
        for name, attributes in groups.items():
            file.create_group(name).attrs.update(attributes)
        for name, (values, attributes) in datasets.items():
            file.create_dataset(name, data=values).attrs.update(attributes)


def gadget(path="snap.h5", **header):
    header = {"BoxSize": 8e4, "Redshift": 1.0, "Omega0": 0.3, "NumFilesPerSnapshot": 1} | header
    columns = {"Coordinates": (1e3 * POINTS, {}), "Velocities": (SPEEDS * 2**0.5, {})}
    write(path, {"Header": header}, {f"PartType1/{name}": c for name, c in columns.items()})
    return {"data_position": "Coordinates / 1000", "data_velocity": "Velocities / sqrt(2)"}


def arepo_groups():
    groups = {"Header": {"BoxSize": 8e4, "Redshift": 1.0, "NumFiles": 1}}
    groups["Parameters"] = {"Omega0": 0.3, "UnitLength_in_cm": MPC / 1000}
    columns = {"Group/GroupPos": (1e3 * POINTS, {}), "Group/GroupVel": (SPEEDS / 2, {})}
    write("snap.h5", groups, columns)
    return {"data_position": "GroupPos / 1000", "data_velocity": "2 * GroupVel"}


def swift():
    groups = {"Header": {"BoxSize": [80 / 0.7] * 3, "Redshift": [1.0], "Code": np.bytes_("SWIFT")}}
    groups["Cosmology"] = {"Omega_cdm": [0.25], "Omega_b": [0.05], "h": [0.7]}
    cgs = "Conversion factor to CGS (not including cosmological corrections)"
    lengths = POINTS / 0.7, {cgs: [MPC], "h-scale exponent": [0.0], "a-scale exponent": [1.0]}
    speeds = SPEEDS, {cgs: [1e5], "h-scale exponent": [0.0], "a-scale exponent": [0.0]}
    write("snap.h5", groups, {"PartType1/Coordinates": lengths, "PartType1/Velocities": speeds})
    return {"data_position": "Coordinates * 0.7", "data_velocity": "Velocities"}


@pytest.mark.parametrize("make", [gadget, arepo_groups, swift])
def test_a_header_is_checked_against_the_options(make):
    options = BOX | MOVING | make()
    expect(skypoles.measure("snap.h5", **options), MOVED)
    for change, doubt in [
        ({"redshift": 0.9}, "Redshift = 1"),
        ({"omega_m": 0.28}, "header has 0.3"),
        ({"box": 79}, "BoxSize .* makes it 80 x 80 x 80"),
        ({"data_velocity": options["data_velocity"] + " * 1.4"}, "peculiar velocities"),
    ]:
        with pytest.warns(skypoles.SkypolesWarning) as caught:
            skypoles.measure("snap.h5", **options | change)
        assert re.search(doubt, str(caught[-1].message))


def test_lengths_without_h_are_queried_though_the_box_matches_them():
    swift()
    with pytest.warns(skypoles.SkypolesWarning, match="needs 0.7 to give Mpc/h"):
        skypoles.measure("snap.h5", **BOX | {"box": 80 / 0.7})


def test_files_of_two_snapshots_are_noticed():
    gadget("snap.0.h5", NumFilesPerSnapshot=2)
    gadget("snap.1.h5", NumFilesPerSnapshot=2, Redshift=0.5)
    with pytest.warns(skypoles.SkypolesWarning) as caught:
        skypoles.measure("snap.*", preset="quijote", **BOX)
    assert "not of one snapshot" in str(caught[0].message)


def test_a_chunk_without_objects_is_no_rows_unless_its_header_counts_some():
    options = BOX | {"data_table": "Subhalo", "data_position": "SubhaloPos"}
    empty = {"Header": {"NumFiles": 4, "Nsubgroups_ThisFile": 0}}
    write("groups.0.h5", empty | {"Subhalo": {}}, {})
    write("groups.1.h5", empty, {})
    write("groups.2.h5", empty, {"Subhalo/SubhaloPos": (np.zeros(0), {})})
    write("groups.3.h5", {"Header": {"NumFiles": 4}}, {"Subhalo/SubhaloPos": (POINTS, {})})
    expect(skypoles.measure("groups.*", **options))
    with pytest.warns(skypoles.SkypolesWarning, match="NumFiles = 4, but 1 file"):
        skypoles.measure("groups.3.h5", **options)
    write("groups.1.h5", {"Header": {"Nsubhalos_ThisFile": 7}, "Subhalo": {}}, {})
    with pytest.raises(skypoles.InputError, match=r"groups\.1\.h5: its header counts 7 objects"):
        skypoles.measure("groups.*", **options)


def virtual(values, parts=3, **how):
    Path("run").mkdir(exist_ok=True)
    layout, step = h5py.VirtualLayout(values.shape, "f8"), len(values) // 3
    for i in range(parts):
        rows = slice(i * step, (i + 1) * step)
        with h5py.File(f"run/part%{i}.h5", "w") as file:
            file.create_dataset("own", data=values[rows], **how)
        layout[rows] = h5py.VirtualSource(f"part%%{i}.h5", "own", values[rows].shape)
    with h5py.File("run/whole.h5", "w") as file:
        file.create_virtual_dataset("pos", layout)
    return "run/whole.h5"


def test_a_virtual_dataset_needs_all_its_sources():
    expect(skypoles.measure(virtual(POINTS), **BOX))
    write("run/part%1.h5", {}, {"other": (POINTS, {})})
    with pytest.raises(skypoles.InputError, match="needs 'own' of the file part%1"):
        skypoles.measure("run/whole.h5", **BOX)
    write("run/part%1.h5", {}, {"own": (POINTS[:30], {})})
    with pytest.raises(skypoles.InputError, match="needs 120 values of the file part%1"):
        skypoles.measure("run/whole.h5", **BOX)
    with pytest.raises(skypoles.InputError, match="only 240 of its 360 values"):
        skypoles.measure(virtual(POINTS, parts=2), **BOX)
    for values, options in (POINTS, BOX), (np.ones((6, 6, 6)), {"box": 80, "power_edges": EDGES}):
        virtual(values)
        Path("run/part%2.h5").unlink()
        with pytest.raises(skypoles.InputError, match=r"part%2\.h5, which is missing"):
            skypoles.measure("run/whole.h5", **options)


@pytest.mark.parametrize("more", [{}, {"shuffle": True, "fletcher32": True}])
def test_lzf_is_read(more):
    rounded = POINTS.round()
    with h5py.File("lzf.h5", "w") as file:
        stored = file.create_dataset("pos", data=rounded, compression="lzf", chunks=(50, 3), **more)
        assert stored.id.get_storage_size() < rounded.nbytes
    expect(skypoles.measure("lzf.h5", **BOX), rounded)


def test_a_missing_filter_is_named(run, monkeypatch):
    virtual(POINTS.round(), **hdf5plugin.BZip2())
    monkeypatch.delenv("HDF5_PLUGIN_PATH", raising=False)
    for path in ("run/whole.h5", "run/part%0.h5"):
        assert "filter 307, 'bzip2', which is missing; set HDF5_PLUGIN_PATH" in (
            run("inspect", path, status=2).stderr
        )


@pytest.mark.parametrize(("form", "order", "size"), [(1, "<", 4), (2, "<", 8), (1, ">", 4)])
def test_the_advice_for_a_binary_snapshot_converts_it(run, form, order, size):
    def record(data):
        return (marker := struct.pack(order + "i", len(data))) + data + marker

    stored = POINTS.astype(f"{order}f{size}")
    header = struct.pack(order + "6i", 20, 100, 0, 0, 0, 0).ljust(256, b"\0")
    blocks = {b"HEAD": header, b"POS ": stored.tobytes()}
    labelled = (record(name + bytes(4)) * (form - 1) + record(b) for name, b in blocks.items())
    Path("it's snap").write_bytes(b"".join(labelled))
    message = run("inspect", "it's snap", status=2).stderr
    assert f"Gadget binary snapshot in format {form}" in message
    subprocess.run(sys.executable + message.split(": python3")[1], shell=True, check=True)
    np.testing.assert_array_equal(np.load("it's snap.npy"), stored)


def test_inspect_reads_columns_of_any_length(run):
    write("wide.h5", {}, {f"c{i:03}": (np.arange(i + 1.0), {}) for i in range(300)})
    lines = run("inspect wide.h5").stdout.splitlines()
    assert lines[1].split() == ["rows", "300"]
    assert [line.split()[-1] for line in lines[3:303]] == [str(i) for i in range(300)]


def test_a_compound_table_is_read_in_any_order_of_its_members():
    rows = np.zeros(120, [("w", "i2"), ("name", "S3"), ("v", "f8", 3), ("pos", ">f8", 3)])
    rows["w"], rows["v"], rows["pos"] = 1, SPEEDS, POINTS
    write("rows.h5", {}, {"rows": (rows, {})})
    expect(skypoles.measure("rows.h5", data_weight="w", data_velocity="v", **BOX, **MOVING), MOVED)


GRID = {"box": 80, "power_edges": EDGES}
FIELD = np.random.default_rng(3).normal(size=(8, 8, 8))


def grid_power(field, box=80):
    nodes = box + np.indices(field.shape).reshape(3, -1).T * box / len(field)
    return direct.power(nodes, field.ravel(), 0, box, EDGES) * box**3 / field.size**2


def test_a_grid_of_half_precision():
    field = np.where(FIELD > 1, FIELD * 1e-6, FIELD).astype("f2")
    np.save("half", field)
    power = skypoles.measure("half.npy", **GRID).power
    np.testing.assert_allclose(power.P0, grid_power(field.astype(float)), 1e-9)


def test_a_grid_that_cannot_be_read_is_refused_for_its_own_reason():
    np.save("vector", np.stack([FIELD] * 3))
    FIELD.tofile("raw")
    fits.writeto("cube.fits", FIELD)
    write("two.h5", {}, {"z0/rho": (FIELD, {}), "z0/v": (np.stack([FIELD] * 3, -1), {})})
    write("axes.h5", {}, {name: (np.arange(8.0), {}) for name in "xyz"} | {"rho": (FIELD, {})})
    for path, cause in [
        ("vector.npy", "4 dimensions"),
        ("raw", "binary data"),
        ("cube.fits", "an image of three dimensions"),
        ("two.h5", "give table = z0/rho"),
        ("axes.h5", "give table = rho"),
    ]:
        with pytest.raises(skypoles.InputError, match=cause):
            skypoles.measure(path, **GRID)
    power = skypoles.measure("two.h5", data_table="z0/rho", **GRID).power
    np.testing.assert_allclose(power.P0, grid_power(FIELD), 1e-9)


def test_the_log_and_the_result_say_what_a_grid_was_divided_by(run):
    field = np.exp(FIELD)
    np.save("grid", field)
    line = "measure --box 80 --data.files grid.npy --power.edges 0.05,0.12,0.18"
    for more in ("--dry-run", "--output out.h5"):
        assert f"divided by its mean of {field.mean():.4g}" in run(f"{line} {more}").stderr
    result = skypoles.load("out.h5")
    np.testing.assert_allclose(result.attrs["grid_divisors"], [field.mean()])
    np.testing.assert_allclose(result.power.P0, grid_power(field / field.mean()), 1e-9)


def test_a_box_that_does_not_suit_a_grids_shape_is_queried():
    long = np.concatenate([FIELD, FIELD], axis=2)
    for box in ([80, 80, 160], [80, 80, 80]):
        skypoles.measure(long, **GRID | {"box": box})
    for box in (80, [160, 80, 80]):
        with pytest.warns(skypoles.SkypolesWarning, match="not cubes; give its three sides"):
            skypoles.measure(long, **GRID | {"box": box, "power_edges": [0.05, 0.12]})


@pytest.mark.ranks
def test_a_hole_in_a_box_or_a_grid_is_noticed(comm):
    options = {"periodic": True, "box": 80, "power_edges": EDGES, "comm": comm}
    points = np.random.default_rng(4).uniform(0, 80, (20000, 3))
    skypoles.measure(direct.own({"pos": points}, comm), **options)
    with pytest.warns(skypoles.SkypolesWarning, match="the box has a hole"):
        skypoles.measure(direct.own({"pos": points[(points > 30).any(1)]}, comm), **options)
    grid = np.random.default_rng(5).uniform(1, 2, (32, 32, 32))
    grid[8:12] = 0
    with pytest.warns(skypoles.SkypolesWarning, match="the box has a hole"):
        skypoles.measure(grid, **options)


@pytest.mark.ranks
def test_repeated_objects_are_named(comm):
    data, randoms = direct.block(1, 300), direct.block(2, 3000)
    twice = {name: np.r_[column, column[:1000]] for name, column in randoms.items()}
    with pytest.warns(skypoles.SkypolesWarning, match="randoms.* about 25% of the objects repeat"):
        skypoles.measure(
            direct.own(data, comm), direct.own(twice, comm), comm=comm, **direct.BLOCK_OPTIONS
        )
