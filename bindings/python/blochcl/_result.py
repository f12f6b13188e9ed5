"""What a run gives."""

from __future__ import annotations

import os
from collections.abc import Mapping
from ctypes import POINTER, byref, c_size_t
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arrays import Complexes, Floats, address
from ._calls import Facts, Handle, InputError, call, decode, encode, read_facts, view
from ._job import Job, scratch
from ._library import Axis, Fact, c

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import FigureOptions, Options

_MAGNETIZATION, _PROPAGATOR = 3, 4


def read_axes(kind: str, handle: Handle) -> dict[str, Floats]:
    axes: dict[str, Floats] = {}
    axis = Axis()
    while c[f"{kind}_axis"](handle, len(axes), byref(axis)):
        name = decode(axis.name).replace("-", "_") or f"axis_{len(axes)}"
        axes[name] = view(handle, axis.values, (axis.length,), float)
    return axes


class Result:
    """Values over the swept axes, the spin list if any, time if recorded, and the components.

    Its arrays are read-only, and stay valid after the result is gone. Skipped voxels hold NaN.

    axes     the SI values along each axis but the components, by name and in order
    facts    backend, device, method, voxels, samples, seconds and metrics, as --json gives them
    metrics  figures of the profile, in SI units
    """

    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self.facts: Facts = read_facts(c["result_facts"](handle))
        self.metrics: Facts = self.facts.setdefault("metrics", {})
        self.axes = read_axes("result", handle)
        self.shape = (*map(len, self.axes.values()), int(c["result_components"](handle)))

    @cached_property
    def values(self) -> Floats:
        """All values. They are copied only for float32, or if so many as to be kept on disk."""
        dtype = self.facts.get("dtype", "float64")
        if memory := c["result_values"](self._handle):
            values = view(self._handle, memory, self.shape, float).astype(dtype, copy=False)
        else:
            values = np.empty(self.shape, dtype)
            flat, block = values.reshape(-1), np.empty(1 << 17)
            for first in range(0, flat.size, block.size):
                count = min(block.size, flat.size - first)
                call("result_read", self._handle, first, count, address(block))
                flat[first : first + count] = block[:count]
        values.flags.writeable = False
        return values

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self.values.astype(dtype or self.values.dtype, copy=bool(copy))

    def _part(self, components: int, first: int, dtype: type) -> NDArray[Any]:
        if self.shape[-1] != components:
            raise AttributeError(
                "this is a propagator; use alpha and beta"
                if components == _MAGNETIZATION
                else 'this is a magnetization; run with quantity="propagator" for alpha and beta'
            )
        if dtype is float:
            return self.values[..., first]
        return self.values[..., first : first + 2].view(f"c{2 * self.values.itemsize}")[..., 0]

    @property
    def mx(self) -> Floats:
        return self._part(_MAGNETIZATION, 0, float)

    @property
    def my(self) -> Floats:
        return self._part(_MAGNETIZATION, 1, float)

    @property
    def mz(self) -> Floats:
        return self._part(_MAGNETIZATION, 2, float)

    @property
    def mxy(self) -> Complexes:
        """Mx + iMy."""
        return self._part(_MAGNETIZATION, 0, complex)

    @property
    def alpha(self) -> Complexes:
        """With beta, a propagator's Cayley-Klein parameters: +z goes to Mxy = 2·conj(α)·β."""
        return self._part(_PROPAGATOR, 0, complex)

    @property
    def beta(self) -> Complexes:
        return self._part(_PROPAGATOR, 2, complex)

    def _signal(self) -> tuple[int, Axis]:
        time = Axis()
        if memory := c["result_signal"](self._handle, byref(time)):
            return memory, time
        raise AttributeError("the result has no signal; run with keep_signal=True")

    @property
    def signal(self) -> Complexes:
        """The demodulated sum of Mxy at each ADC sample."""
        memory, time = self._signal()
        return view(self._handle, memory, (time.length,), complex)

    @property
    def signal_t(self) -> Floats:
        """The times of the signal, in s."""
        _, time = self._signal()
        return view(self._handle, time.values, (time.length,), float)

    @property
    def kspace(self) -> Floats:
        """kx, ky and kz of each value of the signal, in cycles/m: (samples, 3)."""
        _, time = self._signal()
        if memory := c["result_kspace"](self._handle):
            return view(self._handle, memory, (time.length, 3), float)
        raise AttributeError("the file held no k-space coordinates; run its job again")

    @cached_property
    def flip(self) -> Floats:
        """Each voxel's final flip angle, in rad, for spins that start along z."""
        flips = np.empty([len(values) for name, values in self.axes.items() if name != "t"])
        call("result_flip_map", self._handle, address(flips))
        flips.flags.writeable = False
        return flips

    @cached_property
    def cases(self) -> dict[str, Floats]:
        """Each metric over the axes that the profile does not run along, such as b1_scale and df.

        The values of those axes come first, in the same shape. NaN is a metric that a case lacks.
        It is empty without such axes, and for a result from a file.
        """
        columns: dict[str, Floats] = {}
        heading, count = POINTER(Fact)(), c_size_t()
        arguments = byref(heading), byref(count)
        while memory := c["result_case_metric"](self._handle, len(columns), *arguments):
            columns[decode(heading.contents.key)] = view(
                self._handle, memory, (count.value,), float
            )
        shape = [len(values) for name, values in self.axes.items() if name in columns]
        return {name: values.reshape(shape) for name, values in columns.items()}

    @property
    def sar(self) -> Facts:
        """ "local" and "global" SAR in W/kg, from the options `vop` and `global_q`."""
        if "sar" not in self.metrics:
            raise AttributeError("the result has no SAR; run with vop= or global_q=")
        return dict(self.metrics["sar"])

    @property
    def job(self) -> str | None:
        """The YAML job that repeats the run, unless that took a waveform or maps as arrays."""
        text = c["result_job"](self._handle)
        return decode(text) if text else None

    def save(self, path: str | os.PathLike[str], /, **style: Unpack[Options]) -> None:
        """Writes data, or a figure in the given style, as the extension says."""
        call("result_save", self._handle, encode(path), Job(style))

    def save_signal(self, path: str | os.PathLike[str], /, **style: Unpack[FigureOptions]) -> None:
        call("result_save_signal", self._handle, encode(path), Job(style))

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        /,
        *,
        ax: Any = None,
        **style: Unpack[FigureOptions],
    ) -> Any:
        """Draws the profile on Matplotlib axes, and gives them; or with a path, into that file.

        `ax` is one Axes, or one for each panel of `show`, which may also name "signal".
        """
        from ._plot import plot

        return plot(self, path, ax=ax, **style)

    def png(self, **style: Unpack[FigureOptions]) -> bytes:
        """The figure, with options such as title, show, scale and slice."""
        return self._saved("figure.png", style)

    def _saved(self, name: str, style: Mapping[str, object]) -> bytes:
        with scratch(name) as path:
            call("result_save", self._handle, encode(path), Job(style))
            return path.read_bytes()

    def _repr_png_(self) -> bytes | None:
        """None, for a notebook to show text, if this build or this result has no figure."""
        try:
            return self.png()
        except InputError:
            return None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled as a saved result, so that it can come back from a worker process."""
        return _unpickle, (self._saved("result.npz", {}),), {"cases": self.cases}

    def __repr__(self) -> str:
        axes = "".join(f"{name}: {len(values)}, " for name, values in self.axes.items())
        parts = "mx my mz" if self.shape[-1] == _MAGNETIZATION else "alpha beta"
        return f"<blochcl.Result ({axes}{parts})>"


def load(path: str | os.PathLike[str], /) -> Result:
    """Reads a saved result."""
    handle = Handle("result")
    call("result_load", encode(path), handle.out)
    return Result(handle)


def _unpickle(saved: bytes) -> Result:
    with scratch("result.npz") as path:
        path.write_bytes(saved)
        return load(path)
