"""Kills, full disks and rival processes."""

import csv
import fcntl
import random
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from batches import (
    REFERENCE,
    assert_flips,
    flip_jobs,
    leftovers,
    rows,
    start,
    statuses,
    tally,
    tipped,
    wait_for,
    write_batch,
    write_readout,
)

BATCH = ("batch", "jobs.yaml", "-o", "out")
JOBS = 150


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def many_jobs(tmp_path, hard_pulse):
    defaults = {"input": hard_pulse, "output": ["m.npy", "m.npz"], **REFERENCE}
    write_batch(tmp_path, flip_jobs(JOBS), defaults=defaults)


def assert_nothing_is_partial(out):
    for path in out.glob("f*/m.np?"):
        m = np.load(path) if path.suffix == ".npy" else np.load(path)["m"]
        np.testing.assert_allclose(m, tipped(int(path.parent.name[1:])), atol=1e-12)
    if (out / "summary.json").exists():
        assert len(rows(out)) == JOBS
    if (out / "summary.csv").exists():
        assert len(list(csv.reader((out / "summary.csv").read_text().splitlines()))) == JOBS + 1


def reported_done(output):
    return [line.split()[1] for line in output.splitlines() if line.startswith("done ")]


def test_kills_leave_no_partial_file_and_lose_no_finished_job(blochcl, out, many_jobs):
    chance = random.Random(7)
    finished, kills = [], 0
    for target in sorted(chance.sample(range(1, JOBS), 12)):
        process = start(blochcl, *BATCH)
        while not (out / f"f{target}").exists() and process.poll() is None:
            time.sleep(0.0005)
        time.sleep(chance.uniform(0, 0.002))
        process.kill()
        finished += reported_done(process.communicate()[0])
        kills += process.returncode == -signal.SIGKILL
        assert_nothing_is_partial(out)
    finished += reported_done(blochcl(*BATCH).stdout)
    assert kills and len(finished) == len(set(finished))
    assert_flips(out, JOBS)
    assert not leftovers(out)


@pytest.mark.parametrize(
    ("backend", "voxels", "stop"),
    [("reference", 3000, signal.SIGKILL), ("reference", 3000, signal.SIGTERM),
     ("opencl", 300000, signal.SIGKILL)],
)  # fmt: skip
def test_a_long_job_resumes_at_its_checkpoint(
    blochcl, tmp_path, out, monkeypatch, backend, voxels, stop
):
    monkeypatch.setenv("POCL_MAX_PTHREAD_COUNT", "1")  # or many cores would outrun the signal
    np.save(tmp_path / "mask.npy", (np.arange(voxels) % 7 != 0).astype(float))
    job = {"input": write_readout(tmp_path, 1000), "x": f"-5..5mm/{voxels}", "t2": "50ms"}
    job |= {"map": {"mask": "mask.npy"}, "noise": 1, "method": "direct", "backend": backend}
    job |= {"output": "m.npy", "signal": "s.npy"}
    write_batch(tmp_path, [{"name": "long", **job}])
    write_batch(tmp_path, None, name="alone.yaml", **job)
    blochcl("run", "alone.yaml")

    chance = random.Random(voxels + stop)
    process = start(blochcl, *BATCH, "--checkpoint", "10ms")
    wait_for(out / ".blochcl/long.state", process)
    time.sleep(chance.uniform(0, 0.03))
    process.send_signal(stop)
    process.communicate()
    assert process.returncode == -stop
    assert statuses(out) == {"long": "pending"} and not list((out / "long").iterdir())

    blochcl(*BATCH)
    row = rows(out)["long"]
    assert 0 < row["resumed_voxels"] < voxels and row["skipped"] == -(-voxels // 7)
    np.testing.assert_array_equal(np.load(out / "long/m.npy"), np.load(tmp_path / "m.npy"))
    rounding = voxels * (1e-7 if backend == "opencl" else 1e-14)
    np.testing.assert_allclose(
        np.load(out / "long/s.npy"), np.load(tmp_path / "s.npy"), rtol=0, atol=rounding
    )
    assert not leftovers(out)


def test_a_checkpoint_of_other_options_is_not_used(blochcl, tmp_path, out):
    job = {"name": "long", "input": write_readout(tmp_path, 2000), "x": "-5..5mm/3000"}
    write_batch(tmp_path, [{**job, "output": "m.npy", **REFERENCE}])
    process = start(blochcl, *BATCH, "--checkpoint", "10ms")
    wait_for(out / ".blochcl/long.state", process)
    process.kill()
    process.communicate()
    blochcl(*BATCH, "--b1-scale", 0, "--checkpoint", "100ms")
    assert "resumed_voxels" not in rows(out)["long"]
    np.testing.assert_allclose(np.load(out / "long/m.npy") - tipped(0), 0, atol=1e-12)


def test_sigterm_leaves_a_true_summary(blochcl, tmp_path, out, hard_pulse):
    endless = {"name": "endless", "input": write_readout(tmp_path, 2000), "x": "-5..5mm/1000000"}
    defaults = {"input": hard_pulse, "output": "m.npy", **REFERENCE}
    write_batch(tmp_path, [*flip_jobs(2), endless, {"name": "last"}], defaults=defaults)
    process = start(blochcl, *BATCH)
    wait_for(out / "endless", process)
    process.terminate()
    process.communicate()
    assert process.returncode == -signal.SIGTERM
    assert list(statuses(out).values()) == ["done", "done", "pending", "pending"]
    assert not list(out.rglob(".blochcl-partial-*"))

    # The job that was stopped goes last, in case it was the cause.
    process = start(blochcl, *BATCH)
    wait_for(out / "last/m.npy", process)
    process.terminate()
    process.communicate()


@pytest.fixture
def one_large_job(tmp_path, hard_pulse):
    jobs = flip_jobs(2)
    jobs.insert(1, {"name": "large", "x": "-5..5mm/30000"})
    write_batch(tmp_path, jobs, defaults={"input": hard_pulse, "output": "m.npy", **REFERENCE})


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))


def test_a_job_past_the_file_size_limit_fails_alone(blochcl, out, one_large_job):
    blochcl(*BATCH, status=1, preexec_fn=limit_file_size)
    assert statuses(out) == {"f1": "done", "large": "failed", "f2": "done"}
    assert not list((out / "large").iterdir()) and not leftovers(out)
    assert tally(blochcl.json(*BATCH)) == (1, 2, 0)


def test_a_failure_that_another_process_mends_is_not_in_the_summary(blochcl, out, one_large_job):
    (out / ".blochcl").mkdir(parents=True)
    with open(out / ".blochcl/f1.job", "w") as record:
        fcntl.lockf(record, fcntl.LOCK_EX)  # keeps the first process from ending
        first = start(blochcl, *BATCH, preexec_fn=limit_file_size)
        wait_for(out / "f2/m.npy", first)
        assert tally(blochcl.json(*BATCH, "--shard", "2/2")) == (1, 0, 0)
    first.communicate()
    assert first.returncode == 1
    assert statuses(out) == {"f1": "done", "large": "done", "f2": "done"}


def run_on_small_disk(blochcl, tmp_path, kilobytes):
    """Runs the batch on a file system of its own, and copies its folder to out."""
    (tmp_path / "disk").mkdir()
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mount -t tmpfs -o size={kilobytes}k none disk"
    if subprocess.run([*private, mount], cwd=tmp_path, capture_output=True).returncode:
        pytest.skip("no file system can be mounted here")
    script = f'{mount} && "$0" batch jobs.yaml -o disk/out; s=$?; cp -a disk/out out; exit $s'
    return subprocess.run(
        [*private, script, blochcl.path], cwd=tmp_path, capture_output=True, text=True
    )


def test_a_job_larger_than_the_disk_is_refused_before_it_claims_any(
    blochcl, tmp_path, out, hard_pulse
):
    jobs = flip_jobs(2)
    jobs.insert(1, {"name": "vast", "x": "-5..5mm/2000", "y": "-5..5mm/2000"})
    write_batch(tmp_path, jobs, defaults={"input": hard_pulse, "output": "m.npy", **REFERENCE})
    assert run_on_small_disk(blochcl, tmp_path, 1000).returncode == 1
    assert statuses(out) == {"f1": "done", "vast": "failed", "f2": "done"}
    assert "needs 0.096 GB on disk" in rows(out)["vast"]["error"]
    assert not leftovers(out)


@pytest.mark.parametrize("kilobytes", [4, 12, 20, 32, 200])
def test_a_full_disk_leaves_no_partial_file(blochcl, tmp_path, out, one_large_job, kilobytes):
    done = run_on_small_disk(blochcl, tmp_path, kilobytes)
    assert done.returncode in (1, 3) and "No space left" in done.stderr
    assert not leftovers(out) and not (out / "large/m.npy").exists()
    for path in out.glob("f*/m.npy"):
        np.testing.assert_allclose(np.load(path), tipped(int(path.parent.name[1:])), atol=1e-12)
    assert not (out / "summary.json").exists() or len(rows(out)) == 3
    assert blochcl.json(*BATCH)["skipped"] == len(reported_done(done.stdout))
    assert set(statuses(out).values()) == {"done"}


def test_three_processes_on_one_folder_run_each_job_once(blochcl, out, many_jobs):
    processes = [start(blochcl, *BATCH) for _ in range(3)]
    printed = [process.communicate() for process in processes]
    finished = [name for output, _ in printed for name in reported_done(output)]
    failures = [line for texts in printed for line in "".join(texts).splitlines() if "fail" in line]
    assert [process.returncode for process in processes] == [0, 0, 0], "\n".join(failures)
    assert sorted(finished) == sorted(f"f{n}" for n in range(1, JOBS + 1))
    assert_flips(out, JOBS)


def test_a_job_that_another_has_is_taken_once_that_one_is_gone(blochcl, tmp_path, out, hard_pulse):
    write_batch(tmp_path, flip_jobs(2), defaults={"input": hard_pulse, "output": "m.npy"})
    (out / ".blochcl").mkdir(parents=True)
    with open(out / ".blochcl/f1.job", "w") as record:
        fcntl.lockf(record, fcntl.LOCK_EX)
        process = start(blochcl, *BATCH)
        wait_for(out / "f2/m.npy", process)
        assert not (out / "f1").exists()
    process.communicate()
    assert process.returncode == 0
    assert_flips(out, 2)


def test_a_torn_record_or_manifest_costs_only_a_rerun(blochcl, tmp_path, out, hard_pulse):
    defaults = {"input": hard_pulse, "output": "m.npy", **REFERENCE}
    write_batch(tmp_path, flip_jobs(2), defaults=defaults)
    blochcl(*BATCH)
    for path in (out / ".blochcl/f1.job", out / "manifest.json"):
        path.write_bytes(path.read_bytes()[:150])
    (out / ".blochcl-partial-1-0-summary.csv").touch()
    assert tally(blochcl.json(*BATCH)) == (1, 1, 0)
    assert_flips(out, 2)
    assert not leftovers(out)
