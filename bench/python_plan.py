"""Times a Python plan against blochcl.run of another checkout, for 100 samples on 100 spins.

    python bench/python_plan.py [CHECKOUT]

Each checkout needs build/libblochcl.so. Times are those of all processors together.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
CALLS = 1000


def measure(kind: str) -> float:
    import blochcl

    b1, gradient = 2e-6 * np.sinc(np.linspace(-2, 2, 100)) + 0j, np.tile([0, 0, 0.01], (100, 1))
    z = np.linspace(-0.01, 0.01, 100)
    plan = blochcl.Plan(blochcl.Waveform(2e-5, b1, gradient), z=z) if kind == "plan" else None
    start = 0.0
    for i in range(-20, CALLS):
        start = start if i else time.process_time()
        if plan:
            plan.execute(b1 * (1 + 1e-4 * i))
        else:
            np.asarray(blochcl.run(blochcl.Waveform(2e-5, b1 * (1 + 1e-4 * i), gradient), z=z))
    return (time.process_time() - start) / CALLS


def seconds(checkout: Path, kind: str) -> float:
    paths = {
        "PYTHONPATH": str(checkout / "bindings/python"),
        "BLOCHCL_LIBRARY": str(checkout / "build/libblochcl.so"),
    }
    command = [sys.executable, __file__, "--measure", kind]
    return float(subprocess.check_output(command, env={**os.environ, **paths}))


if sys.argv[1:2] == ["--measure"]:
    print(measure(sys.argv[2]))
else:
    run = seconds(Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT, "run")
    execute = seconds(ROOT, "plan")
    print(f"run {run * 1e6:.0f} us, Plan.execute {execute * 1e6:.0f} us: {run / execute:.1f} times")
