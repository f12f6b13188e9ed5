"""blochcl optimize, judged by what its written pulses do on the reference."""

import json
import signal
import subprocess

import numpy as np
import pytest

PER_MICROTESLA = 2 * np.pi * 42.5759 * 1e-3  # rad, in 1 ms
REFERENCE = "--backend=reference"
LIMITS = {"b1": 6.5e-6, "rms": 3.2e-6, "gradient": 6e-3, "slew": 40}
LIMIT_FLAGS = ("--max-b1=6.5uT", "--max-rms-b1=3.2uT", "--max-gradient=6mT/m", "--max-slew=40T/m/s")


def columns(blochcl, name, *options):
    """A waveform file of any format as its table, in SI."""
    header, *rows = blochcl("convert", name, *options).stdout.splitlines()
    names = [title.split()[0] for title in header.split(",")]
    return dict(zip(names, np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))


def magnetization(blochcl, *words):
    blochcl("run", *words, REFERENCE, "-o", "m.npy")
    return np.load(blochcl.folder / "m.npy")


def nrmse(profile, target):
    counts = ~np.isnan(profile + target)
    return np.linalg.norm((profile - target)[counts]) / np.linalg.norm(
        (0 * profile + target)[counts]
    )


@pytest.fixture
def hard(tmp_path):
    """90 degrees in 1 ms, as 20 samples."""
    (tmp_path / "hard.csv").write_text("dt [us],b1_re [Hz]\n" + "50,250\n" * 20)
    return "hard.csv"


@pytest.fixture
def slice_problem(tmp_path):
    """A sinc under a gradient that never ramps, beyond every one of LIMITS."""
    b1 = 14 * np.sinc(np.linspace(-2, 2, 160))
    rows = "".join(f"10,{value},8\n" for value in b1)
    (tmp_path / "sinc.csv").write_text("dt [us],b1_re [uT],gz [mT/m]\n" + rows)
    z = np.abs(np.linspace(-20, 20, 41))
    np.save(tmp_path / "slice.npy", np.select([z <= 3, z >= 8], [0.7, 0], np.nan))
    return ("--z=-20..20mm/41",), ("--target=slice.npy", REFERENCE)


def test_sweeps_make_a_hard_pulse_a_robust_inversion(blochcl, hard):
    spins = ("--df=-300..300Hz/7", "--b1-scale=0.8..1.2/5")
    fit = ("--fit=mz", "--target=-1", "--max-b1=40uT", "--goal=1%", "--evaluations=500")
    facts = blochcl.json("optimize", hard, *spins, *fit, "--backend=opencl", "-o", "new.csv")
    before, after = (magnetization(blochcl, name, *spins)[..., 2] for name in (hard, "new.csv"))
    assert facts["stopped"] == "goal" and facts["backend"] == "opencl"
    assert facts["after"]["nrmse"] == pytest.approx(nrmse(after, -1), abs=1e-5)
    assert facts["before"]["nrmse"] == pytest.approx(nrmse(before, -1), abs=1e-5)
    assert nrmse(after, -1) < 0.0101
    assert columns(blochcl, "new.csv")["dt"] == pytest.approx([50e-6] * 20, rel=1e-12)


def test_limits_hold_in_every_format_though_the_start_exceeds_them(blochcl, slice_problem):
    spins, fit = slice_problem
    names = [f"new.{ending}" for ending in ("csv", "tsv", "npz", "mat", "h5", "seq", "txt", "RF")]
    outputs = [f"--output={name}" for name in names]
    search = ("--vary=rf,gradient", "--evaluations=150", *LIMIT_FLAGS)
    facts = blochcl.json("optimize", "sinc.csv", *spins, *fit, *search, *outputs)
    for name in names:
        is_shape = name.endswith(("txt", "RF"))
        scales = ("--duration=1.6ms", f"--peak-b1={facts['after']['peak_b1']}T") * is_shape
        pulse = columns(blochcl, name, *scales)
        dt, gz, slew = pulse["dt"], pulse["gz"], pulse.get("slew_z", 0 * pulse["dt"])
        b1 = np.hypot(pulse["b1_re"], pulse["b1_im"])
        edges = gz - slew * dt / 2, gz + slew * dt / 2
        steps = (edges[0][1:] - edges[1][:-1]) / np.minimum(dt[1:], dt[:-1])
        reached = {
            "b1": b1.max(),
            "rms": np.sqrt(np.sum(b1**2 * dt) / dt.sum()),
            "gradient": np.abs(edges).max(),
            "slew": max(np.abs(steps).max(), np.abs(slew).max()),
        }
        for limit, most in LIMITS.items():
            assert 0.9 * most < reached[limit] <= most, (name, limit)
        assert edges[0][0] == pytest.approx(0, abs=1e-12) == edges[1][-1], name
        m = magnetization(blochcl, name, *scales, *spins)
        error = nrmse(np.hypot(m[:, 0], m[:, 1]), np.load(blochcl.folder / "slice.npy"))
        assert error == pytest.approx(facts["after"]["nrmse"], abs=2e-3) and error < 0.1, name


def test_channels_share_the_sar_as_the_closed_form_says(blochcl, tmp_path):
    """The most |s·w| for wᴴQw = P is √(P·s Q⁻¹ sᴴ), and --tr doubles P."""
    s, q = np.array([0.6, 0.9j]), np.array([[2, 0.5 + 0.7j], [0.5 - 0.7j, 1]])
    np.save(tmp_path / "s.npy", s)
    np.save(tmp_path / "q.npy", np.array([q / 10, q, q / 5]))
    (tmp_path / "two.csv").write_text("dt [ms],b1_re [uT],b1_re_2 [uT]\n1,3,3\n")
    problem = ("--map=b1-scale=s.npy", "--target=1", "--vop=q.npy", "--tr=2ms", REFERENCE)
    facts = blochcl.json("optimize", "two.csv", *problem, "--max-sar=2W/kg", "-o", "new.csv")
    pulse = columns(blochcl, "new.csv")
    w = 1e6 * np.array([pulse[f"b1_re{n}"][0] + 1j * pulse[f"b1_im{n}"][0] for n in ("", "_2")])
    assert 3.99 < (w.conj() @ q @ w).real <= 4
    assert abs(s @ w) == pytest.approx(np.sqrt(4 * (s @ np.linalg.inv(q) @ s.conj()).real), 1e-3)
    assert facts["metrics"]["sar"]["local"] == pytest.approx((w.conj() @ q @ w).real / 2)


def test_maps_masks_spreads_and_a_complex_target_work_together(blochcl, hard, tmp_path):
    np.save(tmp_path / "b0.npy", [-100, 0, 9000, 150.0])
    np.save(tmp_path / "mask.npy", [1, 1, 0, 1.0])
    target = np.array([0.5 * np.exp(0.3j), 0.5, 1, np.nan])
    np.save(tmp_path / "target.npy", target)
    spins = ("--b1-scale=0.9,1,1.1", "--x=0..3mm/4", "--map=df[Hz]=b0.npy", "--map=mask=mask.npy")
    spins += ("--spread=df=20Hz/3", "--t2=20ms")
    fit = ("--fit=mxy", "--target=target.npy", "--evaluations=300", REFERENCE)
    facts = blochcl.json("optimize", hard, *spins, *fit, "-o", "new.csv", "-o", "new.svg")
    m = magnetization(blochcl, "new.csv", *spins)
    assert facts["fitted_voxels"] == 6
    assert facts["after"]["nrmse"] == pytest.approx(nrmse(m[..., 0] + 1j * m[..., 1], target))
    assert facts["after"]["nrmse"] < facts["before"]["nrmse"] / 10
    assert (tmp_path / "new.svg").stat().st_size > 10000


@pytest.mark.parametrize("vary", ["rf", "rf,gradient"])
def test_a_pulseq_pulse_keeps_its_length_and_its_silent_rephaser(blochcl, vary):
    blochcl("design", "sinc", "--duration=1ms", "--thickness=20mm", "--dt=10us", "-o", "in.seq")
    spins = ("--z=-6..6mm/7", "--b1-scale=0.9,1.1")
    search = ("--fit=mxy", "--target=0.5i", f"--vary={vary}", "--max-slew=200T/m/s", REFERENCE)
    facts = blochcl.json("optimize", "in.seq", *spins, *search, "--evaluations=40", "-o", "new.csv")
    m = magnetization(blochcl, "new.csv", *spins)
    assert facts["after"]["nrmse"] == pytest.approx(nrmse(m[..., 0] + 1j * m[..., 1], 0.5j), 1e-3)
    assert facts["after"]["nrmse"] < facts["before"]["nrmse"] / 5
    old, new = (columns(blochcl, name) for name in ("in.seq", "new.csv"))
    assert new["dt"].sum() == pytest.approx(old["dt"].sum(), rel=1e-12)
    ends = [(pulse["t"] + pulse["dt"])[pulse["b1_re"] != 0][-1] for pulse in (old, new)]
    assert ends[0] == pytest.approx(ends[1]) and ends[0] < 0.95 * old["dt"].sum()


def test_ctrl_c_keeps_the_best_pulse_so_far(blochcl, program, slice_problem, tmp_path):
    spins, fit = slice_problem
    words = ["optimize", "sinc.csv", *spins, "--df=-900..900Hz/101", *fit, "--max-b1=9uT"]
    words += ["--time-limit=200s", "--json", "-o", "new.csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([program, *words], cwd=tmp_path, **pipes) as process:
        assert any("NRMSE" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        facts = json.loads(process.stdout.read())
    assert process.returncode == -signal.SIGINT and facts["stopped"] == "interrupted"
    pulse = columns(blochcl, "new.csv")
    assert np.hypot(pulse["b1_re"], pulse["b1_im"]).max() == pytest.approx(
        facts["after"]["peak_b1"]
    )
    assert facts["after"]["peak_b1"] <= 9e-6 < facts["before"]["peak_b1"]


def test_a_time_limit_that_leaves_no_search_still_gives_a_pulse_within_limits(blochcl, hard):
    words = ("--target=1", "--max-b1=2uT", "--time-limit=1us", REFERENCE, "-o", "new.csv")
    facts = blochcl.json("optimize", hard, *words)
    assert (facts["stopped"], facts["evaluations"]) == ("time-limit", 1)
    assert columns(blochcl, "new.csv")["b1_re"] == pytest.approx([1.9998e-6] * 20)


def test_job_and_batch_files_optimise_as_the_flags_do(blochcl, hard, tmp_path):
    keys = "input: ../hard.csv, target: -1, fit: mz, backend: reference, output: new.csv"
    (tmp_path / "jobs").mkdir()
    (tmp_path / "jobs/job.yaml").write_text(f"{{{keys}, max-b1: 8uT}}")
    jobs = "[{name: weak, max-b1: 8uT}, {name: strong, max-b1: 20uT}]"
    (tmp_path / "jobs/batch.yaml").write_text(f"defaults: {{{keys}}}\njobs: {jobs}\n")
    blochcl("optimize", "jobs/job.yaml")
    blochcl("batch", "jobs/batch.yaml", "-o", "out", "--verify")
    written = (tmp_path / "jobs/new.csv").read_text()
    assert (tmp_path / "out/weak/new.csv").read_text() == written
    for name, mz in (("weak", np.cos(8 * PER_MICROTESLA)), ("strong", -1)):
        assert magnetization(blochcl, f"out/{name}/new.csv")[2] == pytest.approx(mz, abs=1e-3)
    assert "after.nrmse" in (tmp_path / "out/summary.csv").read_text()
    assert blochcl.json("batch", "jobs/batch.yaml", "-o", "out")["skipped"] == 2
    assert "blochcl optimize" in blochcl.refused("run", "jobs/job.yaml")
    assert (tmp_path / "jobs/new.csv").read_text() == written


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "--target: is missing"),
        (("--target=-1",), "--fit mz"),
        (("--target=1i", "--fit=mz"), "is complex"),
        (("--target=inf",), "infinite"),
        (("--target=nans.npy",), "no voxel is left"),
        (("--target=1", "--weights=minus.npy"), "weights of 0 or more"),
        (("--target=1", "--vary=gradient"), "rf,gradient"),
        (("--target=1", "--max-sar=1W/kg"), "--vop"),
        (("--target=1", "--max-b1=25"), "uT"),
        (("--target=1", "--gz=9mT/m", "--max-gradient=8mT/m"), "do not vary"),
        (("--target=1", "--record=all"), "final magnetization"),
        (("--target=1", "--fit=spin-echo", "--t2=1s"), "--fit: the echo"),
        (("--target=1", "--delay-rf=1us"), "scanner imperfections"),
        (("--target=1", "-o", "hard.csv"), "would be overwritten"),
        (("--target=1", "-o", "new.nii"), "no waveform format"),
        (("--target=1", "-o", "new.png", "--slice=y=0"), "--slice"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(blochcl, hard, tmp_path, words, message):
    np.save(tmp_path / "nans.npy", [np.nan, np.nan])
    np.save(tmp_path / "minus.npy", [1.0, -1])
    assert message in blochcl.refused("optimize", hard, "--df=0,1Hz", "-o", "new.csv", *words)
    assert not list(tmp_path.glob("new.*"))


@pytest.mark.parametrize(
    ("name", "fit", "start", "goal"),
    [("OV90", "magnitude", 0.7905, 0.22), ("IV180M", "mz", 0.4759, 0.19)],
)
def test_published_problems_reach_their_targets(blochcl, shared_data, name, fit, start, goal):
    folder = shared_data / "design"
    spins = ("--spins", folder / "spins.csv", "--t1=1.47s", "--t2=70ms")
    target = folder / f"{name}.target.npy"
    search = ("--vary=rf,gradient", "--max-b1=25uT", "--max-slew=120T/m/s", "--evaluations=45")
    words = (folder / f"{name}.csv", *spins, "--target", target, "--fit", fit, *search)
    facts = blochcl.json("optimize", *words, "-o", "new.csv")
    m = magnetization(blochcl, "new.csv", *spins)
    assert facts["before"]["nrmse"] == pytest.approx(start, abs=1e-4)
    assert nrmse(m[:, 2] if fit == "mz" else np.hypot(m[:, 0], m[:, 1]), np.load(target)) < goal


def test_a_gradient_grows_from_nothing_where_the_target_needs_one(blochcl, hard, slice_problem):
    spins, fit = slice_problem
    search = ("--vary=rf,gradient", "--max-b1=20uT", "--max-slew=150T/m/s", "--evaluations=400")
    blochcl("optimize", hard, *spins, *fit, *search, "-o", "new.csv")
    m = magnetization(blochcl, "new.csv", *spins)
    assert nrmse(np.hypot(m[:, 0], m[:, 1]), np.load(blochcl.folder / "slice.npy")) < 0.1
    assert not np.any([columns(blochcl, "new.csv")[axis] for axis in ("gx", "gy")])


def test_flip_maps_and_metrics_are_those_of_the_new_pulse(blochcl, hard, tmp_path):
    spins = ("--df=-300..300Hz/5", "--b1-scale=0.7,1,1.2")
    fit = ("--fit=mz", "--target=-0.5", "--evaluations=8", REFERENCE)
    outputs = ("-o", "new.csv", "--flip-map=flip.npy", "--metrics=cases.csv")
    facts = blochcl.json("optimize", hard, *spins, *fit, *outputs)
    mz = magnetization(blochcl, "new.csv", *spins)[..., 2]
    np.testing.assert_allclose(np.cos(np.load(tmp_path / "flip.npy")), mz, atol=1e-9)
    errors = [nrmse(case, -0.5) for case in mz.T]
    metrics = facts["metrics"]
    assert [case["target"]["nrmse"] for case in metrics["sweep"]] == pytest.approx(errors)
    assert metrics["worst"]["target"]["nrmse"]["value"] == pytest.approx(max(errors))
    assert (tmp_path / "cases.csv").read_text().count("\n") == 4


def test_a_pulseq_file_is_measured_as_written(blochcl, hard):
    # Off resonance, the ring-down time turns Mxy away from its target.
    spins = ("--df=-300..300Hz/5",)
    fit = ("--fit=mxy", "--target=0.5i", "--evaluations=30", REFERENCE, "--skip-metrics", "--json")
    done = blochcl("optimize", hard, *spins, *fit, "--rf-ringdown=200us", "-o", "new.seq")
    facts, m = json.loads(done.stdout), magnetization(blochcl, "new.seq", *spins)
    assert facts["pulseq"]["nrmse"] == pytest.approx(nrmse(m[:, 0] + 1j * m[:, 1], 0.5j))
    assert facts["pulseq"]["nrmse"] > 2 * facts["after"]["nrmse"]
    assert "raise the NRMSE" in done.stderr and "no effect" not in done.stderr


def test_the_figure_shows_flips_where_spins_start_along_z(blochcl, hard, tmp_path):
    fit = ("--target=0.5", "--evaluations=1", REFERENCE, "--show=flip")
    blochcl("optimize", hard, *fit, "-o", "new.csv", "-o", "flip.svg")
    assert "<svg" in (tmp_path / "flip.svg").read_text()
    tipped = ("--initial=1,0,0", "-o", "new.csv", "-o", "tipped.svg")
    assert "start along z" in blochcl.refused("optimize", hard, *fit, *tipped)
