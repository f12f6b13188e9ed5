"""blochcl bench, devices --check and the harness of bench/run. No test asserts a time."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

BENCH = Path(__file__).resolve().parents[2] / "bench"


def test_bench_gives_rates_that_follow_from_its_times(blochcl):
    facts = blochcl.json("bench", "--voxels=1e5", "--rounds=1")
    direct, plain, peak = facts["direct"], facts["plain"], facts["peak"]
    assert facts["voxels"] == 317**2
    assert 0 < direct["error"] < 3e-5
    assert plain["error"] < 1e-11
    samples = facts["samples"]
    assert direct["rate"] == pytest.approx(facts["voxels"] * samples / direct["seconds"])
    assert plain["rate"] == pytest.approx(facts["subset"] * samples / plain["seconds"])
    assert facts["ratio"] == pytest.approx(direct["rate"] / plain["rate"])
    multiplies = facts["step"]["multiplies"] * facts["rf_steps"] * facts["voxels"]
    assert peak["share"] == pytest.approx(multiplies / direct["seconds"] / peak["rate"])


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["--voxels=0"], "try --voxels 1e6"),
        (["--voxels=many"], "try --voxels 1e6"),
        (["--voxels=1e9"], "use at most"),
        (["--rounds=1.5"], "try --rounds 5"),
        (["--device=all"], "devices --check"),
        (["--device=abacus"], "choose from"),
        (["--tune", "--forget-tuning"], "give one"),
    ],
)
def test_bench_refuses_bad_options_with_a_way_out(blochcl, words, advice):
    assert advice in blochcl.refused("bench", *words)


def test_tuning_says_at_once_that_it_cannot_be_kept(blochcl, tmp_path):
    (tmp_path / "file").touch()
    done = blochcl("bench", "--tune", status=3, env={"BLOCHCL_CACHE": str(tmp_path / "file" / "c")})
    assert "set BLOCHCL_CACHE" in done.stderr


@pytest.mark.parametrize("words", [["bench"], ["devices", "--check"]])
def test_without_a_device_nothing_stands_in_for_one(blochcl, tmp_path, words):
    done = blochcl(*words, status=3, env={"OCL_ICD_VENDORS": str(tmp_path)})
    assert "no OpenCL device" in done.stderr
    assert not done.stdout


def test_every_device_passes_its_check(blochcl):
    devices = blochcl.json("devices", "--check")["devices"]
    assert devices
    for device in devices:
        checks = device["checks"]
        assert {"nutation", "slow_recovery", "pairs", "signal", "interpolation"} <= set(checks)
        assert ("error" in checks["float64"]) == device["fp64"]
        assert all(check.get("error", 0) <= 1e-4 for check in checks.values())
        assert device["passed"]
        assert device["speed"]["ratio"] > 0


def harness(program, tmp_path, *words):
    """Runs in this Python, so that nothing is installed. Gives the process and its rows."""
    results = tmp_path / "results.json"
    done = subprocess.run(
        [sys.executable, "-m", "harness", "--program", program, "--json", results, *words],
        env={**os.environ, "PYTHONPATH": str(BENCH)},
        capture_output=True,
        encoding="utf-8",
    )
    assert results.exists(), done.stderr
    return done, {row["tool"]: row for row in json.loads(results.read_text())["rows"]}


def test_the_harness_passes_right_answers_and_marks_wrong_ones(
    blochcl, program, tmp_path, monkeypatch
):
    (tmp_path / "pulses2d").mkdir()
    blochcl("design", "spiral", "-o", "pulses2d/spiral_L_90.csv")
    monkeypatch.setenv("BLOCHCL_TEST_DATA", str(tmp_path))
    # This blochcl starts from the wrong state under one method. It also keeps its usual caches.
    faulty = tmp_path / "faulty"
    faulty.write_text(
        "#!/bin/sh\nunset BLOCHCL_CACHE POCL_CACHE_DIR\n"
        'case "$*" in *"--method auto"*) set -- "$@" --initial=0,0,0.999;; esac\n'
        f'exec "{program}" "$@"\n'
    )
    faulty.chmod(0o755)
    done, rows = harness(
        faulty, tmp_path, "--quick", "--only", "one-voxel", "flags", "--peers", "numpy"
    )
    assert done.returncode == 1
    assert done.stderr.endswith("wrong answers from blochcl auto on spiral, one voxel\n")
    assert done.stdout.count("WRONG") == 1
    assert rows["blochcl direct"]["error"] < 3e-5
    assert rows["NumPy"]["error"] < 1e-4
    assert rows["plain C loop, -O3 -march=native"]["error"] < 1e-11
