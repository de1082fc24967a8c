"""Reads the files that docs/format.md describes."""

import io
import os
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from . import _old_shells
from ._library import InputError, SkypolesWarning, core
from ._spectrum import Array, Spectrum
from ._stored import Campaign, Covariance, Result, Window

Datasets = dict[str, Any]


def _contents(source: Path | io.BytesIO) -> tuple[Datasets, dict[str, Any]]:
    datasets: Datasets = {}

    def visit(path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            datasets[path] = (item.asstr(errors="replace") if item.dtype.kind in "OS" else item)[()]

    with h5py.File(source, "r") as file:
        attrs = dict(file.attrs)
        if "skypoles_version" not in attrs or not {"alpha", "matrix", "mean"} & {*attrs, *file}:
            raise InputError("it is not a result, covariance or window of skypoles")
        if attrs["format_version"] > core.format_version:
            raise InputError(f"it has format {attrs['format_version']}, from a later skypoles")
        file.visititems(visit)
    return datasets, attrs


def _taken(datasets: Datasets, prefix: str) -> Datasets:
    """Moves a group's datasets out."""
    paths = [path for path in datasets if path.startswith(prefix)]
    return {path.removeprefix(prefix): datasets.pop(path) for path in paths}


def _in_asked_order(names: list[str], config: str, statistic: str) -> list[str]:
    """Only the config records that order."""
    line = re.search(rf"^\[{statistic}\]\n(?:.+\n)*?multipoles = (.*)", config, re.MULTILINE)
    asked = re.findall(r"\w+", line[1].lower()) if line else []
    return sorted(names, key=lambda name: (name[0], [*asked, name[1:]].index(name[1:])))


def _spectrum(group: Datasets, config: str) -> Spectrum:
    is_power = "modes" in group
    names = [name for name in group if name[0] in "PBQ"]
    names = _in_asked_order(names, config, "power" if is_power else "bispectrum")
    shells = group.pop("k_edges") if is_power else group["shell_edges"]
    return Spectrum(
        k=group.pop("k"),
        k_edges=shells if is_power else shells[group["shells"]],
        counts=group.pop("modes" if is_power else "triangles"),
        multipoles={name: group.pop(name) for name in names},
        shot_noise=_taken(group, "shot_noise/"),
        extras=group,
        all_shells=shells,
    )


def _result(datasets: Datasets, attrs: Mapping[str, Any]) -> Result:
    groups = {path.split("/")[0] for path in datasets}
    spectra = {
        group: _spectrum(_taken(datasets, f"{group}/"), attrs["config"])
        for group in sorted(groups, key=lambda group: (group.startswith("b"), group))
    }
    return Result(spectra=spectra, attrs=attrs)


def _labelled(names: Array, k: Array, edges: Array, counts: Array, values: Array) -> Spectrum:
    """From a vector whose entries carry their multipole's name."""
    first = names == names[0]
    multipoles = {str(name): values[names == name] for name in dict.fromkeys(names)}
    return Spectrum(k[first], edges[first], counts[first], multipoles)


def _with_shells(
    spectrum: Spectrum, stored: Array | None, recover: Callable[[], Array]
) -> Spectrum:
    if stored is None:
        with suppress(KeyError, OSError, ValueError):
            stored = _old_shells.with_empty_shells(spectrum.k_edges.reshape(-1, 2), recover())
    return replace(spectrum, all_shells=stored)


def _covariance(datasets: Datasets, attrs: Mapping[str, Any]) -> Covariance:
    spectra = {}
    for statistic in dict.fromkeys(datasets["labels/statistic"]):
        rows = datasets["labels/statistic"] == statistic
        sides = 0 if statistic == "power" else slice(None)
        names, k, edges, counts = (
            datasets[f"labels/{label}"][rows] for label in ("name", "k", "k_edges", "count")
        )
        mean = datasets["mean"][rows]
        spectra[statistic] = _with_shells(
            _labelled(names, k[:, sides], edges[:, sides], counts, mean),
            datasets.get(f"shell_edges/{statistic}"),
            partial(_old_shells.of_covariance, attrs, datasets["mocks"][0], statistic),
        )
    matrix, mocks = datasets["covariance"], list(datasets["mocks"])
    return Covariance(spectra=spectra, attrs=attrs, extras=datasets, matrix=matrix, mocks=mocks)


def _window(datasets: Datasets, attrs: Mapping[str, Any]) -> Window:
    names = np.array([f"P{ell}" for ell in datasets["observed/ell"]])
    k, edges, modes = (datasets[f"observed/{label}"] for label in ("k", "k_edges", "modes"))
    ells = datasets["theory/ell"]
    power = _with_shells(
        _labelled(names, k, edges, modes, k * np.nan),
        datasets.get("shell_edges/power"),
        partial(_old_shells.of_window, attrs["config"]),
    )
    return Window(
        spectra={"power": power},
        attrs=attrs,
        extras=datasets,
        matrix=datasets["matrix"],
        theory_k=datasets["theory/k"][ells == 0],
        theory_ells=list(dict.fromkeys(ells.tolist())),
    )


def result_from_image(image: bytes) -> Result:
    return replace(_result(*_contents(io.BytesIO(image))), image=image)


def window_from_image(image: bytes) -> Window:
    return replace(_window(*_contents(io.BytesIO(image))), image=image)


def _load_file(path: Path) -> Result | Covariance | Window:
    try:
        datasets, attrs = _contents(path)
        if "covariance" in datasets:
            return _covariance(datasets, attrs)
        return _window(datasets, attrs) if "matrix" in datasets else _result(datasets, attrs)
    except (InputError, KeyError, OSError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None


def _stacked(spectra: list[Spectrum]) -> Spectrum:
    def stack(member: str) -> Datasets:
        parts = [getattr(spectrum, member) for spectrum in spectra]
        shared = [name for name in parts[0] if all(name in part for part in parts)]
        return {
            name: parts[0][name] if name.startswith("shell") else np.array([p[name] for p in parts])
            for name in shared
        }

    multipoles, shot_noise, extras = map(stack, ("multipoles", "shot_noise", "extras"))
    return replace(spectra[0], multipoles=multipoles, shot_noise=shot_noise, extras=extras)


def _layout(result: Result) -> list[object]:
    return [
        (name, set(s.multipoles), s.k_edges.tobytes(), s.counts.tobytes())
        for name, s in result.spectra.items()
    ]


def _suite_member(name: str, attrs: Mapping[str, Any]) -> tuple[object, ...]:
    digests = (int(attrs.get(f"{role}_digest", 0)) for role in ("data", "randoms"))
    keys = ("randoms_objects", "randoms_weight", "randoms_total_weight", "box_centre", "los_tensor")
    summary = np.concatenate([np.ravel(attrs[key]) for key in keys]).tolist()
    return (os.fsencode(name), os.fsencode(attrs["config"]), *digests, summary)


def _load_campaign(folder: Path) -> Campaign:
    # A covariance or window may be kept beside the results.
    paths = sorted(path for path in folder.glob("*.h5") if not path.name.startswith("."))
    results = {p.stem: found for p in paths if isinstance(found := _load_file(p), Result)}
    if not results:
        raise InputError(f"{folder} holds no results")
    first = next(iter(results.values()))
    for mock, result in results.items():
        if _layout(result) != _layout(first):
            raise InputError(f"{folder}: {mock} does not have the first mock's bins")
    for doubt in core.doubts_about_suite([_suite_member(m, r.attrs) for m, r in results.items()]):
        warnings.warn(doubt.decode(errors="backslashreplace"), SkypolesWarning, stacklevel=3)
    spectra = {name: _stacked([r[name] for r in results.values()]) for name in first.spectra}
    return Campaign(spectra=spectra, attrs=first.attrs, mocks=list(results))


def load(path: str | os.PathLike[str]) -> Any:
    """A Result, Covariance or Window from its file, or a Campaign from its folder."""
    return _load_campaign(Path(path)) if Path(path).is_dir() else _load_file(Path(path))
