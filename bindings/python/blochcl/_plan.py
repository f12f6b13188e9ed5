"""A simulation made ready once, and executed many times."""

from __future__ import annotations

import math
import os
import time
import weakref
from ctypes import byref
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Complexes, Floats, address, fitted, numbers
from ._assembly import job_of
from ._calls import BriefCalls, Handle, InputError, Progress, SystemFailure, call
from ._derivatives import DerivativeArrays, Derivatives, b1_shape, with_own_samples
from ._library import PlanSizes, c
from ._options import JOB_OPTIONS
from ._result import Result, read_axes
from ._simulator import Simulator, shared
from ._sources import Source

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import Options

_BRIEF = 0.02  # s


class Samples(NamedTuple):
    """A plan's own values, in s, T and T/m."""

    dt: Floats
    b1: Complexes
    gradient: Floats


class Plan:
    """Takes what `run` takes, and then simulates it again and again with new RF and gradients.

    Each method takes `b1` in T and `gradient` in T/m, in the shapes of `samples`. One that is left
    out has the source's values, whatever was executed before. Timing and all else stay.

    samples  the source's dt, b1 and gradient, after any scaling
    axes     as in a Result
    shape    of the values
    dtype    of the values: float64, unless the option says float32
    """

    def __init__(
        self, source: Source, /, *, simulator: Simulator | None = None, **options: Unpack[Options]
    ) -> None:
        self._simulator = simulator or shared
        self._process = os.getpid()
        self._handle = Handle("plan")
        with (
            job_of(with_own_samples(source), options) as job,
            self._simulator._serving(job) as owner,
        ):
            self._handle.free.detach()
            free = weakref.finalize(
                self, self._simulator._free_plan, self._handle, owner, self._process
            )
            free.atexit = False
            call("plan_create", owner, job, self._handle.out)
            scanner = JOB_OPTIONS["eddy"].group
            self._takes_values = not any(
                job.get(name) for name, option in JOB_OPTIONS.items() if option.group == scanner
            )
            self.dtype = np.dtype((job.get("dtype") or "float64").lower())
        sizes = PlanSizes()
        c["plan_get_sizes"](self._handle, byref(sizes))
        self.axes = {
            name: values.copy() for name, values in read_axes("plan", self._handle).items()
        }
        lengths = [len(values) for values in self.axes.values()]
        self.shape: tuple[int, ...] = (*lengths, sizes.values // math.prod(lengths))
        self.samples = Samples(
            np.empty(sizes.samples),
            np.empty(b1_shape(source, sizes.samples, sizes.channels), complex),
            np.empty((sizes.samples, 3)),
        )
        c["plan_get_waveform"](self._handle, *map(address, self.samples))
        for array in self.samples:
            array.flags.writeable = False
        # New values go through these, since taking an array's address costs more than a copy.
        self._present = self.samples.b1.copy(), self.samples.gradient.copy()
        self._addresses = [array.ctypes.data for array in self._present]
        self._is_changed = False
        self._call_briefly = BriefCalls()
        self._seconds: dict[str, float] = {}

    def _checked(self, name: str, values: ArrayLike | None, own: NDArray[Any]) -> NDArray[Any]:
        if values is None:
            return own
        if type(values) is np.ndarray and values.shape == own.shape and values.dtype == own.dtype:
            return values
        array = numbers(name, values, complex if name == "b1" else float)
        self._check_shape(name, array.shape)
        return array.reshape(own.shape) if array.size == own.size else array

    def _check_shape(self, name: str, shape: tuple[int, ...]) -> None:
        """Broadcasting in general would take samples for channels or axes."""
        own = getattr(self.samples, name).shape
        others: list[tuple[int, ...]] = [() if name == "b1" else (3,)]
        if own[1:] in ((), (1,)):
            others += [own[:1], (own[0], 1)]
        if shape != own and shape not in others:
            raise InputError(
                f"{name}: has the shape {shape}; give {own}, that of plan.samples.{name}. Another "
                "number of samples needs another plan"
            )

    def _call(
        self,
        name: str,
        b1: ArrayLike | None,
        gradient: ArrayLike | None,
        progress: Progress | None,
        *arguments: object,
    ) -> None:
        if self._process != os.getpid():
            raise SystemFailure("a plan does not survive a fork; make one in each process")
        is_changed = b1 is not None or gradient is not None
        rf = self._checked("b1", b1, self.samples.b1)
        axes = self._checked("gradient", gradient, self.samples.gradient)
        with self._simulator._turn:
            if is_changed or self._is_changed:
                self._present[0][...], self._present[1][...] = rf, axes
                self._is_changed = self._takes_values  # even if a warning is raised next
                self._call_briefly("plan_set_waveform", self._handle, *self._addresses)
                self._is_changed = is_changed
            start = time.perf_counter()
            if progress is None and self._seconds.get(name, math.inf) < _BRIEF:
                self._call_briefly(name, self._handle, *arguments)
            else:
                call(name, self._handle, *arguments, progress=progress)
            self._seconds[name] = time.perf_counter() - start

    def execute(
        self,
        b1: ArrayLike | None = None,
        gradient: ArrayLike | None = None,
        *,
        progress: Progress | None = None,
    ) -> Floats:
        """The values alone, in a new array: (*grid, 3) for Mx, My and Mz."""
        values = np.empty(self.shape)
        self._call("plan_execute", b1, gradient, progress, values.ctypes.data, None)
        return values.astype(self.dtype, copy=False)

    def run(
        self,
        b1: ArrayLike | None = None,
        gradient: ArrayLike | None = None,
        *,
        progress: Progress | None = None,
    ) -> Result:
        """The whole result, with its metrics and any signal."""
        result = Handle("result")
        self._call("plan_run", b1, gradient, progress, result.out)
        return Result(result)

    def vjp(
        self,
        slopes: ArrayLike,
        b1: ArrayLike | None = None,
        gradient: ArrayLike | None = None,
        *,
        progress: Progress | None = None,
    ) -> Derivatives:
        """The derivatives of any loss L, from `slopes`: ∂L/∂M at this `b1` and `gradient`.

        `slopes` broadcasts to (*grid, 3). The `loss` that comes back is Σ slopes·M.
        """
        given = fitted("slopes", slopes, self.shape)
        out = DerivativeArrays(self.samples.b1.shape, self.shape[:-1])
        self._call("plan_vjp", b1, gradient, progress, address(given), out)
        return out.found()

    def gradient(
        self,
        target: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        b1: ArrayLike | None = None,
        gradient: ArrayLike | None = None,
        progress: Progress | None = None,
    ) -> Derivatives:
        """The loss Σ weights·(M − target)² and its derivatives, in one pass."""
        wanted = fitted("target", target, self.shape)
        weighed = None if weights is None else fitted("weights", weights, self.shape)
        out = DerivativeArrays(self.samples.b1.shape, self.shape[:-1])
        self._call("plan_gradient", b1, gradient, progress, address(wanted), address(weighed), out)
        return out.found()

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a Plan cannot be copied or pickled; make another from its source")

    def __repr__(self) -> str:
        axes = "".join(f", {name}: {len(values)}" for name, values in self.axes.items())
        return f"<blochcl.Plan ({len(self.samples.dt)} samples{axes})>"
