"""Designs against SigPy and PulPy, and on measured transmit maps."""

import numpy as np
import pytest
import scipy.io
import sigpy.mri.rf as peer

GAMMA = 42.5759e6  # Hz/T
DT = 4e-6


@pytest.fixture
def design(blochcl):
    """Writes w.csv, and gives its RF in Hz by sample and channel, and its other columns."""

    def made(*words):
        assert blochcl("design", *words, "-o", "w.csv").stderr == ""
        path = blochcl.folder / "w.csv"
        names = [column.split()[0] for column in path.read_text().splitlines()[0].split(",")]
        columns = dict(zip(names, np.loadtxt(path, delimiter=",", skiprows=1).T, strict=True))
        parts = [name for name in names if name.startswith("b1_re")]
        b1 = [columns[name] + 1j * columns.get(name.replace("re", "im"), 0) for name in parts]
        return GAMMA * np.transpose(b1), columns

    return made


def simulate(blochcl, *words):
    blochcl("run", "w.csv", *words, "--backend", "reference", "-o", "m.npy")
    return np.load(blochcl.folder / "m.npy").astype(float)


def flips(m):
    return np.arctan2(np.hypot(m[..., 0], m[..., 1]), m[..., 2])


def spread(values):
    return np.nanstd(values) / np.nanmean(values)


@pytest.mark.parametrize(
    ("bands", "phases", "table"),
    [(n, "optimised", "phs_mod") for n in (3, 4, 5, 6, 8, 12)]
    + [(n, "real", "amp_mod") for n in (4, 6, 8)],
)
def test_multiband_phases_are_as_good_as_the_published_ones(design, bands, phases, table):
    options = ["--flip", "1deg", "--thickness", "5mm", "--time-bandwidth", "4"]
    b1, _ = design(
        "multiband", *options, "--bands", bands, "--separation", "20mm", "--phases", phases
    )
    b1 = b1[b1 != 0]
    cycles = 16 * (np.arange(bands) - (bands - 1) / 2)
    times = (np.arange(len(b1)) + 0.5) / len(b1) - 0.5
    ours = np.angle(np.exp(2j * np.pi * np.outer(cycles, times)) @ b1)

    def peak(angles):
        return abs(np.fft.fft(np.exp(1j * angles), 4096)).max()

    assert peak(ours) < 1.01 * peak(peer.mb_phs_tab(bands, table))


def test_pins_has_the_profile_and_at_most_the_length_of_sigpys(blochcl, design):
    rf, gradient = peer.dz_pins(8, 3, 0.5, 4, 15000, DT, b1_max=0.2, gambar=GAMMA / 1e4)
    z = np.linspace(-15, 45, 241)
    a, b = peer.abrm_hp(
        2 * np.pi * GAMMA * 1e-4 * DT * rf, 2 * np.pi * GAMMA * 1e-2 * DT * gradient, z / 1e3
    )
    options = ["--time-bandwidth", "8", "--thickness", "5mm", "--separation", "30mm"]
    b1, _ = design("pins", *options, "--max-b1", "20uT", "--rephaser", "no")
    ours = np.sin(flips(simulate(blochcl, "--z=-15..45mm/241")))
    off_edges = abs(abs((z + 15) % 30 - 15) - 2.5) > 0.7
    np.testing.assert_allclose(ours[off_edges], abs(2 * a * b)[off_edges], atol=0.04)
    assert len(b1) < 1.05 * len(rf)


def test_bir4_has_the_shapes_of_sigpys(design):
    b1, columns = design("bir4", "--duration", "4ms", "--flip", "45deg", "--form", "fm")
    amplitude, sweep = peer.bir4(2000, 10, np.arctan(20), np.pi / 4, 2 * np.pi * 1e4)
    np.testing.assert_allclose(b1[:, 0] / b1[0, 0], amplitude[1::2], atol=1e-5)
    np.testing.assert_allclose(columns["b1_freq"], sweep[1::2] / (2 * np.pi), rtol=2e-3)


def test_goia_has_the_shapes_of_sigpys(design):
    b1, columns = design("goia", "--peak-b1", "817Hz", "--form", "fm", "--duration", "4ms")
    amplitude, sweep, gradient = (shape[10::20] for shape in peer.goia_wurst(20000, 4e-3))
    on = b1[:, 0] != 0
    np.testing.assert_allclose(b1[on, 0], amplitude, atol=1e-3)
    # SigPy centres its sweep one sample late.
    np.testing.assert_allclose(columns["b1_freq"][on], (sweep - sweep[::-1]) / 2, atol=5)
    strongest = 20e3 / (GAMMA * 0.02)
    np.testing.assert_allclose(columns["gz"][on], strongest * gradient, rtol=0.02)


def test_verse_flattens_a_pulse_as_pulpy_does(blochcl):
    from pulpy.verse import flatten_bsse

    u = np.linspace(-1, 1, 500)
    b1 = (2 - u**2) * np.exp(6j * u**2)
    table = np.c_[np.full(500, 4), b1.real, b1.imag]
    np.savetxt(
        blochcl.folder / "in.csv",
        table,
        header="dt [us],b1_re [uT],b1_im [uT]",
        delimiter=",",
        comments="",
    )
    blochcl("design", "verse", "in.csv", "--max-b1", "1uT", "-o", "w.csv")
    table = np.genfromtxt(blochcl.folder / "w.csv", delimiter=",", names=True)
    ours, theirs = 1e6 * (table["b1_re_T"] + 1j * table["b1_im_T"]), flatten_bsse(b1, DT)
    assert abs(len(ours) - len(theirs)) <= 1
    np.testing.assert_allclose(ours[:830], theirs[:830], atol=0.06)


@pytest.fixture
def coils(blochcl):
    """Four coils around a disc, on SigPy's grid of 16 by 16 centimetres."""
    axis = np.arange(-8, 8)
    places = axis[:, None] + 1j * axis
    further = abs(places - 15 * 1j ** np.arange(4)[:, None, None]) - 15
    mask = abs(places + 0.5 + 0.5j) < 8
    fields = np.exp(-further * (0.07 + 0.25j)) / 4
    np.save(blochcl.folder / "b1.npy", fields)
    np.save(blochcl.folder / "mask.npy", mask.astype(float))
    words = ["--x=-8..7cm/16", "--y=-8..7cm/16", "--map=b1-scale=b1.npy", "--map=mask=mask.npy"]
    return fields, mask, words


def test_shim_is_as_uniform_as_sigpys(blochcl, design, coils):
    fields, mask, words = coils
    start = np.ones((4, 1), complex)
    weights = peer.calc_shims(
        mask[..., None].astype(complex), (fields * mask)[..., None], start, DT, max_iter=100
    )
    design("shim", *words, "--regularisation", "1e-6")
    theirs = abs(np.tensordot(weights.ravel(), fields, 1))[mask]
    assert spread(flips(simulate(blochcl, *words))) < 1.01 * spread(theirs)


def test_spokes_are_as_uniform_as_sigpys(blochcl, design, coils):
    fields, mask, words = coils
    rf, gradient = peer.stspk(mask, fields * mask, 3, 16, 2, DT, 5, 4, 15000, 4, alpha=0)
    k = -GAMMA * 1e-4 * DT * np.cumsum(gradient[:2, ::-1], axis=1)[:, ::-1]  # cycles/cm
    x, y = (places[mask] - 8 for places in np.indices(mask.shape))
    # SigPy's grid has y along its first axis, and its own signs; it gets the best of them.
    theirs = min(
        spread(
            abs(np.einsum("cv,vt,ct->v", fields[:, mask], np.exp(2j * np.pi * np.c_[a, b] @ k), rf))
        )
        for one in (x, -x)
        for other in (y, -y)
        for a, b in ((one, other), (other, one))
    )
    design("spokes", *words, "--flip", "5deg", "--dt", "10us", "--regularisation", "1e-4")
    assert spread(flips(simulate(blochcl, *words))) < theirs


def test_2d_pulse_of_four_channels_and_sigpys_both_fit_a_gaussian(blochcl, design, coils):
    fields, mask, words = coils
    options = ["--fov", "9cm", "--resolution", "2cm", "--shape", "gaussian", "--size", "6cm"]
    _, columns = design("spiral", *options, "--flip", "5deg", "--dt", "10us", *words)
    ours = flips(simulate(blochcl, *words)) / np.radians(5)
    steps = 2 * np.pi * GAMMA * 1e-7 * np.c_[columns["gx"], columns["gy"]]  # rad/cm
    k = steps / 2 - np.cumsum(steps[::-1], axis=0)[::-1]
    target = 0.5 ** (np.sum((np.indices(mask.shape) - 8) ** 2, axis=0) / 3**2)
    rf = peer.stspa(target + 0j, fields, k, 1e-5, roi=1.0 * mask, explicit=True, max_iter=50)
    theirs = abs(peer.PtxSpatialExplicit(fields, k, 1e-5, mask.shape) * rf)
    errors = [np.linalg.norm((m - target)[mask]) / np.linalg.norm(target) for m in (ours, theirs)]
    assert max(errors) < 0.01


def test_heart_is_shimmed_at_the_mean_and_within_the_sar_of_quadrature(design, shared_data):
    maps, vops = shared_data / "transmit" / "b1_data.mat", shared_data / "transmit" / "VOPs.mat"
    words = ["--x=0..143mm/144", "--y=0..143mm/144", "--b1-scale", repr(1 / 60)]
    words += [f"--map=b1-scale={maps}:tx", f"--map=mask={maps}:M", "--vop", vops]
    flip = 360 * GAMMA * 0.377724e-6 * 1e-3
    b1, _ = design("shim", *words, "--flip", f"{flip}deg", "--max-sar", "5.414156W/kg")
    weights = b1[0] / GAMMA * 1e6
    saved = scipy.io.loadmat(maps)
    field = abs(saved["tx"][saved["M"] > 0] @ weights / 60)
    (matrices,) = (value for name, value in scipy.io.loadmat(vops).items() if name[0] != "_")
    assert field.mean() == pytest.approx(0.377724, rel=1e-6)
    assert spread(field) < 0.102
    assert np.einsum("i,mij,j->m", weights.conj(), matrices, weights).real.max() <= 5.414156


@pytest.mark.parametrize("use", ["inversion", "refocusing"])
def test_optimised_spiral_inverts_or_refocuses_its_disc(blochcl, design, use):
    options = ["--fov", "120mm", "--resolution", "15mm", "--size", "60mm", "--centre", "10mm,0"]
    design("spiral", *options, "--use", use, "--phase", "45deg", "--dt", "10us")
    grid = ["--x=-50..70mm/25", "--y=-60..60mm/25"]
    if use == "inversion":
        profile = (1 - simulate(blochcl, *grid)[..., 2]) / 2
    else:
        m = simulate(blochcl, *grid, "--quantity", "spin-echo")
        profile = m[..., 0] + 1j * m[..., 1]  # +y, mirrored in the axis at 45 degrees
    radius = np.hypot(*np.meshgrid(*2 * [np.linspace(-60, 60, 25)]))
    np.testing.assert_allclose(abs(profile[radius < 12]), 1, atol=0.02)
    np.testing.assert_allclose(np.angle(profile[radius < 30]), 0, atol=0.05)
    np.testing.assert_allclose(profile[radius == 30], 0.5, atol=0.04)
    np.testing.assert_allclose(profile[(radius > 47) & (radius < 60)], 0, atol=0.02)


def test_jobs_of_a_batch_each_design_for_their_own_maps(blochcl, coils):
    (blochcl.folder / "jobs.yaml").write_text(
        "defaults:\n  design: {shim: {flip: 20deg}}\n  x: -8..7cm/16\n  y: -8..7cm/16\n"
        "  map: {b1-scale: b1.npy, mask: mask.npy}\n  output: m.npy\n  backend: reference\n"
        "jobs:\n  - {name: one}\n  - {name: half, b1-scale: 0.5}\n"
    )
    blochcl("batch", "jobs.yaml", "-o", "out")
    for name in ("one", "half"):
        mean = np.nanmean(flips(np.load(blochcl.folder / "out" / name / "m.npy")))
        assert np.degrees(mean) == pytest.approx(20, abs=0.01)
