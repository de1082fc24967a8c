"""Gathers the licences of what a wheel holds or a program links, from Debian's packages.

licences.py PROGRAM FOLDER
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

# Their code is in headers, so it is part of the program and the module themselves.
COMPILED_IN = {
    "Boost": Path("/usr/include/boost/version.hpp"),
    "fmt": Path("/usr/include/fmt/format.h"),
    "Highway": Path("/usr/include/hwy/highway.h"),
}
IN_MODULE = {"pybind11": Path("/usr/include/pybind11/pybind11.h")}

INTRODUCTION = """\
This package holds or links the libraries below. Each one's terms are in the file that is named
beside it, and the licences that those files cite are in common-licenses/.

FFTW and HEALPix are under the GNU General Public License, version 2 or later, and Highway and
OpenSSL under the Apache License 2.0. So the package as a whole may be passed on only under the GPL,
version 3 or later, and with the source of skypoles and of these libraries.
`apt-get source SOURCE=VERSION` gives a library's, on the system that the package was built on.

"""


def package_of(file: Path) -> tuple[str, str]:
    """The package that holds a file, and its SOURCE=VERSION."""
    # dpkg may know a file in /usr/lib as one in /lib.
    for name in (str(file), str(file).removeprefix("/usr")):
        found = subprocess.run(["dpkg-query", "--search", name], capture_output=True, text=True)
        if found.returncode == 0:
            package = found.stdout.split(": ")[0]
            shown = "--showformat=${source:Package}=${source:Version}"
            source = subprocess.check_output(["dpkg-query", "--show", shown, package], text=True)
            return package.split(":")[0], source
    sys.exit(f"{file} is not from a Debian package, so its licence is not known.")


def linked_by(*binaries: Path) -> dict[str, Path]:
    """The system's libraries that they load, by name."""
    listed = subprocess.check_output(["ldd", *binaries], text=True)
    files = sorted({Path(path).resolve() for path in re.findall(r"=> (/.*) \(0x", listed)})
    return {file.name: file for file in files}


def write_licences(folder: Path, bundled: dict[str, Path]) -> None:
    """`bundled` gives the system's file behind each library."""
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses", dirs_exist_ok=True)
    rows = [("Library", "Terms", "SOURCE=VERSION")]
    for name, file in (bundled | COMPILED_IN).items():
        package, source = package_of(file)
        shutil.copyfile(f"/usr/share/doc/{package}/copyright", folder / f"{package}.txt")
        rows.append((name, f"{package}.txt", source))
    table = "".join(f"{name:<48} {terms:<40} {source}\n" for name, terms, source in rows)
    (folder / "README.txt").write_text(INTRODUCTION + table)


if __name__ == "__main__":
    write_licences(Path(sys.argv[2]), linked_by(Path(sys.argv[1])))
