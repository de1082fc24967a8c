"""One statistic's multipoles in its bins, and their selection and rebinning."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import InputError, SkypolesWarning, core
from ._old_shells import guessed

Array = NDArray[Any]


@dataclass(frozen=True)
class Cut:
    """What to keep of a statistic, as the options of `skypoles covariance` say it."""

    multipoles: Iterable[int | str] | int | str | None = None
    kmin: float = 0.0
    kmax: float = np.inf
    rebin: int = 1


@dataclass(frozen=True)
class Merge:
    """A sparse linear map: each new entry is a weighted sum of a run of `rows`."""

    rows: Array
    weights: Array
    lengths: Array

    def __call__(self, values: Array, axis: int = -1) -> Array:
        weighted = np.moveaxis(values, axis, -1)[..., self.rows] * self.weights
        sums = np.add.reduceat(weighted, np.cumsum(self.lengths) - self.lengths, axis=-1)
        return np.moveaxis(sums, -1, axis)

    def shifted(self, offset: int) -> "Merge":
        return replace(self, rows=self.rows + offset)

    @staticmethod
    def joined(parts: Sequence["Merge"]) -> "Merge":
        return Merge(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate([part.lengths for part in parts]),
        )


def _with_three_sides(values: Array, is_power: bool) -> Array:
    if not is_power:
        return values
    return np.stack([values, values * np.nan, values * np.nan], axis=1)


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """A power spectrum or a bispectrum. Any array is an attribute or an item: power.P2, b["Q0"].

    The last axis of a multipole runs over the bins. In a campaign, the first runs over the mocks.
    """

    k: Array  # (bins), or (bins, 3) for triangles
    k_edges: Array  # The same, with a last axis of 2
    counts: Array  # Of modes or triangles, which are its other names
    multipoles: Mapping[str, Array]
    shot_noise: Mapping[str, Array] = field(default_factory=dict)
    extras: Mapping[str, Any] = field(default_factory=dict)  # The group's other datasets
    all_shells: Array | None = None  # (shells, 2), with the empty ones, if they are known

    def __getitem__(self, name: str) -> Any:
        noise = {f"shot_noise/{key}": values for key, values in self.shot_noise.items()}
        counts = {"modes" if self.is_power else "triangles": self.counts}
        bins = {"k": self.k, "k_edges": self.k_edges}
        return {**bins, **counts, **self.multipoles, **noise, **self.extras}[name]

    def __getattr__(self, name: str) -> Any:
        try:
            if not name.startswith("_") and "extras" in vars(self):
                return self[name]
        except KeyError:
            pass
        raise AttributeError(f"the spectrum has no {name!r}")

    def __repr__(self) -> str:
        return f"<Spectrum: {', '.join(self.multipoles)} in {len(self.k)} bins>"

    @property
    def is_power(self) -> bool:
        return self.k.ndim == 1

    @property
    def names(self) -> list[str]:
        """The multipoles in a data vector, which has Q only in place of B."""
        plain = [name for name in self.multipoles if name[0] != "Q"]
        return plain or list(self.multipoles)

    @property
    def vector(self) -> Array:
        """The multipoles end to end, without the empty bins."""
        filled = self.counts > 0
        return np.concatenate([self.multipoles[name][..., filled] for name in self.names], axis=-1)

    def select(self, **cut: Any) -> "Spectrum":
        """Keeps `multipoles` from `kmin` to `kmax`, and merges every `rebin` adjacent shells."""
        return self.cut_by(Cut(**cut))[0]

    def cut_by(self, cut: Cut) -> tuple["Spectrum", Merge]:
        """What is selected, and the map from a multipole's bins to its bins."""
        k, edges = (_with_three_sides(x, self.is_power).tolist() for x in (self.k, self.k_edges))
        shells = core.merge_shells(self._shells_for(cut).tolist(), cut.kmin, cut.kmax, cut.rebin)
        bins = core.merge_bins(k, edges, self.counts.tolist(), shells)
        if not bins:
            raise InputError(f"no filled bin lies from k = {cut.kmin} to {cut.kmax}")
        parts = [part for merged in bins for part in merged.parts]
        rows, weights = (np.array(column) for column in zip(*parts, strict=True))
        merge = Merge(rows, weights, np.array([len(merged.parts) for merged in bins]))
        sides = 0 if self.is_power else slice(None)
        names = self._names_for(cut.multipoles)
        selected = Spectrum(
            np.array([merged.k[sides] for merged in bins]),
            np.array([merged.edges[sides] for merged in bins]),
            np.array([merged.count for merged in bins]),
            {name: merge(self.multipoles[name]) for name in names},
            {name: merge(self.shot_noise[name]) for name in names if name in self.shot_noise},
            {name: value for name, value in self.extras.items() if "normalization" in name},
            None if self.all_shells is None else np.array(shells),
        )
        return selected, merge

    @property
    def _filled_shells(self) -> Array:
        return np.unique(self.k_edges.reshape(-1, 2), axis=0)

    def _shells_for(self, cut: Cut) -> Array:
        if self.all_shells is not None:
            return self.all_shells
        if cut.rebin > 1:
            message = (
                "the file does not list its empty shells, so they are guessed; check the edges"
            )
            warnings.warn(message, SkypolesWarning, stacklevel=2)
        return guessed(self._filled_shells, cut.kmin) if cut.rebin > 1 else self._filled_shells

    def _names_for(self, wanted: Iterable[int | str] | int | str | None) -> list[str]:
        """2 stands for P2, or for both B2 and Q2."""
        if wanted is None:
            return list(self.multipoles)
        names: list[str] = []
        for label in map(str, [wanted] if isinstance(wanted, int | str) else wanted):
            found = [name for name in self.multipoles if label in (name, name[1:])]
            if not found or found[0] in names:
                raise InputError(f"select each of {', '.join(self.multipoles)} once, not {label}")
            names += found
        return names
