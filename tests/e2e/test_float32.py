"""--dtype float32, as other programs see it."""

import h5py
import nibabel
import numpy as np
import scipy.io

GRID = ("--x=-9..9mm/5", "--backend=reference")


def test_every_array_format_holds_the_rounded_values(blochcl, tmp_path, hard_pulse):
    blochcl("run", hard_pulse, *GRID, "-o", "wide.npy")
    outputs = [f"--output=m.{ending}" for ending in ("npy", "npz", "h5", "mat", "nii", "nii.gz")]
    blochcl("run", hard_pulse, *GRID, "--dtype=float32", *outputs)
    with h5py.File(tmp_path / "m.h5") as file:
        saved = [file["m"][:], np.load(tmp_path / "m.npy"), np.load(tmp_path / "m.npz")["m"]]
    saved.append(scipy.io.loadmat(tmp_path / "m.mat")["m"])
    saved += [np.asanyarray(nibabel.load(tmp_path / n).dataobj) for n in ("m.nii", "m.nii.gz")]
    for m in saved:
        assert m.dtype == np.float32
        assert (m.squeeze() == np.load(tmp_path / "wide.npy").astype(np.float32)).all()
    blochcl("compare", "m.h5", "wide.npy", "--tolerance=1e-7")


def test_shards_and_batches_keep_the_type(blochcl, tmp_path, hard_pulse):
    (tmp_path / "b.yaml").write_text(
        f"jobs: [{{name: a, input: {hard_pulse}, dtype: float32, output: m.npy}}]\n"
    )
    for shard in ("--shard=1/2", "--shard=2/2"):
        blochcl("run", hard_pulse, *GRID, "--dtype=float32", shard, "-o", "m.npy")
        blochcl("batch", "b.yaml", *GRID, shard, "-o", "shared")
    blochcl("merge", "m.npy")
    blochcl("merge", "shared")
    blochcl("batch", "b.yaml", *GRID, "-o", "whole")
    for name in ("m.npy", "shared/a/m.npy", "whole/a/m.npy"):
        assert np.load(tmp_path / name).dtype == np.float32
