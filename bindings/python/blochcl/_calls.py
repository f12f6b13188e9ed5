"""Calling the library: errors, warnings, progress, Ctrl-C, and who frees what."""

import ctypes
import os
import re
import signal
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._library import OnProgress, OnWarning, Report, c

Progress = Callable[[float], object]
Facts = dict[str, Any]

_CHECK_FAILED, _BAD_INPUT = 1, 2
_FACT_TEXT = 3
_STOPPING_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)
]

SCRATCH_PREFIX = "blochcl-python-"
_SCRATCH_FILE = re.compile(rf"[^\s=\"]*{SCRATCH_PREFIX}\w+[/\\]([\w-]+)\.(npy|npz|seq|yaml)")


class Error(Exception):
    """Any failure of blochcl. The message names the place, the cause and the way out."""


class InputError(Error, ValueError):
    """An option, array or file that cannot be used."""


class SystemFailure(Error, RuntimeError):
    """A failure of a device, of memory or of the disk."""


class CheckFailed(Error):
    """A comparison beyond its tolerance. `facts` has the differences."""

    facts: Facts


class BlochWarning(UserWarning):
    """Something that did not stop the call, such as an option without effect."""


def encode(text: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise InputError(f"{text!r} holds a null character; remove it")
    return encoded


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


class Listener:
    """Keeps what happens in callbacks, as no exception can pass through C."""

    def __init__(self, progress: Progress | None = None) -> None:
        self.progress = progress
        self.warnings: list[bytes] = []
        self.raised: BaseException | None = None

    def guard(self, function: Callable[..., object], *arguments: object) -> None:
        try:
            function(*arguments)
        except BaseException as error:
            self.raised = self.raised or error

    def on_warning(self, _user: int, message: bytes) -> None:
        self.warnings.append(message)

    def pass_warnings(self) -> None:
        while self.warnings:
            message = self.warnings.pop(0)
            # Here it also sets the type of the arrays.
            if not message.startswith(b"--dtype: has no effect without an array output"):
                warn(_readable(message))

    def on_progress(self, _user: int, fraction: float) -> bool:
        if self.progress and not self.raised:
            self.guard(self.progress, fraction)
        return self.raised is None

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Python runs a signal's handler on entering a callback, before any `try` within it."""
        is_main = threading.current_thread() is threading.main_thread()
        numbers = _STOPPING_SIGNALS if is_main else []
        handlers: dict[int, Callable[..., object]] = {
            number: handler for number in numbers if callable(handler := signal.getsignal(number))
        }

        def guarded(number: int, frame: FrameType | None) -> None:
            self.guard(handlers[number], number, frame)

        try:
            for number in handlers:
                signal.signal(number, guarded)
            yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)


def warn(message: str) -> None:
    """Blames the first frame outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and (
        frame.f_globals.get("__package__") == __package__
        or frame.f_globals.get("__name__") == "contextlib"
    ):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, BlochWarning, stacklevel=level)


def _readable(message: bytes) -> str:
    """Calls what went through a temporary file by its keyword."""
    return _SCRATCH_FILE.sub(r"<\1>", decode(message))


def _conclude(status: int, report: Report, listener: Listener) -> None:
    listener.pass_warnings()
    if status:
        kind = {_CHECK_FAILED: CheckFailed, _BAD_INPUT: InputError}.get(status, SystemFailure)
        raise kind(_readable(report.message))


def call(name: str, *arguments: object, progress: Progress | Listener | None = None) -> None:
    """Calls a function that takes a report, and raises what went wrong."""
    listener = progress if isinstance(progress, Listener) else Listener(progress)
    report = Report(
        on_warning=OnWarning(listener.on_warning), on_progress=OnProgress(listener.on_progress)
    )
    with listener.catching_signals():
        status = c[name](*arguments, report)
    if listener.raised:
        try:
            raise listener.raised
        finally:
            listener.raised = None  # or the traceback keeps the handles in a cycle
    _conclude(status, report, listener)


class BriefCalls:
    """As `call` at a fraction of its cost, for work so short that Ctrl-C can wait for its end."""

    def __init__(self) -> None:
        self._listener = Listener()
        self._report = Report(on_warning=OnWarning(self._listener.on_warning))

    def __call__(self, name: str, *arguments: object) -> None:
        status = c[name](*arguments, self._report)
        if status or self._listener.warnings:
            _conclude(status, self._report, self._listener)


class Handle:
    """Owns what the library writes to `out`, and stands for it as an argument."""

    def __init__(self, kind: str) -> None:
        self._as_parameter_ = ctypes.c_void_p()
        self.out = ctypes.byref(self._as_parameter_)
        self.free = weakref.finalize(self, c[f"{kind}_free"], self._as_parameter_)
        # At exit, another thread or an exit handler may still be using it.
        self.free.atexit = False


class _Memory:
    def __init__(self, owner: object, interface: dict[str, object]) -> None:
        self.owner = owner
        self.__array_interface__ = interface


def view(owner: Handle, address: int, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """The library's memory as a read-only array, which keeps its owner alive."""
    layout = {"data": (address, True), "shape": shape, "typestr": np.dtype(dtype).str, "version": 3}
    return np.asarray(_Memory(owner, layout))


def read_facts(facts: Handle | int) -> Facts:
    """Facts as dictionaries and lists, nested at the dots and brackets of their keys."""
    tree: Facts = {}
    index = 0
    while pointer := c["facts_at"](facts, index):
        fact = pointer.contents
        *branches, leaf = decode(fact.key).split(".")
        node = tree
        for branch in branches:
            name, _, place = branch.rstrip("]").partition("[")
            if place:
                items = node.setdefault(name, [])
                items += [{} for _ in range(len(items), int(place) + 1)]
                node = items[int(place)]
            else:
                node = node.setdefault(name, {})
        is_text = fact.kind == _FACT_TEXT
        node[leaf] = decode(fact.text) if is_text else (float, int, bool)[fact.kind](fact.value)
        index += 1
    return tree


def call_for_facts(
    name: str, *arguments: object, progress: Progress | Listener | None = None
) -> Facts:
    """As `call`, for a function whose last argument before the report takes facts."""
    facts = Handle("facts")
    try:
        call(name, *arguments, facts.out, progress=progress)
    except CheckFailed as failure:
        failure.facts = read_facts(facts)
        raise
    return read_facts(facts)
