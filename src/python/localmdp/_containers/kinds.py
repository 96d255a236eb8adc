"""What kind of thing a container is, and how one is refused."""

import sys
import warnings
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray

from .._core import Error

Array = NDArray[Any]
Chances = list[tuple[float, Any]]

# How far chances may miss 1, without and with a warning. The library has the same limits.
RESCALED, RESCALED_WITH_WARNING = 1e-5, 0.002
ARRAYS = "a list, a tuple, an array, a tensor, a sparse matrix, or a Series or DataFrame of pandas"


class FormError(Error, TypeError):
    """A container of the wrong kind."""


def refuse(subject: str, forms: str, given: object) -> FormError:
    return FormError(f"{subject} must be {forms}, not this {type(given).__name__}: {given!r:.100}")


def warn(message: str) -> None:
    """The warning names the user's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("localmdp.", "contextlib")
    ):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def is_series(given: object) -> bool:
    return hasattr(given, "iloc") and getattr(given, "ndim", 0) == 1


def is_frame(given: object) -> bool:
    return hasattr(given, "columns") and not is_series(given) and not callable(given)


def is_sparse(given: object) -> bool:
    return hasattr(given, "tocsr")


def is_mapping(given: object) -> TypeGuard[Mapping[Any, Any]]:
    """SciPy's `dok` matrix is a dict only by its make."""
    return isinstance(given, Mapping) and not is_sparse(given)


def is_sequence(given: object) -> bool:
    return isinstance(given, Sequence) and not isinstance(given, str | bytes | bytearray)


def is_number(given: object) -> bool:
    return isinstance(given, Real | np.bool_)


def is_hashable(given: object) -> bool:
    try:
        hash(given)
    except TypeError:
        return False
    return True


def known(given: Any) -> Any:
    """An array of any library as NumPy's, or with labels as pandas'. All else stays as it is."""
    if not hasattr(given, "__array__") or isinstance(given, np.generic | type) or is_series(given):
        return given
    if hasattr(given, "coords"):  # xarray
        return given.to_pandas() if given.ndim in (1, 2) else given if given.ndim else given.values
    if hasattr(given, "detach"):  # PyTorch. NumPy lacks its shortest floats.
        tensor = given.detach().cpu().to_dense()
        return (tensor.float() if "bfloat" in str(tensor.dtype) else tensor).numpy()
    if is_frame(given) or hasattr(given, "keys") or isinstance(given, np.ma.MaskedArray):
        return given
    return np.asarray(given)


def single(given: Any) -> Any:
    """The one item of an array that has no more, or else the thing itself."""
    array = known(given)
    if isinstance(array, np.ndarray) and array.size == 1:
        return array.ravel().tolist()[0]
    return given
