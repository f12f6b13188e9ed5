"""Programs written for version 0.1.0, and files that it saved, against the present one.

All in tests/released was made with that version, and never changes. files/ holds what its `run`,
`run --signal` and `convert` wrote for files/job.yaml.
"""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT

RELEASED = ROOT / "tests" / "released"
FILES = RELEASED / "files"
SPINS = ("--x=-20..20mm/3", "--df=0..40Hz/2", "--t1=300ms", "--t2=30ms", "--record=adc")


def squeezed(code):
    return re.sub(r"/\*.*?\*/|^#[^\n]*|BLOCHCL_API|\s", "", code, flags=re.S | re.M)


def test_every_declaration_stands_as_it_was():
    present = "".join(squeezed(path.read_text()) for path in (ROOT / "include").glob("*/*.h"))
    declarations = re.findall(r"(?:[^;{]|\{[^}]*\})+;", squeezed((RELEASED / "api.h").read_text()))
    assert len(declarations) > 80
    assert [text for text in declarations if text not in present] == []


@pytest.mark.parametrize(
    "line", (RELEASED / "flags.txt").read_text().splitlines(), ids=lambda line: line.split(":")[0]
)
def test_every_flag_is_still_there(blochcl, line):
    command, flags = line.split(":")
    present = re.findall(r"--([\w-]+)", blochcl(*command.split(), "--help").stdout)
    assert set(flags.split()) <= set(present)


def test_a_python_script_still_runs(program, tmp_path):
    done = subprocess.run(
        [sys.executable, RELEASED / "script.py", FILES],
        cwd=tmp_path,
        env={
            **os.environ,
            "PYTHONPATH": str(ROOT / "bindings" / "python"),
            "BLOCHCL_LIBRARY": str(program.parent / "libblochcl.so"),
        },
        capture_output=True,
        encoding="utf-8",
    )
    assert done.stdout.startswith("refused:"), done.stderr


@pytest.mark.parametrize("name", ["m.csv", "m.h5", "m.mat", "m.npz", "m.nii.gz"])
def test_a_result_opens_whole(blochcl, tmp_path, name):
    blochcl("convert", FILES / name, "-o", "m.npy")
    assert np.load(tmp_path / "m.npy") == pytest.approx(np.load(FILES / "m.npy"), abs=1e-15)


@pytest.mark.parametrize("name", ["job.yaml", "m.h5", "m.mat", "m.npz", "m.nii.gz"])
def test_a_job_runs_again_from_its_file_or_its_result(blochcl, tmp_path, name):
    blochcl("run", FILES / name, "-o", "m.npy")
    assert np.load(tmp_path / "m.npy") == pytest.approx(np.load(FILES / "m.npy"), abs=1e-12)


@pytest.mark.parametrize("name", ["pulse.csv", "pulse.h5", "pulse.mat", "pulse.npz"])
def test_a_waveform_plays_as_it_did(blochcl, tmp_path, name):
    blochcl("run", FILES / name, *SPINS, "--backend=reference", "-o", "m.npy", "--signal", "s.npy")
    assert np.load(tmp_path / "m.npy") == pytest.approx(np.load(FILES / "m.npy"), abs=1e-12)
    assert np.load(tmp_path / "s.npy") == pytest.approx(np.load(FILES / "signal.npy"), abs=1e-12)


@pytest.mark.parametrize("name", ["signal.csv", "signal.h5", "signal.mat"])
def test_a_signal_opens_whole(blochcl, name):
    blochcl("compare", FILES / name, FILES / "signal.npy", "--tolerance=1e-14")
