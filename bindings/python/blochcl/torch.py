"""A Plan as a differentiable function of PyTorch tensors."""

from typing import Any

import numpy as np

from ._plan import Plan

try:
    import torch  # type: ignore[import-not-found,unused-ignore]
except ModuleNotFoundError as error:
    raise ImportError('blochcl.torch needs PyTorch; pip install "blochcl[torch]"') from error

__all__ = ["simulate"]


def _array(tensor: Any) -> Any:
    """Of a tensor of any precision on any device."""
    return (
        tensor.to("cpu")
        .to(torch.cdouble if tensor.is_complex() else torch.double)
        .numpy(force=True)
    )


def _like(array: Any, model: Any) -> Any:
    values = array if model.is_complex() else array.real
    return torch.as_tensor(values.reshape(model.shape)).to(model.dtype).to(model.device)


def _rows(size: int, dims: Any, arguments: Any) -> list[Any]:
    """The arguments of each call under vmap."""
    pairs = list(zip(arguments, dims, strict=True))
    return [[x if dim is None else x.select(dim, i) for x, dim in pairs] for i in range(size)]


class _Pullback(torch.autograd.Function):  # type: ignore[misc,unused-ignore]
    """A function of its own, so that torch.func hands it plain tensors."""

    @staticmethod
    def forward(plan: Plan, slopes: Any, b1: Any, gradient: Any) -> tuple[Any, Any]:
        found = plan.vjp(_array(slopes), _array(b1), _array(gradient))
        return _like(found.b1, b1), _like(found.gradient, gradient)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def backward(ctx: Any, *slopes: Any) -> None:
        raise NotImplementedError("blochcl has first derivatives only")

    @staticmethod
    def vmap(info: Any, in_dims: Any, *arguments: Any) -> Any:
        found = [_Pullback.apply(*row) for row in _rows(info.batch_size, in_dims, arguments)]
        return tuple(torch.stack(parts) for parts in zip(*found, strict=True)), (0, 0)


class _Simulate(torch.autograd.Function):  # type: ignore[misc,unused-ignore]
    @staticmethod
    def forward(plan: Plan, b1: Any, gradient: Any, dtype: Any) -> Any:
        values = plan.execute(_array(b1), _array(gradient))
        return torch.as_tensor(np.nan_to_num(values, copy=False)).to(dtype)

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Any) -> None:
        ctx.plan = inputs[0]
        ctx.save_for_backward(*inputs[1:3])

    @staticmethod
    def backward(ctx: Any, slopes: Any) -> tuple[Any, ...]:
        return None, *_Pullback.apply(ctx.plan, slopes, *ctx.saved_tensors), None

    @staticmethod
    def vmap(info: Any, in_dims: Any, *arguments: Any) -> Any:
        rows = _rows(info.batch_size, in_dims, arguments)
        return torch.stack([_Simulate.apply(*row) for row in rows]), 0


def simulate(plan: Plan, b1: Any = None, gradient: Any = None) -> Any:
    """The plan's magnetization, (*grid, 3), for RF in T and gradients in T/m.

    `b1` is real or complex. One that is left out has the plan's own values. The result has the
    precision and device of the tensors given, and is 0 in skipped voxels.
    """
    tensors = [x for x in (b1, gradient) if isinstance(x, torch.Tensor)]
    is_single = tensors and all(x.dtype not in (torch.double, torch.cdouble) for x in tensors)
    device = tensors[0].device if tensors else "cpu"
    arguments = []
    for name, values in ("b1", b1), ("gradient", gradient):
        own = getattr(plan.samples, name)
        if not isinstance(values, torch.Tensor):
            values = torch.tensor(plan._checked(name, values, own))
        plan._check_shape(name, tuple(values.shape))
        arguments.append(
            values.reshape(own.shape) if values.numel() == own.size else values.expand(own.shape)
        )
    return _Simulate.apply(plan, *arguments, torch.float if is_single else torch.double).to(device)
