"""Results, comparisons and derivatives."""

import gc
import io
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import blochcl
from blochcl import Design, Waveform

SINC = Design("sinc", flip="10deg", thickness="5mm")


@pytest.fixture(scope="module")
def profile():
    return blochcl.run(SINC, z="-10..10mm/101", backend="opencl")


def test_arrays_share_the_librarys_memory_and_outlive_the_result():
    result = blochcl.run(Waveform(1e-3), m0=np.arange(50000.0))
    mz = result.mz
    assert np.shares_memory(mz, np.asarray(result)) and np.shares_memory(result.mxy, result.my)
    assert not result.values.flags.owndata and np.array(result).flags.writeable
    del result
    gc.collect()
    blochcl.run(Waveform(1e-3), m0=np.ones(50000))
    assert_allclose(mz, np.arange(50000.0), rtol=1e-6)


def test_a_result_kept_on_disk_is_read_whole():
    result = blochcl.run(Waveform(1e-3), m0="1..2400/2400", t2="1..2s/2400", skip_metrics=True)
    assert result.values.flags.owndata
    assert_allclose(result.mz[:, -1], np.arange(1, 2401), rtol=1e-6)


def test_facts_and_metrics_are_typed_and_in_si(profile):
    assert profile.facts["voxels"] == 101 and isinstance(profile.facts["voxels"], int)
    assert profile.facts["backend"] == "opencl" and profile.facts["seconds"]["compute"] > 0
    assert profile.metrics["fwhm"] == pytest.approx(5e-3, rel=0.02)
    assert repr(profile) == "<blochcl.Result (z: 101, mx my mz)>"


@pytest.mark.parametrize("name", ["m.h5", "m.npz", "m.mat"])
def test_a_saved_result_loads_the_same(profile, tmp_path, name):
    profile.save(tmp_path / name)
    loaded = blochcl.load(tmp_path / name)
    assert_array_equal(loaded.values, profile.values)
    assert_array_equal(loaded.axes["z"], profile.axes["z"])
    assert loaded.metrics == profile.metrics and "sinc" in loaded.job


def test_a_pickled_result_is_the_same(profile):
    assert_array_equal(pickle.loads(pickle.dumps(profile)).values, profile.values)


def test_a_result_draws_itself_in_a_notebook(profile):
    picture = Image.open(io.BytesIO(profile._repr_png_()))
    assert picture.format == "PNG" and np.ptp(picture) > 100
    assert profile.png(scale="db", slice={}) != profile._repr_png_()


def test_a_propagator_has_alpha_and_beta_in_place_of_m():
    result = blochcl.run(Design("hard", flip="60deg"), quantity="propagator")
    assert_allclose([result.alpha, result.beta], [0.75**0.5, 0.5j], atol=1e-6)
    with pytest.raises(AttributeError, match="alpha and beta"):
        _ = result.mz


def test_a_comparison_beyond_its_tolerance_raises_with_its_facts():
    assert blochcl.compare(SINC, z="-10..10mm/11")["passed"] is True
    one, other = (blochcl.run(Waveform(1e-3), m0=m0) for m0 in (1, 1.5))
    with pytest.raises(blochcl.CheckFailed) as failure:
        blochcl.compare(one, other)
    assert failure.value.facts["passed"] is False


def test_derivatives_match_finite_differences_of_the_reference():
    normal = np.random.default_rng(2).normal
    pulse = Waveform(1e-4, 5e-6 * normal(size=(6, 2)) @ [1, 1j], 1e-3 * normal(size=(6, 3)))
    spins = {"x": [-0.01, 0.02], "df": [0, 50, 90], "y": 0.01, "t2": 0.01}
    target, weights = normal(size=(2, 3, 3)), [1, 2, 0.5]

    def loss(**arrays):
        m = blochcl.run(replace(pulse, **arrays), backend="reference", **spins).values
        return np.sum(weights * (m - target) ** 2)

    found = blochcl.gradient(pulse, target, weights, **spins)
    assert found.loss == pytest.approx(loss(), rel=1e-5)
    assert_allclose(found.magnetization, blochcl.run(pulse, **spins), atol=1e-5)
    step = 1e-10 * normal(size=(6, 2)) @ [1, 1j]
    change = (loss(b1=pulse.b1 + step) - loss(b1=pulse.b1 - step)) / 2
    assert np.vdot(found.b1, step).real == pytest.approx(change, rel=1e-3)
    step = 1e-8 * normal(size=(6, 3))
    change = (loss(gradient=pulse.gradient + step) - loss(gradient=pulse.gradient - step)) / 2
    assert np.vdot(found.gradient, step) == pytest.approx(change, rel=1e-3)


def test_a_transposed_target_is_refused():
    with pytest.raises(blochcl.InputError, match=r"target.*\(2, 4, 3\)"):
        blochcl.gradient(SINC, np.zeros((4, 2, 3)), z=[0, 1], df=[0, 1, 2, 3])
