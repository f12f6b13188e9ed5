"""Figures: into files by the library, or on Matplotlib's axes."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from ctypes import c_char_p, c_void_p
from typing import TYPE_CHECKING, Any

from ._calls import InputError, call, encode
from ._job import Job
from ._result import Result
from ._sequence import convert
from ._waveform import Waveform

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import FigureOptions

Drawable = Result | Waveform | Sequence[Result] | Mapping[Any, Result]


def _titled(results: object) -> dict[str, Result]:
    if isinstance(results, Result):
        results = {"": results}
    elif isinstance(results, list | tuple):
        results = dict(enumerate(results, 1))
    if not isinstance(results, Mapping) or not all(isinstance(r, Result) for r in results.values()):
        raise InputError(
            "plot draws a Result, a list or dictionary of them, or a Waveform; run(source) and "
            "load(path) give a Result, and waveform(source) a Waveform"
        )
    if not results:
        raise InputError("there are no results to draw; give at least one")
    return {str(title): result for title, result in results.items()}


def _write(what: Drawable, path: str | os.PathLike[str], style: FigureOptions) -> None:
    if os.path.splitext(path)[1].lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{os.fspath(path)}: is no figure; end it with .png, .svg or .pdf")
    if isinstance(what, Waveform):
        convert(what, path, **style)
    elif isinstance(what, Result) and style.get("show") == "signal":
        style["show"] = None
        what.save_signal(path, **style)
    elif isinstance(what, Result):
        what.save(path, **style)
    else:
        results = _titled(what)
        handles = (c_void_p * len(results))(*(r._handle._as_parameter_ for r in results.values()))
        titles = (c_char_p * len(results))(*map(encode, results))
        call("results_plot", handles, titles, len(results), encode(path), Job(style))


def plot(
    what: Drawable,
    path: str | os.PathLike[str] | None = None,
    /,
    *,
    ax: Any = None,
    **style: Unpack[FigureOptions],
) -> Any:
    """Draws a waveform, a result, or several results under their keys.

    With a path it writes that file. Without one it draws on Matplotlib axes, and gives them.
    """
    if path is not None:
        if not isinstance(path, str | os.PathLike) or ax is not None:
            raise InputError("plot takes either a path, or Matplotlib axes as ax=")
        return _write(what, path, style)
    try:
        from . import _matplotlib
    except ModuleNotFoundError as error:
        raise InputError(
            f"drawing on axes needs Matplotlib ({error}); pip install matplotlib, or give a path "
            'such as "figure.png"'
        ) from None
    given = {name: value for name, value in style.items() if value is not None}
    if isinstance(what, Waveform):
        return _matplotlib.draw_waveform(what, ax, given)
    return _matplotlib.draw_results(_titled(what), ax, given)
