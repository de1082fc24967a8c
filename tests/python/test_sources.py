"""Columns joined by id, randoms made for a catalogue, and the tables of other libraries."""

import os
import subprocess
import sys
from pathlib import Path

import direct
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import skypoles
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.table import Table

OPTIONS = {"omega_m": 0.3, "box": 200, "power_kmax": 0.1, "power_dk": 0.05, "mesh_free": True}
FIRST_ID = 39627322701128888  # Its neighbours are all one double


def sky(seed, count):
    return dict(zip(("RA", "DEC", "Z"), direct.cone(seed, count), strict=True))


def write(path, columns):
    if path.endswith(".h5"):
        with h5py.File(path, "w") as file:
            file.create_group("LSS").update(columns)
    else:
        Table(columns).write(path, overwrite=True)


def desi_files(suffix=".h5", count=900):
    """Returns the randoms as they are once they are joined."""
    rng = np.random.default_rng(1)
    data = sky(1, 200) | {"TARGETID": FIRST_ID + rng.permutation(200)}
    data |= {"WEIGHT": rng.uniform(1, 2, 200), "WEIGHT_FKP": rng.uniform(0.5, 1, 200)}
    write(f"LRG.dat{suffix}", data)
    joined = []
    for number in (0, 1):
        ra, dec, _ = direct.cone(2 + number, count + 100)
        ids = FIRST_ID + (1 + number) * 10**7 + rng.permutation(count + 100)
        write(f"parent_{1 - number}.ran{suffix}", {"RA": ra, "DEC": dec, "TARGETID": ids})
        parents, donors = rng.permutation(count + 100)[:count], rng.integers(200, size=count)
        own = {"TARGETID": ids[parents], "TARGETID_DATA": data["TARGETID"][donors]}
        own["WEIGHT"] = rng.uniform(1, 2, count)
        write(f"LRG_{number}.ran{suffix}", own)
        taken = {name: data[name][donors] for name in ("Z", "WEIGHT_FKP")}
        joined.append(pd.DataFrame(own | taken | {"RA": ra[parents], "DEC": dec[parents]}))
    return pd.concat(joined)


@pytest.mark.ranks
@pytest.mark.parametrize("suffix", [".h5", ".fits", ".csv"])
def test_randoms_take_columns_from_their_parents_and_their_galaxies(suffix, comm):
    joined = desi_files(suffix)
    options = OPTIONS | {"preset": "desi", "threads": 2}
    expected = skypoles.measure(f"LRG.dat{suffix}", joined, **options)
    randoms = [f"LRG_{number}.ran{suffix}" for number in (0, 1)]
    result = skypoles.measure(f"LRG.dat{suffix}", randoms, comm=comm, **options)
    assert result.attrs["randoms_digest"] == expected.attrs["randoms_digest"]
    np.testing.assert_allclose(result.vector, expected.vector, 1e-9)
    Path("again.ini").write_text(result.config)
    np.testing.assert_allclose(skypoles.measure(config="again.ini").vector, expected.vector, 1e-9)


def test_a_join_in_many_batches_gives_the_same_objects():
    joined = desi_files(count=250000)
    options = OPTIONS | {"preset": "desi", "mesh_free": False, "memory": "120MB"}
    digests = [
        skypoles.measure("LRG.dat.h5", randoms, **options).attrs["randoms_digest"]
        for randoms in (joined, ["LRG_0.ran.h5", "LRG_1.ran.h5"])
    ]
    assert digests[0] == digests[1]


def test_an_id_that_is_missing_or_ambiguous_is_refused():
    desi_files()
    options = OPTIONS | {"preset": "desi", "data": "LRG.dat.h5", "randoms": "LRG_0.ran.h5"}
    with pytest.raises(skypoles.InputError, match=r"no row of .*parent_0.* has the TARGETID 3962"):
        skypoles.measure(randoms_join="parent_0.ran.h5", **options)
    with h5py.File("parent_1.ran.h5", "r+") as file:
        file["LSS/TARGETID"][:100] = file["LSS/TARGETID"][100:200]
    with pytest.raises(skypoles.InputError, match="rows that differ have the same id"):
        skypoles.measure(**options)


def read(path):
    with h5py.File(path) as file:
        return {name: file[name][:] for name in file}


def test_randoms_fill_rectangles_with_the_redshifts_of_the_data(run):
    data = sky(1, 300)
    write("data.fits", data | {"W": 1 + 2 * (data["Z"] > 0.065), "NZ": data["Z"] / 100})
    measure = "measure --omega-m 0.3 --power.kmax 0.1 --data.files data.fits --output result.h5"
    assert "mock --randoms" in run(measure, status=2).stderr
    line = "mock --randoms 100 --data.files data.fits --data.weight W --footprint -10,10,5,18"
    run(line, "--output", "randoms.h5")
    run(line, "--output", "again.h5", ranks=3)
    randoms = read("randoms.h5")
    np.testing.assert_equal(read("again.h5"), randoms)
    assert len(randoms["Z"]) == 30000
    assert set(randoms["Z"]) == set(data["Z"])
    np.testing.assert_array_equal(randoms["NZ"], randoms["Z"] / 100)
    far = (data["Z"] > 0.065).mean()
    assert (randoms["Z"] > 0.065).mean() == pytest.approx(3 * far / (1 + 2 * far), abs=0.01)
    sines = np.sin(np.radians([5, 18]))
    assert np.sin(np.radians(randoms["DEC"])).mean() == pytest.approx(sines.mean(), abs=0.002)
    run(measure, "--randoms.files", "randoms.h5")
    elsewhere = line.replace("-10,10", "20,30")
    assert "lie outside the footprint" in run(elsewhere, "--output", "no.h5", status=2).stderr


def write_map(values, ordering, frame="C", pixels=None, width=1):
    columns = {} if pixels is None else {"PIXEL": pixels}
    columns["T"] = np.reshape(values, (-1, width)).squeeze()
    header = {"NSIDE": 2, "ORDERING": ordering, "COORDSYS": frame}
    header["INDXSCHM"] = "IMPLICIT" if pixels is None else "EXPLICIT"
    Table(columns, meta=header).write("mask.fits", overwrite=True)


@pytest.mark.parametrize("layout", ["ring", "nested", "explicit", "galactic"])
def test_randoms_follow_a_healpix_map(layout, run):
    """At NSIDE = 2, four pixels meet at the pole, each a quarter turn wide and 1/48 of the sky."""
    polar, values = [3, 7] if layout == "nested" else [0, 1], np.zeros(48)
    values[polar], values[40] = [1, 0.5], -1.6375e30
    if layout == "explicit":
        write_map([0.5, 1], "RING", pixels=polar[::-1])
    else:
        ordering = "NESTED" if layout == "nested" else "RING"
        write_map(values, ordering, "G" if layout == "galactic" else "C", width=16)
    frame = "galactic" if layout == "galactic" else "icrs"
    galaxies = SkyCoord(np.linspace(10, 170, 200), 85, unit=units.deg, frame=frame).icrs
    write("data.fits", {"RA": galaxies.ra.deg, "DEC": galaxies.dec.deg, "Z": np.full(200, 0.1)})
    assert not run(
        "mock --randoms 200 --data.files data.fits --mask mask.fits --output r.h5"
    ).stderr
    randoms = read("r.h5")
    places = SkyCoord(randoms["RA"], randoms["DEC"], unit=units.deg).transform_to(frame).spherical
    assert places.lon.deg.max() < 180.001
    assert (places.lon.deg < 90).mean() == pytest.approx(2 / 3, abs=0.01)
    # The cap above the pixels' side corners is half of them, and they end at sin(lat) = 2/3.
    sines = np.sin(places.lat.rad)
    assert (sines > 11 / 12).mean() == pytest.approx(0.5, abs=0.01)
    assert 2 / 3 - 1e-6 < sines.min() < 0.68


@pytest.mark.ranks
def test_tables_of_other_libraries_keep_their_names(comm):
    data, randoms = sky(1, 100), sky(2, 500)
    expected = skypoles.measure(data, randoms, **OPTIONS).vector
    extras = {"name": ["a"] * 100, "flag": [1, None] * 50}
    table = pa.table(extras | data)
    pq.write_table(table, "data.pqt", row_group_size=30)
    rows = slice(comm.rank, None, comm.size) if comm else slice(None)
    own = pa.concat_tables([table[:40], table[40:]])[rows]
    frame = own.to_pandas()
    for source in ("data.pqt", own, frame, frame.convert_dtypes(), Table.from_pandas(frame)):
        result = skypoles.measure(source, direct.own(randoms, comm), comm=comm, **OPTIONS)
        np.testing.assert_allclose(result.vector, expected, 1e-9)
    for source in (table, table.to_pandas().convert_dtypes()):
        with pytest.raises(skypoles.InputError, match="index 1: column 'flag' is NaN or missing"):
            skypoles.measure(source, randoms, data_weight="flag", **OPTIONS)


def test_a_list_column_of_arrow_is_a_vector():
    x = direct.block(1, 50, half=100)["pos"]
    options = OPTIONS | {"periodic": True}
    others = {"ragged": [[1], [2, 3]] * 25, "record": [{"a": 1}] * 50}
    for kind in (pa.list_(pa.float64()), pa.list_(pa.float64(), 3)):
        listed = skypoles.measure(pa.table(others | {"pos": pa.array(x.tolist(), kind)}), **options)
        np.testing.assert_array_equal(listed.vector, skypoles.measure(x, **options).vector)


def test_the_refusal_of_parquet_gives_a_conversion_that_works(run):
    name, data = "it's $(touch x).pqt", sky(1, 100)
    pq.write_table(pa.table(data), name)
    refusal = run("inspect", name, status=2).stderr
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-c", refusal.split("converts it: ")[1]], env=environment, check=True)
    assert sorted(path.name for path in Path().iterdir()) == [name, f"{name}.csv"]
    converted, given = (skypoles.measure(d, sky(2, 500), **OPTIONS) for d in (f"{name}.csv", data))
    np.testing.assert_array_equal(converted.vector, given.vector)
