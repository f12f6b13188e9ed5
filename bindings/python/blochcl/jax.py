"""A Plan as a differentiable function of JAX arrays."""

from typing import Any

import numpy as np

from ._plan import Plan

try:
    import jax  # type: ignore[import-not-found,unused-ignore]
except ModuleNotFoundError as error:
    raise ImportError('blochcl.jax needs JAX; pip install "blochcl[jax]"') from error

__all__ = ["simulate"]


def _forward(plan: Plan, dtype: Any, b1: Any, gradient: Any) -> Any:
    def execute(b1: Any, gradient: Any) -> Any:
        return np.nan_to_num(plan.execute(b1, gradient), copy=False).astype(dtype)

    result = jax.ShapeDtypeStruct(plan.shape, dtype)
    return jax.pure_callback(execute, result, b1, gradient, vmap_method="sequential")


def _forward_and_keep(plan: Plan, dtype: Any, b1: Any, gradient: Any) -> Any:
    return _forward(plan, dtype, b1, gradient), (b1, gradient)


def _backward(plan: Plan, _dtype: Any, kept: Any, slopes: Any) -> Any:
    def pull_back(slopes: Any, b1: Any, gradient: Any) -> Any:
        found = plan.vjp(slopes, b1, gradient)
        # JAX takes ∂L/∂Re − i·∂L/∂Im.
        rf = found.b1.conj() if np.iscomplexobj(b1) else found.b1.real
        return rf.astype(b1.dtype), found.gradient.astype(gradient.dtype)

    results = tuple(jax.ShapeDtypeStruct(x.shape, x.dtype) for x in kept)
    return jax.pure_callback(pull_back, results, slopes, *kept, vmap_method="sequential")


_simulate: Any = jax.custom_vjp(_forward, nondiff_argnums=(0, 1))
_simulate.defvjp(_forward_and_keep, _backward)


def simulate(plan: Plan, b1: Any = None, gradient: Any = None) -> Any:
    """The plan's magnetization, (*grid, 3), for RF in T and gradients in T/m.

    `b1` is real or complex. One that is left out has the plan's own values. The result has the
    precision of the arrays given, and is 0 in skipped voxels. It works under jit and vmap, and has
    first derivatives in reverse mode.
    """
    arguments, types = [], []
    for name, values in ("b1", b1), ("gradient", gradient):
        own = getattr(plan.samples, name)
        array = jax.numpy.asarray(
            values if isinstance(values, jax.Array) else plan._checked(name, values, own)
        )
        plan._check_shape(name, array.shape)
        array = array.astype(jax.numpy.result_type(array, np.float32))
        if values is not None:
            types.append(array.real.dtype)
        arguments.append(
            array.reshape(own.shape)
            if array.size == own.size
            else jax.numpy.broadcast_to(array, own.shape)
        )
    return _simulate(plan, jax.numpy.result_type(*types, float), *arguments)
