"""Users' arrays, as the library takes them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._calls import InputError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def holds(items: Iterable[object], kind: type) -> bool:
    return any(issubclass(own, kind) for own in set(map(type, items)))


def numbers(name: str, values: object, dtype: type = float) -> NDArray[Any]:
    """An array of float or complex, copied only to change its type. Masked values become NaN."""
    try:
        if isinstance(values, list | tuple) and holds(values, np.ma.MaskedArray):
            values = np.ma.stack(values)
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name}: holds {array.dtype.name} values; give numbers")
    if hasattr(values, "units") or hasattr(values, "unit"):
        raise InputError(f"{name}: carries a unit, which would be lost; give plain numbers")
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    if dtype is float and array.dtype.kind == "c":
        if array.imag.any():
            raise InputError(f"{name}: is complex; give real numbers")
        array = array.real
    return array.astype(dtype, copy=False)


def fitted(name: str, values: object, shape: tuple[int, ...], dtype: type = float) -> NDArray[Any]:
    """As `numbers`, broadcast to a shape and in C order."""
    array = numbers(name, values, dtype)
    try:
        return np.asarray(np.broadcast_to(array, shape), order="C")
    except ValueError:
        raise InputError(
            f"{name}: has the shape {array.shape}; give one that broadcasts to {shape}"
        ) from None


def real_or_complex(name: str, values: object) -> NDArray[Any]:
    """As `numbers`, in C order, and complex only if the values are of a complex type."""
    array = numbers(name, values, complex)
    return np.asarray(array if np.asarray(values).dtype.kind == "c" else array.real, order="C")


def flags(name: str, values: NDArray[Any]) -> NDArray[np.bool_]:
    if np.isnan(values).any():
        raise InputError(f"{name}: holds NaN or a masked value; give True or False for each sample")
    return values.astype(bool)


def address(array: NDArray[Any] | None) -> object:
    """An argument that points at the array, and keeps it alive."""
    return None if array is None else array.ctypes
