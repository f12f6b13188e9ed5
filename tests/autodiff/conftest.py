"""These tests need PyTorch and JAX, which `.ci/run autodiff` installs by themselves."""

import os
import re
import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
os.environ.setdefault("BLOCHCL_LIBRARY", str(ROOT / "build" / "libblochcl.so"))
sys.path.insert(0, str(ROOT / "bindings" / "python"))

collect_ignore = [f"test_{name}.py" for name in ("torch", "jax") if not find_spec(name)]

SPINS = {"x": [-0.01, 0.02], "y": 0.01, "df": 40, "backend": "reference"}
RUNS = {
    "relaxation": {"t1": 0.01, "t2": 0.002},
    "spin echo": {"quantity": "spin-echo"},
    "steady state": {"t1": 0.01, "t2": 0.002, "steady_state": True, "phase_cycle": np.pi},
    "channels and a mask": {"sensitivities": [[1, 0.5j], [-1j, 2]], "map": {"mask": [0, 1]}},
    "opencl": {"backend": "opencl", "precision": "double"},
}


@pytest.fixture(params=RUNS)
def problem(request):
    """A plan, with RF in µT and gradients in mT/m."""
    import blochcl

    options, normal = RUNS[request.param], np.random.default_rng(4).normal
    shape = (4, 2) if "sensitivities" in options else (4,)
    b1, gradient = 5 * normal(size=(*shape, 2)) @ [1, 1j], normal(size=(4, 3))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "RF samples are long")  # long steps are the harder test
        plan = blochcl.Plan(blochcl.Waveform(2e-4, 1e-6 * b1), **SPINS | options)
    return plan, b1, gradient


@pytest.fixture
def hard():
    """A plan of one sample, and the B1 that tips it by 1 rad."""
    import blochcl

    return blochcl.Plan(blochcl.Waveform(1e-3, 1e-6)), 1 / (2 * np.pi * 42.5759e6 * 1e-3)


@pytest.fixture
def example():
    """Runs the manual's example for a library, after its first one, and gives the variables."""

    def run(library):
        text = (ROOT / "docs/derivatives.md").read_text(encoding="utf-8")
        first, *others = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
        (own,) = (block for block in others if f"import {library}" in block)
        exec(first + own, variables := {})
        return variables

    return run
