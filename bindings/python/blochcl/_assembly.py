"""A job from a source and keyword options."""

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import address, fitted, numbers, real_or_complex
from ._calls import InputError, call, encode, warn
from ._job import Job
from ._options import JOB_OPTIONS, design_options, is_text, spelled
from ._sources import Design, PulseqSequence, Source
from ._waveform import Waveform

_PROTON_GAMMA = 42.576e6  # Hz/T, to the digits of PyPulseq


def designs_of(source: object) -> list[Design]:
    """Empty for any other source."""
    pieces: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    return pieces if all(isinstance(piece, Design) for piece in pieces) else []


def nucleus_option(nucleus: str | float | None) -> dict[str, object]:
    is_name = isinstance(nucleus, str) and "/" not in nucleus
    return {} if nucleus is None else {"nucleus" if is_name else "gamma": nucleus}


def _own_nucleus(source: object) -> str | float | None:
    if isinstance(source, Waveform):
        return source.nucleus
    gamma = float(getattr(getattr(source, "system", None), "gamma", _PROTON_GAMMA))
    return gamma if abs(gamma / _PROTON_GAMMA - 1) > 1e-4 else None


def _write_pulseq(job: Job, sequence: Any) -> os.PathLike[str]:
    """PyPulseq leaves its system's B0 out of the file, although offsets in ppm depend on it."""
    b0 = getattr(getattr(sequence, "system", None), "B0", None)
    if b0 and not job.get("b0"):
        sequence = copy.copy(sequence)
        sequence.definitions = {"B0": float(b0), **sequence.definitions}
    path = job.temporary_file("Sequence.seq")
    sequence.write(str(path))
    return path


def _set_source(job: Job, source: object) -> None:
    if not job.get("nucleus") and not job.get("gamma"):
        for name, value in nucleus_option(_own_nucleus(source)).items():
            job.set(name, value)
    if isinstance(source, PulseqSequence):
        source = _write_pulseq(job, source)
    if isinstance(source, str | os.PathLike):
        call("job_load", job, encode(source))
    elif isinstance(source, Waveform):
        job.set_waveform(source)
    elif pieces := designs_of(source):
        for piece in pieces:
            job.add_design(piece)
    else:
        raise InputError(
            f"cannot simulate this {type(source).__name__}; give a path, a Waveform(dt, b1, "
            "gradient), a Design or a list of them, or a PyPulseq Sequence. Waveforms join with +"
        )


def _is_b1(name: str) -> bool:
    return spelled(name).startswith("b1")


def _grid_and_channels(
    job: Job, source: object, options: Mapping[str, Any]
) -> tuple[tuple[int, ...], int | None]:
    """A design that reads the job's maps has no number of channels until it has them."""
    if not any("map" in design_options(piece.name) for piece in designs_of(source)):
        grid, _, channels = job.shape()
        return grid, channels
    groups = {JOB_OPTIONS[name].group for name in ("x", "gamma")}
    kept = {
        name: value
        for name, value in options.items()
        if JOB_OPTIONS[spelled(name)].group in groups and name not in ("map", "spread")
    }
    with job_of(Waveform(1e-6), kept) as bare:
        return bare.shape()[0], None


def _set_map(job: Job, name: str, array: NDArray[Any], grid: tuple[int, ...]) -> None:
    has_channels = _is_b1(name) and array.ndim > len(grid)
    if not has_channels:
        array = fitted(f"map {name}", array, grid, complex if np.iscomplexobj(array) else float)
    is_plain = spelled(name) in ("mx", "my", "mz", "mask") or (
        spelled(name) in JOB_OPTIONS and not job.get(name)
    )
    if is_plain and not has_channels and not (_is_b1(name) and np.iscomplexobj(array)):
        array = fitted(f"map {name}", array, grid)
        call("job_set_map", job, encode(name), address(array), array.size)
    else:
        job.set("map", {name: array if grid else array.reshape(-1)})


def _set_sensitivities(
    job: Job, values: object, phase: Any, grid: tuple[int, ...], channels: int | None
) -> None:
    array = numbers("sensitivities", values, complex)
    if channels is None:
        channels = len(array) if array.ndim > len(grid) and len(array) > 1 else job.shape()[2]
    array = fitted("sensitivities", array, (channels, *grid), complex)
    array = array if phase is None else array * phase
    for channel, row in enumerate(array.reshape(channels, -1)):
        call("job_set_sensitivity", job, channel, address(row), row.size)


def _take_listed_phase(options: dict[str, Any]) -> NDArray[Any] | None:
    """A list of spins holds the size of a complex B1 scale, and the sensitivities its phase."""
    columns = dict(options["spins"].items()) if hasattr(options.get("spins"), "items") else {}
    for name, column in columns.items():
        if spelled(name) == "b1-scale" and np.iscomplexobj(scale := real_or_complex(name, column)):
            options["spins"] = {**columns, name: abs(scale)}
            return np.asarray(np.exp(1j * np.angle(np.nan_to_num(scale))))
    return None


def _warn_of_summed_channels(waveform: Waveform, options: Mapping[str, Any]) -> None:
    """Without maps, a row or a matrix of real parts is likelier a slip than several channels."""
    spins = options.get("spins")
    has_maps = "sensitivities" in options or "map" in options or is_text(spins)
    if waveform.channels == 1 or has_maps:
        return
    if len(waveform) == 1 or (waveform.channels <= 3 and not waveform.b1.imag.any()):
        warn(
            f"b1: has the shape {waveform.b1.shape}, so its columns are summed as channels; give "
            "one channel as complex numbers of the shape (samples,), or add sensitivities="
        )


@contextmanager
def job_of(source: Source, options: Mapping[str, object], has_spins: bool = True) -> Iterator[Job]:
    """Options go in before a job file, whose keys they override, and arrays over the grid last."""
    options = {name: value for name, value in options.items() if value is not None}
    if has_spins and isinstance(source, Waveform):
        _warn_of_summed_channels(source, options)
    sensitivities = options.pop("sensitivities", None)
    maps, arrays = options.get("map"), {}
    if isinstance(maps, Mapping):
        options["map"] = {name: value for name, value in maps.items() if is_text(value)}
        arrays = {
            name: real_or_complex(f"map {name}", value)
            for name, value in maps.items()
            if not is_text(value)
        }
    phase = _take_listed_phase(options)
    job = Job({})
    with job.files:
        job.files.callback(job.free)
        for name, value in options.items():
            job.set(name, value)
        _set_source(job, source)
        if phase is not None and sensitivities is None:
            sensitivities = 1
        if arrays or sensitivities is not None:
            grid, channels = _grid_and_channels(job, source, options)
            for name, array in arrays.items():
                _set_map(job, name, array, grid)
            if sensitivities is not None:
                _set_sensitivities(job, sensitivities, phase, grid, channels)
        yield job
