"""What the host adds to the kernels' time: output, builds and calls."""

import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from .arguments import ROOT
from .cases import pulse_path
from .program import Program, Timing, Words
from .suite import Suite
from .table import Row

# How many times as fast as this device the modelled one is.
FASTER = 30

FIRST_SAMPLES = """bssfp_bands echo_planar_2d flow_compensated flow_phase flow_uncompensated
rectangle_b1_map rectangle_delayed rectangle_ideal rectangle_off_resonant sech_fm sech_pm sinc_b1
sinc_frequency sinc_t2 slice_flow slr_refocusing spectral_spatial spin_echo spiral_2d
spoiled_gradient_echo stimulated_echo transmit_eight_channels transmit_one_channel"""

TIME_CALLS = """\
import sys, timeit
import numpy as np
import blochcl

b1, z = np.hanning(100) * 1e-5 + 0j, np.linspace(-0.01, 0.01, 100)
pulse = blochcl.Waveform(1e-5, b1, np.tile([0, 0, 0.01], (100, 1)))
options = {"z": z, "t1": 1, "t2": 0.1}
if sys.argv[1] == "plan":
    plan = blochcl.Plan(pulse, **options)
    call = lambda: plan.execute(b1=b1)
else:
    call = lambda: blochcl.run(pulse, **options)
call()
print(min(timeit.repeat(call, number=200, repeat=7)) / 200)
"""


def checkout(program: Program) -> Path:
    return ROOT if program.name == "blochcl" else program.path.parents[1]


def large_run(suite: Suite, source: Path) -> Words:
    side = suite.size(4001, 801)
    grid = [f"--{axis}=-100..100mm/{side}" for axis in "xy"]
    return ["run", source, *grid, "--t1=1s", "--t2=100ms", "--method=direct", "-o", "large.npy"]


def short_pulse(suite: Suite) -> Path:
    path = suite.program.folder / "short.csv"
    path.write_text("dt [us],b1_re [uT],gx [mT/m],gy [mT/m]\n" + "10,20,1,2\n10,30,2,-1\n" * 2)
    return path


def time_large(program: Program, words: Words) -> Timing:
    (program.folder / "large.npy").unlink(missing_ok=True)
    os.sync()
    return program.time(words)


def output(suite: Suite) -> list[Row]:
    """Whole processes against the one call of NumPy. That does not wait for the disk, as blochcl
    does before a file takes its name, so it is also timed with the wait."""
    words, path = large_run(suite, short_pulse(suite)), suite.program.folder / "large.npy"
    ways: dict[str, tuple[Program, Words]] = {p.name: (p.cold(), words) for p in suite.programs}
    ways["blochcl, float32"] = (ways["blochcl"][0], [*words, "--dtype=float32"])
    best = dict.fromkeys(["numpy.save", "numpy.save and fsync", *ways], math.inf)
    for _ in range(suite.size(5, 2)):
        for name, way in reversed(ways.items()):
            best[name] = min(best[name], time_large(*way).wall)
        values = np.load(path)
        path.unlink()
        os.sync()
        start = time.perf_counter()
        np.save(path, values)
        best["numpy.save"] = min(best["numpy.save"], time.perf_counter() - start)
        with path.open("rb+") as file:
            os.fsync(file.fileno())
        synced = time.perf_counter() - start
        best["numpy.save and fsync"] = min(best["numpy.save and fsync"], synced)
    path.unlink()
    name = f"4 samples on {len(values)}² to .npy, whole process"
    return [Row(name, tool, seconds) for tool, seconds in best.items()]


def idle(suite: Suite) -> list[Row]:
    """A model. The kernels' time is from OpenCL's events. The host's is that of the same run with a
    pulse of 4 samples, whose kernels take almost none."""
    program = suite.program.cold()
    words = large_run(suite, short_pulse(suite))
    host = min(time_large(program, words).compute for _ in range(3))
    run = time_large(program, large_run(suite, pulse_path(suite.arguments.data, "spiral")))
    (program.folder / "large.npy").unlink()
    # Kernels of two queues may share a device, and both count.
    kernels = min(run.facts["seconds"]["kernels"], run.compute) / FASTER
    overlapped, in_turn = max(0, 1 - kernels / host), host / (host + kernels)
    name = f"model: spiral to .npy, kernels {FASTER}× as fast"
    note = f"idle {overlapped:.0%} with tiles overlapped, {in_turn:.0%} if nothing overlapped"
    return [Row(name, "kernels", kernels, note=note), Row(name, "host", host)]


def cold(suite: Suite) -> list[Row]:
    """Each build runs its own copy of the samples."""
    names, rows = FIRST_SAMPLES.split()[:: suite.size(1, 8)], []
    for program in map(Program.cold, suite.programs):
        jobs = [checkout(program) / "samples" / f"{name}.yaml" for name in names]
        first, again = (sum(program.time(["run", job]).wall for job in jobs) for _ in range(2))
        rows.append(Row(f"{len(names)} samples from empty caches", program.name, first, again))
    return rows


def plan(suite: Suite) -> list[Row]:
    calls = [(suite.program, "plan"), *((program, "run") for program in suite.programs)]
    rows = []
    for program, call in calls:
        places = {
            "PYTHONPATH": str(checkout(program) / "bindings" / "python"),
            "BLOCHCL_LIBRARY": str(program.path.parent / "libblochcl.so"),
        }
        done = subprocess.run(
            [sys.executable, "-c", TIME_CALLS, call],
            env={**os.environ, **program.cold().caches, **places},
            stdout=subprocess.PIPE,
            check=True,
        )
        rows.append(
            Row(
                "100 samples on 100 spins, from Python",
                f"{program.name} {call}",
                float(done.stdout),
            )
        )
    return rows
