"""Tables in every form, as other libraries write them."""

import gzip
from pathlib import Path

import direct
import h5py
import hdf5plugin
import numpy as np
import pytest
import skypoles
import zstandard
from astropy.io import fits
from astropy.table import Table

pytestmark = pytest.mark.ranks

BOX, EDGES = 256, [0.02, 0.03, 0.04]
NAMED = {"data_weight": "w"}
NUMBERED = {"data_position": "$1, $2, $3", "data_weight": "$4"}


def seeded_table(seed, count):
    """Values that single precision and short decimals hold exactly."""
    rng = np.random.default_rng(seed)
    columns = [*rng.integers(1, 8 * BOX, (3, count)) / 8, rng.integers(1, 1000, count)]
    return np.rec.fromarrays(columns, names="x,y,z,w")


def plain(rows):
    return np.column_stack([rows[name] for name in "xyzw"])


def packed(write, pack):
    def write_packed(path, rows):
        options = write(path, rows)
        whole = path.read_bytes()
        path.write_bytes(pack(whole[: len(whole) // 3]) + pack(whole[len(whole) // 3 :]))
        return options

    return write_packed


def astropy(form, **keywords):
    return lambda path, rows: Table(rows).write(path, format=form, **keywords)


def npy(change, options=None):
    def write(path, rows):
        with path.open("wb") as file:
            np.save(file, change(rows))
        return options

    return write


def hdf5_columns(**filters):
    def write(path, rows):
        with h5py.File(path, "w") as file:
            for name in "xyzw":
                chunks = (min(len(rows), 1500),)
                file.create_dataset(f"LSS/{name}", data=rows[name], chunks=chunks, **filters)

    return write


def hdf5_vectors(path, rows):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("Position", data=plain(rows)[:, :3], dtype="f4", **hdf5plugin.Blosc())
        file["w"] = rows["w"].astype(">u2")


def hdf5_plain_array(path, rows):
    with h5py.File(path, "w") as file:
        file["all"] = plain(rows)
    return {"data_position": "all[0], all[1], all[2]", "data_weight": "all[3]"}


def fits_ascii(path, rows):
    columns = [fits.Column(name, "F12.3", array=rows[name]) for name in "xyzw"]
    fits.TableHDU.from_columns(columns).writeto(path)


def fits_second_table(path, rows):
    """Behind XML in the primary HDU and another table, with unsigned and vector columns."""
    table = Table({"name": ["a b"] * len(rows), "pos": plain(rows)[:, :3]})
    table["w"] = rows["w"].astype("u2")
    xml = fits.PrimaryHDU(np.frombuffer(b"<VOTABLE/>", "u1"))
    other = fits.BinTableHDU(Table({"x": [1]}))
    fits.HDUList([xml, other, fits.BinTableHDU(table, name="GAL")]).writeto(path)
    return {"data_table": "GAL", **NAMED}


def text(head, line, encoding="utf-8"):
    def write(path, rows):
        body = "".join(line.format(*row) for row in rows.tolist())
        path.write_bytes((head + body).rstrip().encode(encoding))

    return write


def with_odd_fields(rows):
    fields = [("name", "U3"), ("pos", ">f4", 3), ("good", "?"), ("w", "<i2")]
    odd = np.zeros(len(rows), np.dtype(fields, align=True))
    odd["pos"], odd["w"] = plain(rows)[:, :3], rows["w"]
    return odd


FORMS = {
    "fits": astropy("fits"),
    "fits.gz": packed(astropy("fits"), gzip.compress),
    "fits.zst": packed(astropy("fits"), zstandard.compress),
    "fits ascii": fits_ascii,
    "fits second table": fits_second_table,
    "hdf5 group": hdf5_columns(),
    "hdf5 gzip": hdf5_columns(compression="gzip", shuffle=True, fletcher32=True),
    "hdf5 blosc zstd": hdf5_columns(**hdf5plugin.Blosc("zstd")),
    "hdf5 blosc bitshuffle": hdf5_columns(**hdf5plugin.Blosc("blosclz", shuffle=2)),
    "hdf5 zstd": hdf5_columns(**hdf5plugin.Zstd()),
    "hdf5 vectors": hdf5_vectors,
    "hdf5 plain array": hdf5_plain_array,
    "hdf5 compound": lambda path, rows: Table(rows).write(str(path), "t", format="hdf5"),
    "npy structured": npy(np.asarray),
    "npy odd fields": npy(with_odd_fields),
    "npy plain": npy(plain, NUMBERED),
    "npy fortran": npy(lambda rows: np.asfortranarray(plain(rows), ">f4"), NUMBERED),
    "npy.gz": packed(npy(np.asarray), gzip.compress),
    "ecsv": astropy("ascii.ecsv"),
    "ecsv commas": astropy("ascii.ecsv", delimiter=","),
    "text.gz": packed(astropy("ascii.commented_header"), gzip.compress),
    "text.zst": packed(astropy("ascii.csv"), zstandard.compress),
    "text tabs": text("#x\ty\tz\tw\n", "{}\t{}\t{}\t{}\n"),
    "text excel": text('"x";"y";"z";"w"\r\n', "{};{};{};{}\r\n", "utf-8-sig"),
    "text utf-16": text("x,y,z,w\r\n", "{}, {}, {}, {}\r\n", "utf-16"),
    "text fortran": text("Run 7 of 2020\n\nx y z w\n", "+{}D0 {}d+00 {:.7E} {}\n\n"),
}


def measure(files, comm, options=None):
    box = {"periodic": True, "box": BOX, "mesh_free": True, "threads": 1}
    bins = {"edges": EDGES, "multipoles": 0, "shot-noise": "none"}
    return skypoles.measure(files, comm=comm, power=bins, **box, **options or NAMED)


def expect_rows(result, rows):
    assert result.attrs["data_objects"] == len(rows)
    assert result.attrs["data_weight"] == rows["w"].sum()
    expected = direct.power(plain(rows)[:, :3], rows["w"], 0, BOX, EDGES)
    np.testing.assert_allclose(result.power.P0, expected * BOX**3 / rows["w"].sum() ** 2, 1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_each_row_comes_back_once(form, comm):
    seed = list(FORMS).index(form)
    for count in (1, *np.random.default_rng(seed).integers([2, 12000], [50, 20000])):
        rows, path = seeded_table(seed, count), Path(f"it's [a] $file;{count}")
        options = FORMS[form](path, rows)
        expect_rows(measure(path, comm, options), rows)


def test_files_of_any_forms_make_one_catalogue(comm):
    rows = seeded_table(1, 300)
    forms = ["fits.gz", "hdf5 blosc zstd", "npy structured", "text excel"]
    for i, part in enumerate(np.split(rows, [1, 100, 103])):
        FORMS[forms[i]](Path(f"part,{i}"), part)
    expect_rows(measure(sorted(Path().iterdir()), comm), rows)


@pytest.mark.parametrize(
    "form", [form for form in FORMS if "text " not in form and "ecsv" not in form]
)
def test_a_truncated_file_is_refused(form, comm):
    path = Path("cut")
    options = FORMS[form](path, seeded_table(2, 5000))
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(skypoles.InputError, match="cut: .*truncated"):
        measure(path, comm, options)


@pytest.mark.parametrize(
    ("form", "place"),
    [("fits", "row 9"), ("hdf5 zstd", "row 9"), ("npy.gz", "row 9"), ("text.zst", "line 10")],
)
def test_a_nan_is_refused_with_its_row_and_column(form, place, comm):
    rows = seeded_table(3, 10)
    rows["y"][8] = np.nan
    FORMS[form](Path("bad"), rows)
    with pytest.raises(skypoles.InputError, match=f"bad: {place}: column 'y' is NaN"):
        measure("bad", comm)


@pytest.mark.parametrize("form", ["hdf5 blosc zstd", "hdf5 zstd", "hdf5 gzip"])
def test_a_corrupt_chunk_is_refused(form, comm):
    FORMS[form](Path("bad"), seeded_table(4, 4000))
    with h5py.File("bad", "r+") as file:
        file["LSS/y"].id.write_direct_chunk((1500,), b"no chunk starts like this one does")
    with pytest.raises(skypoles.InputError, match="bad: "):
        measure("bad", comm)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (npy(lambda rows: np.array([{}, {}])), "pickled"),
        (npy(lambda rows: np.zeros((2, 2, 2, 3))), "4 dimensions"),
        (lambda path, rows: path.write_bytes(b"PAR1\x15\x04"), "Parquet"),
        (packed(hdf5_vectors, gzip.compress), "unpack it first"),
        (lambda path, rows: path.write_text("x y z w\n1 2 3 " + "4" * 2**21), "longer than"),
    ],
)
def test_what_is_not_read_is_named(write, cause, comm):
    write(Path("odd"), seeded_table(5, 3))
    with pytest.raises(skypoles.InputError, match=cause):
        measure("odd", comm)
