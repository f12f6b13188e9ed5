"""Runs that could give a wrong number get the right one, or a warning that says how to."""

import re

import nibabel as nib
import numpy as np
import pytest
from scipy.linalg import expm

GAMMA = 42.5759e6
REFERENCE = ("--backend", "reference")
GRID = ("--x=-10..10mm/3", "--z=-5..5mm/5")


def simulate(blochcl, *words, output="-o"):
    done = blochcl("run", *words, *REFERENCE, output, "out.npy")
    return np.load(blochcl.folder / "out.npy"), done.stderr


@pytest.mark.parametrize("turns", [32, 64, 1000])
def test_a_spoiler_of_whole_turns_leaves_nothing_at_the_chosen_count(blochcl, tmp_path, turns):
    (tmp_path / "g.csv").write_text(f"dt [ms],gz [Hz/m]\n1,{turns}e6\n")
    m, said = simulate(blochcl, "g.csv", "--initial", "1,0,0", "--spread", "z=1mm")
    assert abs(m).max() < 1e-9 and not said
    _, said = simulate(blochcl, "g.csv", "--initial", "1,0,0", "--spread", "z=1mm/32")
    count = re.search(r"use (\d+) or more", said)[1]
    m, said = simulate(blochcl, "g.csv", "--initial", "1,0,0", "--spread", f"z=1mm/{count}")
    assert abs(m).max() < 1e-9 and not said


def test_a_capped_count_warns(blochcl, tmp_path):
    (tmp_path / "g.csv").write_text("dt [ms],gz [Hz/m]\n1,2e10\n")
    _, said = simulate(blochcl, "g.csv", "--initial", "1,0,0", "--spread", "z=1mm")
    assert "10000 spins along z may give false echoes" in said


def test_rf_spoiling_at_the_chosen_count_follows_the_phase_graph(blochcl, tmp_path):
    (tmp_path / "g.csv").write_text(
        f"dt [us],b1_re [Hz],gz [Hz/m],adc\n0.001,{1e9 / 12},0,1\n10000,0,2e5,0\n"
    )
    words = ("--t1", "1s", "--t2", "300ms", "--repeat", 200, "--rf-spoiling", "117deg")
    signal, said = simulate(blochcl, "g.csv", *words, "--spread", "z=2mm", output="--signal")
    # Orders -200 to 200 of Mxy and Mz; each repetition shifts Mxy by one.
    f, z = np.zeros(401, complex), np.zeros(401, complex)
    z[200], a = 1, np.pi / 6
    for n in range(200):
        p, g = np.exp(1j * np.radians(117) * n * (n + 1) / 2), f[::-1].conj()
        f, z = (
            np.cos(a / 2) ** 2 * f + p**2 * np.sin(a / 2) ** 2 * g + 1j * p * np.sin(a) * z,
            np.cos(a) * z + 0.5j * np.sin(a) * (f / p - g * p),
        )
        assert abs(signal[n] - f[200] / p) < 1e-4
        f, z = np.roll(f, 1) * np.exp(-10 / 300), z * np.exp(-0.01)
        z[200] += 1 - np.exp(-0.01)
    assert not said


@pytest.mark.parametrize("rows", [100, 500])
def test_a_lorentzian_decays_exponentially_and_never_returns(blochcl, tmp_path, rows):
    (tmp_path / "fid.csv").write_text("dt [ms],adc\n" + "2,1\n" * rows)
    words = ("--initial", "1,0,0", "--spread", "df=10Hz:lorentzian")
    signal, said = simulate(blochcl, "fid.csv", *words, output="--signal")
    assert abs(signal - np.exp(-np.pi * 10 * 2e-3 * np.arange(1, rows + 1))).max() < 2e-3
    assert not said


@pytest.mark.parametrize(("length", "b1", "t2"), [(0.1, 1e-6, 0.05), (1e-3, 5e-6, 1e-3)])
def test_long_rf_samples_warn_of_a_length_that_is_right(blochcl, tmp_path, length, b1, t2):
    def run(rows):
        (tmp_path / "cw.csv").write_text("dt [s],b1 [T]\n" + f"{length / rows},{b1}\n" * rows)
        return simulate(blochcl, "cw.csv", "--t1", "1s", "--t2", f"{t2}s")

    longest = float(re.search(r"at most (\S+) us", run(1)[1])[1]) * 1e-6
    m, said = run(round(length / longest))
    w = 2 * np.pi * GAMMA * b1
    exact = expm(length * np.array([[-1 / t2, w, 0], [-w, -1, 1], [0, 0, 0]])) @ [0, 1, 1]
    assert abs(m[1:] - exact[:2]).max() < 1e-3 and not said


@pytest.mark.parametrize("changed", ["hard.csv", "df.npy"])
def test_repeating_a_result_warns_of_a_changed_input(blochcl, tmp_path, hard_pulse, changed):
    np.save(tmp_path / "df.npy", np.zeros((3, 5)))
    blochcl("run", hard_pulse, *GRID, "--map", "df[Hz]=df.npy", *REFERENCE, "-o", "a.h5")
    assert not blochcl("run", "a.h5").stderr
    if changed == hard_pulse:
        (tmp_path / changed).write_text((tmp_path / changed).read_text().replace("250", "125"))
    else:
        np.save(tmp_path / changed, np.ones((3, 5)))
    said = blochcl("run", "a.h5").stderr
    assert f"{changed}: has changed since a.h5" in said and said.count("has changed") == 1


def test_a_b1_map_in_percent_warns_of_the_spelling_that_works(blochcl, tmp_path, hard_pulse):
    np.save(tmp_path / "b.npy", np.full((3, 5), 50.0))
    assert "b1-scale[%]=FILE" in simulate(blochcl, hard_pulse, *GRID, "--map", "b1-scale=b.npy")[1]
    m, said = simulate(blochcl, hard_pulse, *GRID, "--map", "b1-scale[%]=b.npy")
    assert m[1, 2, 2] == pytest.approx(0.5**0.5) and not said


def test_a_grid_that_leaves_its_map_warns(blochcl, tmp_path, hard_pulse):
    nib.save(nib.Nifti1Image(np.zeros((3, 1, 5)), np.eye(4)), tmp_path / "eye.nii")
    _, said = simulate(blochcl, hard_pulse, *GRID, "--map", "df[Hz]=eye.nii")
    assert "13 of the grid's 15 positions lie outside" in said
