"""Metrics over sweeps, flip maps and their files, against closed forms."""

import csv

import h5py
import nibabel
import numpy as np
import pytest
from PIL import Image
from scipy.io import loadmat

REFERENCE = "--backend=reference"


def read_table(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {name: [row[name] for row in rows] for name in rows[0]}


@pytest.fixture
def pulse(tmp_path):
    """Writes hard.csv: 36 degrees in 1 ms, without gradients."""
    (tmp_path / "hard.csv").write_text("dt [us],b1_re [Hz]\n500,100\n500,100\n")
    return "hard.csv"


def test_metrics_of_a_b1_sweep_come_as_a_list_a_table_and_a_figure(blochcl, pulse, tmp_path):
    sweeps = ["--b1-scale=0.5,1,2", "--df=-3..3kHz/601", REFERENCE]
    outputs = ["--metrics=m.csv", "--metrics=m.png", "-o", "m.h5"]
    metrics = blochcl.json("run", pulse, *sweeps, *outputs)["metrics"]
    peaks = np.sin(np.radians([18, 36, 72]))
    assert [case["peak"] for case in metrics["sweep"]] == pytest.approx(peaks)
    assert metrics["nominal"]["peak"] == pytest.approx(peaks[1])
    assert metrics["worst"]["peak"]["b1_scale"] == 2
    table = read_table(tmp_path / "m.csv")
    assert table["b1_scale"] == ["0.5", "1", "2"]
    assert np.array(table["peak [%]"], float) == pytest.approx(100 * peaks)

    blochcl("plot", "m.h5", "--metrics", "-o", "again.png")
    assert (tmp_path / "again.png").read_bytes() == (tmp_path / "m.png").read_bytes()
    rows = [line.split()[:2] for line in blochcl("run", pulse, *sweeps).stdout.splitlines()]
    assert ["b1-scale", "Peak"] in rows
    assert ["2", "95.11"] in rows
    assert "no extra axis" in blochcl.refused("run", pulse, sweeps[1], "--metrics=no.png")


def test_an_infinite_t2_is_a_case_like_any_other(blochcl, pulse):
    metrics = blochcl.json("run", pulse, "--df=-3..3kHz/61", "--t2=1ms,inf", REFERENCE)["metrics"]
    assert [case["t2"] for case in metrics["sweep"]] == [0.001, "inf"]
    assert metrics["nominal"]["peak"] == pytest.approx(np.sin(np.radians(36)))


def test_a_flip_map_follows_the_b1_map_in_every_format(blochcl, pulse, tmp_path):
    scale = np.random.default_rng(2).uniform(0.5, 4, (8, 7))
    mask = scale < 3.5
    np.save(tmp_path / "b1.npy", scale)
    np.save(tmp_path / "mask.npy", mask)
    flips = np.where(mask, scale * np.radians(36), np.nan)
    words = ["--y=0..7mm/8", "--x=0..6mm/7", "--map=b1-scale=b1.npy", "--map=mask=mask.npy"]
    words += [f"--flip-map=f.{end}" for end in ("npy", "npz", "h5", "mat", "nii", "csv", "png")]
    flip = blochcl.json("run", pulse, *words, "--record=all", REFERENCE)["metrics"]["flip"]
    assert flip["mean"] == pytest.approx(np.nanmean(flips))
    assert flip["spread"] == pytest.approx(np.nanstd(flips) / np.nanmean(flips))
    with h5py.File(tmp_path / "f.h5") as file:
        in_hdf5 = file["flip"][:]
    for saved in (
        np.load(tmp_path / "f.npy"),
        np.load(tmp_path / "f.npz")["flip"],
        in_hdf5,
        loadmat(tmp_path / "f.mat")["flip"],
        nibabel.load(tmp_path / "f.nii").get_fdata()[:, :, 0].T,
        np.array(read_table(tmp_path / "f.csv")["flip [rad]"], float).reshape(8, 7),
    ):
        np.testing.assert_allclose(saved, flips, atol=1e-12, strict=True)
    assert "start along z" in blochcl.refused("run", pulse, "--initial=1,0,0", "--flip-map=g.npy")


def test_merged_shards_write_the_same_flip_map_and_metrics(blochcl, pulse, tmp_path):
    words = ["run", pulse, "--df=-3..3kHz/61", "--b1-scale=0.5,1", REFERENCE]
    blochcl(*words, "--flip-map=f.npy", "--metrics=m.csv")
    for shard in "1/2", "2/2":
        blochcl(*words, "--flip-map=g.npy", "--metrics=n.csv", "--shard", shard)
    blochcl("merge", "g.npy")
    assert (tmp_path / "g.npy").read_bytes() == (tmp_path / "f.npy").read_bytes()
    assert (tmp_path / "n.csv").read_bytes() == (tmp_path / "m.csv").read_bytes()


def test_a_batch_summarises_each_pulse_and_titles_its_figure(blochcl, pulse, tmp_path):
    (tmp_path / "jobs.yaml").write_text(
        "defaults: {input: hard.csv, backend: reference, df: -1..1kHz/9, b1-scale: '1,2',"
        " peak-b1: 2uT, output: [m.png, m.npz]}\n"
        "jobs: [{name: a}, {name: b}, {name: long, duration: 3ms, peak-b1: 5uT}]\n"
    )
    blochcl("batch", "jobs.yaml", "-o", "out")
    table = read_table(tmp_path / "out" / "summary.csv")
    for key, values in [
        ("duration", [1e-3, 1e-3, 3e-3]),
        ("peak_b1", [2e-6, 2e-6, 5e-6]),
        ("energy", [4e-15, 4e-15, 75e-15]),
    ]:
        np.testing.assert_allclose(np.array(table[f"waveform.{key}"], float), values)
    assert "metrics.worst.peak.value" in table
    assert not any("sweep" in name for name in table)
    a, b = (np.asarray(Image.open(tmp_path / "out" / name / "m.png")) for name in "ab")
    assert (a != b).any()

    blochcl("plot", "out/a/m.npz", "out/b/m.npz", "-o", "ab.png")
    blochcl("plot", "out/b/m.npz", "out/a/m.npz", "-o", "ba.png")
    assert (tmp_path / "ab.png").read_bytes() != (tmp_path / "ba.png").read_bytes()


def test_a_grid_too_large_for_flip_statistics_says_so(blochcl, tmp_path):
    (tmp_path / "one.csv").write_text("dt [ms],b1 [Hz]\n1,100\n")
    grid = ("--x=0..1mm/128", "--y=0..1mm/128", "--z=0..1mm/65", "--backend=reference")
    metrics = blochcl.json("run", "one.csv", *grid)["metrics"]
    assert "flip" not in metrics and "--map mask" in metrics["flip_note"]
