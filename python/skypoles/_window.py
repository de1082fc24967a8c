"""Windows: the matrices that take a theory to the expected measurement."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._library import InputError
from ._spectrum import Array, Merge, Spectrum
from ._stored import Stored
from ._triangles import Bispectrum, cross_multipoles_at, multipoles_at

Theory = ArrayLike | Mapping[int, ArrayLike | Callable[[Array], ArrayLike]] | Bispectrum


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Window(Stored):
    """`matrix` takes a theory to the expected measurement of the first of the spectra. To have
    another's, select it first: window.select("bispectrum").
    """

    matrix: Array
    theory_k: Array  # For P, that of each of theory_ells; for B, the sides of each column
    theory_ells: Sequence[int] | Array  # For B, that of each column
    theory_ms: Array | None = None  # For B alone, as is the next
    theory_tracers: Array | None = None  # For a cross bispectrum, those on each column's sides
    sampling_error: Array | None = None  # Of each row, as a part of its bin's monopole
    shot_noise_response: Array | None = None  # For P with an integral constraint
    others: Mapping[str, "Window"] = field(default_factory=dict)  # Of the other spectra

    @staticmethod
    def joined(windows: Sequence["Window"]) -> "Window":
        """From those of single spectra."""
        return replace(
            windows[0],
            spectra={window._name: window._observed for window in windows},
            extras={path: value for window in windows for path, value in window.extras.items()},
            others={window._name: window for window in windows[1:]},
        )

    def select(self, *statistics: str, **cuts: Any) -> "Window":
        """As for a result. If no statistic is named, any but the first that the common cut does not
        suit is left out.
        """
        if unknown := set(statistics) - set(self.spectra):
            raise InputError(f"there is no {min(unknown)!r} to select by in {self!r}")
        common = {key: value for key, value in cuts.items() if key not in self.spectra}
        chosen = []
        for name, window in ({self._name: self._first()} | dict(self.others)).items():
            cut = common | cuts.get(name, {})
            try:
                if name in statistics or not statistics:
                    chosen.append(Stored.select(window, **cut) if cut else window)
            except InputError:
                if statistics or name in cuts or name == self._name:
                    raise
        return Window.joined(chosen)

    def theory_vector(self, theory: Theory) -> Array:
        """The values at the matrix's columns.

        For P, `theory` maps each ℓ to values at `theory_k`, or to a function of k; an ℓ left out is
        0. For B, it is a function (k1, k2, k3, mu1, mu2) of arrays, whose sides have the
        tracers in the spectrum's name, and are alike if those are. Either may be that vector
        already.
        """
        if callable(theory) and self.theory_ms is not None:
            columns = (self.theory_k, np.array(self.theory_ells), self.theory_ms)
            if self.theory_tracers is None:
                return multipoles_at(theory, *columns)
            return cross_multipoles_at(theory, self._name[-3:], self.theory_tracers, *columns)
        if isinstance(theory, Mapping) and self.theory_ms is None:
            if unknown := set(theory) - set(self.theory_ells):
                raise InputError(f"the theory has the multipoles {self.theory_ells}, not {unknown}")
            return np.concatenate([self._at_k(theory.get(ell, 0)) for ell in self.theory_ells])
        if callable(theory) or isinstance(theory, Mapping):
            raise InputError(
                f"this is the window of {self._name}: a power spectrum's takes a mapping of "
                "multipoles, and a bispectrum's a function; select the statistic first"
            )
        vector = np.ravel(theory)
        if len(vector) != self.matrix.shape[1]:
            raise InputError(f"the theory needs {self.matrix.shape[1]} values, not {len(vector)}")
        return vector

    def convolve(self, theory: Theory, shot_noise: float = 0) -> Spectrum:
        """The expected measurement, for a theory as in `theory_vector`. An integral constraint also
        takes away a little of the data's `shot_noise`, if that is given.
        """
        vector = self.matrix @ self.theory_vector(theory)
        if self.shot_noise_response is not None:
            vector += shot_noise * self.shot_noise_response
        names = self._observed.multipoles
        parts = np.split(vector, len(names))
        return replace(self._observed, multipoles=dict(zip(names, parts, strict=True)))

    @property
    def _name(self) -> str:
        return next(iter(self.spectra))

    @property
    def _observed(self) -> Spectrum:
        return self.spectra[self._name]

    def _first(self) -> "Window":
        theirs = {path for window in self.others.values() for path in window.extras}
        extras = {path: value for path, value in self.extras.items() if path not in theirs}
        spectra = {self._name: self._observed}
        return replace(self, spectra=spectra, extras=extras, others={}, image=None, path=None)

    def _at_k(self, given: ArrayLike | Callable[[Array], ArrayLike]) -> Array:
        values = np.asarray(given(self.theory_k) if callable(given) else given)
        if values.shape not in ((), self.theory_k.shape):
            raise InputError(f"a multipole needs {len(self.theory_k)} values, one at each theory_k")
        return np.broadcast_to(values, self.theory_k.shape)

    def _follow(self, merge: Merge) -> dict[str, Any]:
        stale = {"matrix", "observed", "shell_edges", "sampling_error", "shot_noise_response"}
        changes: dict[str, Any] = {
            "matrix": merge(self.matrix, 0),
            "extras": {
                path: value for path, value in self.extras.items() if not stale & {*path.split("/")}
            },
        }
        if self.shot_noise_response is not None:
            changes["shot_noise_response"] = merge(self.shot_noise_response)
        if self.sampling_error is not None:  # Each bin has draws of its own
            in_squares = replace(merge, weights=merge.weights**2)
            changes["sampling_error"] = np.sqrt(in_squares(self.sampling_error**2))
        return changes
