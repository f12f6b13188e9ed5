"""Other simulators' phantoms as spins, and transmit maps as people have them."""

import h5py
import numpy as np
import pytest

GAMMA = 42.5759e6
REST = np.array([[0.01, 0, 0], [0.03, 0.02, -0.01], [-0.02, 0.01, 0.02]])
RANGE = {"type": "TimeRange", "t_start": 0.0, "t_end": 1.0}
SHIFT = {"type": "Translate", "dx": 0.1, "dy": -0.2, "dz": 0.3}
GRADIENT = np.array([1e-3, 2e-3, -1e-3])


def simulate(blochcl, *words):
    said = blochcl("run", *words, "--backend=reference", "-o", "m.npy").stderr
    m = np.load(blochcl.folder / "m.npy")
    return m[..., 0] + 1j * m[..., 1], said


def precess(blochcl, spins, *words):
    """Mxy, from 1, after 10 ms of a constant gradient."""
    (blochcl.folder / "g.csv").write_text("dt [ms],gx [mT/m],gy [mT/m],gz [mT/m]\n10,1,2,-1\n")
    return simulate(blochcl, "g.csv", "--spins", spins, "--initial=1,0,0", *words)


def save_koma(path, *motions):
    with h5py.File(path, "w") as file:
        for k, axis in enumerate("xyz"):
            file[f"position/{axis}"] = REST[:, k]
        for name, value in {"ρ": 1.0, "T1": 1e6, "T2": 0.1, "T2s": 0.1, "Δw": 30.0}.items():
            file[f"contrast/{name}"] = np.full(3, value)
        for number, parts in enumerate(motions, 1):
            for part, fields in zip(
                ("action", "time", "spins"), (*parts, {"type": "AllSpins"}), strict=False
            ):
                group = file.create_group(f"motion/motion_{number}/{part}")
                for name, value in fields.items():
                    is_dataset = np.ndim(value) > 0 or name == "center"
                    (group if is_dataset else group.attrs)[name] = value


def turned(t, centre=0):
    """About z at 90 degrees a second."""
    c, s = np.cos(t * np.pi / 2), np.sin(t * np.pi / 2)
    return (REST - centre) @ np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]) + centre


TURN = {"type": "Rotate", "pitch": 0.0, "roll": 0.0, "yaw": 45.0}
PERIODIC = {"type": "Periodic", "period": 1.0, "asymmetry": 0.5}
CURVE = {
    "type": "TimeCurve",
    "t": [0.0, 1],
    "t_unit": [0.5, 1],
    "periodic": "false",
    "periods": 2.0,
}
STEPS = np.array([[0, 0, 0], [0.1, 0.2, 0.3], [0, 0, 0]])
VELOCITY = np.array([0.1, -0.2, 0.3])
MOTIONS = {
    "none": ([], lambda t: REST),
    "shift": ([(SHIFT, RANGE)], lambda t: REST + t * VELOCITY),
    "later": ([(SHIFT, {**RANGE, "t_start": 0.5})], lambda t: REST),
    "curve": ([(SHIFT, CURVE)], lambda t: REST + (0.5 + t / 4) * VELOCITY),
    "some": (
        [(SHIFT, RANGE, {"type": "SpinRange", "range": "1:2:3"})],
        lambda t: REST + t * np.outer([1, 0, 1], VELOCITY),
    ),
    "both": ([(SHIFT, RANGE), (TURN, PERIODIC)], lambda t: turned(t) + t * VELOCITY),
    "centred": (
        [({**TURN, "center": "CenterOfMass"}, PERIODIC)],
        lambda t: turned(t, REST.mean(0)),
    ),
    "path": (
        [({"type": "Path", "dx": STEPS, "dy": 0 * STEPS, "dz": 0 * STEPS}, RANGE)],
        lambda t: REST + 2 * t * np.outer(STEPS[1], [1, 0, 0]),
    ),
}


@pytest.mark.parametrize("name", MOTIONS)
def test_a_koma_phantom_gains_the_phase_of_its_path(blochcl, tmp_path, name):
    motions, position = MOTIONS[name]
    save_koma(tmp_path / "a.phantom", *motions)
    mxy, said = precess(blochcl, "a.phantom", "--repeat=2")
    nodes, weights = np.polynomial.legendre.leggauss(8)
    path = sum(0.01 * w * position(0.01 * (x + 1)) for x, w in zip(nodes, weights, strict=True))
    expected = np.exp(-0.2 - 1j * (2 * np.pi * GAMMA * path @ GRADIENT + 30 * 0.02))
    assert abs(mxy - expected).max() < 1e-5 and not said


@pytest.mark.parametrize(
    "motion, words",
    [
        ((SHIFT, {**RANGE, "t_end": 0.004}), "motion (Translate) is played as a cubic"),
        (({"type": "HeartBeat", "radial_strain": 0.1}, RANGE), "(HeartBeat) is not played"),
        ((SHIFT, RANGE, {"type": "SpinRange", "range": "1:9"}), "(Translate) is not played"),
    ],
)
def test_motion_that_spins_cannot_follow_is_named(blochcl, tmp_path, motion, words):
    save_koma(tmp_path / "a.phantom", motion)
    assert words in precess(blochcl, "a.phantom")[1]


def test_a_jemris_sample_is_a_centred_grid_of_rates(blochcl, tmp_path):
    data = np.zeros((1, 2, 3, 5))
    data[0, 0, 2] = 1, 1e-3, 0.01, 0.01, 50
    data[0, 1, 0] = 1, 0, 0, 0, 0
    with h5py.File(tmp_path / "sample.h5", "w") as file:
        file["sample/data"] = data
        file["sample/resolution"] = [[2.0, 3, 4]]
        file["sample/offset"] = [[0.0, 0, 5]]
    mxy, said = precess(blochcl, "sample.h5")
    turns = GAMMA * 0.01 * np.array([[2, -1.5, 5], [-2, 1.5, 5]]) * 1e-3 @ GRADIENT
    assert abs(mxy - np.exp(-2j * np.pi * turns + [-0.1 - 0.5j, 0])).max() < 1e-12 and not said


@pytest.mark.parametrize(
    "maps, words",
    [
        (["b1-scale[percent]=50 100"], ""),
        (["b1-scale=50% 100%"], ""),
        (["b1-scale[60deg]=30 60"], ""),
        (["b1-scale[11.7 uT]=5.85 11.7"], ""),
        (["b1-scale[deg]=45 90"], "divided by the 90deg of --flip"),
        (["b1-scale=0.5j 1j", "b1-phase[deg]=-90 270"], ""),
        (["b1-phase-1[rad]=3.141592653589793 0", "b1-scale=-0.5 1"], ""),
    ],
)
def test_a_transmit_map_may_be_in_any_unit(blochcl, tmp_path, hard_pulse, maps, words):
    options = []
    for number, request in enumerate(maps):
        name, values = request.split("=")
        (tmp_path / f"{number}.csv").write_text(values.replace(" ", ","))
        options += ["--map", f"{name}={number}.csv"]
    mxy, said = simulate(blochcl, hard_pulse, "--flip=90deg", "--x=0,0mm", "--m0=1,2", *options)
    assert abs(mxy - 1j * np.outer([np.sqrt(0.5), 1], [1, 2])).max() < 1e-12
    assert words in said if words else not said


def test_a_map_in_degrees_needs_its_nominal_angle(blochcl, tmp_path, hard_pulse):
    np.save(tmp_path / "b.npy", 55.0)
    assert "b1-scale[60deg]=b.npy" in blochcl.refused(
        "run", hard_pulse, "--map=b1-scale[deg]=b.npy"
    )


def test_measured_transmit_maps_give_their_published_mean(blochcl, tmp_path, shared_data):
    maps = shared_data / "transmit" / "b1_data.mat"
    names = ",".join(f"b1_{c} [uT]" for c in range(1, 9))
    (tmp_path / "w.csv").write_text(f"dt [ms],{names}\n1{',1' * 8}\n")
    grid = ("--x=-1..1mm/144", "--y=-1..1mm/144")
    mxy, said = simulate(
        blochcl, "w.csv", *grid, f"--map=b1-scale[60]={maps}:tx", f"--map=mask={maps}:M"
    )
    b1 = np.arcsin(abs(mxy)) / (2 * np.pi * GAMMA * 1e-9)
    assert np.nanmean(b1) == pytest.approx(0.377724, abs=1e-6) and not said


def test_komas_own_phantom_turns_and_shifts(blochcl, shared_data):
    path = shared_data / "phantoms" / "brain_motion.phantom"
    mxy, said = precess(blochcl, path, "--t1=inf", "--t2=inf", "--df=0")
    with h5py.File(path) as file:
        xy = file["position/x"][:] + 1j * file["position/y"][:]
    area = xy * (np.exp(0.01j * np.pi / 2) - 1) / (0.5j * np.pi) + 0.04j * 0.01**2 / 2
    turns = GAMMA * (area.real * GRADIENT[0] + area.imag * GRADIENT[1])
    assert abs(mxy - np.exp(-2j * np.pi * turns)).max() < 1e-5 and "t2s is not used" in said
