"""Whatever stands for a catalogue, as the file names or named arrays that the core reads."""

import os
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import InputError
from ._options import absolute, is_path

Source = list[bytes] | list[tuple[str, NDArray[Any] | None, str]]

_LONGEST_WORD = 32
_WIDEST_PLAIN_ARRAY = 32  # A wider one has a column for each object


def _from_arrow(column: Any) -> Any:
    """Nulls become NaN, and lists of one length a second axis."""
    types = import_module("pyarrow").types
    array = column.combine_chunks() if hasattr(column, "combine_chunks") else column
    shape = [-1]
    if hasattr(array, "value_lengths") and not types.is_map(array.type):
        shape += array.value_lengths().unique().to_pylist()
        array = array.flatten()
    if types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if len(shape) == 1 and (types.is_string(array.type) or types.is_large_string(array.type)):
        return array.fill_null("").to_numpy(zero_copy_only=False)
    is_number = any(
        test(array.type) for test in (types.is_integer, types.is_floating, types.is_boolean)
    )
    if not is_number or len(shape) > 2 or not all(shape):
        return None
    return array.to_numpy(zero_copy_only=False).reshape(shape)


def _columns(table: Any) -> Iterator[tuple[str, Any]]:
    """A plain array's columns have no names."""
    if hasattr(table, "column_names") and hasattr(table, "schema"):
        return zip(table.column_names, map(_from_arrow, table.columns), strict=True)
    names = getattr(getattr(table, "dtype", None), "names", None)
    if names or hasattr(table, "keys"):
        return ((str(name), table[name]) for name in names or table.keys())
    array = np.asanyarray(table)
    if array.ndim == 3:
        return iter([("", array)])
    if array.ndim != 2 or not 3 <= array.shape[1] <= _WIDEST_PLAIN_ARRAY:
        raise InputError(
            "give files, a table, an array with a row for each object, or a grid, "
            f"not a {type(table).__name__} of shape {array.shape}"
        )
    return (("", column) for column in array.T)


def _texts(array: NDArray[Any]) -> NDArray[Any] | None:
    """Objects are copied to one width, so long ones are left out."""
    if array.dtype.kind in "SU":
        return array
    are_words = all(isinstance(item, str) and len(item) <= _LONGEST_WORD for item in array)
    return array.astype(str) if are_words else None


def _values(column: Any, most_axes: int) -> NDArray[Any] | None:
    """Copies only what the core cannot read in place. A masked value is missing."""
    if hasattr(column, "to_pylist"):
        column = _from_arrow(column)
    array = np.asarray(column)
    if array.dtype == object and hasattr(getattr(column, "dtype", None), "numpy_dtype"):
        # One of pandas's columns that may hold NA
        is_number = column.dtype.numpy_dtype.kind in "fiub"
        array = column.to_numpy(float, na_value=np.nan) if is_number else array
    if array.dtype.kind in "SUO" and array.ndim == 1:
        return _texts(array)
    if array.dtype.kind not in "fiub" or not 1 <= array.ndim <= most_axes:
        return None
    mask = getattr(column, "mask", None)
    if isinstance(mask, np.ndarray) and mask.any():
        return np.where(mask, np.nan, array)
    is_odd_float = array.dtype.kind == "f" and array.itemsize not in (4, 8)
    return array.astype(float) if is_odd_float else array


def _unit(column: Any) -> str:
    """Of an astropy column or quantity."""
    unit = getattr(column, "unit", None)
    return str(unit) if hasattr(unit, "physical_type") else ""


def _is_parquet(path: Path) -> bool:
    """Any fault is left for the core to name."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(5) == b"PAR1\x15"
    return False


def _read_parquet(paths: list[Path], comm: Any) -> Any:
    """A rank's share of the files' rows. It reads only the groups that hold them."""
    try:
        arrow, parquet = import_module("pyarrow"), import_module("pyarrow.parquet")
    except ImportError:
        raise InputError("Parquet files need pyarrow; pip install it") from None
    rank, ranks = (0, 1) if comm is None else (comm.Get_rank(), comm.Get_size())
    tables = []
    for path in paths:
        with path.open("rb") as stream:
            file = parquet.ParquetFile(stream)
            sizes = [file.metadata.row_group(i).num_rows for i in range(file.num_row_groups)]
            starts = np.cumsum([0, *sizes])
            first, end = (int(starts[-1]) * part // ranks for part in (rank, rank + 1))
            groups = [i for i in range(len(sizes)) if starts[i] < end and starts[i + 1] > first]
            skipped = first - starts[groups[0]] if groups else 0
            tables.append(file.read_row_groups(groups).slice(skipped, end - first))
    return arrow.concat_tables(tables)


def source_for(role: str, catalog: Any, comm: Any = None) -> Source:
    listed = [catalog] if is_path(catalog) else catalog
    are_paths = isinstance(listed, list | tuple) and listed and all(map(is_path, listed))
    paths = [Path(os.fsdecode(absolute(path))) for path in listed] if are_paths else []
    if paths and not all(map(_is_parquet, paths)):
        return [os.fsencode(path) for path in paths]
    try:
        table = _read_parquet(paths, comm) if paths else catalog
        columns = [
            (name, _values(column, 2 if name else 3), _unit(column))
            for name, column in _columns(table)
        ]
    except (TypeError, ValueError, OSError) as error:
        raise InputError(f"{role}: {error}") from None
    lengths = {name: len(array) for name, array, _ in columns if array is not None}
    if not any(array is not None and array.dtype.kind not in "SU" for _, array, _ in columns):
        raise InputError(f"{role}: no column holds numbers")
    if len(set(lengths.values())) > 1:
        raise InputError(f"{role}: the columns differ in length: {lengths}")
    return columns
