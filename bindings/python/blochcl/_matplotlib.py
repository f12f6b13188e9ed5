"""Results and waveforms on Matplotlib's axes."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ._arrays import Floats
from ._calls import BlochWarning, InputError, warn
from ._options import is_list
from ._result import Result
from ._simulator import Simulator
from ._waveform import Waveform

_UNITS = {
    **dict.fromkeys(("x", "y", "z"), ("mm", 1e3)),
    **dict.fromkeys(("t", "t1", "t2"), ("ms", 1e3)),
    **dict.fromkeys(("vx", "vy", "vz"), ("cm/s", 1e2)),
    **dict.fromkeys(("ax", "ay", "az"), ("m/s²", 1.0)),
    **dict.fromkeys(("jx", "jy", "jz"), ("m/s³", 1.0)),
    "df": ("Hz", 1.0),
}
_USUAL_CUTS = {"b1_scale": 1, "m0": 1, "t": np.inf, "t1": np.inf, "t2": np.inf}
_MOST_LINES = 6
_ROUNDING = 1e-5  # of the full scale; a panel does not magnify less
_LABELS = {
    "mxy": "|Mxy|",
    "phase": "Phase (deg)",
    "mz": "Mz",
    "mx": "Mx",
    "my": "My",
    "flip": "Flip (deg)",
    "alpha": "|α|",
    "beta": "|β|",
    "signal": "Signal",
}


class _View(NamedTuple):
    """The axes that are drawn, horizontal first, and where the others are cut."""

    drawn: list[str]
    cuts: dict[str, int]


def _refuse_others(style: Mapping[str, object], known: tuple[str, ...]) -> None:
    for name in style:
        if name not in known:
            raise InputError(f"{name}: is no option of this figure; it takes {', '.join(known)}")


def _choice(style: Mapping[str, Any], name: str, *choices: str) -> str:
    value = str(style.get(name, choices[0])).lower()
    if value not in choices:
        raise InputError(f'{name}: "{value}" is unknown; use one of {", ".join(choices)}')
    return value


def _literal(text: object) -> str:
    return str(text).replace("$", r"\$")


def _given_axes(ax: object) -> list[Any]:
    axes = list(np.ravel(np.array(ax, object)))
    if not axes or not all(isinstance(item, Axes) for item in axes):
        raise InputError("ax: give Matplotlib Axes, one for each panel")
    return axes


def _new_axes(rows: int, columns: int, size: tuple[float, float], **sharing: Any) -> list[Any]:
    from matplotlib import pyplot

    figsize = (size[0] * columns, size[1] * rows)
    _, axes = pyplot.subplots(rows, columns, figsize=figsize, layout="compressed", **sharing)
    return list(np.ravel(axes))


def _finish(axes: list[Any], ax: object, title: object) -> Any:
    if title is not None:
        (axes[0].figure.suptitle if ax is None else axes[0].set_title)(_literal(title))
    return axes[0] if len(axes) == 1 else np.array(axes, object)


def _named_value(name: str, value: float) -> str:
    unit, factor = _UNITS.get(name, ("", 1))
    return f"{name} = {value * factor:.4g} {unit}".strip()


def _si_value(name: str, value: Any) -> float:
    """Text is read by the library, as a sweep of that dimension."""
    if isinstance(value, str):
        parameter = "t1" if name == "t" else name if name in _UNITS else "m0"
        if name == "t" and value.strip("0.mus ") == "":
            return 0
        options: dict[str, Any] = {parameter: value + ","}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", BlochWarning)
            value = Simulator().run(Waveform(1e-6), backend="reference", **options).axes[parameter]
    if np.size(value) != 1 or np.asarray(value).dtype.kind not in "iuf" or np.isnan(value):
        raise InputError(f"slice {name}: give one number; for a row of each, give plot a path")
    return float(np.ravel(value)[0])


def _view(result: Result, slices: Any) -> _View:
    if not isinstance(slices, Mapping):
        slices = dict(
            str(text).partition("=")[::2] for text in (slices if is_list(slices) else [slices])
        )
    places = {}
    for key, value in slices.items():
        name = str(key).strip().replace("-", "_")
        if name not in result.axes:
            known = ", ".join(result.axes) or "none"
            raise InputError(f'slice: the result has no axis "{key}"; its axes are {known}')
        places[name] = _si_value(name, value)
    free = [name for name, values in result.axes.items() if len(values) > 1 and name not in places]
    positions = [name for name in "xyz" if name in free]
    drawn = (positions if len(positions) > 1 else free)[:2]
    cuts = {}
    for name, values in result.axes.items():
        if name not in drawn:
            finite = np.nan_to_num(values, posinf=1e30)
            place = np.clip(places.get(name, _USUAL_CUTS.get(name, 0)), finite.min(), finite.max())
            cuts[name] = int(abs(finite - place).argmin())
    if len(drawn) == 2 and len(result.axes[drawn[0]]) <= _MOST_LINES < len(result.axes[drawn[1]]):
        drawn.reverse()
    return _View(drawn, cuts)


def _cut(result: Result, view: _View, values: NDArray[Any]) -> NDArray[Any]:
    part = values[tuple(view.cuts.get(name, slice(None)) for name in result.axes)]
    order = [name for name in result.axes if name in view.drawn]
    return np.transpose(part, [order.index(name) for name in view.drawn])


def _panel_values(result: Result, view: _View, panel: str, style: Mapping[str, Any]) -> Floats:
    is_propagator = result.shape[-1] == 4
    if panel == "flip":
        if "t" in view.drawn:
            raise InputError('show: the flip is that at the end; add slice={"t": np.inf}')
        flips = result.flip[..., None] if "t" in result.axes else result.flip
        return np.asarray(np.degrees(_cut(result, view, np.broadcast_to(flips, result.shape[:-1]))))
    if panel != "phase" and (panel in ("alpha", "beta")) != is_propagator:
        known = "alpha, beta, phase" if is_propagator else "mxy, phase, mz, mx, my, flip"
        raise InputError(f'show: this result has no "{panel}"; choose from {known}')
    transverse = _cut(result, view, result.beta if is_propagator else result.mxy)
    size = np.nan_to_num(abs(transverse))
    if panel == "phase":
        return np.where(size > 0.01 * size.max(), np.angle(transverse, deg=True), np.nan)
    values = _cut(result, view, getattr(result, panel))
    how = _choice(style, "normalise", "none", "peak", "row")
    if how != "none" and panel in ("mxy", "mx", "my"):
        along = view.drawn.index("df") if "df" in view.drawn else 0
        peak = size.max(axis=along, keepdims=True) if how == "row" and size.ndim else size.max()
        values = values / np.where(peak > 0, peak, 1)
    if np.iscomplexobj(values):
        values = abs(values)
        if _choice(style, "scale", "linear", "db") == "db":
            values = 20 * np.log10(np.maximum(values, 1e-4 * (np.nan_to_num(values).max() or 1)))
    return np.asarray(values)


def _places(result: Result, name: str, axis: Any) -> tuple[Floats, NDArray[np.intp]]:
    """Labels an axis, and gives its ascending places and their order. inf goes past the end."""
    unit, factor = _UNITS.get(name, ("", 1))
    axis.set_label_text(f"{name} ({unit})" if unit else name)
    order = np.argsort(result.axes[name], kind="stable")
    places = result.axes[name][order] * factor
    if np.isinf(places[-1]):
        finite = places[np.isfinite(places)]
        end = finite[-1] + (np.ptp(finite) / 4 or finite[-1]) if finite.size else 0
        ticks = finite[:: max(1, len(finite) // 4)]
        axis.set_ticks([*ticks, end], [*(f"{tick:.4g}" for tick in ticks), "inf"])
        places = np.minimum(places, end)
    return places, order


def _is_image(result: Result, view: _View) -> bool:
    return len(view.drawn) == 2 and len(result.axes[view.drawn[1]]) > _MOST_LINES


def _draw_lines(ax: Any, result: Result, view: _View, values: Floats, title: str) -> None:
    if not view.drawn:
        value = round(float(values), 12) + 0
        ax.plot([title], [value], "o")
        ax.annotate(f"{value:.4g}", (title, value), (8, 0), textcoords="offset points")
        ax.margins(x=0.4)
        return
    x, order = _places(result, view.drawn[0], ax.xaxis)
    look = {"linestyle": "none", "marker": "."} if view.drawn[0] == "spin" else {}
    if len(view.drawn) == 1:
        ax.plot(x, values[order], label=title or None, **look)
        return
    for value, line in zip(result.axes[view.drawn[1]], values.T, strict=True):
        label = ", ".join(filter(None, (title, _named_value(view.drawn[1], value))))
        ax.plot(x, line[order], label=label, **look)


def _full_scale(result: Result, view: _View, panel: str) -> float:
    if panel in ("phase", "flip"):
        return 180
    cut = result.values[tuple(view.cuts.get(name, slice(None)) for name in result.axes)]
    return float(np.nan_to_num(abs(cut)).max() or 1)


def _colours(panel: str, all_values: list[Floats], size: float) -> dict[str, Any]:
    finite = np.concatenate([values[np.isfinite(values)] for values in all_values])
    low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
    if high - low < _ROUNDING * size:
        low, high = low - size / 10, high + size / 10
    if panel == "phase":
        return {"cmap": "hsv", "vmin": -180, "vmax": 180}
    if panel in ("mx", "my") or (panel == "mz" and low < -high / 4):
        return {"cmap": "RdBu_r", "vmin": -max(high, -low), "vmax": max(high, -low)}
    return {"vmin": low, "vmax": high}


def _draw_image(
    ax: Any, result: Result, view: _View, values: Floats, label: str, colours: Mapping[str, Any]
) -> None:
    x, columns = _places(result, view.drawn[0], ax.xaxis)
    y, rows = _places(result, view.drawn[1], ax.yaxis)
    image = values[np.ix_(columns, rows)].T
    mesh = ax.pcolormesh(x, y, image, shading="nearest", rasterized=True, **colours)
    ax.figure.colorbar(mesh, ax=ax, label=label)
    if set(view.drawn) <= set("xyz") and np.ptp(y) / 3 <= np.ptp(x) <= 3 * np.ptp(y):
        ax.set_aspect("equal")


def _draw_signal(ax: Any, result: Result, title: str) -> None:
    if not hasattr(result, "signal"):
        raise InputError("show: the result has no signal; run with keep_signal=True")
    signal, t = result.signal, result.signal_t * 1e3
    parts = (
        {title: abs(signal)}
        if title
        else {"Re": signal.real, "Im": signal.imag, "Magnitude": abs(signal)}
    )
    for label, values in parts.items():
        ax.plot(t, values, label=label, marker="." if len(t) < 50 else "")
    ax.set(xlabel="t (ms)", ylabel="Signal")


def _panels(result: Result, show: Any, most: int | None) -> list[str]:
    if show is None:
        usual = ["beta", "phase", "alpha"] if result.shape[-1] == 4 else ["mxy", "phase", "mz"]
        if not result.axes and hasattr(result, "signal"):
            usual = ["signal"]
        return [usual[0], usual[-1]] if most == 2 and len(usual) > 1 else usual[:most]
    panels = [
        str(name).strip().lower() for name in (show if is_list(show) else str(show).split(","))
    ]
    if not panels or not set(panels) <= set(_LABELS):
        raise InputError(f"show: cannot draw {show!r} on axes; choose from {', '.join(_LABELS)}")
    return panels


def draw_results(results: Mapping[str, Result], ax: object, style: Mapping[str, Any]) -> Any:
    """Lines of several results share their axes, and images get a row each."""
    _refuse_others(style, ("title", "show", "scale", "normalise", "slice"))
    is_db = _choice(style, "scale", "linear", "db") == "db"
    views = {title: _view(result, style.get("slice", {})) for title, result in results.items()}
    first, view = next(iter(results.values())), next(iter(views.values()))
    if any(other.drawn != view.drawn for other in views.values()):
        raise InputError("the results run along different axes; plot each by itself")
    has_images = any(_is_image(results[title], views[title]) for title in results)
    rows = len(results) if has_images else 1
    given = None if ax is None else _given_axes(ax)
    panels = _panels(first, style.get("show"), max(len(given) // rows, 1) if given else None)
    if given and len(given) != rows * len(panels):
        raise InputError(f"ax: has {len(given)} Axes; give {rows * len(panels)}, or change show=")
    values = {
        panel: [_panel_values(results[title], views[title], panel, style) for title in results]
        for panel in panels
        if panel != "signal"
    }
    axes = given or _new_axes(rows, len(panels), (4.2, 3.3), sharex="signal" not in panels)
    for column, panel in enumerate(panels):
        label = _LABELS[panel] + (" (dB)" if is_db and panel in ("mxy", "alpha", "beta") else "")
        for row, (title, result) in enumerate(results.items()):
            here, view = axes[row % rows * len(panels) + column], views[title]
            name = _literal(title)
            cuts = [_named_value(axis, result.axes[axis][i]) for axis, i in view.cuts.items()]
            if panel == "signal":
                _draw_signal(here, result, name)
                continue
            size = _full_scale(result, view, panel)
            if _is_image(result, view):
                _draw_image(
                    here,
                    result,
                    view,
                    values[panel][row],
                    label,
                    _colours(panel, values[panel], size),
                )
            else:
                _draw_lines(here, result, view, values[panel][row], "" if has_images else name)
                here.set_ylabel(label)
                low, high = here.dataLim.intervaly
                if row == len(results) - 1 and 0 <= high - low < _ROUNDING * size:
                    here.set_ylim(low - size / 10, high + size / 10)
            if heading := ", ".join(filter(None, [name if has_images else "", *cuts])):
                here.set_title(heading, fontsize="medium")
    for here in axes[:: len(panels)]:
        if here.get_legend_handles_labels()[1]:
            here.legend(fontsize="small")
    return _finish(axes, ax, style.get("title"))


def _adc_windows(waveform: Waveform) -> NDArray[np.bool_]:
    """Also the samples between ADC samples that follow at about the usual dwell time."""
    taken = np.flatnonzero(waveform.adc)
    gaps = np.diff((waveform.t + waveform.dt)[taken])
    is_short = gaps < 1.5 * np.median(gaps) if gaps.size else gaps > 0
    before = np.searchsorted(taken, np.arange(len(waveform)))
    return np.asarray(waveform.adc | np.concatenate([[False], is_short, [False]])[before])


def draw_waveform(waveform: Waveform, ax: object, style: Mapping[str, Any]) -> Any:
    _refuse_others(style, ("title",))
    axes = _new_axes(2, 1, (8, 2.3), sharex=True) if ax is None else _given_axes(ax)
    if len(axes) > 2:
        raise InputError(f"ax: has {len(axes)} Axes; give one, or two for the RF and the gradients")
    rf, gradients = axes if len(axes) == 2 else (axes[0], axes[0].twinx())
    t = np.stack([waveform.t, waveform.t + waveform.dt], axis=1).ravel() * 1e3
    b1 = np.repeat(waveform.b1.reshape(len(waveform), -1), 2, axis=0) * 1e6
    if waveform.channels > 1:
        rf.plot(t, abs(b1), label=[str(channel + 1) for channel in range(waveform.channels)])
    elif abs(b1.imag).max() > 1e-9 * abs(b1).max():
        rf.plot(t, np.hstack([b1.real, b1.imag, abs(b1)]), label=["Re", "Im", "Magnitude"])
    else:
        rf.plot(t, b1.real, label="B1")
    rf.set_ylabel("|B1| (µT)" if waveform.channels > 1 else "B1 (µT)")
    ramps = (waveform.dt[:, None] * [-0.5, 0.5]).reshape(-1, 1) * np.repeat(
        waveform.slew, 2, axis=0
    )
    lines = (np.repeat(waveform.gradient, 2, axis=0) + ramps).T * 1e3
    for name, line, colour in zip(("Gx", "Gy", "Gz"), lines, ("C3", "C9", "C4"), strict=True):
        if line.any():
            gradients.plot(t, line, label=name, color=colour)
    gradients.set_ylabel("Gradient (mT/m)")
    if waveform.adc.any():
        shading = {"color": "0.88", "linewidth": 0, "transform": gradients.get_xaxis_transform()}
        gradients.fill_between(
            t, 0, 1, np.repeat(_adc_windows(waveform), 2), label="ADC", **shading
        )
    axes[-1].set_xlabel("t (ms)")
    for here, corner in (rf, "upper left"), (gradients, "upper right"):
        if here.get_legend_handles_labels()[1]:
            here.margins(y=0.2)  # room for the legend
            here.legend(fontsize="small", loc=corner if len(axes) == 1 else "upper right", ncols=4)
    if unseen := [n for n in ("b1_freq", "df", "transverse") if getattr(waveform, n).any()]:
        warn(f"{', '.join(unseen)}: not drawn on axes; give plot a path for the whole diagram")
    return _finish(axes, ax, style.get("title"))
