"""Waveforms keep all that they hold, and wrong units draw a warning."""

import pickle
import warnings
from dataclasses import fields, replace

import numpy as np
import pypulseq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import blochcl
from blochcl import BlochWarning, Design, InputError, Plan, Waveform

pytestmark = pytest.mark.filterwarnings("error::blochcl.BlochWarning")

GAMMA = 42.5759e6
B1_90 = 250 / GAMMA  # T, for 1 ms
HARD = Waveform(1e-3, B1_90)


def run(source, **options):
    return blochcl.run(source, backend="reference", **options)


@pytest.fixture
def full():
    normal = np.random.default_rng(3).normal
    return Waveform(
        1e-4,
        3e-6 * normal(size=(5, 2)) @ [1, 1j],
        1e-3 * normal(size=(5, 3)),
        b1_freq=normal(size=5),
        df=normal(size=5),
        adc=[0, 1, 0, 0, 1],
        slew=20 * normal(size=(5, 3)),
        transverse=1e-6 * normal(size=(5, 2)) @ [1, 1j],
        spoil=[0, 0, 1, 0, 0],
    )


def test_every_array_survives_the_library_a_file_and_a_pickle(full, tmp_path):
    blochcl.convert(full, tmp_path / "full.csv")
    copies = blochcl.waveform(full), blochcl.waveform(tmp_path / "full.csv")
    for copy in (*copies, pickle.loads(pickle.dumps(full))):
        for field in fields(full):
            assert_allclose(getattr(copy, field.name), getattr(full, field.name), rtol=1e-9)
        assert_allclose(run(copy, x=0.1, vx=1), run(full, x=0.1, vx=1), atol=1e-9)


def test_slew_spoiling_and_the_transverse_field_are_played():
    ramp = Waveform(1e-3, slew=(100, 0, 0))
    turns = GAMMA * 100 * 2 * 1e-9 / 12
    assert_allclose(run(ramp, vx=2, initial=(1, 0, 0)).mxy, np.exp(-2j * np.pi * turns))
    assert_allclose(run(replace(HARD, spoil=True) + Waveform(1e-3)), 0, atol=1e-12)
    assert_allclose(run(Waveform(1e-3, transverse=B1_90)).my, 1)


def test_a_waveform_keeps_its_nucleus():
    carbon = blochcl.waveform(Design("hard", flip="90deg"), nucleus="13C")
    assert_allclose(run(carbon).my, 1)
    assert_allclose(run(pickle.loads(pickle.dumps(2 * carbon))).mz, -1)
    assert_allclose(run(carbon, gamma=2 * 10.7084e6).mz, -1, atol=1e-6)


def test_replace_changes_the_length_without_naming_the_rarer_arrays():
    names = ("dt", "b1", "gradient", "b1_freq", "df", "adc", "adc_phase")
    whole = sum([HARD] * 4)
    assert len(replace(whole, **{name: getattr(whole, name)[:2] for name in names})) == 2


def test_waveforms_join_and_scale():
    wait = Waveform(1e-3, gradient=(1e-3, 0, 0))
    echo = HARD + wait + 2j * HARD + wait.scaled(gradient=(0.5, 0, 0), time=2)
    assert_allclose(run(echo, x=np.linspace(0, 0.01, 5)).my, 1)
    assert_allclose(run(np.float64(2) * HARD / 6).my, 0.5)
    assert_allclose(run(sum([HARD, HARD])).mz, -1)
    pair = Waveform(1e-3, [[1e-6, 2e-6]])
    assert_array_equal(Waveform.join(wait, pair.scaled(b1=[1j, 0])).b1, [[0, 0], [1e-6j, 0]])
    with pytest.raises(InputError, match="channels"):
        HARD + pair


def test_a_stretched_ramp_keeps_its_ends(full):
    stretched = full.scaled(time=3)
    assert_allclose(stretched.slew * stretched.dt[:, None], full.slew * full.dt[:, None])


def test_a_pypulseq_sequence_brings_its_field_and_nucleus():
    system = pypulseq.Opts(B0=7, gamma=10.7084e6)
    sequence = pypulseq.Sequence(system)
    sequence.add_block(pypulseq.make_block_pulse(np.pi, duration=0.01, freq_ppm=10, system=system))
    assert_allclose(run(sequence, df=10 * 7 * 10.7084).mz, -1, atol=1e-4)
    assert_allclose(run(blochcl.waveform(sequence), df=10 * 7 * 10.7084).mz, -1, atol=1e-4)
    assert_allclose(run(sequence, df=10 * 3 * 10.7084, b0=3).mz, -1, atol=1e-4)
    assert_allclose(blochcl.info(sequence)["peak_b1"] * 1e6, 4.669, atol=5e-4)
    assert "B0" not in sequence.definitions and run(sequence).job is None


@pytest.mark.parametrize(
    "slip",
    [
        lambda: run(HARD, flip=90),
        lambda: run(Waveform(1e-3, 5)),
        lambda: run(HARD, peak_b1=5),
        lambda: run(HARD, t2=80),
        lambda: run(HARD, map={"b1_scale": 90}),
        lambda: run(Design("hard", flip=90)),
        lambda: blochcl.waveform(Design("sinc", flip=0.1, thickness=5)),
        lambda: blochcl.info(Waveform(1e-3, 5)),
        lambda: blochcl.gradient(Waveform(1e-3, 5), 0, backend="reference"),
        lambda: Plan(HARD, flip=90),
        lambda: Plan(HARD, backend="reference").execute(b1=5),
        lambda: Plan(HARD, backend="reference").vjp(1, gradient=(0, 0, 10)),
    ],
)
def test_a_wrong_unit_draws_a_warning_at_the_callers_line(slip):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        slip()
    assert [w.filename for w in caught if "wrong unit" in str(w.message)][:1] == [__file__]


def test_a_plan_warns_of_units_once_unless_they_are_trusted():
    plan = Plan(HARD, backend="reference")
    with pytest.warns(BlochWarning):
        plan.execute(b1=5)
    plan.execute(b1=6)
    Plan(HARD, backend="reference", trust_units=True).execute(b1=5)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Waveform(1e-3, gradient=(1j, 0, 0)),
        lambda: Waveform(1e-3, adc=np.ma.masked_equal([0, 1], 0)),
        lambda: run(Waveform(1e-3, [np.ma.masked_equal([1e-6], 1e-6)] * 2)),
        lambda: run(HARD, df=[1, 2], map={"t2": [1j, 1]}),
        lambda: run(HARD, df=np.ma.masked_equal([1, 2], 1)),
    ],
)
def test_imaginary_parts_and_masks_are_not_dropped(make):
    with pytest.raises(InputError):
        make()


@pytest.mark.parametrize("b1", [np.full((1, 10), 1e-6j), np.full((10, 2), 1e-6)])
def test_a_row_or_real_and_imaginary_parts_are_not_summed_in_silence(b1):
    with pytest.warns(BlochWarning, match="summed as channels"):
        run(Waveform(1e-4, b1))
    run(Waveform(1e-4, b1), sensitivities=1)
