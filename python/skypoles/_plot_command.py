"""skypoles plot."""

import io
import os
import sys
from argparse import SUPPRESS, ArgumentParser
from pathlib import Path
from typing import Any

import matplotlib

from . import plot
from ._library import Error, InputError, core

_FLAGS: dict[str, dict[str, Any]] = {
    "covariance": {"help": "A covariance, for error bars"},
    "window": {"help": "A window to draw too"},
    "config": {"help": "A config that names the catalogues"},
    "k1": {"type": float, "help": "The first side, in h/Mpc"},
    "k2": {"type": float, "help": "The second side"},
    "name": {"help": "The multipole, such as Q2 or B0"},
}
_PICTURES = {
    "page": ("covariance", "window", "config"),
    "power": ("covariance",),
    "bispectrum": ("covariance",),
    "sugiyama": ("covariance",),
    "trispectrum": ("covariance",),
    "angle": ("covariance", "k1", "k2"),
    "shapes": ("name",),
    "correlation": (),
    "window": (),
    "coverage": (),
    "scaling": (),
}


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="skypoles plot", description="Draws a picture into a file.")
    pictures = parser.add_subparsers(dest="picture", required=True)
    for name, flags in _PICTURES.items():
        summary = getattr(plot, name).__doc__.split(". ")[0]
        own = pictures.add_parser(name, help=summary, argument_default=SUPPRESS, allow_abbrev=False)
        own.add_argument("file", help="A config" if name == "coverage" else "What to draw")
        own.add_argument("--output", required=True, type=Path, help="Such as a .png or .pdf")
        own.add_argument("--overwrite", action="store_true", help="Replace it if it exists")
        for flag in flags:
            own.add_argument(f"--{flag}", **_FLAGS[flag])
    return parser


def _draw(picture: str, file: str, output: Path, overwrite: bool = False, **flags: Any) -> None:
    draw = getattr(plot, picture)
    figure = draw(config=file) if picture == "coverage" else draw(file, **flags)
    ending = output.suffix[1:].lower()
    if ending not in figure.canvas.get_supported_filetypes():
        raise InputError(f"--output: {output} must end as a picture does, such as in .png or .pdf")
    image = io.BytesIO()
    figure.savefig(image, format=ending)
    core.write_file(os.fsencode(output), image.getvalue(), overwrite)
    print(f"wrote       {output}")


def run(arguments: list[str]) -> int:
    """Returns the exit status. Under a launcher, the first rank draws."""
    if any(os.environ.get(name, "0") != "0" for name in ("PMIX_RANK", "PMI_RANK")):
        return 0
    for name in [name for name in os.environ if name.startswith(("PMIX_", "PMI_", "OMPI_"))]:
        del os.environ[name]
    matplotlib.use("agg")
    try:
        _draw(**vars(_parser().parse_args(arguments)))
    except Error as error:
        print(f"skypoles: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
