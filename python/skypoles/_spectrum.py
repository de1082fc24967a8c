"""One statistic's multipoles in its bins, and their selection and rebinning."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _version_0_2
from ._library import InputError, SkypolesWarning, core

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
        weighted = np.take(np.asarray(values, dtype=float), self.rows, axis)
        np.moveaxis(weighted, axis, -1)[...] *= self.weights
        if len(self.lengths) == len(self.rows):
            return np.asarray(weighted)
        return np.add.reduceat(weighted, np.cumsum(self.lengths) - self.lengths, axis=axis)

    def shifted(self, offset: int) -> "Merge":
        return replace(self, rows=self.rows + offset)

    @staticmethod
    def joined(parts: Sequence["Merge"]) -> "Merge":
        return Merge(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate([part.lengths for part in parts]),
        )


@dataclass(frozen=True)
class Labels:
    """What a spectrum is, as its file describes it."""

    statistic: str
    symbol: str  # What its multipoles' names start with
    reduced_symbol: str  # The same for their reduced forms, if they have any
    counted: str  # What a bin averages over
    has_sorted_sides: bool
    ells: Mapping[str, int]  # By the rest of a multipole's name

    @staticmethod
    def of(description: Mapping[str, Any]) -> "Labels":
        return Labels(
            description["statistic"],
            description["symbol"],
            description["reduced_symbol"],
            description["counted"],
            bool(description["has_sorted_sides"]),
            dict(zip(description["multipoles"], map(int, description["ells"]), strict=True)),
        )

    def names_of(self, multipole: str) -> list[str]:
        return [symbol + multipole for symbol in (self.symbol, self.reduced_symbol) if symbol]


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """One statistic's multipoles. Any array is an attribute or an item: power.P2, b["Q0"].

    The last axis of a multipole runs over the bins. In a campaign, the first runs over the mocks.
    """

    k: Array  # (bins), or (bins, sides) if a bin has several
    k_edges: Array  # The same, with a last axis of 2
    counts: Array  # Of modes, triangles or pairs, which are its other names
    multipoles: Mapping[str, Array]
    shot_noise: Mapping[str, Array] = field(default_factory=dict)
    extras: Mapping[str, Any] = field(default_factory=dict)  # The group's other datasets
    all_shells: Array | None = None  # (shells, 2), with the empty ones, if they are known
    stored_labels: Labels | None = None
    effective_redshift: float | None = None  # Weighted as in its normalisation

    def __getitem__(self, name: str) -> Any:
        noise = {f"shot_noise/{key}": values for key, values in self.shot_noise.items()}
        counts = {self.labels.counted: self.counts}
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
    def labels(self) -> Labels:
        return self.stored_labels or Labels.of(_version_0_2.description(self.k, [*self.multipoles]))

    @property
    def is_power(self) -> bool:
        return self.labels.statistic == "power"

    @property
    def names(self) -> list[str]:
        """The multipoles in a data vector, which has Q only in place of B."""
        labels = self.labels
        reduced = {name for own in labels.ells for name in labels.names_of(own)[1:]}
        plain = [name for name in self.multipoles if name not in reduced]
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
        shells, side_shells, k, counts, parts = core.rebin(
            self.k[0].size,
            self.labels.has_sorted_sides,
            self._shells_for(cut).tolist(),
            self.k_edges.reshape(-1, 2).tolist(),
            self.k.ravel().tolist(),
            self.counts.tolist(),
            (cut.kmin, cut.kmax, cut.rebin),
        )
        rows, weights = zip(*(part for merged in parts for part in merged), strict=True)
        merge = Merge(np.array(rows), np.array(weights), np.array([*map(len, parts)]))
        shape = (len(counts), *self.k.shape[1:])
        names = self._names_for(cut.multipoles)
        removed = [f"disconnected/{name}" for name in names]
        selected = Spectrum(
            np.reshape(k, shape),
            np.array(shells)[np.reshape(side_shells, shape)],
            np.array(counts),
            {name: merge(self.multipoles[name]) for name in names},
            {name: merge(self.shot_noise[name]) for name in names if name in self.shot_noise},
            {name: value for name, value in self.extras.items() if "normalization" in name}
            | {path: merge(self.extras[path]) for path in removed if path in self.extras},
            None if self.all_shells is None else np.array(shells),
            self.stored_labels,
            self.effective_redshift,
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
            return _version_0_2.guessed(self._filled_shells, cut.kmin)
        return self._filled_shells

    def _names_for(self, wanted: Iterable[int | str] | int | str | None) -> list[str]:
        """2 stands for P2, or for both B2 and Q2."""
        if wanted is None:
            return list(self.multipoles)
        names: list[str] = []
        for label in map(str, [wanted] if isinstance(wanted, int | str) else wanted):
            found = [
                name for name in self.multipoles if name in (label, *self.labels.names_of(label))
            ]
            if not found or found[0] in names:
                raise InputError(f"select each of {', '.join(self.multipoles)} once, not {label}")
            names += found
        return names
