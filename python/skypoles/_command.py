"""The skypoles command: the compiled program, but for `plot`."""

import os
import sys
from importlib import import_module
from pathlib import Path


def main() -> None:
    try:
        import_module("._library", __package__)
    except ImportError as error:
        sys.exit(str(error))
    if sys.argv[1:2] == ["plot"]:
        from ._plot_command import run

        sys.exit(run(sys.argv[2:]))
    program = str(Path(__file__).parent / "bin" / "skypoles")
    os.execv(program, [program, *sys.argv[1:]])
