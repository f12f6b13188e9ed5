"""Batch files, summaries and resuming."""

import csv
import hashlib
import json
import shutil

import numpy as np
import pytest
from batches import REFERENCE, assert_flips, flip_jobs, rows, statuses, tally, tipped, write_batch
from conftest import ROOT

BATCH = ("batch", "jobs.yaml", "-o", "out")


@pytest.fixture
def defaults(hard_pulse):
    return {"input": hard_pulse, "output": "m.npy", **REFERENCE}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def table(folder):
    with open(folder / "summary.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_job_gets_its_own_folder_and_row(blochcl, tmp_path, out, hard_pulse):
    defaults = {"input": hard_pulse, "output": "m.npy"}
    write_batch(tmp_path, flip_jobs(40), version=1, defaults=defaults)
    assert tally(blochcl.json(*BATCH)) == (40, 0, 0)
    assert_flips(out, 40)
    row, line = rows(out)["f30"], table(out)[29]
    assert row["parameters"]["flip"] == line["parameters.flip"] == "30deg"
    assert row["metrics"]["mxy"]["max"] == pytest.approx(0.5, abs=1e-4)
    assert float(line["metrics.mxy.max"]) == pytest.approx(0.5, abs=1e-4)
    assert row["seconds"]["total"] > row["seconds"]["compute"] > 0
    assert row["error"] is None and line["error"] == ""
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["version"] == 1
    digest = hashlib.sha256((out / "f1" / "m.npy").read_bytes()).hexdigest()
    assert manifest["jobs"][0]["sha256"] == {"m.npy": digest}


def test_flags_override_the_matrix_which_overrides_jobs_and_defaults(
    blochcl, tmp_path, out, defaults
):
    jobs = [
        {"name": "a"},
        {"name": "b", "flip": "20deg"},
        {"name": "c", "flip": "20deg", "matrix": {"flip": ["30deg"]}},
    ]
    write_batch(tmp_path, jobs, defaults={**defaults, "flip": "10deg"})
    for flags, angles in (((), (10, 20, 30)), (("--flip", "45deg"), (45, 45, 45))):
        blochcl(*BATCH, *flags)
        for name, angle in zip(("a", "b", "c_flip-30deg"), angles, strict=True):
            np.testing.assert_allclose(np.load(out / name / "m.npy"), tipped(angle), atol=1e-12)


def test_globs_and_a_matrix_multiply_from_any_folder(blochcl, tmp_path, out):
    project = tmp_path / "my [1] project"
    (project / "pulses" / "folder.csv").mkdir(parents=True)
    for name, hertz in (("weak", 125), ("a b", 250)):
        (project / "pulses" / f"{name}.csv").write_text(f"dt [ms],b1_re [Hz]\n1,{hertz}\n")
    job = {"input": "pulses/*.csv", "output": "deep/m.npy", **REFERENCE}
    write_batch(project, [job], matrix={"b1-scale": [1, 2]})
    blochcl("batch", project / "jobs.yaml", "-o", "out")
    angles = {"a_b_b1-scale-1": 90, "weak_b1-scale-1": 45, "a_b_b1-scale-2": 180}
    angles["weak_b1-scale-2"] = 90
    assert list(rows(out)) == list(angles)
    for name, angle in angles.items():
        np.testing.assert_allclose(np.load(out / name / "deep/m.npy"), tipped(angle), atol=1e-12)


def test_matches_with_one_stem_are_named_by_their_paths(blochcl, tmp_path, out, defaults):
    for folder in ("one", "two"):
        (tmp_path / folder).mkdir()
        shutil.copy(tmp_path / "hard.csv", tmp_path / folder / "p.csv")
    write_batch(tmp_path, [{"input": "*/p.csv"}], defaults=defaults)
    blochcl(*BATCH)
    assert list(rows(out)) == ["one_p.csv", "two_p.csv"]


def test_a_matrix_reaches_into_designs_and_job_files(blochcl, tmp_path, out):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "own.yaml").write_text("design: {hard: {flip: 10deg}}\noutput: m.npy\n")
    design = {"design": {"hard": {"duration": "1ms"}}, "output": "m.npy"}
    jobs = [{"name": "d", **design, "matrix": {"hard.flip": ["30deg", "60deg"]}}]
    write_batch(tmp_path, [*jobs, {"input": "sub/*.yaml"}], defaults=REFERENCE)
    blochcl(*BATCH)
    for name, angle in (("d_hard.flip-30deg", 30), ("d_hard.flip-60deg", 60), ("own", 10)):
        np.testing.assert_allclose(np.load(out / name / "m.npy"), tipped(angle), atol=1e-9)


def test_jobs_that_read_one_file_differently_do_not_share_its_waveform(blochcl, tmp_path, out):
    (tmp_path / "p.csv").write_text("b1_re [uT]\n5\n")
    matrix = {"dt": ["1ms", "2ms"], "gamma": ["10MHz/T", "30MHz/T"]}
    defaults = {"input": "p.csv", "output": "m.npy", **REFERENCE}
    write_batch(tmp_path, None, defaults=defaults, matrix=matrix)
    blochcl(*BATCH)
    for name, angle in zip(rows(out), (18, 54, 36, 108), strict=True):
        np.testing.assert_allclose(np.load(out / name / "m.npy"), tipped(angle), atol=1e-12)


def test_a_bad_job_fails_alone(blochcl, tmp_path, out, defaults):
    faults = {
        "absent": ({"input": "absent.csv"}, "absent.csv"),
        "unmatched": ({"input": "none/*.csv"}, "no file matches"),
        "typo": ({"flp": "1deg"}, 'did you mean "flip"'),
        "unitless": ({"t2": 5}, "jobs.yaml:"),
        "format": ({"output": "m.xyz"}, "unknown extension"),
        "device": ({"backend": "opencl", "device": "no such thing"}, "no such thing"),
        "upwards": ({"output": "../../up.npy"}, "outside the job's folder"),
        "absolute": ({"output": str(tmp_path / "up.npy")}, "outside the job's folder"),
    }
    jobs = [{"name": name, **keys} for name, (keys, _) in faults.items()]
    write_batch(tmp_path, [*jobs, {"name": "good"}], defaults=defaults)
    for flags in (("--dry-run",), ()):
        done = blochcl("batch", tmp_path / "jobs.yaml", "-o", "out", *flags, status=1)
        assert all(f"{name}: failed" in done.stderr for name in faults)
        assert out.exists() != bool(flags)
    assert statuses(out) == {**dict.fromkeys(faults, "failed"), "good": "done"}
    for line, (name, (_, words)) in zip(table(out), faults.items(), strict=False):
        assert words in rows(out)[name]["error"] and words in line["error"]
    assert not list(tmp_path.rglob("up.npy"))
    shutil.copy(tmp_path / "hard.csv", tmp_path / "absent.csv")
    assert tally(blochcl.json(*BATCH, status=1)) == (1, 1, len(faults) - 1)


@pytest.mark.parametrize(
    "names",
    [
        ["../up"], ["/tmp"], ["a/b"], ["a\\b"], [".."], [".blochcl"], [""], ["a\nb"], ["a."],
        ["x" * 121], ["Summary.CSV"], ["manifest.json"], ["a", "a"], ["Pulse", "pulse"], ["É", "é"],
    ],
    ids=lambda names: ascii(names)[:30],
)  # fmt: skip
def test_names_cannot_escape_or_collide(blochcl, tmp_path, out, defaults, names):
    write_batch(tmp_path, [{"name": name} for name in names], defaults=defaults)
    assert "name: " in blochcl.refused(*BATCH)
    assert not out.exists()


def test_users_text_stays_text(blochcl, tmp_path, out, defaults):
    guarded = ["=1+1", "-x", "@sum", "+1", "007", "1e5", "'quoted"]
    plain = ['a,"b"', "$(x);`y`", "größe"]
    jobs = [{"name": name} for name in guarded + plain]
    write_batch(tmp_path, jobs, defaults={**defaults, "title": "=A1\nb", "b1-scale": -0.5})
    blochcl(*BATCH)
    assert list(rows(out)) == guarded + plain
    assert [line["name"] for line in table(out)] == [f"'{name}" for name in guarded] + plain
    assert table(out)[0]["parameters.title"] == "'=A1\nb"
    assert table(out)[0]["parameters.b1-scale"] == "-0.5"
    assert all((out / name / "m.npy").is_file() for name in guarded + plain)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version: 2\nfuture: 1\n", "use a newer blochcl"),
        ("job: []\n", 'did you mean "jobs"'),
        ("input: hard.csv\n", "under defaults:"),
        ("jobs: []\n", "there are no jobs"),
        ("- a\n", "is a map"),
        ("defaults: {t22: 1s}\njobs: [{name: a}]\n", "jobs.yaml:1"),
        ("matrix: {t2: []}\njobs: [{name: a}]\n", "has no values"),
        ("matrix: {x: &n [0,1,2,3,4,5,6,7,8,9], y: *n, z: *n, t1: *n, t2: *n, df: *n}\n", "limit"),
    ],
)
def test_a_bad_batch_file_is_refused_before_anything_is_written(
    blochcl, tmp_path, out, text, words
):
    (tmp_path / "jobs.yaml").write_text(text)
    assert words in blochcl.refused(*BATCH)
    assert not out.exists()


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("summary.csv", "mine", "would be overwritten"),
        ("manifest.json", '{"format": "blochcl batch", "version": 2}', "use a newer blochcl"),
    ],
)
def test_files_of_others_in_the_folder_are_safe(
    blochcl, tmp_path, out, defaults, name, text, words
):
    write_batch(tmp_path, flip_jobs(1), defaults=defaults)
    out.mkdir()
    (out / name).write_text(text)
    assert words in blochcl.refused(*BATCH)
    assert [path.read_text() for path in out.iterdir()] == [text]


def test_a_job_is_skipped_only_while_inputs_options_and_outputs_match(
    blochcl, tmp_path, out, defaults
):
    np.savez(tmp_path / "maps.npz", b1=[1.0, 0.5])
    shutil.copy(tmp_path / "hard.csv", tmp_path / "piece.csv")
    jobs = [
        {"name": "plain"},
        {"name": "mapped", "x": "0,0mm", "map": {"b1-scale": "maps.npz:b1"}},
        {"name": "piece", "design": {"file": {"input": "piece.csv"}}},
    ]

    def rerun():
        write_batch(tmp_path, jobs, defaults=defaults)
        lines = blochcl(*BATCH).stdout.splitlines()
        return [line.split()[1] for line in lines if line.startswith("done ")]

    assert rerun() == ["plain", "mapped", "piece"]
    (tmp_path / "hard.csv").touch()
    assert rerun() == []
    np.savez(tmp_path / "maps.npz", b1=[1.0, 2.0])
    assert rerun() == ["mapped"]
    np.testing.assert_allclose(np.load(out / "mapped/m.npy")[1], tipped(180), atol=1e-12)
    (tmp_path / "piece.csv").write_text((tmp_path / "hard.csv").read_text().replace("250", "125"))
    assert rerun() == ["piece"]
    np.testing.assert_allclose(np.load(out / "piece/m.npy"), tipped(45), atol=1e-12)
    jobs[0]["flip"] = "10deg"
    assert rerun() == ["plain"]
    jobs[0]["output"] = ["m.npy", "m.h5"]
    assert rerun() == ["plain"]
    np.save(out / "plain/m.npy", np.zeros(3))
    (out / "piece/m.npy").unlink()
    assert rerun() == ["plain", "piece"]
    np.testing.assert_allclose(np.load(out / "plain/m.npy"), tipped(10), atol=1e-12)


def test_a_finished_job_outlasts_a_run_without_its_input(blochcl, tmp_path, out, defaults):
    write_batch(tmp_path, flip_jobs(1), defaults=defaults)
    blochcl(*BATCH)
    (tmp_path / "hard.csv").rename(tmp_path / "away")
    assert tally(blochcl.json(*BATCH, status=1)) == (0, 0, 1)
    (tmp_path / "away").rename(tmp_path / "hard.csv")
    assert tally(blochcl.json(*BATCH)) == (0, 1, 0)
    assert_flips(out, 1)


def test_a_dry_run_names_the_method_that_will_run(blochcl, tmp_path):
    blochcl("design", "sinc", "--thickness=5mm", "-o", "sinc.csv")
    jobs = [{"name": "a", "df": "-50..50Hz/501"}, {"name": "b", "method": "direct"}]
    defaults = {"input": "sinc.csv", "z": "-10..10mm/1001", "backend": "opencl"}
    write_batch(tmp_path, jobs, defaults=defaults)
    estimated = blochcl.json(*BATCH, "--dry-run")["estimate"]["methods"]
    blochcl(*BATCH)
    assert estimated == {row["method"]: 1 for row in rows(tmp_path / "out").values()}
    assert len(estimated) == 2


def test_a_dry_run_estimates_and_writes_nothing(blochcl, tmp_path, out, defaults):
    write_batch(tmp_path, flip_jobs(2), defaults={**defaults, "x": "-5..5mm/1000"})
    facts = blochcl.json(*BATCH, "--dry-run")
    assert facts["ready"] == 2 and facts["estimate"]["seconds"] > 0 and not out.exists()
    blochcl(*BATCH)
    assert facts["estimate"]["bytes"] == sum(path.stat().st_size for path in out.rglob("*.npy"))
    facts = blochcl.json(*BATCH, "--dry-run")
    assert facts["skipped"] == 2 and facts["estimate"] == dict.fromkeys(facts["estimate"], 0)


def test_verify_holds_each_job_to_the_reference(blochcl, tmp_path, out, hard_pulse):
    jobs = [{"name": "fine"}, {"name": "strict", "tolerance": "1e-12", "subset": 5}]
    write_batch(
        tmp_path, jobs, defaults={"input": hard_pulse, "x": "-5..5mm/99", "backend": "opencl"}
    )
    blochcl(*BATCH)
    assert tally(blochcl.json(*BATCH, "--verify", status=1)) == (1, 0, 1)
    assert rows(out)["fine"]["verify"]["voxels"] == 64
    assert 0 < rows(out)["fine"]["verify"]["max_error"] < 1e-4
    assert "differs from the reference" in rows(out)["strict"]["error"]
    assert tally(blochcl.json(*BATCH, "--verify", status=1)) == (0, 1, 1)


def test_the_sample_batch_gives_a_sinc_the_width_of_its_bandwidth(blochcl, out):
    blochcl("batch", ROOT / "samples/batch/jobs.yaml", "-o", "out")
    width = 4 / 2e-3 / (42.5759e6 * 10e-3)  # its time-bandwidth product is 4
    row = rows(out)["slice_sinc_flip-30deg_t2-100ms"]
    assert len(rows(out)) == 8 and row["metrics"]["fwhm"] == pytest.approx(width, rel=0.02)
