"""Reads the files that docs/methods/formats.md describes."""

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
from ._spectrum import Labels, Spectrum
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
    descriptions: dict[str, dict[str, Any]]  # Of the spectra, by their groups

    def description(self, group: str, names: list[str]) -> Mapping[str, Any]:
        if group in self.descriptions:
            return self.descriptions[group]
        return core.description_of_0_2(group, names, self.config)

    @property
    def config(self) -> bytes:
        return os.fsencode(self.attrs["config"])


def _contents(source: Path | io.BytesIO) -> _Contents:
    def visit(path: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            values = item.asstr(errors="replace") if item.dtype.kind in "OS" else item
            found.datasets[path] = values[()]
        if "/" not in path and "statistic" in item.attrs:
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
        effective_redshift=description.get("effective_redshift"),
    )


def _result(file: _Contents) -> Result:
    names = sorted({path.split("/")[0] for path in file.datasets})
    groups = {name: _taken(file.datasets, f"{name}/") for name in names}
    described = {name: file.description(name, [*groups[name]]) for name in names}
    names.sort(key=lambda name: described[name]["position"])
    spectra = {name: _spectrum(groups[name], described[name]) for name in names}
    if "power" in spectra and spectra["power"].effective_redshift is None:  # As in version 0.3
        redshift = file.attrs.get("effective_redshift")
        spectra["power"] = replace(spectra["power"], effective_redshift=redshift)
    return Result(spectra=spectra, attrs=file.attrs)


def _labelled(labels: Mapping[str, Any], find_shells: Callable[[], Any]) -> Spectrum:
    """From what the library has read. `find_shells` is for a file that lacks the empty ones."""
    shape = (-1,) if labels["sides"] == 1 else (-1, labels["sides"])
    shells = np.array(labels["shells"])
    all_shells = None if labels["lacks_empty_shells"] else shells
    if all_shells is None:
        with suppress(InputError):
            all_shells = _version_0_2.with_empty_shells(shells, np.array(find_shells()))
    return Spectrum(
        k=np.reshape(labels["k"], shape),
        k_edges=shells[np.reshape(labels["side_shells"], shape)],
        counts=np.array(labels["counts"]),
        multipoles={name: np.array(values) for name, values in labels["values"].items()},
        all_shells=all_shells,
        stored_labels=Labels.of(labels),
        effective_redshift=labels["effective_redshift"],
    )


def _covariance(file: _Contents, path: bytes) -> Covariance:
    matrix, mocks = file.datasets["covariance"], list(file.datasets["mocks"])
    shells_of = partial(core.shells_of_covariance, file.config, os.fsencode(mocks[0]))
    spectra = {
        group: _labelled(labels, partial(shells_of, group))
        for group, labels in core.covariance_labels(path).items()
    }
    return Covariance(
        spectra=spectra, attrs=file.attrs, extras=file.datasets, matrix=matrix, mocks=mocks
    )


def _theory(
    sides: int, orders: list[list[int]], k: list[float], tracers: list[int]
) -> dict[str, Any]:
    ells = np.array(orders[0], dtype=np.int32)
    if sides == 1:
        return {"theory_k": np.array(k)[ells == 0], "theory_ells": list(dict.fromkeys(orders[0]))}
    ms = np.array(orders[1], dtype=np.int32)
    theory = {"theory_k": np.reshape(k, (-1, 3)), "theory_ells": ells, "theory_ms": ms}
    return theory | {"theory_tracers": np.array(tracers) if tracers else None}


def _window(file: _Contents, path: bytes, image: bytes = b"") -> Window:
    windows = []
    # The root holds the first tracer's P, which therefore takes what the groups leave.
    for spectra, matrix, *theory in reversed(core.window_labels(path, image)):
        ((group, labels),) = spectra.items()
        at = matrix.removesuffix("matrix")
        own = _taken(file.datasets, at)
        observed = _labelled(labels, partial(core.shells_of_window, file.config))
        unknown = {name: values * np.nan for name, values in observed.multipoles.items()}
        windows.append(
            Window(
                spectra={group: replace(observed, multipoles=unknown)},
                attrs=file.attrs,
                extras={at + name: value for name, value in own.items()},
                matrix=own["matrix"],
                sampling_error=own.get("sampling_error"),
                shot_noise_response=own.get("shot_noise_response"),
                **_theory(labels["sides"], *theory),
            )
        )
    return Window.joined(windows[::-1])


def result_from_image(image: bytes) -> Result:
    return replace(_result(_contents(io.BytesIO(image))), image=image)


def window_from_image(image: bytes) -> Window:
    return replace(_window(_contents(io.BytesIO(image)), b"", image), image=image)


def _load_file(path: Path) -> Result | Covariance | Window:
    try:
        kind = core.kind_of_file(os.fsencode(path))
        if kind == "other":
            h5py.File(path, "r").close()  # It names any fault of the file itself
            raise InputError("it is not a result, covariance or window of skypoles")
        file = _contents(path)
        if kind == "covariance":
            return _covariance(file, os.fsencode(path))
        return _window(file, os.fsencode(path)) if kind == "window" else _result(file)
    except (InputError, KeyError, OSError) as error:
        if str(error).startswith(f"{path} cannot be read"):
            raise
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
    found = _load_campaign(Path(path)) if Path(path).is_dir() else _load_file(Path(path))
    return replace(found, path=Path(path).absolute())
