"""Written Pulseq files, as PyPulseq checks them and as spins feel them."""

import re
from pathlib import Path

import numpy as np
import pypulseq
import pytest

GAMMA = 42.5759e6
USUAL = {"rf_dead_time": 100e-6, "rf_ringdown_time": 30e-6, "adc_dead_time": 20e-6}


def check(path, gradient=40e-3, slew=150, **system):
    """Holds a file to a scanner's timing and limits, and gives it."""
    sequence = pypulseq.Sequence(pypulseq.Opts(**{**USUAL, **system}))
    # Removing duplicates would round delays to whole microseconds.
    sequence.read(str(path), remove_duplicates="rf_raster_time" not in system)
    ok, errors = sequence.check_timing()
    assert ok, errors
    for times, values in filter(np.size, sequence.waveforms()):
        assert values[0] == values[-1] == 0
        assert abs(values).max() <= GAMMA * gradient * (1 + 1e-5)
        assert abs(np.diff(values) / np.diff(times)).max() <= GAMMA * slew * (1 + 1e-4)
    return sequence


def profile(blochcl, name, spins="spins.csv"):
    blochcl("run", name, "--spins", spins, "--backend=reference", "--skip-metrics", "-o", "m.npy")
    return np.load(blochcl.folder / "m.npy")


@pytest.fixture
def spins(tmp_path):
    """Within 6 cm of the centre in the plane, and within 1 cm across it."""
    places = np.random.default_rng(1).uniform(-1, 1, (60, 3)) * [60, 60, 10]
    np.savetxt(
        tmp_path / "spins.csv", places, delimiter=",", header="x [mm],y [mm],z [mm]", comments=""
    )


def assert_same_profile(blochcl, design, *options):
    blochcl("design", *design, *options, "-o", "a.csv", "-o", "a.seq")
    error = abs(profile(blochcl, "a.seq") - profile(blochcl, "a.csv")).max()
    assert error < 1e-3, design


def test_every_design_suits_the_usual_scanner(blochcl, spins):
    listed = blochcl("design", "--help").stdout.split("\nDesigns")[1].split("\n\n")[0]
    names = re.findall(r"^  (\S+)", listed, re.MULTILINE)
    assert {"sinc", "spiral", "readout"} <= set(names)
    data = Path(__file__).resolve().parents[2] / "samples" / "data"
    maps = ["--x=-100..100mm/15", "--y=-100..100mm/15", f"--map=b1-scale={data}/b1_channels.nii.gz"]
    for name in names:
        design = [name, *(maps if "--map" in blochcl("design", name, "--help").stdout else [])]
        if name == "verse":
            design = ["sinc", "--thickness=5mm", "+", name]
        elif name == "file":
            design.append(data / "eight_channels.csv")
        assert_same_profile(blochcl, design)
        check(blochcl.folder / "a.seq")


@pytest.mark.parametrize(
    "design",
    [
        "sinc --thickness 5mm",
        "slr --thickness 3mm --dt 2.5us",
        "spiral --dt 10us --resolution 20mm",
        "sech --form fm",
        "sinc --thickness 5mm + readout + hard --flip 180deg + delay --adc 10 + readout",
    ],
)
def test_a_design_keeps_its_profile(blochcl, spins, design):
    assert_same_profile(blochcl, design.split())
    check(blochcl.folder / "a.seq")


def test_another_scanners_rasters_and_limits_hold(blochcl, spins):
    design = (
        "spiral --resolution 20mm --max-slew 80T/m/s + readout --max-slew 80T/m/s --dwell 12.8us"
    )
    scanner = "--gradient-raster 6.4us --rf-raster 3.2us --rf-dead-time 250us --rf-ringdown 0"
    assert_same_profile(blochcl, design.split(), *scanner.split())
    rasters = {
        "grad_raster_time": 6.4e-6,
        "block_duration_raster": 6.4e-6,
        "rf_raster_time": 3.2e-6,
    }
    sequence = check(
        blochcl.folder / "a.seq", slew=80, rf_dead_time=250e-6, rf_ringdown_time=0, **rasters
    )
    assert sequence.get_block(1).rf.delay < 260e-6


def test_a_constant_gradient_gets_ramps_that_leave_no_phase(blochcl, hard_pulse, spins):
    options = [hard_pulse, "--gz", "20mT/m"]
    blochcl("convert", *options, "-o", "a.csv")
    assert "does not start and end at 0" in blochcl("convert", *options, "-o", "a.seq").stderr
    assert blochcl.json("info", "a.seq")["duration"] == pytest.approx(1e-3)
    told = blochcl(
        "convert", *options, "--max-slew=70T/m/s", "--rf-dead-time=1ms", "-o", "a.seq"
    ).stderr
    assert "1000 us are added before" in told
    assert "lobes of no net area" in told
    check(blochcl.folder / "a.seq", slew=70, rf_dead_time=1e-3, rf_ringdown_time=0)
    np.testing.assert_allclose(
        profile(blochcl, "a.seq"), profile(blochcl, "a.csv"), rtol=0, atol=1e-6
    )


@pytest.mark.parametrize("dt", [4, 40, 300])
def test_limits_alone_keep_the_timing_and_hold_in_the_file(blochcl, dt):
    rows = "".join(f"{dt},5,{0.1 * dt * g:g}\n" for g in (0, 1, 1, 0, -1, 0, 1, 0))
    (blochcl.folder / "in.csv").write_text("dt [us],b1_re [uT],gx [mT/m]\n" + rows)
    blochcl("convert", "in.csv", "--max-slew=100T/m/s", "--max-b1=5uT", "-o", "a.seq")
    facts = blochcl.json("info", "a.seq")
    assert facts["duration"] == pytest.approx(8e-6 * dt)
    assert facts["peak_slew"]["x"] == pytest.approx(100)
    refusal = blochcl.refused("convert", "in.csv", "--max-slew=99T/m/s", "-o", "b.seq")
    assert "reaches 100T/m/s, above --max-slew 99T/m/s" in refusal
    assert not (blochcl.folder / "b.seq").exists()


@pytest.mark.parametrize("options", [[], ["--rf-dead-time=100us", "--rf-ringdown=30us"]])
def test_each_transmit_channel_is_written(blochcl, options):
    table = "dt [us],b1_re [Hz],b1_re_2 [Hz],b1_im_2 [Hz]\n4,100,0,30\n4,200,-50,0\n2,0,70,0\n"
    (blochcl.folder / "in.csv").write_text(table)
    blochcl("convert", "in.csv", *options, "-o", "a.seq")
    rf = (
        check(blochcl.folder / "a.seq", **({} if options else dict.fromkeys(USUAL, 0)))
        .get_block(1)
        .rf
    )
    expected = np.repeat([[100, 200, 0], [-30j, -50, 70]], [4, 4, 2], axis=1)
    np.testing.assert_allclose(rf.signal.reshape(2, 10), expected, rtol=0, atol=1e-3)
    np.testing.assert_allclose(rf.t.reshape(2, 10), 2 * [(np.arange(10) + 0.5) * 1e-6])
    assert blochcl.json("info", "a.seq")["channels"] == 2


def test_what_does_not_fit_is_named_with_its_size(blochcl):
    told = blochcl(
        "design",
        "hard",
        "--dt=2.5us",
        "--duration=12.5us",
        "+",
        "delay",
        "--dt=2.5us",
        "--duration=22.5us",
        "--adc=9",
        "-o",
        "a.seq",
    ).stderr
    assert "RF is averaged over rasters of 1 us" in told
    assert "ADC samples move by up to 0.25 us" in told
    close = (
        "delay --duration 100us --adc 5 + delay --duration 20us + delay --duration 200us --adc 5"
    )
    assert "dead time is" in blochcl("design", *close.split(), "-o", "a.seq").stderr
    steep = blochcl("design", "hard", "+", "delay", "--gz=10mT/m", "-o", "a.seq").stderr
    assert "slew at up to 500 T/m/s" in steep
    assert "no effect" in blochcl("design", "hard", "--rf-dead-time=1us", "-o", "a.csv").stderr
    assert "out of range" in blochcl.refused("design", "hard", "--rf-raster=1s", "-o", "a.seq")


def test_pypulseqs_rounded_times_on_a_raster_of_6_4_us_are_restored(blochcl):
    raster = 6.4e-6
    system = pypulseq.Opts(
        grad_raster_time=raster, rf_raster_time=raster, block_duration_raster=raster
    )
    sequence = pypulseq.Sequence(system)
    lobes = [
        pypulseq.make_trapezoid("x", area=area, system=system) for area in (37, 120, -900, 2500)
    ]
    for lobe in lobes:
        sequence.add_block(lobe)
    sequence.write(str(blochcl.folder / "a.seq"))
    facts = blochcl.json("info", "a.seq")
    assert facts["duration"] == pytest.approx(sequence.duration()[0], rel=1e-9)
    assert facts["moment0"]["x"] * GAMMA == pytest.approx(1757, rel=1e-5)


def test_an_ini_file_takes_a_scanners_rasters(blochcl, tmp_path):
    # 24 us of two channels: the means over 5 us of the RF, and over 10 us of the gradient.
    header = "dt [us],b1_re [uT],b1_im_2 [uT],gz [mT/m]\n"
    (tmp_path / "p.csv").write_text(header + "4,10,0,1\n8,5,5,2\n12,0,10,4\n")
    said = blochcl("convert", "p.csv", "-o", "p.ini", "--rf-raster=5us").stderr
    assert "6 us are added" in said and "no effect" not in said
    assert "GradRasterTime = 10\t" in (tmp_path / "p.ini").read_text()
    names, *rows = blochcl("convert", "p.ini", "--peak-b1=10uT").stdout.splitlines()
    table = dict(zip(names.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))
    assert table["b1_re [T]"] * 1e6 == pytest.approx([9, 5, 2, 0, 0, 0], abs=1e-7)
    assert table["b1_im_2 [T]"] * 1e6 == pytest.approx([1, 5, 8, 10, 8, 0], abs=1e-7)
    assert table["gz [T/m]"] * 1e3 == pytest.approx([1.6, 1.6, 3.6, 3.6, 1.6, 1.6])
