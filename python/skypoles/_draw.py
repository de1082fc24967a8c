"""What the pictures share."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from matplotlib.figure import Figure, SubFigure

from ._files import load
from ._library import InputError
from ._options import is_path
from ._spectrum import Array, Spectrum
from ._stored import Campaign, Covariance, Stored

Canvas = Figure | SubFigure
Kind = TypeVar("Kind", bound=Stored)

K_UNIT = r"[$h\,\mathrm{Mpc}^{-1}$]"


def length_unit(power: int) -> str:
    return rf"[$(h^{{-1}}\mathrm{{Mpc}})^{power}$]" if power > 1 else r"[$h^{-1}\mathrm{Mpc}$]"


def symbol(name: str) -> str:
    return rf"${name[0]}_\mathrm{{{name[1:]}}}$"


def canvas(figure: Canvas | None, width: float = 6.0, height: float = 4.2) -> Canvas:
    if figure is not None:
        return figure
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def opened(given: Any, kind: type[Kind]) -> Kind:
    found = load(given) if is_path(given) else given
    if not isinstance(found, kind):
        raise InputError(f"this picture needs a {kind.__name__.lower()}, not {found!r}")
    return found


def group_name(statistic: str, tracers: str) -> str:
    return statistic if set(tracers) <= {"1"} else f"{statistic}_{tracers}"


def spectrum_of(given: Any, statistic: str) -> Spectrum:
    """A campaign gives its mean."""
    if isinstance(given, Spectrum):
        return given
    stored = opened(given, Stored)
    if statistic not in stored.spectra:
        raise InputError(f"there is no {statistic} to draw in {stored!r}")
    spectrum = stored.spectra[statistic]
    if not isinstance(stored, Campaign):
        return spectrum
    return replace(spectrum, multipoles={n: v.mean(0) for n, v in spectrum.multipoles.items()})


def errors_for(spectrum: Spectrum, name: str, covariance: Any, tracers: str = "") -> Array | None:
    """NaN in the bins that the covariance lacks, and None if it lacks the multipole."""
    if covariance is None:
        return None
    found = opened(covariance, Covariance)
    group = group_name(spectrum.labels.statistic, tracers)
    parts = [part for key, part in found.spectra.items() if key.split("+")[0] == group]
    by_name = {own: part for part in parts for own in part.multipoles}
    plain = "B" + name[1:]
    if name not in by_name and name[0] == "Q" and plain in by_name.keys() & spectrum.multipoles:
        # The powers that Q is divided by scatter far less than B does.
        scale = np.abs(spectrum[name] / spectrum[plain])
        return np.asarray(errors_for(spectrum, plain, found, tracers) * scale)
    if name not in by_name:
        return None

    def keys(of: Spectrum) -> list[bytes]:
        return [edges.round(9).tobytes() for edges in of.k_edges]

    errors = found.errors[f"{group}/{name}" if "_" in group else name]
    by_bin = dict(zip(keys(by_name[name]), errors, strict=True))
    if not by_bin.keys() & keys(spectrum):
        raise InputError(f"the covariance shares no bin of {name} with the result")
    return np.array([by_bin.get(key, np.nan) for key in keys(spectrum)])
