"""--verify holds the signal to the tolerance too."""

import json

import pytest


@pytest.mark.parametrize("voxels", [20, 200], ids=["its own", "of a subset"])
def test_a_signal_is_verified_where_the_final_state_shows_nothing(blochcl, tmp_path, voxels):
    # Everything has relaxed by the end, so only the signal has rounding errors.
    (tmp_path / "fid.csv").write_text("dt [ms],b1_re [Hz],adc\n0.1,1111,0\n1,0,1\n1,0,1\n1e6,0,0\n")
    (tmp_path / "jobs.yaml").write_text(
        f"jobs: [{{name: a, input: fid.csv, df: 1..99Hz/{voxels}, t1: 1s, t2: 1s, signal: s.npy}}]"
    )
    words = ["batch", "jobs.yaml", "--verify", "--backend=opencl", "-o"]
    blochcl(*words, "out")
    verify = json.loads((tmp_path / "out" / "summary.json").read_text())["jobs"][0]["verify"]
    assert verify["max_error"] < 1e-12 < verify["signal_error"] < 1e-5
    assert "the signal differs" in blochcl(*words, "strict", "--tolerance=1e-12", status=1).stderr
