"""A signal's k-space coordinates reconstruct the object that gave it."""

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

N, FOV = 8, 0.08
PLACES = {(1, 2): 1.0, (6, 3): 0.5, (4, 7): 0.25}  # pixels, and their M0
HEADER = "dt [s],b1_re [Hz],b1_im [Hz],gx [Hz/m],gy [Hz/m],gz [Hz/m],adc\n"
STEP = 1e-4


def rf(degrees, axis=1 + 0j):
    b1 = degrees / 360 / STEP * axis
    return [(STEP, b1.real, b1.imag, 0, 0, 0, 0)]


def move(x, y, adc=0):
    """By so many lines of k-space."""
    return [(STEP, 0, 0, x / FOV / STEP, y / FOV / STEP, 0, adc)]


def gradient_echoes(flip):
    """Each after a full recovery."""
    recovery = [(1e4, 0, 0, 0, 0, 0, 0)]
    lines = (move(-N / 2 - 1, y - N / 2) + move(1, 0, 1) * N + recovery for y in range(N))
    return [row for line in lines for row in rf(flip) + line]


def echo_train():
    """A fast spin echo, after an inversion that is the same pulse as those that refocus."""
    rows = rf(180, 1j) + move(0, 0) + rf(90) + move(N / 2 + 1, 0)
    for y in np.arange(N) - N / 2:
        rows += rf(180, 1j) + move(0, y) + move(1, 0, 1) * N + move(2, -y)
    return rows


def write(folder, rows):
    (folder / "s.csv").write_text(HEADER + "".join(",".join(map(str, r)) + "\n" for r in rows))
    spins = (f"{(x / N - 0.5) * FOV},{(y / N - 0.5) * FOV},{m}\n" for (x, y), m in PLACES.items())
    (folder / "spins.csv").write_text("x [m],y [m],m0\n" + "".join(spins))
    return ["run", "s.csv", "--spins=spins.csv", "--backend=reference"]


@pytest.mark.parametrize(
    ("rows", "t1", "size"),
    [
        (gradient_echoes(30), "100s", 0.5),
        (gradient_echoes(150), "100s", 0.5),
        (echo_train(), "inf", 1),
    ],
    ids=["gradient echo", "excitations past 100 degrees", "fast spin echo"],
)
def test_sigpy_reconstructs_the_object(blochcl, tmp_path, rows, t1, size):
    import sigpy

    blochcl(*write(tmp_path, rows), "--t1", t1, "--t2", t1, "--signal=s.npy", "--kspace=k.npy")
    signal, k = np.load(tmp_path / "s.npy"), np.load(tmp_path / "k.npy")
    image = sigpy.nufft_adjoint(signal, k[:, :2] * FOV, (N, N), oversamp=2, width=6) / N
    expected = np.zeros((N, N))
    for place, m0 in PLACES.items():
        expected[place] = size * m0
    np.testing.assert_allclose(abs(image), expected, atol=1e-3)


def test_every_format_has_the_coordinates_and_old_layouts_stay(blochcl, tmp_path):
    words = write(tmp_path, rf(90) + move(1, -2, 1) * 3)
    k = np.outer([1, 2, 3], [1, -2, 0]) / FOV
    blochcl(*words, "--signal=s2.csv", "--kspace=k.csv", "-o", "m.h5")
    assert (tmp_path / "s2.csv").read_text().startswith("t [ms],signal_re,signal_im\n")
    lines = (tmp_path / "k.csv").read_text().splitlines()
    backwards = "".join(",".join(line.split(",")[::-1]) + "\n" for line in lines)
    (tmp_path / "edited.csv").write_text("# A title\n" + backwards)
    blochcl("convert", "edited.csv", "-o", "s.npz", "-o", "s.mat", "-o", "s.cfl")
    blochcl(*words, "--kspace=k.cfl")
    with h5py.File(tmp_path / "m.h5") as file:
        in_hdf5, signal = file["signal_k"][:], file["signal"][:]
    for saved in (
        in_hdf5,
        np.loadtxt(tmp_path / "k.csv", delimiter=",", skiprows=1)[:, 3:],
        np.load(tmp_path / "s.npz")["signal_k"],
        loadmat(tmp_path / "s.mat")["signal_k"],
        np.fromfile(tmp_path / "k.cfl", np.complex64).reshape(3, 3),
    ):
        np.testing.assert_allclose(saved, k, atol=1e-9)
    np.testing.assert_allclose(np.fromfile(tmp_path / "s.cfl", np.complex64), signal, atol=1e-6)
    assert (tmp_path / "s.hdr").read_text() == "# Dimensions\n1 3 1 1 1\n"


@pytest.mark.parametrize(
    ("rows", "options", "lines"),
    [
        (move(1, 0, 1) + rf(10) + move(2, 0), ["--repeat=4"], [1, 3, 3, 3]),
        (move(1, 0, 1) + rf(10) + move(2, 0), ["--steady-state", "--t1=1s", "--t2=1s"], [3]),
        (move(1, 0) + rf(180) + move(3, 0, 1), ["--repeat=3", "--initial=1,0,0"], [2, 0, 2]),
    ],
)
def test_the_path_carries_on_across_repetitions(blochcl, tmp_path, rows, options, lines):
    blochcl(*write(tmp_path, rows), *options, "--kspace=k.npy")
    np.testing.assert_allclose(np.load(tmp_path / "k.npy")[:, 0] * FOV, lines, atol=1e-9)


def test_the_path_starts_where_a_spiral_excitation_is_centred(blochcl, tmp_path):
    # One turn of a circle in k-space, with the peak of the RF far from its centre.
    turn = np.exp(2j * np.pi * (np.arange(64) + 0.5) / 64)
    sizes = 1 + 0.5 * (turn**2 * np.exp(0.3j)).real
    rows = [
        (STEP, size, 0, 1e4 * g.real, 1e4 * g.imag, 0, 0)
        for size, g in zip(sizes, turn, strict=True)
    ]
    radius = 1e4 * STEP / (2 * np.sin(np.pi / 64))
    blochcl(*write(tmp_path, rows + move(0, radius * FOV, 1)), "--kspace=k.npy")
    np.testing.assert_allclose(np.load(tmp_path / "k.npy"), 0, atol=0.01 * radius)


def test_a_pulseq_file_says_which_pulses_refocus(blochcl, tmp_path):
    import pypulseq as pp

    sequence = pp.Sequence()
    shape = {"duration": 1e-3, "slice_thickness": 0.02, "return_gz": True, "delay": 2e-4}
    read = pp.make_trapezoid("x", flat_area=100, flat_time=1e-3)
    sequence.add_block(*pp.make_sinc_pulse(np.pi / 2, use="excitation", **shape)[:2])
    sequence.add_block(pp.make_trapezoid("x", area=read.area / 2))
    for _ in range(2):
        sequence.add_block(*pp.make_sinc_pulse(1, use="refocusing", freq_offset=900, **shape)[:2])
        sequence.add_block(read, pp.make_adc(10, duration=1e-3, delay=read.rise_time))
    sequence.write(str(tmp_path / "tse.seq"))
    facts = blochcl.json("run", "tse.seq", "--kspace=k.npy", "--backend=reference")
    assert facts["kspace"] == {"excitations": 1, "refocusings": 2}
    np.testing.assert_allclose(
        np.load(tmp_path / "k.npy").T, sequence.calculate_kspace()[0], atol=0.01
    )


READ = move(1, 0, 1) * N


@pytest.mark.parametrize(
    ("rows", "warns"),
    [
        (rf(90) + move(N / 2, 0) + rf(70, 1j) + READ, True),
        (rf(90) + move(20, 0) + rf(90) + move(0, 50) + rf(90) + move(20 - N / 2, 0) + READ, True),
        (rf(90) + move(N / 2, 0) + rf(180, 1j) + READ, False),
        (rf(90) + move(0, 50) + rf(20) + move(-N / 2, 3) + READ, False),
        ((rf(20) + move(-N / 2 - 0.5, 0) + READ + move(0.5 - N / 2, 0)) * 3, False),
    ],
    ids=["weak refocusing", "stimulated echo", "spin echo", "saturation first", "balanced"],
)
def test_an_echo_that_the_coordinates_miss_is_named(blochcl, tmp_path, rows, warns):
    done = blochcl(*write(tmp_path, rows), "--kspace=k.npy")
    assert ("stimulated echo" in done.stderr) == warns
