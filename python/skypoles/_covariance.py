"""Making covariances, as the command line does."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ._estimator import report, sources_for
from ._files import load
from ._library import InputError, core
from ._options import is_path, keys_for, listed
from ._stored import Campaign, Covariance, Result, Stored


def _as_paths(source: Any, scratch: Path) -> list[Any]:
    """Results that were just measured are named by their places in the list."""
    is_one = is_path(source) or not isinstance(source, Iterable) or isinstance(source, Stored)
    items = [source] if is_one else list(source)
    if not items or not all(is_path(item) or isinstance(item, Result | Campaign) for item in items):
        raise InputError("source must be a path or a result, or a list of those")
    names = ["result"] if is_one else [f"{i:06}" for i in range(len(items))]
    return [
        item if is_path(item) else item.as_file(scratch / f"{name}.h5")
        for item, name in zip(items, names, strict=True)
    ]


def _as_table(derivatives: Any, scratch: Path) -> Any:
    if derivatives is None or is_path(derivatives):
        return derivatives
    try:
        np.savetxt(scratch / "array", np.asarray(derivatives, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"derivatives must be a table of numbers: {error}") from None
    return scratch / "array"


def covariance(
    source: Any,
    *,
    derivatives: Any = None,
    randoms: Any = None,
    data: Any = None,
    randoms2: Any = None,
    data2: Any = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Covariance:
    """The covariance of a campaign or of a list of results, or the Gaussian one of a result.

    A list of folders joins campaigns of the same mocks into one vector.

    The options are those of the command, as in method="shrunk" or power={"kmax": 0.2}.
    `derivatives` is a file or an array, with a row for each entry. `randoms` and `data` stand for
    those that the result's config names, as do `randoms2` and `data2`.
    With `output` the file is written too.
    """
    with TemporaryDirectory() as folder:
        scratch = Path(folder)
        path = scratch / "covariance.h5" if output is None else Path(output).expanduser()
        own = {"campaign": listed(_as_paths(source, scratch)), "output": path}
        own |= {"derivatives": _as_table(derivatives, scratch), "overwrite": overwrite or None}
        given = {key: value for key, value in own.items() if value is not None}
        core.Session(None, report).covariance(
            keys_for(options | given, "covariance"),
            sources_for(randoms=randoms, data=data, randoms2=randoms2, data2=data2),
        )
        made: Covariance = load(path)
        return replace(made, image=path.read_bytes(), path=None) if output is None else made
