"""blochcl.jax, against JAX's own check and closed forms."""

import jax
import numpy as np
import pytest
from jax.test_util import check_grads
from numpy.testing import assert_allclose

import blochcl
from blochcl.jax import simulate


@pytest.fixture
def float64():
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", False)


def test_check_grads_passes(problem, float64):
    plan, *values = problem
    function = jax.jit(lambda b1, gradient: simulate(plan, 1e-6 * b1, 1e-3 * gradient))
    check_grads(function, values, order=1, modes=["rev"], atol=1e-7, rtol=1e-5)


def test_jit_and_vmap_work_in_float32(hard):
    plan, radian = hard
    angles = jax.numpy.linspace(0, 3, 4)
    mz = jax.value_and_grad(lambda angle: simulate(plan, angle * radian)[2])
    values, slopes = jax.jit(jax.vmap(mz))(angles)
    assert values.dtype == np.float32
    assert_allclose([values, slopes], [np.cos(angles), -np.sin(angles)], atol=1e-5)


def test_a_pullback_uses_its_own_values_after_later_calls(hard):
    plan, radian = hard
    _, pull_back = jax.vjp(lambda angle: simulate(plan, angle * radian)[2], 0.5j)
    simulate(plan, 2 * radian).block_until_ready()
    assert_allclose(pull_back(1.0)[0], 1j * np.sin(0.5), atol=1e-5)


def test_a_wrong_shape_is_refused_while_tracing(hard):
    with pytest.raises(blochcl.InputError, match="shape"):
        jax.jit(lambda b1: simulate(hard[0], b1))(np.zeros(5))


def test_the_manuals_example_agrees_with_the_plans_own_derivative(example):
    found = example("jax")
    wanted = found["plan"].vjp([0, 0, 1 / 55]).b1 * 1e-6
    assert_allclose(found["slope"], wanted, atol=1e-6)
