"""Commands work as people first type them."""

import numpy as np
import pytest
from scipy.io import savemat

REFERENCE = ("--backend", "reference")
SHAPE = np.array([1.0, 4.0, 3.0, 0.5])


def simulate(blochcl, *words):
    blochcl("run", *words, *REFERENCE, "-o", "out.npy")
    return np.load(blochcl.folder / "out.npy")


@pytest.mark.parametrize("name", ["rf.npy", "rf.mat", "rf.txt", "rf.csv"])
def test_one_bare_vector_is_a_shape(blochcl, tmp_path, name):
    np.save(tmp_path / "rf.npy", SHAPE + 0j)
    savemat(tmp_path / "rf.mat", {"rf": SHAPE})
    np.savetxt(tmp_path / "rf.txt", SHAPE)
    np.savetxt(tmp_path / "rf.csv", SHAPE, header="b1_amp", comments="")
    m = simulate(blochcl, name, "--duration", "2ms", "--flip", "30deg")
    assert m == pytest.approx([0, 0.5, 0.75**0.5])
    assert "--flip" in blochcl.refused("run", name, "--duration", "2ms")


def test_a_shape_is_described_drawn_and_converted_without_scales(blochcl, tmp_path):
    np.savetxt(tmp_path / "rf.txt", SHAPE)
    blochcl("convert", "rf.txt", "-o", "rf.pta")
    facts = blochcl.json("info", "rf.pta")
    assert facts["relative_area"] == pytest.approx(SHAPE.mean() / 4)
    assert facts["relative_energy"] == pytest.approx((SHAPE**2).mean() / 16)
    assert "peak_b1" not in facts and "duration" not in facts
    blochcl("plot", "rf.pta", "-o", "rf.png")
    assert "--duration" in blochcl.refused("convert", "rf.pta", "-o", "rf.csv")


def test_flip_finds_the_level_of_a_2d_pulse(blochcl):
    pulse = "spiral.csv"
    blochcl("design", "spiral", "-o", pulse)
    m = simulate(blochcl, pulse, "--flip", "5deg", "--x=-40..40mm/41", "--y=-50..50mm/51")
    assert np.degrees(np.arccos(m[..., 2].min())) == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize("header", ["dt_ms,b1_amp_Hz,gz_mT/m", "dt / ms,B1 / Hz,Gz / (mT/m)"])
def test_a_unit_may_follow_its_name_without_brackets(blochcl, tmp_path, header):
    (tmp_path / "w.csv").write_text(header + "\n1,250,2\n")
    assert simulate(blochcl, "w.csv") == pytest.approx([0, 1, 0], abs=1e-12)
    assert blochcl.json("info", "w.csv")["peak_gradient"]["z"] == pytest.approx(2e-3)


def test_a_spin_column_named_b1_is_the_scale(blochcl, tmp_path, hard_pulse):
    (tmp_path / "s.csv").write_text("z [mm],B1\n0,2\n")
    assert simulate(blochcl, hard_pulse, "--spins", "s.csv")[0, 2] == pytest.approx(-1)


@pytest.mark.parametrize("blocks", ["1:2", "1-2"])
def test_a_range_of_blocks_has_several_spellings(blochcl, blocks):
    path = blochcl.folder / "delays.seq"
    path.write_text(
        "[VERSION]\nmajor 1\nminor 4\nrevision 1\n\n[DEFINITIONS]\nAdcRasterTime 1e-7\n"
        "BlockDurationRaster 1e-5\nGradientRasterTime 1e-5\nRadiofrequencyRasterTime 1e-6\n\n"
        "[BLOCKS]\n1 100 0 0 0 0 0 0\n2 200 0 0 0 0 0 0\n3 400 0 0 0 0 0 0\n"
    )
    expected = blochcl.json("info", path, "--blocks", "1..2")
    assert blochcl.json("info", path, "--blocks", blocks) == expected
    assert expected["duration"] == pytest.approx(3e-3)


def test_the_first_channels_map_may_go_unnumbered(blochcl, tmp_path):
    (tmp_path / "w.csv").write_text("dt [ms],b1_re [Hz],b1_re_2 [Hz]\n1,250,500\n")
    np.save(tmp_path / "a.npy", [1.0, 0, 1])
    np.save(tmp_path / "b.npy", [0.0, 1, -0.5])
    maps = ("--map", "b1-scale=a.npy", "--map", "b1-scale-2=b.npy")
    m = simulate(blochcl, "w.csv", "--z=-1..1mm/3", *maps)
    assert m[:, 2] == pytest.approx([0, -1, 1], abs=1e-12)


@pytest.mark.parametrize(("df", "offsets"), [("100Hz", 100), ("0,100Hz", [[0], [100]])])
def test_a_df_map_adds_to_df(blochcl, tmp_path, df, offsets):
    (tmp_path / "w.csv").write_text("dt [ms],gz [mT/m]\n1,0\n")
    np.save(tmp_path / "df.npy", [10.0, 20, 50])
    words = ("--df", df, "--z=-1..1mm/3", "--map", "df[Hz]=df.npy", "--initial", "1,0,0")
    m = simulate(blochcl, "w.csv", *words)
    expected = np.exp(-2j * np.pi * 1e-3 * (np.array([10, 20, 50]) + offsets))
    assert m[..., 0] + 1j * m[..., 1] == pytest.approx(expected)


def test_a_bare_result_is_drawn_on_the_sweeps_given(blochcl, tmp_path, hard_pulse):
    simulate(blochcl, hard_pulse, "--z=-5..5mm/5")
    blochcl("plot", "out.npy", "-o", "index.png")
    blochcl("plot", "out.npy", "--z=-5..5mm/5", "-o", "z.png")
    assert (tmp_path / "index.png").read_bytes() != (tmp_path / "z.png").read_bytes()
    assert "has 7 points" in blochcl.refused("plot", "out.npy", "--z=-5..5mm/7", "-o", "z.png")


@pytest.mark.parametrize("name", ["s.npy", "s.csv", "s.h5", "s.mat"])
def test_saved_signals_are_drawn_and_compared(blochcl, tmp_path, name):
    (tmp_path / "fid.csv").write_text("dt [ms],adc\n" + "1,1\n" * 5)
    blochcl("run", "fid.csv", "--initial", "0,1,0", *REFERENCE, "--signal", name)
    blochcl("run", "fid.csv", "--initial", "0,0.75,0", *REFERENCE, "--signal", "other.h5")
    blochcl("plot", name, "-o", "s.png")
    blochcl("compare", name, name)
    # 0.25 against the second signal's 0.75.
    assert "differ by 0.333" in blochcl("compare", name, "other.h5", status=1).stderr


def test_convert_writes_a_results_values(blochcl, tmp_path, hard_pulse):
    m = simulate(blochcl, hard_pulse, "--z=-5..5mm/5", "-o", "m.h5")
    blochcl("convert", "m.h5", "-o", "m.npy")
    assert np.array_equal(np.load(tmp_path / "m.npy"), m)
    assert "b1_re" in blochcl("convert", "m.h5", "--waveform").stdout


def test_design_file_takes_its_path_as_a_word(blochcl, hard_pulse):
    assert blochcl("design", "file", hard_pulse).stdout == blochcl("convert", hard_pulse).stdout


def test_outputs_are_checked_before_any_is_written(blochcl, tmp_path):
    blochcl.refused("design", "hard", "-o", "a.csv", "-o", "b.xyz")
    (tmp_path / "fid.csv").write_text("dt [ms],adc\n1,1\n")
    words = ("-o", "a.csv", "--signal", "s.png", "--show", "colour")
    blochcl.refused("run", "fid.csv", *REFERENCE, *words)
    assert not (tmp_path / "a.csv").exists()


def test_refusals_name_what_the_user_has(blochcl, tmp_path, hard_pulse):
    np.savez(tmp_path / "w.npz", rf=SHAPE * 1j, gz=SHAPE)
    assert "b1_im" not in blochcl.refused("run", "w.npz")
    assert "--variables" in blochcl.refused("run", "w.npz", "--columns", "b1 [uT],gz [mT/m]")
    assert "waveform" in blochcl.refused("compare", hard_pulse, hard_pulse)
    assert "1000000000" not in blochcl.refused("run", hard_pulse, "--repeat", "0")
