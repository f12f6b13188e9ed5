"""Python values as the text of options."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from ctypes import byref
from inspect import Parameter, signature
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from ._arrays import numbers
from ._calls import InputError, call, decode, encode
from ._library import Design, c


class Option(NamedTuple):
    unit: str = ""
    repeats: bool = False
    placeholder: str = ""
    group: str = ""
    help: str = ""
    reads_file: bool = False


_INPUT_PATH = 2


def read_table(rows: Any) -> dict[str, Option]:
    return {
        decode(row.name): Option(
            decode(c["option_unit"](byref(row))),
            row.repeats,
            decode(row.placeholder or b""),
            decode(row.group or b""),
            decode(row.help or b""),
            row.kind == _INPUT_PATH,
        )
        for row in takewhile(lambda row: row.name, (rows[i] for i in count()))
    }


JOB_OPTIONS = read_table(c["options"]())


def design_options(name: str) -> dict[str, Option]:
    found = Design()
    call("design_find", encode(name), byref(found))
    return read_table(found.options)


def spelled(name: str) -> str:
    """As the tables spell it."""
    return name.lower().replace("_", "-")


def is_text(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (
        not isinstance(value, type) and getattr(value, "ndim", 0) > 0
    )


def _text(name: str, value: Any, option: Option) -> str:
    if is_text(value):
        return os.fsdecode(value)
    if isinstance(value, bool | np.bool_):
        yes, no = ("yes", "no") if option.placeholder == "yes|no" else ("true", "false")
        return yes if value else no
    if is_list(value):
        return ",".join(_text(name, item, option) for item in value)
    if name == "dtype":
        return np.dtype(value).name if isinstance(value, type | np.dtype) else str(value)
    return f"{float(numbers(name, value))!r}".removesuffix(".0") + option.unit


def texts(name: str, value: Any, table: Mapping[str, Option]) -> Iterator[str]:
    """The values to set, in turn. An unknown name is left to the library to refuse."""
    option = table.get(spelled(name), Option())
    if isinstance(value, Mapping):
        if "=" not in option.placeholder and spelled(name) in table:
            raise InputError(f"{name}: takes no dictionary; give a number or text")
        for key, item in value.items():
            # In slice={"z": 0.01}, the key says what the number is.
            unit = "s" if key == "t" else option.unit or table.get(spelled(key), option).unit
            yield f"{key}={_text(name, item, Option(unit))}"
    elif value is not None:
        items: Iterable[object] = value if option.repeats and is_list(value) else [value]
        for item in items:
            yield _text(name, item, option)


def list_keywords(*functions: Callable[..., object]) -> None:
    """Spells out **options in each signature, for shells and notebooks to complete."""
    names = [name.replace("-", "_") for name in JOB_OPTIONS if name != "input"] + ["sensitivities"]
    keywords = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in names]
    for function in functions:
        declared = signature(function)
        *own, rest = declared.parameters.values()
        added = [keyword for keyword in keywords if keyword.name not in declared.parameters]
        vars(function)["__signature__"] = declared.replace(parameters=[*own, *added, rest])
