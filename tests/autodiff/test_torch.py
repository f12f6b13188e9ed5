"""blochcl.torch, against PyTorch's own check and closed forms."""

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

import blochcl
from blochcl.torch import simulate


def test_gradcheck_passes(problem):
    plan, *values = problem
    inputs = [torch.tensor(array, requires_grad=True) for array in values]
    assert torch.autograd.gradcheck(
        lambda b1, g: simulate(plan, 1e-6 * b1.conj(), 1e-3 * g), inputs, atol=1e-7, rtol=1e-5
    )


def test_backward_uses_its_own_values_after_later_calls_in_float32(hard):
    plan, radian = hard
    angles = torch.tensor([0.5, 2.0], requires_grad=True)
    first, second = (simulate(plan, angle * radian) for angle in angles)
    plan.execute(b1=0)
    (first[2] + second[1]).backward()
    assert first.dtype == torch.float32
    assert_allclose(angles.grad, [-np.sin(0.5), np.cos(2)], atol=1e-5)


def test_function_transforms_work(hard):
    plan, radian = hard
    angles = torch.linspace(0, 3, 4, dtype=torch.double)
    found = torch.vmap(torch.func.jacrev(lambda angle: simulate(plan, angle * radian)))(angles)
    assert_allclose(found[:, 1:].T, [np.cos(angles.numpy()), -np.sin(angles.numpy())], atol=1e-5)


def test_second_derivatives_and_wrong_shapes_are_refused(hard):
    plan, radian = hard
    angle = torch.ones(1, requires_grad=True)
    (slope,) = torch.autograd.grad(simulate(plan, angle * radian)[2], angle, create_graph=True)
    with pytest.raises(NotImplementedError):
        slope.backward()
    with pytest.raises(blochcl.InputError, match="shape"):
        simulate(plan, torch.zeros(5))


def test_the_manuals_example_inverts(example):
    found = example("torch")
    assert found["plan"].execute()[..., 2].mean() > -0.7 and found["loss"] < -0.98
