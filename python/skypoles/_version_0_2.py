"""What version 0.2 left unsaid: a spectrum's kind, and the empty shells that rebinning counts."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from ._library import core

Shells = NDArray[Any]  # (shells, 2)


def description(k: NDArray[Any], names: list[str]) -> dict[str, Any]:
    """Of a spectrum that is known by its arrays alone."""
    return core.description_of_0_2("power" if k.ndim == 1 else "bispectrum", names, "")


def _section(config: str, name: str) -> dict[str, str]:
    """The keys above the first section have the name ""."""
    parts = re.split(r"^\[(.*)\]\n", config, flags=re.MULTILINE)
    text = dict(zip(["", *parts[1::2]], parts[::2], strict=True)).get(name, "")
    return {
        key: value.strip('"') for key, value in re.findall(r"^(\S+) = (.*)", text, re.MULTILINE)
    }


def _numbers(value: str) -> list[float]:
    return [float(word) for word in re.findall(r"[^\s,\[\]]+", value.lower().replace("d", "e"))]


def _between(edges: Any) -> Shells:
    return np.column_stack([edges[:-1], edges[1:]])


def with_empty_shells(filled: Shells, reference: Shells) -> Shells:
    """The filled shells, and those of `reference` that overlap none of them."""
    filled = np.unique(filled, axis=0)
    centres = reference.mean(axis=1)[:, None]
    empty = reference[~((filled[:, 0] < centres) & (centres < filled[:, 1])).any(axis=1)]
    return np.unique(np.concatenate([filled, empty]), axis=0)


def of_window(config: str) -> Shells:
    general, power = _section(config, ""), _section(config, "power")
    is_physical = general.get("k-units", "physical").lower() == "physical"
    unit = 1 if is_physical else 2 * np.pi / _numbers(general["box"])[0]
    if "edges" in power:
        return _between(unit * np.array(_numbers(power["edges"])))
    (kmin,), (kmax,) = _numbers(power["kmin"]), _numbers(power["kmax"])
    if "log-bins" in power:
        return _between(unit * np.geomspace(kmin, kmax, int(_numbers(power["log-bins"])[0]) + 1))
    (dk,) = _numbers(power["dk"])
    return _between(unit * (kmin + dk * np.arange(int((kmax * (1 + 1e-9) - kmin) / dk) + 1)))


def of_covariance(attrs: Mapping[str, Any], mock: str, statistic: str) -> Shells:
    """From one of its mocks' results, if that is still where it was."""
    cut = _section(attrs["config"], statistic)
    (kmin,), (kmax,) = _numbers(cut.get("kmin", "0")), _numbers(cut.get("kmax", "inf"))
    with h5py.File(Path(_section(attrs["config"], "")["campaign"]) / f"{mock}.h5", "r") as result:
        shells = result["power/k_edges" if statistic == "power" else "bispectrum/shell_edges"][:]
    return np.asarray(
        shells[(shells[:, 0] >= kmin * (1 - 1e-9)) & (shells[:, 1] <= kmax * (1 + 1e-9))]
    )


def guessed(filled: Shells, kmin: float) -> Shells:
    """As if the empty ones were as wide as the first filled one, and began at a `kmin` above 0."""
    lowest, width = filled[0, 0], np.ptp(filled[0])
    below = int(max(lowest - kmin, 0) / width + 1e-6) if kmin > 0 else 0
    steps = np.arange(-below, round((filled[-1, 1] - lowest) / width) + 1)
    return with_empty_shells(filled, _between(lowest + width * steps))
