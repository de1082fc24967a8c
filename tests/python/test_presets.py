"""Each preset, on small files in its survey's layout."""

from pathlib import Path

import direct
import h5py
import hdf5plugin
import numpy as np
import pytest
import skypoles
from astropy.table import Table

BOX, EDGES = 200, [0.02, 0.05, 0.07]


def survey_columns(seed, count):
    rng = np.random.default_rng(seed)
    columns = dict(zip(("RA", "DEC", "Z"), direct.cone(seed, count), strict=True))
    for name in ("WEIGHT", "WEIGHT_SYSTOT", "WEIGHT_CP", "WEIGHT_NOZ", "WEIGHT_FKP"):
        columns[name] = rng.uniform(0.6, 2, count)
    columns |= {"NZ": rng.uniform(1e-4, 3e-4, count), "VETO": rng.integers(0, 4, count).clip(0, 1)}
    columns |= {name: rng.choice([0, 1, 1, 1, 2], count) for name in ("BOSS", "CP", "NOZ")}
    return Table(columns | {"OTHER": rng.uniform(5, 9, count), "CZ": columns["Z"] * 299792.458})


def as_fits(path, table):
    table.write(path, format="fits")


def as_desi(path, table):
    with h5py.File(path, "w") as file:
        for name in ("RA", "DEC", "Z", "WEIGHT", "WEIGHT_FKP", "NZ"):
            target = "LSS/" + name.replace("NZ", "NX")
            file.create_dataset(target, data=table[name], **hdf5plugin.Blosc("zstd"))


def as_text(data_names, randoms_names=None):
    def write(path, table):
        names = randoms_names if randoms_names and "randoms" in path else data_names
        np.savetxt(path, np.column_stack([table[name] for name in names.split()]))

    return write


# The layout, Ωm, and c and f of a table t, for which d says whether it is the data.
SURVEYS = {
    "boss-dr12": (
        as_fits,
        0.31,
        lambda t, d: t["WEIGHT_SYSTOT"] * (t["WEIGHT_CP"] + t["WEIGHT_NOZ"] - 1) if d else 1,
        lambda t: t["WEIGHT_FKP"],
    ),
    "eboss-dr16": (
        as_fits,
        0.31,
        lambda t, d: t["WEIGHT_SYSTOT"] * t["WEIGHT_CP"] * t["WEIGHT_NOZ"],
        lambda t: t["WEIGHT_FKP"],
    ),
    "desi": (as_desi, 0.315192, lambda t, d: t["WEIGHT"], lambda t: t["WEIGHT_FKP"]),
    "patchy": (
        as_text("RA DEC Z OTHER NZ OTHER VETO WEIGHT", "RA DEC Z NZ OTHER VETO WEIGHT"),
        0.31,
        lambda t, d: t["VETO"] * t["WEIGHT"],
        lambda t: 1 / (1 + 1e4 * t["NZ"]),
    ),
    "qpm": (
        as_text("RA DEC Z WEIGHT_FKP WEIGHT", "RA DEC Z WEIGHT_FKP"),
        0.29,
        lambda t, d: t["WEIGHT"] if d else 1,
        lambda t: t["WEIGHT_FKP"],
    ),
    "pthalos": (
        as_text(
            "RA DEC Z OTHER BOSS CP NOZ VETO OTHER OTHER",
            "RA DEC Z OTHER BOSS CP NOZ VETO",
        ),
        0.274,
        lambda t, d: t["VETO"] * (t["BOSS"] * t["CP"] * t["NOZ"] > 0) * (t["CP"] + t["NOZ"] - 1),
        lambda t: 1,
    ),
    "lasdamas": (as_text("RA DEC CZ"), 0.25, lambda t, d: 1, lambda t: 1),
}


def measure(preset, comm, *catalogs, **options):
    bins = {"edges": EDGES, "multipoles": 0, "shot-noise": "none"}
    return skypoles.measure(
        *catalogs, preset=preset, comm=comm, mesh_free=True, threads=1, power=bins, **options
    ).power


@pytest.mark.ranks
@pytest.mark.filterwarnings("ignore:I22 is")  # The densities are made up
@pytest.mark.parametrize("preset", SURVEYS)
def test_a_survey_needs_only_files_a_redshift_range_and_bins(preset, comm):
    write, omega_m, weight, fkp_weight = SURVEYS[preset]
    data, randoms = survey_columns(1, 200), survey_columns(2, 900)
    write("data.gz" if preset != "desi" else "data", data)
    write("randoms0", randoms[:400])
    write("randoms1", randoms[400:])
    got = measure(preset, comm, "data*", "randoms?", box=BOX, zmin=0.055, zmax=0.075)

    tables = [t[(t["Z"] >= 0.055) & (t["Z"] < 0.075)] for t in (data, randoms)]
    d, r = (
        {
            "pos": direct.cartesian(t["RA"], t["DEC"], t["Z"], omega_m),
            "c": np.ones(len(t)) * weight(t, t is tables[0]),
            "f": np.ones(len(t)) * fkp_weight(t),
        }
        for t in tables
    )
    total_alpha = d["c"] @ d["f"] / (r["c"] @ r["f"])
    x, a, alpha = direct.signed(d, r, total_alpha if preset == "desi" else None)
    np.testing.assert_allclose(got.P0 * got.normalization, direct.power(x, a, 0, BOX, EDGES), 1e-6)
    has_nbar = preset in ("boss-dr12", "eboss-dr16", "desi", "patchy")
    i22 = alpha * np.sum(r["c"] * tables[1]["NZ"] * r["f"] ** 2)
    assert got.extras.get("normalization_fkp") == (pytest.approx(i22) if has_nbar else None)
    rule = "fkp" if has_nbar and preset != "desi" else "mesh"
    assert got.normalization == got[f"normalization_{rule}"]


@pytest.mark.filterwarnings("ignore:I22 is")
def test_eboss_takes_the_joint_weight_of_a_file_that_has_one():
    data, randoms = survey_columns(1, 200), survey_columns(2, 900)
    data["WEIGHT_ALL_NOFKP"] = data["WEIGHT"]
    as_fits("data", data)
    as_fits("randoms", randoms)
    attrs = skypoles.measure(
        "data", "randoms", preset="eboss-dr16", box=BOX, power_edges=EDGES
    ).attrs
    assert attrs["data_weight"] == pytest.approx(data["WEIGHT"].sum())
    product = randoms["WEIGHT_SYSTOT"] * randoms["WEIGHT_CP"] * randoms["WEIGHT_NOZ"]
    assert attrs["randoms_weight"] == pytest.approx(product.sum())


@pytest.mark.ranks
def test_simulation_boxes(comm):
    x = np.random.default_rng(3).integers(0, 1000000, (150, 3)) / 1000
    expected = direct.power(x + 1e-9, np.ones(150), 0, 1000, EDGES) * 1000**3 / 150**2
    for i, part in enumerate(np.split(x, 3)):
        with h5py.File(f"snap_004.{i}.hdf5", "w") as file:
            file.create_group("Header").attrs["BoxSize"] = 1e6
            for name in ("PartType1/Coordinates", "PartType1/Velocities", "PartType2/Coordinates"):
                values = part * 1000 if name == "PartType1/Coordinates" else -part
                file.create_dataset(name, data=values, dtype="f4", **hdf5plugin.Blosc())
    np.testing.assert_allclose(measure("quijote", comm, "snap_004.*.hdf5").P0, expected, 1e-9)

    names = ["x", "y", "z", "vx", "vy", "vz", "mass", "id"]
    Table(np.c_[x - 500, x, x[:, :2]], names=names).write("LRGs.dat", format="ascii.ecsv")
    np.testing.assert_allclose(measure("abacus-hod", comm, "LRGs.dat", box=1000).P0, expected, 1e-9)


def test_every_preset_is_tested_and_a_dry_run_shows_it(run):
    assert set(run("--presets").stdout.split()) == {*SURVEYS, "desi-dr2", "quijote", "abacus-hod"}
    as_fits("data", survey_columns(1, 50))
    as_fits("randoms", survey_columns(2, 90))
    Path("run.ini").write_text("preset = boss-dr12\nomega-m = 0.2\n[power]\nkmax = 0.1\n")
    line = "measure --config run.ini --data.files data --randoms.files randoms --dry-run"
    shown = run(line).stdout
    assert "weight = WEIGHT_SYSTOT * (WEIGHT_CP + WEIGHT_NOZ - 1)\n" in shown
    assert "omega-m = 0.2\n" in shown
    assert "boss-dr12" in run(line, "--preset", "bos-dr12", status=2).stderr
