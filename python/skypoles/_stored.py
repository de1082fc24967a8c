"""Results, campaigns and covariances, as plain arrays."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ._library import InputError, core
from ._spectrum import Array, Cut, Merge, Spectrum

Self = TypeVar("Self", bound="Stored")


def _group_of(key: str) -> str:
    """In a covariance, multipoles with other bins go on under a key such as sugiyama+B202."""
    return re.sub(r"\+\w+$", "", key)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stored:
    """Spectra by the names of their groups. Items are as in the file: result["power/P0"]."""

    spectra: Mapping[str, Spectrum]
    attrs: Mapping[str, Any]
    extras: Mapping[str, Any] = field(default_factory=dict)  # The file's other datasets
    image: bytes | None = None  # The file, if it is still only in memory
    path: Path | None = None  # What it was loaded from, until anything is selected

    def __getitem__(self, path: str) -> Any:
        if path in self.extras:
            return self.extras[path]
        group, _, name = path.partition("/")
        return self.spectra[group][name] if name else self.spectra[group]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {dict(self.spectra)}>"

    @property
    def power(self) -> Spectrum:
        return self._spectrum("power")

    @property
    def bispectrum(self) -> Spectrum:
        return self._spectrum("bispectrum")

    @property
    def sugiyama(self) -> Spectrum:
        return self._spectrum("sugiyama")

    @property
    def trispectrum(self) -> Spectrum:
        return self._spectrum("trispectrum")

    @property
    def config(self) -> str:
        return str(self.attrs["config"])

    @property
    def vector(self) -> Array:
        """Every spectrum's vector end to end, in the order of a covariance."""
        return np.concatenate([spectrum.vector for spectrum in self.spectra.values()], axis=-1)

    def select(self: Self, *statistics: str, **cuts: Any) -> Self:
        """Keeps the statistics named, or all. `multipoles`, `kmin`, `kmax` and `rebin` apply to
        each, unless it has its own, as in bispectrum={"kmax": 0.1}.
        """
        common = {key: value for key, value in cuts.items() if key not in self.spectra}
        if unknown := set(common) - set(vars(Cut())) | set(statistics) - set(self.spectra):
            raise InputError(f"there is no {min(unknown)!r} to select by in {self!r}")
        chosen = {
            name: spectrum.cut_by(Cut(**common | cuts.get(name, cuts.get(_group_of(name), {}))))
            for name, spectrum in self.spectra.items()
            if {name, _group_of(name)} & set(statistics) or not statistics
        }
        spectra = {name: spectrum for name, (spectrum, _) in chosen.items()}
        changes = self._follow(self._vector_merge(chosen))
        return replace(self, spectra=spectra, image=None, path=None, **changes)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Writes the file that the command line would have written."""
        if self.image is None:
            raise InputError("only what was just measured can be saved, before any selection")
        core.write_file(os.fsencode(path), self.image, overwrite)

    def as_file(self, spare: Path) -> Path:
        """Its own file, or else `spare`, which it writes."""
        if self.path is not None:
            return self.path
        if self.image is None:
            raise InputError("a selection has no file; give the whole, and select by options")
        self.save(spare)
        return spare

    def _spectrum(self, name: str) -> Spectrum:
        if name not in self.spectra:
            raise AttributeError(f"there is no {name} in {self!r}")
        return self.spectra[name]

    def _follow(self, merge: Merge) -> dict[str, Any]:
        """The members that change when the bins do."""
        return {}

    def _vector_merge(self, chosen: Mapping[str, tuple[Spectrum, Merge]]) -> Merge:
        """For the multipoles end to end, with any empty bins."""
        offsets, size = {}, 0
        for statistic, spectrum in self.spectra.items():
            for name in spectrum.multipoles:
                offsets[statistic, name] = size
                size += len(spectrum.k)
        return Merge.joined(
            [
                merge.shifted(offsets[statistic, name])
                for statistic, (spectrum, merge) in chosen.items()
                for name in spectrum.multipoles
            ]
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Stored):
    """The spectra of one catalogue."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Campaign(Stored):
    """The spectra of many mocks, with a row for each. `attrs` are the first mock's."""

    mocks: Sequence[str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Covariance(Stored):
    """The spectra hold the mocks' mean, and `matrix` is the covariance of their `vector`."""

    matrix: Array
    mocks: Sequence[str]

    @property
    def method(self) -> str:
        """sample, gaussian or shrunk."""
        return str(self.attrs.get("method", "sample"))

    @property
    def mean(self) -> Array:
        return self.vector

    @property
    def correlation(self) -> Array:
        sigma = np.sqrt(np.diag(self.matrix))
        return np.asarray(self.matrix / sigma / sigma[:, None])

    @property
    def errors(self) -> dict[str, Array]:
        """One mock's standard deviation in each multipole: errors["P2"], errors["power_12/P2"]."""
        sizes = {
            f"{group}/{name}" if group[-1].isdigit() or ":" in group else name: len(spectrum.k)
            for group, spectrum in zip(
                map(_group_of, self.spectra), self.spectra.values(), strict=True
            )
            for name in spectrum.multipoles
        }
        parts = np.split(np.sqrt(np.diag(self.matrix)), np.cumsum(list(sizes.values()))[:-1])
        return dict(zip(sizes, parts, strict=True))

    def precision(self) -> Array:
        """The inverse, with the correction that suits the method and this selection."""
        mocks, size = len(self.mocks), len(self.matrix)
        if self.method == "sample" and mocks < size + 3:
            raise InputError(
                f"an inverse for {size} entries needs {size + 3} mocks, and there are {mocks}"
            )
        inverse = np.array(self.matrix, dtype=float, order="C").reshape(size, size)
        deviations = np.zeros((0, size))
        if self.method == "shrunk":
            deviations = np.array(self["deviations"], dtype=float, order="C").reshape(mocks, size)
        core.invert(inverse, self.method, mocks, self.attrs.get("shrinkage", 0), deviations)
        return inverse

    def _follow(self, merge: Merge) -> dict[str, Any]:
        attrs = {key: value for key, value in self.attrs.items() if not key.endswith("_factor")}
        extras = {"deviations": merge(self["deviations"], 1)} if self.method == "shrunk" else {}
        return {"matrix": merge(merge(self.matrix, 0), 1), "extras": extras, "attrs": attrs}
