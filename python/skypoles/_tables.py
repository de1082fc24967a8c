"""Whatever stands for a catalogue, as the file names or named arrays that the core reads."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import InputError
from ._options import absolute, is_path

Source = list[bytes] | list[tuple[str, NDArray[Any] | None, str]]

_WIDEST_PLAIN_ARRAY = 32  # A wider one has a column for each object


def _columns(table: Any) -> Iterator[tuple[str, Any]]:
    """A plain array's columns have no names."""
    names = getattr(getattr(table, "dtype", None), "names", None)
    if names or hasattr(table, "keys"):
        return ((str(name), table[name]) for name in names or table.keys())
    array = np.asanyarray(table)
    if array.ndim != 2 or not 3 <= array.shape[1] <= _WIDEST_PLAIN_ARRAY:
        raise InputError(
            "give files, a table, or an array with a row for each object, "
            f"not a {type(table).__name__} of shape {array.shape}"
        )
    return (("", column) for column in array.T)


def _numbers(column: Any) -> NDArray[Any] | None:
    """Copies only what the core cannot read in place. A masked value is missing."""
    array = np.asarray(column)
    if array.dtype.kind not in "fiub" or array.ndim not in (1, 2):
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


def source_for(role: str, catalog: Any) -> Source:
    if is_path(catalog):
        return [absolute(catalog)]
    if isinstance(catalog, list | tuple) and catalog and all(map(is_path, catalog)):
        return [absolute(path) for path in catalog]
    try:
        columns = [(name, _numbers(column), _unit(column)) for name, column in _columns(catalog)]
    except (TypeError, ValueError) as error:
        raise InputError(f"{role}: {error}") from None
    lengths = {name: len(array) for name, array, _ in columns if array is not None}
    if not lengths:
        raise InputError(f"{role}: no column holds numbers")
    if len(set(lengths.values())) > 1:
        raise InputError(f"{role}: the columns differ in length: {lengths}")
    return columns
