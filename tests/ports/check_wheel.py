"""What a user does after pip install, in a root that has only Python. .ci/run wheel runs it."""

import ctypes.util
import json
import os
import shutil
import subprocess
from importlib.metadata import files
from pathlib import Path

import numpy as np

import blochcl

SAMPLE = Path("samples/spiral_2d.yaml").resolve()


def run(*words):
    done = subprocess.run(["blochcl", *map(str, words)], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"blochcl {words} ended with {done.returncode}: {done.stderr}"
    return done


def the_root_is_bare():
    assert not shutil.which("cc") and not Path("/usr/share/fonts").exists()
    assert not any(map(ctypes.util.find_library, ("OpenCL", "X11", "cairo", "hdf5_serial")))


def one_command_draws_a_profile_and_says_how_to_get_a_driver():
    done = run("run", SAMPLE, "-o", "profile.png", "-o", "m.npy", "--json")
    assert json.loads(done.stdout)["backend"] == "reference"
    (warning,) = done.stderr.splitlines()
    assert "driver" in warning and "pocl-opencl-icd" in warning, warning
    assert Path("profile.png").read_bytes().startswith(b"\x89PNG")
    m = np.load("m.npy")
    axis = np.linspace(-100, 100, len(m))
    radius, mxy = np.hypot(*np.meshgrid(axis, axis)), np.hypot(m[..., 0], m[..., 1])
    assert mxy[radius < 22].min() > 0.95 and mxy[radius > 52].max() < 0.1


def a_tiny_job_says_so_too():
    run("design", "hard", "-o", "hard.csv")
    assert "pocl-opencl-icd" in run("run", "hard.csv").stderr


def every_format_is_written_and_read():
    grid = ["--b1-scale=1,2,3", "--df=0..1kHz/4", "--backend=reference"]
    run("run", "hard.csv", *grid, "-o", "small.npy", "-o", "m.svg", "-o", "m.pdf")
    for name in ("m.h5", "m.mat", "m.npz", "m.nii.gz"):
        run("run", "hard.csv", *grid, "-o", name)
        run("compare", name, "small.npy")
    run("batch", SAMPLE.parent / "batch/jobs.yaml", "-o", "batch")
    assert {
        job["status"] for job in json.loads(Path("batch/summary.json").read_text())["jobs"]
    } == {"done"}


def python_runs_the_same_job():
    result = blochcl.run("hard.csv", b1_scale="1,2,3", df="0..1kHz/4", backend="reference")
    np.testing.assert_array_equal(np.asarray(result), np.load("small.npy"))


def each_library_comes_with_a_licence():
    named = "".join(path.read_text() for path in files("blochcl") if path.name == "ORIGIN")
    libraries = [path.name for path in files("blochcl") if path.parts[0] == "blochcl.libs"]
    assert len(libraries) > 8
    for library in libraries:
        assert library.split("-blochcl")[0].split(".")[0].split("-")[0] in named, library


os.chdir("/tmp")
for check in (
    the_root_is_bare,
    one_command_draws_a_profile_and_says_how_to_get_a_driver,
    a_tiny_job_says_so_too,
    every_format_is_written_and_read,
    python_runs_the_same_job,
    each_library_comes_with_a_licence,
):
    check()
    print("ok:", check.__name__.replace("_", " "))
