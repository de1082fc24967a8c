"""Other tools' formats, as the command line writes them."""

import os
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ._library import InputError, SkypolesWarning, core
from ._options import is_path, keys_for
from ._stored import Stored


def export(
    source: Any, output: str | os.PathLike[str], *, overwrite: bool = False, **options: Any
) -> list[Path]:
    """Writes a result, campaign, covariance or window, or its file, and returns the new files.

    The options are those of the command, as in format="desi" or only="power". `output` is the first
    part's file, with the others beside it, or a folder if it is one or ends in a slash.
    """
    if not is_path(source) and not isinstance(source, Stored):
        raise InputError("source must be a path, or a result, campaign, covariance or window")
    with TemporaryDirectory() as folder:
        file = source if is_path(source) else source.as_file(Path(folder) / "stored.h5")
        keys = keys_for(options | {"file": file, "output": output}, "export")
        if os.fsdecode(output).endswith("/"):
            keys["output"] += b"/"
        paths, doubts = core.export(keys | ({"overwrite": b"true"} if overwrite else {}))
    for doubt in doubts:
        warnings.warn(doubt.decode(errors="backslashreplace"), SkypolesWarning, stacklevel=2)
    return [Path(os.fsdecode(path)) for path in paths]
