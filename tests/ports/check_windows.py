"""The Windows program as a user runs it, under Wine. .ci/run windows builds it and runs these."""

import csv
import hashlib
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build" / "windows-x64"
SPIRAL = ROOT / "samples" / "spiral_2d.yaml"
HARD = "dt [ms],b1_re [Hz]\r\n1,250\r\n"  # 90 degrees about +x
ODD = "Größe и 脉冲 🧲"  # no one code page has all of these


@pytest.fixture(autouse=True)
def in_a_folder_with_an_odd_name(tmp_path, monkeypatch):
    (tmp_path / f"my {ODD}").mkdir()
    monkeypatch.chdir(tmp_path / f"my {ODD}")


def start(*words, **variables):
    return subprocess.Popen(
        ["wine", BUILD / "blochcl.exe", *map(str, words)],
        env={**os.environ, **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )


def finish(process, status=0):
    printed = process.communicate(timeout=300)[0].decode("utf-8")
    assert process.returncode == status, printed
    assert "\r" not in printed
    return printed


def run(*words, status=0, **variables):
    return finish(start(*words, **variables), status)


def windows_path(path):
    return "Z:" + str(Path(path).resolve()).replace("/", "\\")


def summary(folder):
    with open(f"{folder}/summary.csv", encoding="utf-8-sig") as file:
        return {row["name"]: row for row in csv.DictReader(file)}


def assert_disc(mxy, half_width_mm):
    """The samples' pulse tips a disc of radius 35 mm by 90 degrees."""
    axis = np.linspace(-half_width_mm, half_width_mm, len(mxy))
    radius = np.hypot(*np.meshgrid(axis, axis))
    assert mxy[radius < 22].min() > 0.95 and mxy[radius > 52].max() < 0.1


def test_a_2d_profile_runs_on_opencl_and_agrees_with_the_reference():
    assert "opencl" in run("run", SPIRAL, "--backend", "opencl", "-o", "m.npy", "-o", f"{ODD}.png")
    m = np.load("m.npy")
    assert_disc(np.hypot(m[..., 0], m[..., 1]), 100)
    assert Image.open(f"{ODD}.png").width > 600
    grid = ["--x=-100..100mm/21", "--y=-100..100mm/21"]
    run("run", SPIRAL, *grid, "--backend", "reference", "-o", "reference.npy")
    np.testing.assert_allclose(m[::15, ::15], np.load("reference.npy"), rtol=0, atol=1e-4)


def test_without_opencl_the_reference_runs_and_the_user_is_told():
    Path("hard.csv").write_text(HARD)
    printed = run("run", "hard.csv", "-o", "m.npy", WINEDLLOVERRIDES="opencl=d")
    assert "driver" in printed and "reference" in printed and "Debian" not in printed
    assert np.load("m.npy") == pytest.approx([0, 1, 0], abs=1e-12)


def test_a_program_of_the_users_runs_on_the_dll():
    printed = subprocess.check_output(["wine", BUILD / "tests" / "sample_profile.exe"], text=True)
    assert_disc(np.loadtxt(printed.splitlines()), 60)


def test_paths_may_have_drives_backslashes_spaces_and_any_letters():
    Path(ODD).mkdir()
    Path(f"{ODD}/{ODD}.csv").write_text(HARD)
    np.save(f"{ODD}/b1 ü.npy", [0.0, 1, 2])
    Path(f"{ODD}/job.yaml").write_text(
        f"input: {ODD}.csv\nx: 0..2mm/3\nmap: {{b1-scale: '{windows_path(f'{ODD}/b1 ü.npy')}'}}\n",
        "utf-8",
    )
    for job in (f"{ODD}\\job.yaml", windows_path(f"{ODD}/job.yaml")):
        assert f"m {ODD}.npy" in run("run", job, "-o", windows_path(f"m {ODD}.npy"))
        assert np.load(f"m {ODD}.npy")[:, 2] == pytest.approx([1, 0, -1], abs=1e-5)
    assert sorted(os.listdir()) == [ODD, f"m {ODD}.npy"]
    assert f"no {ODD}.csv" in run("run", f"no {ODD}.csv", status=2)


def test_a_path_may_be_longer_than_260_letters():
    folder = Path(*["f" * 90] * 4)
    folder.mkdir(parents=True)
    (folder / "hard.csv").write_text(HARD)
    run("run", folder / "hard.csv", "-o", folder / "m.npy")
    assert np.load(folder / "m.npy") == pytest.approx([0, 1, 0], abs=1e-5)


def test_an_input_is_not_overwritten_under_another_spelling():
    Path("hard.csv").write_text(HARD)
    run("run", "hard.csv", "-o", ".\\HARD.csv", status=2)
    assert Path("hard.csv").read_bytes() == HARD.encode()


def test_text_is_written_with_the_bytes_that_are_signed():
    run("design", "sinc", "-o", "p.seq")
    signed, signature = Path("p.seq").read_bytes().split(b"\n[SIGNATURE]")
    assert b"\r" not in signed and hashlib.md5(signed).hexdigest().encode() in signature


def test_a_batch_finds_its_inputs_by_wildcards():
    for name in ("a/p1.csv", f"{ODD}/P2.CSV", "a/p3.csv", "a/.p1.csv", "a/p1.txt"):
        Path("in [1]", name).parent.mkdir(parents=True, exist_ok=True)
        Path("in [1]", name).write_text(HARD)
    Path("in [1]/jobs.yaml").write_text("jobs: [{name: j, input: '*\\*[1-2].c?v', output: m.npy}]")
    run("batch", "in [1]\\jobs.yaml", "-o", windows_path(f"new/{ODD}"))
    assert len(summary(f"new/{ODD}")) == 2
    results = sorted(Path("new", ODD).glob("*/m.npy"))
    assert [path.parent.name[-2:] for path in results] == ["P2", "p1"]
    assert all(np.load(path) == pytest.approx([0, 1, 0], abs=1e-5) for path in results)


VOXELS = 4000
BATCH = ["batch", "jobs.yaml", "-o", ODD]


@pytest.fixture
def long_batch():
    """Started, and past the first checkpoint of its second job."""
    Path("hard.csv").write_text(HARD)
    rows = "".join(f"1,{250 + i % 2},1\n" for i in range(3000))
    Path("long.csv").write_text("dt [us],b1_re [Hz],gx [mT/m]\n" + rows)
    Path("jobs.yaml").write_text(
        "defaults: {backend: reference, output: m.npy}\n"
        "jobs:\n- {name: short, input: hard.csv}\n"
        f"- {{name: long, input: long.csv, x: -5..5mm/{VOXELS}}}"
    )
    process = start(*BATCH, "--checkpoint", "10ms")
    deadline = time.monotonic() + 120
    while not Path(ODD, ".blochcl/long.state").exists():
        assert process.poll() is None and time.monotonic() < deadline, finish(process)
        time.sleep(0.002)
    yield process
    process.kill()


def assert_batch_resumes():
    assert not Path(ODD, "long/m.npy").exists()
    run(*BATCH)
    rows = summary(ODD)
    assert [row["status"] for row in rows.values()] == ["done", "done"]
    assert 0 < float(rows["long"]["resumed_voxels"]) < VOXELS
    run("run", "long.csv", f"--x=-5..5mm/{VOXELS}", "--backend=reference", "-o", "alone.npy")
    np.testing.assert_array_equal(np.load(f"{ODD}/long/m.npy"), np.load("alone.npy"))
    assert not [
        p for p in Path(ODD).rglob("*") if "partial" in p.name or p.suffix in (".state", ".values")
    ]


def test_a_killed_batch_resumes(long_batch):
    long_batch.kill()
    finish(long_batch, -signal.SIGKILL)
    assert_batch_resumes()


def test_a_batch_resumes_after_ctrl_c(long_batch):
    long_batch.send_signal(signal.SIGINT)  # Wine makes a CTRL_C_EVENT of it
    assert "interrupted" in finish(long_batch, 0xC000013A & 0xFF)
    assert_batch_resumes()


def test_a_second_process_leaves_a_locked_job_to_the_first(long_batch):
    second = start(*BATCH)
    finish(long_batch)
    finish(second)
    assert not summary(ODD)["long"].get("resumed_voxels")


def test_the_shards_of_a_run_merge():
    shutil.copy(SPIRAL, "job.yaml")
    job = ["run", "job.yaml", "--x=-9..9mm/5", "--y=-9..9mm/5", "--backend=reference"]
    run(*job, "-o", "whole.npy")
    for shard in ("1/2", "2/2"):
        run(*job, "--shard", shard, "-o", "m.npy")
    run("merge", "m.npy.1-of-2.part", "m.npy.2-of-2.part", "-o", "merged.npy")
    np.testing.assert_array_equal(np.load("merged.npy"), np.load("whole.npy"))
