"""Arrays in place of files, the figures of a result, optimising and batches."""

import inspect
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import blochcl
from blochcl import BlochWarning, Design, InputError, Waveform

pytestmark = pytest.mark.filterwarnings("error::blochcl.BlochWarning")

GAMMA = 42.5759e6
RADIAN = 1 / (2 * np.pi * GAMMA * 1e-3)  # T, for 1 ms
HARD = Waveform(1e-3, RADIAN)
START = Waveform(1e-4, np.full(10, RADIAN))


def run(source, **options):
    return blochcl.run(source, backend="reference", **options)


def tipped(b1):
    return 1j * np.sin(abs(b1)) * np.exp(1j * np.angle(b1))


def test_a_complex_b1_map_turns_and_scales_the_rf():
    b1 = np.array([[1j, 0.5], [-1 + 1j, 0.2j], [1, 2]])
    grid = {"m0": [1, 1, 1], "t1": [np.inf] * 2}
    assert_allclose(run(HARD, **grid, map={"b1_scale": b1}).mxy, tipped(b1))
    assert_allclose(run(HARD, **grid, b1_scale=0.5, map={"b1_scale": b1}).mxy, tipped(b1 / 2))
    assert_allclose(run(HARD, spins={"b1_scale": b1[:, 0]}).mxy, tipped(b1[:, 0]))
    pair = Waveform(1e-3, [[RADIAN, 2j * RADIAN]])
    maps = np.stack([b1, b1**2])
    assert_allclose(run(pair, **grid, map={"b1_scale": maps}).mxy, tipped(b1 + 2j * b1**2))


def test_array_maps_take_units_and_combine_with_sweeps_as_files_do():
    result = run(HARD, m0=[1, 1], b1_scale=[1, 2], map={"b1_scale[%]": [[50], [80]]})
    assert_allclose(result.flip, [[0.5, 1], [0.8, 1.6]])
    assert result.job is None
    wait, start = Waveform(1e-3), {"initial": (1, 0, 0)}
    assert_allclose(run(wait, **start, df=[0, 250], map={"df": 250}).mxy, [-1j, -1])
    listed = run(wait, **start, spins={"t2 [ms]": [1, 2], "df": 250})
    assert_allclose(listed.mxy, -1j * np.exp([-1, -0.5]))


def test_sar_comes_from_an_array_of_matrices():
    vop = np.array([[[0.4]], [[0.1]]])
    assert_allclose(run(HARD, vop=vop, tr=0.01).sar["local"], 0.04 * (RADIAN * 1e6) ** 2)
    with pytest.raises(InputError, match="<vop>"):
        run(HARD, vop=np.ones((2, 3, 4)))


def test_a_target_array_is_measured_against():
    metrics = run(HARD, b1_scale=[0, 1], target=np.array([0.25, np.nan])).metrics
    assert_allclose(metrics["target"]["max_error"], 0.25)


def test_a_pattern_array_is_the_same_as_its_file(tmp_path):
    pattern = np.pad(np.ones((4, 8)), 4)
    np.save(tmp_path / "pattern.npy", pattern)
    array, file = (
        blochcl.waveform(Design("spiral", pattern=given, flip="10deg"))
        for given in (pattern, tmp_path / "pattern.npy")
    )
    assert array.b1.any()
    assert_allclose(array.b1, file.b1)


@pytest.mark.parametrize("route", ["sensitivities", "map", "design"])
def test_a_shim_takes_its_maps_as_arrays(route):
    maps = np.array([[1, 0.5, 0], [0, 0.5j, 1j]])
    spins = {"x": [-0.1, 0, 0.1]}
    spins |= {"sensitivities": maps} if route == "sensitivities" else {"map": {"b1_scale": maps}}
    shim = Design("shim", flip="30deg", **(spins if route == "design" else {}))
    assert_allclose(run(shim, **spins).flip, np.pi / 6, rtol=0.02)


def test_metrics_of_each_case_are_arrays_over_the_extra_axes():
    sinc = Design("sinc", flip="5deg", thickness=5e-3, duration=2e-3, time_bandwidth=4)
    result = run(sinc, df=[-200, 0, 200], z="-8..8mm/81", b1_scale=[1, 2])
    cases = pickle.loads(pickle.dumps(result)).cases
    assert cases["centre"].shape == (3, 2)
    assert_allclose(cases["centre"], -cases["df"] / 2000 * 5e-3, atol=1e-5)
    assert_allclose(cases["peak"], np.sin(np.radians(5) * cases["b1_scale"]), rtol=0.02)


def test_optimize_reaches_a_target_within_its_limit():
    seen = []
    found = blochcl.optimize(
        START,
        df=[-50, 0, 50],
        target=np.full(3, 1j),
        weights=[1, 2, 1],
        fit="mxy",
        max_b1=20e-6,
        goal=0.01,
        on_evaluation=lambda count, nrmse: seen.append(count),
    )
    assert found.stopped == "goal" and seen == sorted(seen) and 0 < len(seen) <= found.evaluations
    assert found.before["nrmse"] > 0.15 and abs(found.waveform.b1).max() <= 20e-6
    assert_allclose(run(found.waveform, df=[-50, 0, 50]).mxy, 1j, atol=0.03)


def test_an_interrupted_search_gives_its_best_pulse():
    def interrupt(count, _nrmse):
        if count == 5:
            raise KeyboardInterrupt

    options = {"df": "-1..1kHz/9", "target": -1, "fit": "mz", "max_b1": 20e-6}
    with pytest.warns(BlochWarning, match="interrupted"):
        found = blochcl.optimize(START, **options, on_evaluation=interrupt)
    assert found.stopped == "interrupted" and found.after["nrmse"] < found.before["nrmse"]
    with pytest.raises(ZeroDivisionError):
        blochcl.optimize(START, **options, on_evaluation=lambda *_: 1 / 0)


def test_a_batch_of_sources_runs_its_matrix_and_resumes(tmp_path):
    sources = {"arrays": HARD, 'design "b"': Design("hard", duration=1e-3)}
    options = {"matrix": {"flip": [np.pi / 3, "90deg"]}, "m0": np.array([1, 2]), "output": "m.npy"}
    rows = blochcl.batch(sources, tmp_path, **options)
    assert [row["outcome"] for row in rows] == ["done"] * 4
    mz = [np.load(tmp_path / row["name"] / "m.npy")[1, 2] for row in rows]
    assert_allclose(mz, [1, 0, 1, 0], atol=1e-5)
    assert_allclose(rows[0]["metrics"]["mz"]["max"], 1, atol=1e-5)
    assert {row["outcome"] for row in blochcl.batch(sources, tmp_path, **options)} == {"skipped"}
    with pytest.raises(InputError, match="no array"):
        blochcl.batch(sources, tmp_path, map={"df": [1, 2]})


def test_a_batch_file_names_the_job_that_failed(tmp_path):
    (tmp_path / "jobs.yaml").write_text(
        "jobs:\n- {name: a, input: absent.csv}\n- {name: b, design: [hard]}\n"
    )
    with pytest.raises(blochcl.CheckFailed) as failure:
        blochcl.batch(tmp_path / "jobs.yaml", tmp_path / "out")
    outcomes = {row["name"]: row["outcome"] for row in failure.value.facts["rows"]}
    assert outcomes == {"a": "failed", "b": "done"}


def test_the_typed_keywords_are_current(python, root):
    written = (root / "bindings/python/blochcl/_keywords.py").read_text(encoding="utf-8")
    assert python("-X", "utf8", root / "bindings/python/generate_keywords.py") == written, (
        "run bindings/python/generate_keywords.py --write"
    )
    assert "b1_scale" in inspect.signature(blochcl.run).parameters
