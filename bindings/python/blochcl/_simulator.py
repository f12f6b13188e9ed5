"""Running jobs."""

from __future__ import annotations

import ctypes
import os
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from . import _library
from ._arrays import address, fitted
from ._assembly import job_of
from ._batch import refuse_arrays, write_batch
from ._calls import (
    CheckFailed,
    Facts,
    Handle,
    InputError,
    Listener,
    Progress,
    SystemFailure,
    call,
    call_for_facts,
    decode,
    encode,
    read_facts,
    warn,
)
from ._derivatives import DerivativeArrays, Derivatives, with_own_samples
from ._job import Job, scratch
from ._options import JOB_OPTIONS, texts
from ._result import Result
from ._sequence import read_waveform
from ._sources import Source
from ._waveform import Waveform

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import GradientOptions, Options

_simulators: weakref.WeakSet[Simulator] = weakref.WeakSet()
_handles: weakref.WeakSet[Handle] = weakref.WeakSet()
"""Of simulators; a plan keeps one after its Simulator is closed."""
_opencl_process: int | None = None
"""The process that first used OpenCL. A driver's threads do not survive a fork."""


def _claim_opencl() -> None:
    global _opencl_process
    _opencl_process = _opencl_process or os.getpid()
    if _opencl_process != os.getpid():
        raise SystemFailure(
            "OpenCL cannot be used after a fork from a process that had used it; start workers "
            'with multiprocessing.get_context("spawn"), or pass backend="reference"'
        )


@dataclass(frozen=True, eq=False)
class Optimization:
    """An optimised pulse.

    waveform       the pulse
    result         its simulation on the spins that it was fitted to
    before, after  nrmse, max_error, peak_b1, rms_b1 and what else has a limit, in SI units
    stopped        "converged", "goal", "time-limit", "evaluations" or "interrupted"
    """

    waveform: Waveform
    result: Result
    before: Facts
    after: Facts
    evaluations: int
    stopped: str


class _Turn:
    """A simulator's lock. The collector may free a plan on any thread and at any time, so a plan
    that finds the simulator busy is freed as that turn ends."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._is_busy = False
        self._plans: list[tuple[Handle, Handle]] = []

    def __enter__(self) -> None:
        self._lock.acquire()
        if self._is_busy:
            self._lock.release()
            raise InputError("a progress callback cannot use its own simulator; make another")
        self._is_busy = True

    def __exit__(self, *_exception: object) -> None:
        try:
            while self._plans:
                plan, _its_simulator = self._plans.pop()
                _library.c["plan_free"](plan)
        finally:
            self._is_busy = False
            self._lock.release()

    def free_plan(self, plan: Handle, simulator: Handle) -> None:
        self._plans.append((plan, simulator))
        if self._lock.acquire(blocking=False):
            try:
                if not self._is_busy:
                    with self:
                        pass
            finally:
                self._lock.release()


class Simulator:
    """Keeps devices and built kernels between calls. Threads that share one take turns."""

    def __init__(self) -> None:
        self._handle: Handle | None = None
        self._turn = _Turn()
        _simulators.add(self)

    def _free_plan(self, plan: Handle, simulator: Handle, process: int) -> None:
        if process == os.getpid():
            self._turn.free_plan(plan, simulator)

    @contextmanager
    def _serving(self, job: Job | None) -> Iterator[Handle]:
        if not job or (job.get("backend") or "").lower() != "reference":
            _claim_opencl()
        with self._turn:
            if not self._handle:
                handle = Handle("simulator")
                _handles.add(handle)
                call("simulator_create", handle.out)
                self._handle = handle
            yield self._handle

    def _disown(self) -> None:
        self._handle, self._turn = None, _Turn()

    def _run(self, job: Job, progress: Progress | None = None) -> Result:
        result = Handle("result")
        with self._serving(job) as simulator:
            call("run", simulator, job, result.out, progress=progress)
        return Result(result)

    def run(
        self, source: Source, /, *, progress: Progress | None = None, **options: Unpack[Options]
    ) -> Result:
        """Simulates a waveform file, job file, Waveform, Design or PyPulseq Sequence.

        The options are those of `blochcl run`, with _ for -. Each takes SI numbers, or text with
        units, and an array where it takes a file. Sweeps are the result's axes, in the order given.
        `spins` and `map` take dictionaries, and `sensitivities` is complex over (channels, *grid).

        `progress` is given the fraction done. An exception from it stops the run, and is raised.
        """
        with job_of(source, options) as job:
            return self._run(job, progress)

    def gradient(
        self,
        source: Source,
        /,
        target: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        progress: Progress | None = None,
        **options: Unpack[GradientOptions],
    ) -> Derivatives:
        """The loss Σ weights·(M − target)² of the final magnetization, and its derivatives.

        `target` and `weights` broadcast to (*grid, 3). The rest is as in `run`.
        """
        with job_of(with_own_samples(source), options) as job:
            grid, count, channels = job.shape()
            wanted = fitted("target", target, (*grid, 3))
            weighed = None if weights is None else fitted("weights", weights, wanted.shape)
            out = DerivativeArrays((count, channels) if channels > 1 else (count,), grid)
            arguments = (address(wanted), address(weighed), wanted.size // 3, out)
            with self._serving(job) as simulator:
                call("gradient", simulator, job, *arguments, progress=progress)
        return out.found()

    def optimize(
        self,
        source: Source,
        /,
        *,
        progress: Progress | None = None,
        on_evaluation: Callable[[int, float], object] | None = None,
        **options: Unpack[Options],
    ) -> Optimization:
        """Fits a pulse to `target` within limits, with the options of `blochcl optimize`.

        `target` and `weights` are numbers, or arrays over the grid. `on_evaluation` is given the
        count so far and the NRMSE. Ctrl-C, or StopIteration from a callback, ends the search with
        the best pulse so far.
        """
        listener = Listener(progress)

        def evaluated(_user: int, count: int, nrmse: float) -> None:
            if on_evaluation and not listener.raised:
                listener.guard(on_evaluation, count, nrmse)

        pulse, profile = Handle("sequence"), Handle("result")
        with job_of(source, options) as job:
            arguments = (job, _library.OnEvaluation(evaluated), pulse.out, profile.out)
            try:
                with self._serving(job) as simulator:
                    call("optimize", simulator, *arguments, progress=listener)
            except (KeyboardInterrupt, StopIteration) as stop:
                if not profile._as_parameter_:
                    raise
                listener.pass_warnings()
                if isinstance(stop, KeyboardInterrupt):
                    warn("the search was interrupted; this is its best pulse so far")
            result = Result(profile)
            facts = (result.facts[key] for key in ("before", "after", "evaluations", "stopped"))
            return Optimization(read_waveform(pulse, job), result, *facts)

    def batch(
        self,
        jobs: str | os.PathLike[str] | Mapping[str, Source],
        folder: str | os.PathLike[str],
        /,
        *,
        matrix: Mapping[str, Any] | None = None,
        shard: str | None = None,
        checkpoint: str | float | None = None,
        verify: bool = False,
        dry_run: bool = False,
        progress: Progress | None = None,
        **options: Unpack[Options],
    ) -> list[Facts]:
        """Runs a batch file, or sources by name, into a folder, and skips what is finished there.

        The options apply to every job. `matrix`, for sources by name, makes a job for each
        combination of its values. Gives each job's row of the summary, with its "name" and its
        "outcome". If a job fails the others finish, and CheckFailed has the rows in facts["rows"].
        """
        refuse_arrays(options, JOB_OPTIONS)
        listener = Listener(progress)
        rows: list[Facts] = []

        def add_row(name: bytes, outcome: bytes, facts: int) -> None:
            rows.append({**read_facts(facts), "name": decode(name), "outcome": decode(outcome)})

        settings = _library.BatchOptions(
            None if shard is None else encode(shard),
            None if checkpoint is None else encode(*texts("duration", checkpoint, JOB_OPTIONS)),
            verify,
            dry_run,
            _library.OnJob(lambda _user, *job: listener.guard(add_row, *job)),
        )
        with scratch("jobs.yaml") as file:
            if isinstance(jobs, Mapping):
                inputs = file.parent if dry_run else Path(folder, ".waveforms")
                write_batch(file, jobs, matrix or {}, inputs)
            elif not isinstance(jobs, str | os.PathLike):
                raise InputError("jobs: give a batch file, or a dictionary from names to sources")
            elif matrix:
                raise InputError("matrix: is for sources by name; write it in the batch file")
            paths = encode(file if isinstance(jobs, Mapping) else jobs), encode(folder)
            overrides = Job(options)
            try:
                with self._serving(overrides) as simulator:
                    arguments = (*paths, overrides, ctypes.byref(settings))
                    call_for_facts("batch", simulator, *arguments, progress=listener)
            except CheckFailed as failure:
                failure.facts["rows"] = rows
                raise
        return rows

    def compare(
        self,
        source: Source | Result,
        other: Result | None = None,
        /,
        *,
        figure: str | os.PathLike[str] | None = None,
        progress: Progress | None = None,
        **options: Unpack[Options],
    ) -> Facts:
        """The differences between OpenCL and the reference on a source, or between two results.

        Raises CheckFailed beyond the option `tolerance`. `figure` is a file to draw them in.
        """
        path = None if figure is None else encode(figure)
        if isinstance(source, Result) and isinstance(other, Result):
            handles = (source._handle, other._handle, Job(options))
            return call_for_facts("results_compare", *handles, path, progress=progress)
        if isinstance(source, Result) or other is not None:
            raise InputError("compare takes one source or two results; load() reads a saved one")
        with job_of(source, options) as job, self._serving(None) as simulator:
            return call_for_facts("compare", simulator, job, path, progress=progress)

    def devices(self) -> list[Facts]:
        """The OpenCL devices, each with its index, name, platform, type and limits."""
        count = ctypes.c_size_t()
        with self._serving(None) as simulator:
            call("device_count", simulator, ctypes.byref(count))
            return [call_for_facts("device_facts", simulator, i) for i in range(count.value)]

    def close(self) -> None:
        """Lets go of the devices. A later call takes them again."""
        with self._turn:
            self._handle = None

    def __enter__(self) -> Simulator:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """Another process gets a simulator of its own."""
        return Simulator, ()


def _after_fork() -> None:
    """Freeing the parent's devices would hang."""
    for handle in _handles:
        handle.free.detach()
    for simulator in _simulators:
        simulator._disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)

shared = Simulator()
"""Serves the functions of the package."""
