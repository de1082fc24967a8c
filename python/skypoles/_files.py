"""Reads the files that docs/format.md describes."""

import io
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from . import _version_0_2
from ._library import InputError, SkypolesWarning, core
from ._spectrum import Array, Labels, Spectrum
from ._stored import Campaign, Covariance, Result
from ._window import Window

Datasets = dict[str, Any]


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [_plain(item) for item in value.tolist()]
    return value.decode() if isinstance(value, bytes) else value


@dataclass
class _Contents:
    attrs: dict[str, Any]
    datasets: Datasets
    descriptions: dict[str, dict[str, Any]]  # Of the spectra, by the path that carries them

    def description(self, path: str, group: str, names: list[str]) -> Mapping[str, Any]:
        if path in self.descriptions:
            return self.descriptions[path]
        config = self.attrs["config"] if path == group else ""
        return core.description_of_0_2(group, names, os.fsencode(config))


def _contents(source: Path | io.BytesIO) -> _Contents:
    def visit(path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            values = item.asstr(errors="replace") if item.dtype.kind in "OS" else item
            found.datasets[path] = values[()]
        if ("/" not in path or path.startswith("shell_edges/")) and "statistic" in item.attrs:
            found.descriptions[path] = {key: _plain(value) for key, value in item.attrs.items()}

    with h5py.File(source, "r") as file:
        found = _Contents(dict(file.attrs), {}, {})
        if (stored := found.attrs["format_version"]) > core.format_version:
            raise InputError(f"it has format {stored}, from a later skypoles")
        file.visititems(visit)
    return found


def _taken(datasets: Datasets, prefix: str) -> Datasets:
    """Moves a group's datasets out."""
    paths = [path for path in datasets if path.startswith(prefix)]
    return {path.removeprefix(prefix): datasets.pop(path) for path in paths}


def _spectrum(group: Datasets, description: Mapping[str, Any]) -> Spectrum:
    labels = Labels.of(description)
    names = [*zip(*map(labels.names_of, labels.ells), strict=True)]
    has_one_side = description["sides"] == 1
    shells = group.pop("k_edges") if has_one_side else group["shell_edges"]
    return Spectrum(
        k=group.pop("k"),
        k_edges=shells if has_one_side else shells[group["shells"]],
        counts=group.pop(labels.counted),
        multipoles={name: group.pop(name) for of_symbol in names for name in of_symbol},
        shot_noise=_taken(group, "shot_noise/"),
        extras=group,
        all_shells=shells,
        stored_labels=labels,
    )


def _result(file: _Contents) -> Result:
    names = sorted({path.split("/")[0] for path in file.datasets})
    groups = {name: _taken(file.datasets, f"{name}/") for name in names}
    described = {name: file.description(name, name, [*groups[name]]) for name in names}
    names.sort(key=lambda name: described[name]["position"])
    spectra = {name: _spectrum(groups[name], described[name]) for name in names}
    return Result(spectra=spectra, attrs=file.attrs)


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
            stored = _version_0_2.with_empty_shells(spectrum.k_edges.reshape(-1, 2), recover())
    return replace(spectrum, all_shells=stored)


def _covariance(file: _Contents) -> Covariance:
    datasets, attrs = file.datasets, file.attrs
    spectra = {}
    for statistic in dict.fromkeys(datasets["labels/statistic"]):
        rows = datasets["labels/statistic"] == statistic
        names, k, edges, counts = (
            datasets[f"labels/{label}"][rows] for label in ("name", "k", "k_edges", "count")
        )
        description = file.description(f"shell_edges/{statistic}", statistic, [*names])
        sides = 0 if description["sides"] == 1 else slice(description["sides"])
        mean = _labelled(names, k[:, sides], edges[:, sides], counts, datasets["mean"][rows])
        spectra[statistic] = _with_shells(
            replace(mean, stored_labels=Labels.of(description)),
            datasets.get(f"shell_edges/{statistic}"),
            partial(_version_0_2.of_covariance, attrs, datasets["mocks"][0], statistic),
        )
    matrix, mocks = datasets["covariance"], list(datasets["mocks"])
    return Covariance(spectra=spectra, attrs=attrs, extras=datasets, matrix=matrix, mocks=mocks)


def _power_window(name: str, datasets: Datasets, attrs: Mapping[str, Any]) -> Window:
    names = datasets.get("observed/name", np.array([f"P{ell}" for ell in datasets["observed/ell"]]))
    k, edges, modes = (datasets[f"observed/{label}"] for label in ("k", "k_edges", "modes"))
    ells = datasets["theory/ell"]
    power = _with_shells(
        _labelled(names, k, edges, modes, k * np.nan),
        datasets.get("shell_edges/power"),
        partial(_version_0_2.of_window, attrs["config"]),
    )
    prefix = "" if name == "power" else f"{name}/"
    return Window(
        spectra={name: power},
        attrs=attrs,
        extras={prefix + path: value for path, value in datasets.items()},
        matrix=datasets["matrix"],
        theory_k=datasets["theory/k"][ells == 0],
        theory_ells=list(dict.fromkeys(ells.tolist())),
        shot_noise_response=datasets.get("shot_noise_response"),
    )


def _bispectrum_window(name: str, datasets: Datasets, file: _Contents) -> Window:
    labels, edges = Labels.of(file.descriptions[name]), datasets["shell_edges"]
    names, k, shells, counts = (
        datasets[f"observed/{label}"] for label in ("name", "k", "shells", labels.counted)
    )
    observed = _labelled(names, k, edges[shells], counts, counts * np.nan)
    return Window(
        spectra={name: replace(observed, all_shells=edges, stored_labels=labels)},
        attrs=file.attrs,
        extras={f"{name}/{path}": value for path, value in datasets.items()},
        matrix=datasets["matrix"],
        theory_k=datasets["theory/k"],
        theory_ells=datasets["theory/ell"],
        theory_ms=datasets["theory/m"],
        sampling_error=datasets["sampling_error"],
    )


def _window(file: _Contents) -> Window:
    names = _plain(file.attrs.get("windows", ["power"]))
    groups = {name: _taken(file.datasets, f"{name}/") for name in names} | {"power": file.datasets}
    return Window.joined(
        [
            _bispectrum_window(name, groups[name], file)
            if name in file.descriptions
            else _power_window(name, groups[name], file.attrs)
            for name in names
        ]
    )


def result_from_image(image: bytes) -> Result:
    return replace(_result(_contents(io.BytesIO(image))), image=image)


def window_from_image(image: bytes) -> Window:
    return replace(_window(_contents(io.BytesIO(image))), image=image)


def _load_file(path: Path) -> Result | Covariance | Window:
    try:
        kind = core.kind_of_file(os.fsencode(path))
        if kind == "other":
            h5py.File(path, "r").close()  # It names any fault of the file itself
            raise InputError("it is not a result, covariance or window of skypoles")
        file = _contents(path)
        if kind == "covariance":
            return _covariance(file)
        return _window(file) if kind == "window" else _result(file)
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
    marks = {int(mark) for mark in attrs.get("marks_of_catalogs", ())}
    return (os.fsencode(name), os.fsencode(attrs["config"]), *digests, summary, marks)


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
