"""Batch files for jobs that are given in Python."""

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._assembly import designs_of, nucleus_option
from ._calls import InputError
from ._job import scratch
from ._options import JOB_OPTIONS, Option, design_options, is_list, is_text, spelled, texts
from ._sequence import convert, waveform
from ._sources import Source


def _holds_arrays(name: str, value: Any, option: Option) -> bool:
    if name == "map" and isinstance(value, Mapping):
        return not all(map(is_text, value.values()))
    takes_file = option.reads_file or name == "sensitivities"
    return takes_file and (is_list(value) or hasattr(value, "items"))


def refuse_arrays(options: Mapping[str, object], table: Mapping[str, Option]) -> None:
    for name, value in options.items():
        if _holds_arrays(name, value, table.get(spelled(name), Option())):
            raise InputError(
                f"{name}: a batch resumes from files, and takes no array here; save it with "
                "numpy.save, and give the path"
            )


def _keys(options: Mapping[str, Any], table: Mapping[str, Option]) -> dict[str, object]:
    refuse_arrays(options, table)
    keys: dict[str, object] = {}
    for name, value in options.items():
        option = table.get(spelled(name), Option())
        if option.reads_file and is_text(value):
            value = os.path.abspath(value)
        elif name == "map" and isinstance(value, Mapping):
            value = {key: os.path.abspath(path) for key, path in value.items()}
        if values := list(texts(name, value, table)):
            keys[spelled(name)] = values if option.repeats else values[0]
    return keys


def _source_keys(source: Source, inputs: Path) -> dict[str, object]:
    """A waveform goes into a file that is named by its content, so that the batch resumes."""
    if isinstance(source, str | os.PathLike):
        return {"input": os.path.abspath(source)}
    if pieces := designs_of(source):
        return {"design": [{p.name: _keys(p.options, design_options(p.name))} for p in pieces]}
    samples = waveform(source, trust_units=True)
    with scratch("waveform.csv") as table:
        convert(samples, table, trust_units=True)
        path = inputs / f"{hashlib.sha256(table.read_bytes()).hexdigest()[:16]}.csv"
        inputs.mkdir(parents=True, exist_ok=True)
        # Other processes may be running the same batch.
        shutil.copyfile(table, partial := path.with_suffix(f".{os.getpid()}.part"))
        partial.replace(path)
    return {"input": os.path.abspath(path), **_keys(nucleus_option(samples.nucleus), JOB_OPTIONS)}


def write_batch(
    path: Path, sources: Mapping[str, Source], matrix: Mapping[str, Any], inputs: Path
) -> None:
    """As JSON, which is YAML too."""
    jobs = [{"name": str(name), **_source_keys(source, inputs)} for name, source in sources.items()]
    content: dict[str, object] = {"version": 1, "jobs": jobs}
    columns = {}
    for key, values in matrix.items():
        design, _, name = key.rpartition(".")
        table = design_options(design) if design else JOB_OPTIONS
        items = values if is_list(values) else [values]
        columns[spelled(key)] = [_keys({name: item}, table).get(spelled(name)) for item in items]
    if columns:
        content["matrix"] = columns
    path.write_text(json.dumps(content, ensure_ascii=False, indent=1), encoding="utf-8")
