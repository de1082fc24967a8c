"""DESI's mocks, its preset, and columns of text."""

from pathlib import Path

import direct
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import skypoles
from astropy.table import Table

KEYS = "--preset desi --box 120 --power.edges 0.05,0.12,0.18 --threads 1"
PARENTS = dict(zip(("RA", "DEC"), direct.cone(9, 3000), strict=False), TARGETID=np.arange(3000))


def write(path, columns):
    Path(path).parent.mkdir(exist_ok=True)
    with h5py.File(path, "w") as file:
        file.create_group("LSS").update(columns)


def write_mock(number, p0=7000):
    """Its randoms have ids of both caps, and an NX that follows the sky. Returns them in full."""
    rng = np.random.default_rng(number)
    ra, dec, z = direct.cone(number, 600)
    nx = np.where(dec > 11, 1e-3, 4e-4)
    galaxies = {"TARGETID": np.arange(600), "RA": ra, "DEC": dec, "Z": z, "WEIGHT": np.ones(600)}
    galaxies |= {"NX": nx.astype("f4"), "WEIGHT_FKP": (1 / (1 + p0 * nx)).astype("f4")}
    for cap, rows in (("NGC", slice(300)), ("SGC", slice(300, None))):
        write(f"mock{number}/BGS_{cap}.dat.h5", {k: v[rows] for k, v in galaxies.items()})
    donors, nx = rng.integers(600, size=3000), np.where(PARENTS["DEC"] > 11, 1e-3, 4e-4)
    slim = {"TARGETID": np.arange(3000), "TARGETID_DATA": donors, "NX": nx, "WEIGHT": np.ones(3000)}
    write(f"mock{number}/BGS_NGC_0.ran.h5", slim)
    write("parents.h5", PARENTS)
    return slim | PARENTS | {"Z": z[donors], "WEIGHT_FKP": 1 / (1 + p0 * nx)}


def measured_whole(run, number, randoms):
    write("whole.h5", randoms)
    files = f"--data.files mock{number}/BGS_NGC.dat.h5 --randoms.files whole.h5"
    run(f"measure {KEYS} {files} --output whole.out.h5 --overwrite")
    return skypoles.load("whole.out.h5").vector


SLIM = "--data.files mock1/BGS_NGC.dat.h5 --randoms.files mock1/BGS_NGC_0.ran.h5"
CAMPAIGN = (
    f"campaign {KEYS} --randoms.join parents.h5 --mocks mock{{}}/BGS_NGC.dat.h5 "
    "--mock-randoms mock{}/BGS_NGC_0.ran.h5 --output runs"
)


@pytest.mark.parametrize("p0", [7000, 4000])
def test_a_random_has_the_fkp_weight_of_its_own_nx(run, p0):
    expected = measured_whole(run, 1, write_mock(1, p0))
    done = run(f"measure {KEYS} {SLIM} --randoms.join parents.h5 --output slim.h5", ranks=2)
    assert f"1/(1 + NX*{p0})" in done.stderr
    np.testing.assert_allclose(skypoles.load("slim.h5").vector, expected, rtol=1e-4)


def test_a_galaxys_fkp_weight_is_never_taken_in_silence(run):
    write_mock(1)
    line = f"measure {KEYS} {SLIM} --randoms.join parents.h5 --output slim.h5"
    assert "takes its galaxy's" in run(f"{line} --randoms.fkp-weight WEIGHT_FKP").stderr
    with h5py.File("mock1/BGS_NGC.dat.h5", "a") as file:
        file["LSS/WEIGHT_FKP"][::2] = 0.5
    assert "give fkp-p0" in run(f"{line} --overwrite", status=2).stderr


@pytest.mark.parametrize("join", ["", "--randoms.data-join mock{}/BGS_?GC.dat.h5"])
def test_a_campaign_looks_ids_up_in_each_mocks_own_caps(run, join):
    expected = [measured_whole(run, number, write_mock(number)) for number in (1, 2)]
    run(f"{CAMPAIGN} {join}")
    np.testing.assert_allclose(skypoles.load("runs").vector, expected, rtol=1e-4)
    assert "measured" not in run(f"{CAMPAIGN} {join}").stdout


@pytest.mark.parametrize(
    ("files", "cause"),
    [("mock*/BGS_?GC.dat.h5", "have the same id"), ("mock1/BGS_?GC.dat.h5", "galaxies of another")],
)
def test_a_campaign_never_looks_them_up_in_another_mock(run, files, cause):
    write_mock(1), write_mock(2)
    assert cause in run(f"{CAMPAIGN} --randoms.data-join {files}", status=2).stderr
    assert not [*Path().glob("runs/*.h5")]


def test_the_dr2_preset_needs_only_files_and_a_slice(run):
    write("randoms.h5", write_mock(1))
    line = "measure --data.files mock1/BGS_NGC.dat.h5 --randoms.files randoms.h5 --zmin 0.055"
    run(f"{line} --preset desi-dr2 --output preset.h5")
    keys = "--power.kmax 0.42 --power.dk 0.001 --sugiyama.kmax 0.2 --sugiyama.weight NX^(-1/3)"
    run(f"{line} --preset desi {keys} --output spelt.h5")
    got = skypoles.load("preset.h5")
    np.testing.assert_array_equal(got.vector, skypoles.load("spelt.h5").vector)
    assert (len(got.power.k), got.sugiyama.names) == (420, ["B000", "B202"])
    run(f"{line} --preset desi-dr2 --power.edges 0.1,0.2 --output own.h5 --sugiyama.kmax", "")
    assert skypoles.load("own.h5").vector.shape == (3,)


@pytest.mark.parametrize("preset", ["desi", "desi-dr2", "boss-dr12", "qpm", "patchy"])
def test_a_preset_serves_the_built_in_mocks(run, preset):
    mocks = "--mock.survey demo --mock.galaxies 3000 --mock.cell 40 --mock.randoms 5 --seeds 1"
    line = (
        f"campaign {mocks} --omega-m 0.3 --alpha total --normalization mesh --power.edges 0.02,0.05"
    )
    assert (
        "left out" in run(f"{line} --preset {preset} --sugiyama.edges 0.02,0.03 --output a").stderr
    )
    run(f"{line} --fkp-p0 1e4 --output b")
    np.testing.assert_allclose(skypoles.load("a").power.P0, skypoles.load("b").power.P0, rtol=1e-3)
    assert "--data.weight ''" in run(f"{line} --data.weight WEIGHT --output c", status=2).stderr


@pytest.mark.parametrize("preset", ["quijote", "abacus-hod"])
def test_a_preset_serves_the_built_in_box(run, preset):
    mocks = "--mock.survey box --mock.box 400 --mock.galaxies 3000 --mock.cell 40 --seeds 1"
    for name, more in (("a", f"--preset {preset}"), ("b", "")):
        run(f"campaign {mocks} --power.kmax 0.05 {more} --output {name}")
    np.testing.assert_array_equal(skypoles.load("a").vector, skypoles.load("b").vector)


def saved(name, write_file):
    def save(table):
        write_file(table, name)
        return name

    return save


def as_group(dtype):
    return lambda table, name: write(name, {**table, "REGION": table["REGION"].astype(dtype)})


def as_compound(table, name):
    with h5py.File(name, "w") as file:
        columns = [table["REGION"].astype(object), *(table[key] for key in "XYZW")]
        types = [("REGION", h5py.string_dtype()), *((key, float) for key in "XYZW")]
        file["table"] = np.array([*zip(*columns, strict=True)], dtype=types)


def as_records(kind):
    return lambda table: np.array(Table({**table, "REGION": table["REGION"].astype(kind)}))


FORMS = {
    "fits": saved("t.fits", lambda table, name: Table(table).write(name)),
    "csv": saved("t.csv", lambda table, name: Table(table).write(name)),
    "text": saved("t.txt", lambda table, name: Table(table).write(name, format="ascii")),
    "hdf5": saved("t.h5", as_group("S")),
    "hdf5 of any length": saved("t.h5", as_group(object)),
    "compound": saved(
        "t.h5", lambda table, name: Table(as_records("S")(table)).write(name, path="t")
    ),
    "compound of any length": saved("t.h5", as_compound),
    "npy": saved("t.npy", lambda table, name: np.save(name, as_records("U")(table))),
    "bytes": as_records("S"),
    "arrays": dict,
    "pandas": pd.DataFrame,
    "categories": lambda table: pd.DataFrame(table).astype({"REGION": "category"}),
    "arrow": pa.table,
}


@pytest.mark.filterwarnings("ignore::skypoles.SkypolesWarning")
@pytest.mark.parametrize("form", FORMS)
def test_select_compares_a_column_of_text(form):
    rng = np.random.default_rng(1)
    table = dict(zip("XYZW", rng.uniform(1, 80, (4, 5000)), strict=True))
    region = table["REGION"] = rng.choice(["N", "S", "Z", "NS"], 5000)
    source = FORMS[form](table)
    for select, kept in {
        'REGION == "N"': region == "N",
        "'Z' != region && X > 40": (region != "Z") & (table["X"] > 40),
        '"NS" == REGION || REGION == "S"': np.isin(region, ["NS", "S"]),
    }.items():
        options = {"periodic": True, "box": 80, "power_kmax": 0.1, "data_weight": "W"}
        result = skypoles.measure(source, data_select=select, **options)
        assert result.attrs["data_weight"] == pytest.approx(table["W"][kept].sum())
    with pytest.raises(skypoles.InputError, match="REGION"):
        skypoles.measure(source, data_select="REGION > 1", **options)


def test_a_column_of_text_may_be_joined_and_its_config_repeats(run):
    write_mock(1)
    is_north = PARENTS["DEC"] > 11
    write("parents.h5", PARENTS | {"PHOTSYS": np.where(is_north, b"N", b"S")})
    line = f"measure {KEYS} {SLIM} --randoms.join parents.h5 --data.select DEC>11"
    run(f"{line} --output north.h5 --randoms.select", 'PHOTSYS == "N"')
    Path("again.ini").write_text(skypoles.load("north.h5").config)
    run("measure --config again.ini --output again.h5")
    assert skypoles.load("again.h5").attrs["randoms_objects"] == is_north.sum()
