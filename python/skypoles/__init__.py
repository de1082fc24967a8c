"""Clustering multipoles of galaxy surveys. See docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import plot
    from ._covariance import covariance
    from ._estimator import Estimator, measure, window
    from ._export import export
    from ._files import load
    from ._library import Error, InputError, SkypolesWarning
    from ._spectrum import Spectrum
    from ._stored import Campaign, Covariance, Result
    from ._window import Window

__all__ = [
    "Campaign",
    "Covariance",
    "Error",
    "Estimator",
    "InputError",
    "Result",
    "SkypolesWarning",
    "Spectrum",
    "Window",
    "covariance",
    "export",
    "load",
    "measure",
    "plot",
    "window",
]


def __getattr__(name: str) -> Any:
    # Every rank of the skypoles command passes through this package, and needs none of it.
    if name == "plot":
        return import_module(".plot", __name__)
    if name == "__version__":
        return import_module("._library", __name__).core.version
    if name in __all__:
        for home in ("library", "stored", "window", "files", "export", "estimator", "covariance"):
            if hasattr(module := import_module(f"._{home}", __name__), name):
                return getattr(module, name)
    raise AttributeError(f"module 'skypoles' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
