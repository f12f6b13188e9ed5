"""A source's waveform."""

from __future__ import annotations

import os
from ctypes import byref
from typing import TYPE_CHECKING

from ._assembly import job_of
from ._calls import Facts, Handle, call, call_for_facts, encode, view
from ._job import Job
from ._library import SampleExtras, Samples
from ._sources import Source
from ._waveform import COLUMNS, EXTRAS, Waveform

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import Options


def _create(job: Handle) -> Handle:
    sequence = Handle("sequence")
    call("sequence_create", job, sequence.out)
    return sequence


def read_waveform(sequence: Handle, job: Job) -> Waveform:
    samples, extras = Samples(), SampleExtras()
    call("sequence_full_samples", sequence, byref(samples), byref(extras))
    arrays = {}
    for name, (dtype, row) in COLUMNS.items():
        if name == "b1" and samples.channels > 1:
            row = (samples.channels,)
        memory = getattr(extras if name in EXTRAS else samples, name)
        arrays[name] = view(sequence, memory, (samples.count, *row), dtype)
    return Waveform(**arrays, nucleus=job.get("nucleus") or job.get("gamma"))


def waveform(source: Source, /, **options: Unpack[Options]) -> Waveform:
    """The samples of any source, after scaling and the scanner's effects."""
    with job_of(source, options, has_spins=False) as job:
        return read_waveform(_create(job), job)


def info(source: Source, /, **options: Unpack[Options]) -> Facts:
    """Duration, peak B1, flip, gradient moments, power, SAR and the like, in SI units."""
    with job_of(source, options, has_spins=False) as job:
        return call_for_facts("sequence_facts", _create(job))


def convert(source: Source, path: str | os.PathLike[str], /, **options: Unpack[Options]) -> None:
    """Writes the waveform in the format of the extension, or draws it as .png, .svg or .pdf."""
    with job_of(source, options, has_spins=False) as job:
        call("sequence_save", _create(job), encode(path), job)
