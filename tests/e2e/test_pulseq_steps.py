"""Pulseq pulses against the continuous Bloch equation, as SciPy solves it."""

import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

HEAD = """[VERSION]
major 1
minor 5
revision 0
[DEFINITIONS]
BlockDurationRaster 1e-05
GradientRasterTime 1e-05
RadiofrequencyRasterTime 1e-06
"""


def shapes(*lists):
    return "[SHAPES]\n" + "".join(
        f"shape_id {n}\nnum_samples {len(values)}\n" + "".join(f"{v:.15g}\n" for v in values)
        for n, values in enumerate(lists, 1)
    )


def solve(rf, hertz, edges, t1=np.inf, t2=np.inf, start=(0.0, 0.0, 1.0)):
    """M at each edge after the first. Between two edges, rf(t) and hertz(t) are smooth."""

    def change(t, flat, first, last):
        mx, my, mz = flat.reshape(3, -1)
        t = np.clip(t, first + 1e-13, last - 1e-13)
        w, z = 2 * np.pi * rf(t), 2 * np.pi * hertz(t)
        return np.concatenate(
            [
                my * z - mz * w.imag - mx / t2,
                mz * w.real - mx * z - my / t2,
                mx * w.imag - my * w.real + (1 - mz) / t1,
            ]
        )

    states = [np.repeat(start, len(hertz(0)))]
    for span in itertools.pairwise(edges):
        solution = solve_ivp(change, span, states[-1], "DOP853", args=span, rtol=1e-10, atol=1e-10)
        states.append(solution.y[:, -1])
    return np.array(states[1:]).reshape(len(edges) - 1, 3, -1).transpose(2, 0, 1)


def simulate(blochcl, text, *options):
    (blochcl.folder / "a.seq").write_text(text)
    done = blochcl("run", "a.seq", *options, "--backend=reference", "-o", "m.npy")
    assert "may be off" not in done.stderr
    return np.load(blochcl.folder / "m.npy")


@pytest.mark.parametrize("seed", range(16))
def test_ramps_and_offsets_follow_the_continuous_fields(blochcl, seed):
    """Each seed switches other things on: an offset, relaxation, motion, and RF ramps or cells."""
    random = np.random.default_rng(seed)
    offset = random.uniform(-2e4, 2e4) * (seed & 1)
    t1, t2 = (0.02, 10 ** random.uniform(-3.5, -2)) if seed & 2 else (np.inf, np.inf)
    speed = 3.0 if seed & 4 else 0.0
    if seed & 8:
        rf_times = np.array([0, *np.sort(random.choice(range(1, 300), 3, replace=False)), 300])
    else:
        rf_times = 10 * np.arange(30) + 5
    values = random.uniform(0, 1, len(rf_times)) * np.exp(1j * random.uniform(0, 3, len(rf_times)))
    # With ends that equal their neighbours, lines through the middles have the samples' area.
    gradient = np.array([0, *np.cumsum(random.uniform(-1, 2, 28))]) * 3e4
    gradient = np.append(gradient, gradient[-1])
    z = np.linspace(-1, 1, 21) * 10 ** random.uniform(-2.5, -0.8)
    text = (
        f"{HEAD}[BLOCKS]\n1 30 1 0 0 1 1 0\n[RF]\n1 2000 1 2 3 0 0 0 0 {offset:.15g} 0.4 e\n"
        f"[GRADIENTS]\n1 1 0 {gradient[-1]:.15g} 4 0 0\n[ADC]\n1 1 2000 139 0 0 0 0 0\n"
        + shapes(abs(values), np.angle(values) / (2 * np.pi), rf_times, gradient)
    )

    def rf(t):
        shape = np.interp(t * 1e6, rf_times, values) if seed & 8 else values[int(t * 1e5)]
        return np.conj(2000 * shape * np.exp(1j * (0.4 + 2 * np.pi * offset * t)))

    def hertz(t):
        return np.interp(t * 1e5, np.arange(30) + 0.5, gradient) * (z + speed * t) + 170

    edges = np.union1d(5 * np.arange(61), rf_times)
    expected = solve(rf, hertz, edges * 1e-6, t1, t2)
    spins = [
        f"--z={z[0]}..{z[-1]}m/21",
        f"--t1={t1}s",
        f"--t2={t2}s",
        f"--vz={speed}m/s",
        "--df=170Hz",
    ]
    np.testing.assert_allclose(simulate(blochcl, text, *spins), expected[:, -1], rtol=0, atol=4e-5)
    at_adc = simulate(blochcl, text, *spins, "--record=adc")
    np.testing.assert_allclose(
        at_adc[:, 0], expected[:, list(edges).index(140) - 1], rtol=0, atol=4e-5
    )


RAMP = (
    f"{HEAD}[BLOCKS]\n1 10 1 0 0 1 0 0\n[RF]\n1 2000 1 0 2 0 0 0 0 300 0 e\n"
    "[TRAP]\n1 3e5 50 0 50 0\n" + shapes([1, 1], [0, 100])
)


def test_recording_times_do_not_depend_on_the_spins(blochcl):
    z = np.array([0.001, 0.2])
    far = simulate(blochcl, RAMP, "--z=1,200mm", "--record=all")
    assert far.shape[1] == len(simulate(blochcl, RAMP, "--z=0", "--record=all"))
    assert far.shape[1] == blochcl.json("info", "a.seq")["samples"]
    expected = solve(
        lambda t: 2000 * np.exp(-2j * np.pi * 300 * t),
        lambda t: 3e5 * (1 - abs(t / 50e-6 - 1)) * z,
        np.linspace(0, 100e-6, far.shape[1] + 1),
    )
    np.testing.assert_allclose(far, expected, rtol=0, atol=4e-5)
    some = simulate(blochcl, RAMP, "--z=1,200mm", "--record=every:3")
    np.testing.assert_array_equal(some, far[:, 2::3])


def test_a_converted_table_keeps_ramps_under_rf(blochcl):
    expected = simulate(blochcl, RAMP, "--z=-0.5..0.5m/41")
    blochcl("convert", "a.seq", "-o", "a.csv")
    blochcl("run", "a.csv", "--z=-0.5..0.5m/41", "--backend=reference", "-o", "table.npy")
    np.testing.assert_allclose(np.load(blochcl.folder / "table.npy"), expected, rtol=0, atol=4e-5)


def propagator(hertz, detuning, seconds, t1, t2):
    """Of (Mx, My, Mz, 1) in the pulse's frame, by the matrix exponential."""
    w, z = 2 * np.pi * hertz, 2 * np.pi * detuning
    rates = [[-1 / t2, z, 0, 0], [-z, -1 / t2, w, 0], [0, -w, -1 / t1, 1 / t1], [0, 0, 0, 0]]
    return expm(np.array(rates) * seconds)


def saturation(offset):
    return (
        f"{HEAD}[BLOCKS]\n1 150000 1 0 0 0 0 0\n[RF]\n1 120 1 0 2 0 0 0 0 {offset} 0 s\n"
        + shapes([1, 1], [0, 1.5e6])
    )


@pytest.mark.parametrize(("offset", "t2"), [(-20000.1, 0.1), (447.3, 0.1), (447.3, 4e-3)])
def test_a_long_saturation_pulse_gives_the_z_spectrum(blochcl, offset, t2):
    dfs, scales = np.linspace(-1000, 1000, 9), [0.5, 2]
    spins = ["--df=-1..1kHz/9", "--b1-scale=0.5,2", "--t1=1s", f"--t2={t2}s"]
    m = simulate(blochcl, saturation(offset), *spins)
    expected = np.array(
        [
            [propagator(120 * s, df - offset, 1.5, 1, t2) @ [0, 0, 1, 1] for s in scales]
            for df in dfs
        ]
    )
    mxy = (expected[..., 0] + 1j * expected[..., 1]) * np.exp(-2j * np.pi * offset * 1.5)
    np.testing.assert_allclose(m[..., 2], expected[..., 2], rtol=0, atol=1e-5)
    np.testing.assert_allclose(m[..., 0] + 1j * m[..., 1], mxy, rtol=0, atol=1e-5)


@pytest.mark.parametrize("offset", [1 / 1.5, 2 / 1.5, 0.9])
def test_the_propagator_keeps_its_sign_however_often_the_frame_turns(blochcl, offset):
    faint = saturation(offset).replace("1 120 1", "1 1e-9 1")
    np.testing.assert_allclose(
        simulate(blochcl, faint, "--quantity=propagator"), [1, 0, 0, 0], rtol=0, atol=1e-7
    )


def test_without_relaxation_a_constant_pulse_is_one_step_and_its_frame_another(blochcl):
    (blochcl.folder / "a.seq").write_text(saturation(-20000.1))
    assert blochcl.json("run", "a.seq", "--backend=reference")["samples"] == 2


def test_a_train_of_more_cells_than_fit_is_played_as_lines(blochcl):
    """110 Gaussian pulses of 20,000 cells, each followed by a pause of 3 ms."""
    cells = np.exp(-0.5 * ((np.arange(20000) - 9999.5) / 3500) ** 2)
    blocks = "".join(f"{n} 2300 1 0 0 0 0 0\n" for n in range(1, 111))
    text = f"{HEAD}[BLOCKS]\n{blocks}[RF]\n1 200 1 0 0 0 0 0 0 450 0 s\n" + shapes(cells)
    spins = ["--df=-6000,0,300,450Hz", "--t1=1s", "--t2=60ms"]
    train = simulate(blochcl, text, *spins)
    assert blochcl.json("run", "a.seq", "--backend=reference")["samples"] < 200_000
    cell_by_cell = simulate(blochcl, text, *spins, "--blocks=1", "--repeat=110")
    np.testing.assert_allclose(train, cell_by_cell, rtol=0, atol=2e-5)


def test_rf_ramps_far_off_resonance_take_a_few_steps_for_each_turn(blochcl):
    times, values = [0, 2000, 3000, 5000], [0, 1, 0.8, 0]
    text = f"{HEAD}[BLOCKS]\n1 500 1 0 0 0 0 0\n[RF]\n1 300 1 0 2 0 0 0 0 0 0 s\n" + shapes(
        values, times
    )
    dfs = np.array([0, 200, 3000, 17000, 40000])
    spins = "--df=" + ",".join(map(str, dfs)) + "Hz"
    expected = solve(
        lambda t: 300 * np.interp(t * 1e6, times, values), lambda t: dfs, np.array(times) * 1e-6
    )
    np.testing.assert_allclose(simulate(blochcl, text, spins), expected[:, -1], rtol=0, atol=3e-5)
    assert blochcl.json("run", "a.seq", spins, "--backend=reference")["samples"] < 4 * 200


def test_the_files_own_field_serves_for_ppm(blochcl):
    text = RAMP.replace("[BLOCKS]", "B0 7\n[BLOCKS]")
    in_hertz = simulate(blochcl, text, f"--df={3.5 * 7 * 42.5759}Hz")
    np.testing.assert_allclose(simulate(blochcl, text, "--df=3.5ppm"), in_hertz, rtol=0, atol=1e-12)
    overridden = simulate(blochcl, text, "--df=7ppm", "--b0=3.5T")
    np.testing.assert_allclose(overridden, in_hertz, rtol=0, atol=1e-12)


@pytest.mark.parametrize("hertz", [20, 1000])
@pytest.mark.parametrize(("t1", "t2"), [(0.5, 0.5), (4, 0.05), (10, 10)])
def test_errors_do_not_build_up_over_a_train_with_relaxation(blochcl, hertz, t1, t2):
    """1000 pulses of 0.5 ms, one every 3 ms."""
    text = f"{HEAD}[BLOCKS]\n1 300 1 0 0 0 0 0\n[RF]\n1 {hertz} 1 0 2 0 0 0 0 0 0 e\n" + shapes(
        [1, 1], [0, 500]
    )
    m = simulate(blochcl, text, "--df=0..400Hz/13", f"--t1={t1}s", f"--t2={t2}s", "--repeat=1000")
    for df, actual in zip(np.linspace(0, 400, 13), m, strict=True):
        once = propagator(0, df, 2.5e-3, t1, t2) @ propagator(hertz, df, 0.5e-3, t1, t2)
        expected = np.linalg.matrix_power(once, 1000) @ [0, 0, 1, 1]
        np.testing.assert_allclose(actual, expected[:3], rtol=0, atol=2e-5)


def test_errors_do_not_build_up_over_a_train_on_ramps(blochcl):
    """400 pulses, with nothing to make the spins forget."""
    text = RAMP.replace("1 10 1", "1 300 1").replace(" 300 0 e", " 0 0 e")
    z = np.linspace(0, 0.1, 41)
    m = simulate(blochcl, text, "--z=0..0.1m/41", "--repeat=400")
    columns = [
        solve(
            lambda t: 2000,
            lambda t: 3e5 * (1 - abs(t / 50e-6 - 1)) * z,
            [0, 50e-6, 100e-6],
            start=start,
        )[:, -1]
        for start in np.eye(3)
    ]
    expected = np.linalg.matrix_power(np.stack(columns, axis=-1), 400)[..., 2]
    np.testing.assert_allclose(m, expected, rtol=0, atol=4e-5)


def test_concomitant_fields_and_acceleration_follow_a_ramp(blochcl):
    x = np.linspace(0, 0.3, 7)

    def hertz(t):
        gradient = 3e5 * (1 - abs(t / 50e-6 - 1))
        return gradient * 5e3 * t**2 + (gradient * x / 2) ** 2 / (2 * 0.005 * 42.5759e6)

    expected = solve(lambda t: 2000 * np.exp(-2j * np.pi * 300 * t), hertz, [0, 50e-6, 100e-6])
    m = simulate(blochcl, RAMP, "--x=0..0.3m/7", "--az=1e4m/s2", "--concomitant", "--b0=5mT")
    np.testing.assert_allclose(m, expected[:, -1], rtol=0, atol=4e-5)
