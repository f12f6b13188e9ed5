"""Splitting runs and batches, and merging them."""

import shutil

import h5py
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
from conftest import ROOT

SMALL = ("hard.csv", "--x=-5..5mm/11", "--backend", "reference")


def run_shards(blochcl, count, *words):
    for number in range(1, count + 1):
        blochcl(*words, "--shard", f"{number}/{count}")


def test_a_merged_run_equals_the_unsharded_one(blochcl, tmp_path):
    np.save(tmp_path / "mask.npy", (np.arange(37 * 5).reshape(37, 5) % 4 != 0).astype(float))
    np.save(tmp_path / "target.npy", np.full((37, 5), 0.5))
    run = ("run", write_readout(tmp_path, 100), "--x=-5..5mm/37", "--df=-50..50Hz/5", "--t2=20ms")
    run += ("--map=mask=mask.npy", "--record=adc", "--noise=1", "--method=direct")
    run += ("--target=target.npy", "--backend=opencl")
    whole = blochcl.json(*run, "-o", "whole.h5", "--signal", "whole.npy")
    run_shards(blochcl, 3, *run, "-o", "m.h5", "-o", "m.png", "--signal", "s.npy", "--verify")
    assert not (tmp_path / "m.h5").exists() and not leftovers(tmp_path)

    # Parts need none of the inputs.
    (tmp_path / "elsewhere").mkdir()
    for part in tmp_path.glob("*.part"):
        part.rename(tmp_path / "elsewhere" / part.name)
    (tmp_path / "readout.csv").unlink()
    merged = blochcl.json("merge", "elsewhere/m.h5")
    with h5py.File(tmp_path / "whole.h5") as a, h5py.File(tmp_path / "elsewhere/m.h5") as b:
        assert set(a) == set(b)
        for name in ("m", "x", "df", "t", "waveform_b1"):
            np.testing.assert_array_equal(a[name], b[name])
    signals = [np.load(tmp_path / name) for name in ("whole.npy", "elsewhere/s.npy")]
    np.testing.assert_allclose(*signals, rtol=0, atol=185 * 1e-7)
    assert merged["metrics"] == whole["metrics"] and "target" in merged["metrics"]
    assert merged["skipped"] == 47 and merged["verify"]["voxels"] == 185
    assert (tmp_path / "elsewhere/m.png").is_file()


def test_more_shards_than_voxels_merge_in_any_order(blochcl, tmp_path, hard_pulse):
    run_shards(blochcl, 3, "run", hard_pulse, "--b1-scale=1,2", "-o", "m.npy")
    blochcl("merge", *(f"m.npy.{n}-of-3.part" for n in (3, 1, 2)), "-o", "other.npy")
    expected = [tipped(90), tipped(180)]
    np.testing.assert_allclose(np.load(tmp_path / "other.npy"), expected, atol=1e-4)
    assert not (tmp_path / "m.npy").exists()


def test_merge_names_what_is_missing_foreign_or_twice(blochcl, tmp_path, hard_pulse):
    for number in (1, 3, 4):
        blochcl("run", *SMALL, "-o", "m.npy", "--shard", f"{number}/7")
    blochcl("run", *SMALL, "-o", "a.npy", "--shard", "2/7", "--flip", "10deg")
    blochcl("run", *SMALL, "-o", "b.npy", "--shard", "2/3")
    shutil.copy(tmp_path / "m.npy.3-of-7.part", tmp_path / "copy.part")
    message = blochcl.refused("merge", "a.npy", "b.npy", "m.npy", "copy.part", "hard.csv")
    assert "missing: shard 2, 5 to 7 of 7" in message
    assert "foreign: a.npy.2-of-7.part (other inputs or options)" in message
    assert "foreign: b.npy.2-of-3.part (another number of shards)" in message
    assert "twice: copy.part" in message and "hard.csv: not a shard's part" in message
    assert not list(tmp_path.glob("*.npy"))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:-1], "cut short or altered"),
        (lambda data: data[:70] + bytes([data[70] ^ 1]) + data[71:], "cut short or altered"),
        (lambda data: data.replace(b"part 1", b"part 2", 1), "use a newer blochcl"),
    ],
    ids=["short", "value", "newer"],
)
def test_a_damaged_part_is_refused_and_its_shard_makes_it_anew(
    blochcl, tmp_path, hard_pulse, damage, words
):
    run = ("run", *SMALL, "-o", "m.npy")
    run_shards(blochcl, 2, *run)
    part = tmp_path / "m.npy.2-of-2.part"
    part.write_bytes(damage(part.read_bytes()))
    message = blochcl.refused("merge", "m.npy")
    assert part.name in message and words in message and not (tmp_path / "m.npy").exists()
    again = [blochcl.json(*run, "--shard", shard)["done_before"] for shard in ("1/2", "2/2")]
    assert again == [True, False]
    blochcl("merge", "m.npy")


def test_a_killed_shard_resumes(blochcl, tmp_path):
    run = ("run", write_readout(tmp_path, 2000), "--x=-5..5mm/4000", "--backend=reference")
    blochcl(*run, "-o", "whole.npy")
    process = start(blochcl, *run, "-o", "m.npy", "--shard", "2/2", "--checkpoint", "10ms")
    wait_for(tmp_path / "m.npy.2-of-2.part.state", process)
    process.kill()
    process.communicate()
    assert not list(tmp_path.glob("*.part"))
    run_shards(blochcl, 2, *run, "-o", "m.npy")
    assert blochcl.json("merge", "m.npy")["resumed_voxels"] > 0
    np.testing.assert_array_equal(np.load(tmp_path / "m.npy"), np.load(tmp_path / "whole.npy"))
    assert not leftovers(tmp_path)


@pytest.fixture
def five_jobs(tmp_path, hard_pulse):
    defaults = {"input": hard_pulse, "output": "m.npy", **REFERENCE}
    return write_batch(tmp_path, flip_jobs(5), defaults=defaults)


def test_shards_of_a_batch_share_one_folder(blochcl, tmp_path, five_jobs):
    batch = ("batch", five_jobs, "-o", "out")
    assert tally(blochcl.json(*batch, "--shard", "1/2")) == (3, 0, 0)
    assert list(statuses(tmp_path / "out").values()) == ["done", "pending"] * 2 + ["done"]
    assert "missing: f2 (shard 2/2), f4 (shard 2/2)" in blochcl.refused("merge", "out")
    assert tally(blochcl.json(*batch, "--shard", "2/2")) == (2, 0, 0)
    assert_flips(tmp_path / "out", 5)
    assert blochcl.json("merge", "out")["done"] == 5


def test_folders_of_shards_merge_into_one_that_resumes(blochcl, tmp_path, five_jobs):
    blochcl("batch", five_jobs, "-o", "a", "--shard", "1/2")
    blochcl("batch", five_jobs, "-o", "b", "--shard", "2/2")
    blochcl("batch", five_jobs, "-o", "c", "--shard", "2/2", "--t2", "1s")
    assert "foreign: c (its job f1" in blochcl.refused("merge", "a", "c", "-o", "all")
    assert "add -o DIR" in blochcl.refused("merge", "a", "b")
    (tmp_path / "b/f2/m.npy").write_text("altered")
    assert "missing: f2 (shard 2/2);" in blochcl.refused("merge", "a", "b", "-o", "all")
    blochcl("batch", five_jobs, "-o", "b", "--shard", "2/2")
    blochcl("merge", "a", "b", "-o", "all")
    assert_flips(tmp_path / "all", 5)
    assert tally(blochcl.json("batch", five_jobs, "-o", "all")) == (0, 5, 0)


def test_merge_reports_a_job_that_failed_in_its_shard(blochcl, tmp_path, hard_pulse):
    jobs = [{"name": "good", "input": hard_pulse}, {"name": "bad", "input": "absent.csv"}]
    write_batch(tmp_path, jobs, defaults=REFERENCE)
    blochcl("batch", "jobs.yaml", "-o", "a", "--shard", "1/2")
    blochcl("batch", "jobs.yaml", "-o", "b", "--shard", "2/2", status=1)
    assert "absent.csv" in blochcl("merge", "a", "b", "-o", "all", status=1).stderr
    assert statuses(tmp_path / "all") == {"good": "done", "bad": "failed"}


@pytest.mark.parametrize("folders", [("out", "out"), ("a", "b")])
def test_shards_split_the_voxels_of_a_lone_job(blochcl, tmp_path, hard_pulse, folders):
    job = {"input": hard_pulse, "x": "-5..5mm/101", "method": "direct", "output": "m.npy"}
    write_batch(tmp_path, [{"name": "grid", **job}])
    blochcl("batch", "jobs.yaml", "-o", "whole")
    assert blochcl.json("batch", "jobs.yaml", "-o", folders[0], "--shard=1/2")["split"] == "voxels"
    assert "missing: shard 2 of 2" in blochcl.refused("merge", folders[0])
    blochcl("batch", "jobs.yaml", "-o", folders[1], "--shard=2/2")
    blochcl("merge", *folders, "-o", "out")
    whole, out = tmp_path / "whole", tmp_path / "out"
    assert (out / "grid/m.npy").read_bytes() == (whole / "grid/m.npy").read_bytes()
    assert rows(out)["grid"]["metrics"] == rows(whole)["grid"]["metrics"]
    assert not list(out.rglob("*.part"))
    assert tally(blochcl.json("batch", "jobs.yaml", "-o", "out", "--shard=1/2")) == (0, 1, 0)


def test_a_version_1_folder_still_resumes_and_its_parts_still_merge(blochcl, tmp_path):
    shutil.copytree(ROOT / "tests/batch/version1", tmp_path, dirs_exist_ok=True)
    assert tally(blochcl.json("batch", "jobs.yaml", "-o", "out")) == (1, 1, 0)
    assert_flips(tmp_path / "out", 2)
    assert all(row["waveform"]["energy"] > 0 for row in rows(tmp_path / "out").values())
    blochcl("merge", "m.npy")
    expected = [tipped(angle) for angle in (45, 90, 180)]
    np.testing.assert_allclose(np.load(tmp_path / "m.npy"), expected, atol=1e-12)
