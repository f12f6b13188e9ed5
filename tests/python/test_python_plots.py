"""Drawing on Matplotlib's axes, and into files."""

import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import blochcl
from blochcl import Design, InputError, Waveform

HARD = Waveform(1e-4, np.full(10, 250 / 42.5759e6), adc=True)
EIGHT = np.linspace(0.1, 0.8, 8)


def run(**options):
    return blochcl.run(HARD, backend="reference", **options)


def axes(count=1):
    return Figure().subplots(1, count)


def test_a_line_holds_the_values_in_order():
    ax = axes()
    assert run(b1_scale=[1, 0, 2]).plot(ax=ax, show="mz") is ax
    assert_allclose(ax.lines[0].get_xydata(), [[0, 1], [1, 0], [2, -1]], atol=1e-9)


def test_an_image_has_x_across_and_is_cut_where_asked():
    result = run(y=EIGHT, x=np.arange(9) / 100, df=[0, 1e3], map={"m0": EIGHT[:, None, None]})
    ax = result.plot(ax=axes(), slice="df=0kHz")
    assert_allclose(ax.collections[0].get_array(), np.tile(EIGHT[:, None], 9))
    assert (ax.get_xlabel(), ax.get_title()) == ("x (mm)", "df = 0 Hz")


def test_a_waveform_shows_its_ramps():
    _, gradients = Waveform(2e-3, gradient=(0, 1e-3, 0), slew=(0, 1, 0)).plot(ax=axes(2))
    assert_allclose(gradients.lines[0].get_xydata(), [[0, 0], [2, 2]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"keep_signal": True},
        {"record": "all"},
        {"record": "all", "df": EIGHT, "m0": [1, 2]},
        {"quantity": "propagator", "df": EIGHT},
        {"t2": [*EIGHT, np.inf], "df": EIGHT},
        {"t2": [np.inf, np.inf]},
        {"spins": {"df": [1, np.nan, 3]}},
        {"m0": [0] * 8, "df": EIGHT, "dtype": "float32"},
    ],
    ids=str,
)
def test_every_kind_of_result_is_drawn(options):
    for ax in (
        run(**options).plot(ax=axes(1), scale="db", normalise="row", title="$_^$").figure.axes
    ):
        assert ax.has_data()
    ax.figure.draw_without_rendering()


@pytest.mark.parametrize(
    "draw",
    [
        lambda result: blochcl.plot("m.h5", "m.png"),
        lambda result: blochcl.plot({"a": result.values}, "m.png"),
        lambda result: blochcl.plot([], "m.png"),
        lambda result: blochcl.plot(Design("hard")),
        lambda result: blochcl.plot([result, run(df=EIGHT)], ax=axes()),
        lambda result: result.plot("m.npy"),
        lambda result: result.plot(axes()),
        lambda result: result.plot(ax="left"),
        lambda result: result.plot(ax=axes(2), show="mz"),
        lambda result: result.plot(ax=axes(), show="alpha"),
        lambda result: result.plot(ax=axes(), show="signal"),
        lambda result: result.plot(ax=axes(), slice={"z": 0}),
        lambda result: result.plot(ax=axes(), slice={"m0": None}),
        lambda result: result.plot(ax=axes(), slice=3),
        lambda result: result.plot(ax=axes(), colour="red"),
        lambda result: HARD.plot(ax=axes(3)),
    ],
)
def test_what_cannot_be_drawn_is_refused(draw, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError):
        draw(run(m0=[1, 2]))
    assert not list(tmp_path.iterdir())


def test_files_need_no_matplotlib(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    monkeypatch.delitem(sys.modules, "blochcl._matplotlib", raising=False)
    monkeypatch.delattr(blochcl, "_matplotlib", raising=False)
    result = run(df=EIGHT)
    for index, what in enumerate((HARD, result, [result, result], {30: result})):
        blochcl.plot(what, tmp_path / f"{index}.svg")
        assert "<svg" in (tmp_path / f"{index}.svg").read_text()
    with pytest.raises(InputError, match="pip install matplotlib"):
        result.plot()
