"""Plans, against closed forms."""

import gc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import blochcl
from blochcl import BlochWarning, Design, InputError, Plan, Simulator, Waveform

pytestmark = pytest.mark.filterwarnings("error::blochcl.BlochWarning")

GAMMA = 42.5759e6
RADIAN = 1 / (2 * np.pi * GAMMA * 1e-3)  # T, for 1 ms
PULSE = Waveform(1e-3, [RADIAN, 0])
SCALES = np.array([0.5, 1, 1.5])


@pytest.fixture
def plan():
    return Plan(PULSE, b1_scale=SCALES, x=0.01)


def test_new_values_are_played_and_those_left_out_are_the_sources(plan):
    assert_allclose(plan.execute(b1=[2 * RADIAN, 0])[:, 2], np.cos(2 * SCALES), atol=1e-5)
    turned = plan.run(gradient=[[0, 0, 0], [100 * RADIAN, 0, 0]])
    assert_allclose(turned.mxy, 1j * np.sin(SCALES) * np.exp(-1j), atol=1e-5)
    assert_allclose(plan.execute()[:, 1], np.sin(SCALES), atol=1e-5)
    assert plan.shape == (3, 3) and list(plan.axes) == ["b1_scale"]


def test_derivatives_are_those_of_the_values_given(plan):
    found = plan.vjp([0, 0, 1], b1=[2 * RADIAN, 0])
    assert_allclose(found.b1 * RADIAN, -SCALES @ np.sin(2 * SCALES), atol=1e-4)
    found = plan.gradient(target=0, weights=[0, 0, 1])
    assert_allclose(found.loss, np.sum(np.cos(SCALES) ** 2), atol=1e-5)
    assert_allclose(found.b1 * RADIAN, -SCALES @ np.sin(2 * SCALES), atol=1e-4)


@pytest.mark.parametrize("new", [{"b1": np.zeros(3)}, {"b1": [0, np.nan]}, {"gradient": [0, 0]}])
def test_refused_values_leave_the_plan_whole(plan, new):
    with pytest.raises(InputError):
        plan.execute(**new)
    assert_allclose(plan.execute()[:, 2], np.cos(SCALES), atol=1e-5)


def test_a_plan_with_scanner_effects_runs_but_takes_no_new_values():
    plan = Plan(PULSE, delay_rf=1e-4)
    with pytest.raises(InputError, match="imperfections"):
        plan.execute(b1=0)
    assert_allclose(plan.execute()[2], np.cos(1), atol=1e-5)


def test_a_plan_outlives_its_closed_simulator():
    with Simulator() as simulator:
        plan = Plan(PULSE, simulator=simulator, backend="opencl")
    del simulator
    gc.collect()
    assert_allclose(plan.execute()[2], np.cos(1), atol=1e-5)


def test_a_plan_may_be_dropped_while_its_simulator_works(plan):
    others = [Plan(PULSE)]
    plan.execute(progress=lambda _: others.clear())
    assert not others and not plan._simulator._turn._plans


def test_threads_that_share_a_plan_each_get_their_own_answer(plan):
    angles = np.linspace(0, 3, 200)
    with ThreadPoolExecutor(4) as pool:
        mz = list(pool.map(lambda angle: plan.execute([angle * RADIAN, 0])[1, 2], angles))
    assert_allclose(mz, np.cos(angles), atol=1e-5)


def test_a_plans_result_has_the_signal_and_k_space_of_the_new_values():
    plan = Plan(Design("readout", adc=4), initial=(1, 0, 0), x=[0.003], keep_signal=True)
    result = plan.run(gradient=0.5 * plan.samples.gradient)
    assert_allclose(2 * result.kspace, plan.run().kspace, atol=1e-9)
    assert_allclose(result.signal, np.exp(-2j * np.pi * 0.003 * result.kspace[:, 0]), atol=1e-5)


def test_derivatives_keep_the_samples_of_a_waveform_with_ramps_under_rf():
    ramp = Waveform(1e-3, [RADIAN, RADIAN], slew=(50, 0, 0))
    with pytest.warns(BlochWarning, match="mean gradient"):
        assert blochcl.gradient(ramp, 0, x=0.1).b1.shape == (2,)


@pytest.mark.parametrize("source", [PULSE, Design("hard")])
def test_float32_is_the_type_of_the_values(source, tmp_path):
    result = blochcl.run(source, df=[0, 100], dtype=np.float32)
    assert (result.values.dtype, result.mxy.dtype) == (np.float32, np.complex64)
    assert_allclose(result.mxy, blochcl.run(source, df=[0, 100]).mxy, atol=1e-7)
    result.save(tmp_path / "m.npy")
    assert_array_equal(np.load(tmp_path / "m.npy"), result.values, strict=True)
    plan = Plan(source, dtype="float32")
    assert plan.execute().dtype == plan.run().mz.dtype == np.float32


def test_a_saved_job_repeats_sweeps_of_arrays_exactly_and_in_order(tmp_path):
    random = np.random.default_rng(5)
    df = random.normal(size=3000) * 10 ** random.uniform(-9, 17, 3000)
    df = np.concatenate([df, 10.0 ** np.arange(-8, 17), np.arange(-50, 50) / 1000, [1e15 - 0.125]])
    delay = Design("hard", duration=1e-9, dt=1e-9)
    result = blochcl.run(
        delay, t2=[0.1, np.inf], df=df, m0=[2], trust_units=True, backend="reference"
    )
    assert ",-0.049,-0.048," in result.job
    (tmp_path / "job.yaml").write_text(result.job)
    again = blochcl.run(tmp_path / "job.yaml")
    assert list(again.axes) == ["t2", "df", "m0"]
    assert_array_equal(again.axes["df"], df)
    assert_array_equal(blochcl.run(tmp_path / "job.yaml", df=[1, 2]).axes["df"], [1, 2])
