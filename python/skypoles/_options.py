"""Keyword arguments as the keys of a config."""

import os
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ._library import InputError, core

_PATHS = (
    "config",
    "distance-table",
    "nz-table",
    "nz-table2",
    "file",
    "derivatives",
    "output",
    "power.pair-weights",
)


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def absolute(path: Any) -> bytes:
    """So that an estimator outlasts a change of the working folder."""
    return os.fsencode(Path(os.fsdecode(path)).expanduser().absolute())


def listed(paths: Iterable[Any]) -> str:
    """The value of a key that names these very files."""
    return os.fsdecode(core.file_list_value([absolute(path) for path in paths]))


def _keyword(name: str) -> str:
    return name.lower().replace("-", "_").replace(".", "_")


def _flattened(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in options.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}_")
        else:
            yield _keyword(f"{prefix}{key}"), value


def _text(value: Any) -> str:
    if value is None:
        return ""
    if is_path(value):
        return os.fsdecode(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return ", ".join(map(_text, value)) if isinstance(value, Iterable) else str(value)


def keys_for(options: Mapping[str, Any], command: str = "measure") -> dict[str, bytes]:
    """power_kmax, "power.kmax" and power={"kmax": ...} are one option. None unsets a key."""
    names = {_keyword(name): name for name in core.option_names(command)}
    keys = {}
    for key, value in dict(_flattened(options)).items():
        if key not in names:
            hints = "".join(f"; did you mean {near}?" for near in get_close_matches(key, names, 1))
            raise InputError(f"there is no option {key!r}{hints}")
        name = names[key]
        keys[name] = absolute(value) if name in _PATHS and value else os.fsencode(_text(value))
    return keys
