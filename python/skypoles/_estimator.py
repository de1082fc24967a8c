"""Measuring, through the same C++ core as the command line."""

import logging
import warnings
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ._files import result_from_image, window_from_image
from ._library import InputError, SkypolesWarning, core
from ._options import keys_for
from ._spectrum import Array
from ._stored import Result
from ._tables import Source, source_for
from ._window import Window

T = TypeVar("T")


def report(kind: str, text: bytes) -> None:
    message = text.decode(errors="backslashreplace")
    if kind == "warning":
        warnings.warn(message, SkypolesWarning, stacklevel=3)
    else:
        logging.getLogger("skypoles").info(message)


def _handle_of(comm: Any) -> int | None:
    if comm is None:
        return None
    if not hasattr(comm, "Get_rank") or not comm or comm.Is_inter():
        raise InputError(f"comm must be an mpi4py intracommunicator, not {comm!r}")
    return int(comm.py2f())


def sources_for(comm: Any = None, **catalogs: Any) -> dict[str, Source]:
    return {
        role: source_for(role, given, comm) for role, given in catalogs.items() if given is not None
    }


class Estimator:
    """Measures any number of catalogues against one set of randoms, whose grids it keeps.

    A catalogue is a file name, a list of them, a table, or an array with a row for each object.
    The data may also be a grid, as an array of three dimensions.
    Arrays are read in place, so leave the randoms unchanged. The options are the config file's
    keys, as in omega_m=0.31, power={"kmax": 0.2} or data_weight="W"; config names such a file.

    With `comm`, an mpi4py communicator, every call is collective and each rank gives its own rows.
    Without it, each process works alone.
    """

    _is_for_one_catalog = False

    def __init__(
        self, randoms: Any = None, *, randoms2: Any = None, comm: Any = None, **options: Any
    ) -> None:
        self._session = core.Session(_handle_of(comm), report)
        self._comm = comm
        self._randoms = self._agreed(lambda: sources_for(comm, randoms=randoms, randoms2=randoms2))
        self._session.configure(self._agreed(lambda: keys_for(options)), self._is_for_one_catalog)

    def measure(
        self, data: Any = None, data2: Any = None, *, shifted: Any = None, shifted2: Any = None
    ) -> Result:
        """The spectra of a catalogue, and with `data2` the cross spectra of two.

        `shifted` are the randoms that reconstruction has moved along with these data.
        """
        sources = self._with(data=data, data2=data2, shifted=shifted, shifted2=shifted2)
        return result_from_image(self._session.measure(sources))

    def window(self, data: Any = None, data2: Any = None) -> Window:
        """The window matrices of the spectra. The data, or else n̄, set their normalisation."""
        return window_from_image(self._session.window(self._with(data=data, data2=data2)))

    def _sample(self, data: Any, role: str) -> tuple[Array, bool]:
        """Rows of RA, Dec, depth and weight, and whether the depth is a redshift."""
        rows, has_redshifts = self._session.sample(self._with(data=data), role)
        return np.frombuffer(rows).reshape(-1, 4), has_redshifts

    def _with(self, **catalogs: Any) -> Mapping[str, Source]:
        return self._randoms | self._agreed(lambda: sources_for(self._comm, **catalogs))

    def _agreed(self, make: Callable[[], T]) -> T:
        """If `make` fails on any rank, every rank raises."""
        try:
            made = make()
        except KeyboardInterrupt:
            self._session.interrupt()
            raise
        except Exception as error:
            self._session.agree((str(error) or repr(error)).encode(errors="backslashreplace"))
            raise
        self._session.agree(b"")
        return made


class _SingleUse(Estimator):
    """Assigns the randoms together with the data, which takes less time and memory."""

    _is_for_one_catalog = True


def _take_shifted(options: dict[str, Any]) -> dict[str, Any]:
    return {role: options.pop(role, None) for role in ("shifted", "shifted2")}


def measure(data: Any = None, randoms: Any = None, *, data2: Any = None, **options: Any) -> Result:
    """The spectra of one catalogue. `Estimator` and its `measure` describe the arguments."""
    shifted = _take_shifted(options)
    return _SingleUse(randoms, **options).measure(data, data2, **shifted)


def window(data: Any = None, randoms: Any = None, *, data2: Any = None, **options: Any) -> Window:
    """The window matrices of what `measure` gives for the same arguments."""
    _take_shifted(options)
    return _SingleUse(randoms, **options).window(data, data2)
