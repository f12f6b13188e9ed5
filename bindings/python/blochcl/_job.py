"""A job of the library, and the arrays that its options take."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_size_t
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library
from ._arrays import address, fitted, holds, numbers, real_or_complex
from ._calls import SCRATCH_PREFIX, Handle, InputError, call, decode, encode
from ._options import JOB_OPTIONS, Option, design_options, is_list, is_text, spelled, texts
from ._sources import Design
from ._waveform import COLUMNS, EXTRAS, Waveform


@contextmanager
def scratch(name: str) -> Iterator[Path]:
    """A path for what the library takes or gives only as a file."""
    with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX) as folder:
        yield Path(folder, name)


def _shape_of(array: NDArray[Any]) -> tuple[int, object]:
    return array.ndim, (c_size_t * array.ndim)(*array.shape)


def _with_unit(parameter: str) -> str:
    """An array is in SI units, which a file would have to state."""
    name = spelled(parameter)
    unit = "rad" if name.startswith("b1-phase") else JOB_OPTIONS.get(name, Option()).unit
    return f"{parameter}[{unit}]" if unit and "[" not in name else parameter


class Job(Handle):
    def __init__(self, options: Mapping[str, object]) -> None:
        super().__init__("job")
        self.files = ExitStack()
        call("job_create", self.out)
        for name, value in options.items():
            self.set(name, value)

    def get(self, name: str) -> str | None:
        text = _library.c["job_get"](self, encode(name))
        return None if text is None else decode(text)

    def temporary_file(self, name: str) -> Path:
        """It lasts until `files` is closed."""
        _library.c["job_note_temporary_files"](self)
        return self.files.enter_context(scratch(name))

    def _as_files(self, name: str, value: Any, option: Option) -> Any:
        """Arrays in place of files go through the readers of files, and so mean the same."""
        if name == "map" and isinstance(value, Mapping):
            file = Option(reads_file=True)
            return {
                key if is_text(item) else _with_unit(key): self._as_files("array", item, file)
                for key, item in value.items()
            }
        if name == "map" and is_list(value) and not all(map(is_text, value)):
            raise InputError('map: names no parameter; write it as in map={"df": array}')
        if not option.reads_file or value is None or is_text(value):
            return value
        if hasattr(value, "items"):
            path = self.temporary_file(f"{name}.npz")
            arrays: dict[str, Any] = {
                str(key): real_or_complex(f"{name} {key}", item) for key, item in value.items()
            }
            np.savez(path, **arrays)
        else:
            path = self.temporary_file(f"{name}.npy")
            np.save(path, real_or_complex(name, value))
        return path

    def set(self, name: str, value: Any) -> None:
        option = JOB_OPTIONS.get(spelled(name), Option())
        is_array = value is not None and not is_text(value)
        if option.placeholder == "SWEEP" and is_list(value):
            if getattr(value, "dtype", np.dtype(object)).kind in "OU" and holds(value, str):
                (text,) = texts(name, value, JOB_OPTIONS)
                self.set(name, text + "," if len(value) == 1 else text)
            else:
                self._set_column("job_set_sweep", name, value)
        elif name == "spins" and hasattr(value, "items"):
            self._set_spins(dict(value.items()))
        elif name == "target" and is_array and not is_list(value):
            number = complex(numbers(name, value, complex))
            is_complex = np.iscomplexobj(value)
            self.set(
                name, f"{number.real!r}{number.imag:+.17g}i" if is_complex else repr(number.real)
            )
        elif name == "target" and is_array:
            array = real_or_complex(name, value)
            call("job_set_target", self, address(array), np.iscomplexobj(array), *_shape_of(array))
        elif name == "weights" and is_array:
            array = np.asarray(numbers(name, value), order="C")
            call("job_set_weights", self, address(array), *_shape_of(array))
        else:
            for text in texts(name, self._as_files(name, value, option), JOB_OPTIONS):
                call("job_set", self, encode(name), encode(text))

    def _set_column(self, function: str, name: str, values: object) -> None:
        column = numbers(name, values)
        if column.ndim != 1:
            raise InputError(
                f"{name}: has the shape {column.shape}; give one axis of values. Sweeps combine "
                'by themselves, and a list of points goes in spins={"x": ..., "y": ...}'
            )
        call(function, self, encode(name), address(np.ascontiguousarray(column)), len(column))

    def _set_spins(self, columns: Mapping[str, object]) -> None:
        """Names with units, such as "x [mm]", are for the reader of files."""
        count = max((numbers(name, values).size for name, values in columns.items()), default=0)
        if not count:
            raise InputError("spins: is empty; give at least one parameter with values")
        lists = {k: v if is_list(v) else fitted(k, v, (count,)) for k, v in columns.items()}
        if any("[" in name for name in lists):
            table = {_with_unit(name): values for name, values in lists.items()}
            self.set("spins", self._as_files("spins", table, JOB_OPTIONS["spins"]))
            return
        for name, values in lists.items():
            self._set_column("job_set_list", name, values)

    def set_waveform(self, waveform: Waveform) -> None:
        arrays = {name: getattr(waveform, name).ctypes.data for name in COLUMNS}
        extras = _library.SampleExtras(*(arrays.pop(name) for name in EXTRAS))
        samples = _library.Samples(count=len(waveform), channels=waveform.channels, **arrays)
        call("job_set_full_waveform", self, byref(samples), byref(extras))

    def add_design(self, design: Design) -> None:
        table = design_options(design.name)
        call("job_add_design", self, encode(design.name))
        for name, value in design.options.items():
            if name == "pattern" and is_list(value):
                array = real_or_complex(name, value)
                call(
                    "job_set_pattern",
                    self,
                    address(array),
                    np.iscomplexobj(array),
                    *_shape_of(array),
                )
                continue
            option = table.get(spelled(name), Option())
            for text in texts(name, self._as_files(name, value, option), table):
                call("job_set_design", self, encode(name), encode(text))

    def shape(self) -> tuple[tuple[int, ...], int, int]:
        """The shape of the grid, and the numbers of samples and of channels."""
        shape = _library.Shape()
        call("job_shape", self, byref(shape))
        return tuple(shape.lengths[: shape.rank]), shape.count, shape.channels
