"""RF power and SAR, against NumPy and the figures of a published coil model."""

import numpy as np
import pytest

CHANNELS = 3


def write_pulse(path, b1, dt_us):
    """b1 in uT, as (samples, channels)."""
    suffixes = ["", *(f"_{c + 1}" for c in range(1, b1.shape[1]))]
    header = "dt [us]," + ",".join(f"b1_re{s} [uT],b1_im{s} [uT]" for s in suffixes)
    table = np.column_stack([dt_us, np.ascontiguousarray(b1, complex).view(float)])
    np.savetxt(path, table, delimiter=",", header=header, comments="")


@pytest.fixture
def coil(tmp_path):
    """Writes pulse.csv and vop.npy. Gives the matrices, their mean SARs and the channels' power."""
    random = np.random.default_rng(1)
    b1 = random.normal(size=(20, CHANNELS, 2)) @ [1, 1j]
    dt = random.integers(10, 90, 20).astype(float)
    dt[-1] += 2000 - dt.sum()
    roots = random.normal(size=(5, CHANNELS, CHANNELS, 2)) @ [1, 1j]
    q = roots @ roots.conj().transpose(0, 2, 1)
    write_pulse(tmp_path / "pulse.csv", b1, dt)
    np.save(tmp_path / "vop.npy", q)
    sar = np.einsum("tr,mrc,tc,t->m", b1.conj(), q, b1, dt / 2000).real
    return q, sar, dt / 2000 @ abs(b1) ** 2 * 1e-12


def test_sar_is_the_largest_mean_of_the_quadratic_form(blochcl, coil, tmp_path):
    q, sar, power = coil
    np.savez(tmp_path / "coil.npz", body=q[1], matlab=q.transpose(1, 2, 0))
    facts = blochcl.json("info", "pulse.csv", "--vop=coil.npz:matlab", "--global-q=coil.npz:body")
    assert facts["sar"] == pytest.approx(
        {"local": sar.max(), "local_matrix": sar.argmax() + 1, "global": sar[1]}, rel=1e-12
    )
    assert list(facts["power"].values()) == pytest.approx([*power, power.sum()], rel=1e-12, abs=0)


def test_a_run_and_its_merged_shards_average_over_tr(blochcl, coil):
    words = ["run", "pulse.csv", "--vop=vop.npy", "--tr=10ms", "--df=0,1Hz", "--backend=reference"]
    expected = pytest.approx(coil[1].max() / 5, rel=1e-12)
    assert blochcl.json(*words)["metrics"]["sar"]["local"] == expected
    for shard in "1/2", "2/2":
        blochcl(*words, "-o", "m.npy", "--shard", shard)
    (blochcl.folder / "vop.npy").unlink()
    merged = blochcl.json("merge", *sorted(blochcl.folder.glob("*.part")))
    assert merged["metrics"]["sar"]["local"] == expected


def test_sar_is_that_of_the_peak_that_a_search_found(blochcl, tmp_path):
    write_pulse(tmp_path / "hard.csv", np.ones((2, 1)), [500, 500])
    np.save(tmp_path / "q.npy", [0.5, 2.0])
    words = ["hard.csv", "--vop=q.npy", "--find-peak-b1=95%", "--backend=reference"]
    metrics = blochcl.json("run", *words)["metrics"]
    assert metrics["sar"]["local"] == pytest.approx(2e12 * metrics["lowest_peak_b1"] ** 2)


def test_tr_says_that_it_does_not_space_repetitions(blochcl, coil):
    done = blochcl("run", "pulse.csv", "--tr=10ms", "--repeat=3", "--backend=reference")
    assert "still repeats every 2 ms" in done.stderr
    assert "shorter than the waveform" in blochcl.refused("info", "pulse.csv", "--tr=1ms")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (np.triu, "matrix 1 is not Hermitian"),
        (lambda q: q[:, :2, :2], "(5, 2, 2), but the waveform has 3 RF channels"),
        (lambda q: q[:0], "vop.npy"),
        (lambda q: -q, "negative SAR"),
        (lambda q: q * np.array([1, 1, np.nan, 1, 1])[:, None, None], "matrix 3 is not finite"),
    ],
)
def test_wrong_matrices_are_refused(blochcl, coil, tmp_path, damage, message):
    np.save(tmp_path / "vop.npy", damage(coil[0]))
    assert message in blochcl.refused("info", "pulse.csv", "--vop", "vop.npy")


def test_the_cardiac_coil_in_quadrature_has_its_known_sar(blochcl, shared_data, tmp_path):
    write_pulse(tmp_path / "quadrature.csv", np.ones((2, 8)), [500, 500])
    folder = shared_data / "transmit"
    sar = blochcl.json(
        "info",
        "quadrature.csv",
        "--vop",
        folder / "VOPs.mat",
        "--global-q",
        folder / "Global_Q.mat",
    )["sar"]
    assert (sar["local"], sar["global"]) == pytest.approx((5.414156, 0.336457), abs=1e-6)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0)])
def test_as_many_matrices_as_channels_may_lie_either_way(blochcl, coil, tmp_path, order):
    np.save(tmp_path / "few.npy", coil[0][:CHANNELS].transpose(order))
    sar = blochcl.json("info", "pulse.csv", "--vop=few.npy")["sar"]["local"]
    assert sar == pytest.approx(coil[1][:CHANNELS].max(), rel=1e-12)
