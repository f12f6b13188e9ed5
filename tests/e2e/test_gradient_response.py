"""Gradient responses as people store them: a matrix beside its frequencies or times."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

LAGS = np.array([4e-6, -6e-6, 10e-6])
FREQUENCY = 2500


def response(f):
    return np.exp(-((f[:, None] / 2e4) ** 2) - 2j * np.pi * f[:, None] * LAGS)


def measured(blochcl, girf):
    """The response of each axis at FREQUENCY, from the steady state of one cycle."""
    t = (np.arange(400) + 0.5) * 1e-6
    rows = "".join(f"1,{g},{g},{g}\n" for g in np.cos(2 * np.pi * FREQUENCY * t))
    (blochcl.folder / "sine.csv").write_text("dt [us],gx [mT/m],gy [mT/m],gz [mT/m]\n" + rows)
    words = ["--steady-state", "--t1=1s", "--t2=1s", "--backend=reference", "-o", "m.npz"]
    blochcl("run", "sine.csv", "--girf", girf, *words)
    played = np.load(blochcl.folder / "m.npz")
    dt = played["waveform_dt"]
    assert dt.sum() == pytest.approx(1 / FREQUENCY)
    kernel = dt * np.exp(-2j * np.pi * FREQUENCY * (dt.cumsum() - dt / 2))
    return 2e3 * FREQUENCY * kernel @ played["waveform_gradient"]


def test_a_matrix_beside_its_frequencies_needs_no_point_at_zero(blochcl, tmp_path):
    f = np.arange(-400, 400) * 200 + 70.0
    savemat(tmp_path / "a.mat", {"H": response(f), "ff": f, "B0": 3.0})
    savemat(tmp_path / "b.mat", {"girf": {"H": response(f).T, "freq": f, "time": f * 0}})
    np.savez(tmp_path / "c.npz", H=response(f), raw=2 * response(f), f=f / 1e3, f_unit="kHz")
    for girf in "a.mat", "b.mat", "c.npz:H":
        expected = response(np.array([FREQUENCY]))[0]
        np.testing.assert_allclose(measured(blochcl, girf), expected, atol=1e-3)


def test_taps_may_lie_beside_their_times(blochcl, tmp_path):
    t = np.arange(-5, 8) * 2e-6
    np.savez(tmp_path / "h.npz", t=t, h=np.isclose(t[:, None], LAGS).astype(float))
    expected = np.exp(-2j * np.pi * FREQUENCY * LAGS)
    np.testing.assert_allclose(measured(blochcl, "h.npz"), expected, atol=1e-3)


def test_what_is_unclear_is_refused(blochcl, hard_pulse, tmp_path):
    f = np.arange(100) * 300.0
    for arrays, message in [
        ({"H": response(f), "f": f / 1e3}, "cannot be in Hz"),
        ({"H": response(f)}, "needs one vector of 100 frequencies"),
        ({"H": response(f), "raw": response(f), "f": f}, "raw"),
    ]:
        np.savez(tmp_path / "g.npz", **arrays)
        assert message in blochcl.refused("info", hard_pulse, "--girf=g.npz")


@pytest.mark.parametrize("name", ["h1_GIRF_20140729.mat", "h2_GIRF_20170901.mat"])
def test_a_measured_response_acts_as_its_spectrum_says(blochcl, shared_data, name):
    path = shared_data / "girf" / name
    file = loadmat(path)
    expected = [np.interp(FREQUENCY, file["ff"].ravel(), axis) for axis in file["Hw"].T]
    np.testing.assert_allclose(measured(blochcl, path), expected, atol=5e-3)


def test_a_spectrum_may_be_in_fft_order_and_one_for_all_axes(blochcl, tmp_path):
    f = np.fft.fftfreq(800, 1 / 160e3)
    np.savez(tmp_path / "three.npz", H=response(f), f=f)
    savemat(tmp_path / "one.mat", {"H": response(f)[:, 1], "freq": f})
    expected = response(np.array([FREQUENCY]))[0]
    np.testing.assert_allclose(measured(blochcl, "three.npz"), expected, atol=1e-3)
    np.testing.assert_allclose(measured(blochcl, "one.mat"), expected[[1, 1, 1]], atol=1e-3)
    assert "x, y and z alike" in blochcl("info", "sine.csv", "--girf=one.mat").stderr
