"""Every kind of input, against closed forms."""

from dataclasses import replace

import numpy as np
import pypulseq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import blochcl
from blochcl import Design, InputError, Waveform

pytestmark = pytest.mark.filterwarnings("error::blochcl.BlochWarning")

GAMMA = 42.5759e6
B1_90 = 250 / GAMMA  # T, for 1 ms
HARD = Waveform(1e-3, B1_90)
WAIT = Waveform(1e-3, gradient=(1e-3, 2e-3, 0))
TABLE = "dt [ms],b1_re [Hz]\n1,250\n"


def close(actual, expected, error=1e-5):
    assert_allclose(actual, expected, rtol=0, atol=error)


def test_sweeps_are_labelled_axes_in_the_order_given():
    y, x = np.linspace(-0.01, 0.02, 5), np.array([3e-3, -1e-3, 2e-3])
    result = blochcl.run(WAIT, y=y, x=x, m0=[1], initial=(1, 0, 0))
    assert list(result.axes) == ["y", "x", "m0"]
    assert_array_equal(result.axes["y"], y)
    assert result.shape == np.asarray(result).shape == (5, 3, 1, 3)
    turns = GAMMA * 1e-3 * (1e-3 * x + 2e-3 * y[:, None])
    close(result.mxy[..., 0], np.exp(-2j * np.pi * turns))


@pytest.mark.parametrize(
    "df",
    [
        "0,0.25kHz",
        "0..250Hz/2",
        [0, 250],
        ("0Hz", 250),
        range(0, 251, 250),
        np.array(["0Hz", "250Hz"]),
        np.float32([0, 7, 250])[::2],
        np.array([0, 250], ">i4"),
    ],
)
def test_numbers_and_text_with_units_give_the_same_sweep(df):
    close(blochcl.run(WAIT, df=df, initial="1,0,0").mxy, [1, -1j])


def test_a_list_of_one_keeps_its_axis_and_a_number_has_none():
    assert blochcl.run(HARD, df=["5Hz"], t2=np.float64(1), t1=np.array(np.inf)).shape == (1, 3)


def test_numbers_are_si_in_options_and_designs():
    close(blochcl.run(HARD, flip=np.pi / 6).values, [0, 0.5, 0.75**0.5])
    close(blochcl.run(HARD, peak_b1=2 * B1_90, duration=0.5e-3, gamma=-GAMMA).my, -1)
    sinc = Design("sinc", flip=0.1, duration=2e-3, time_bandwidth=4, thickness=5e-3, rephaser=False)
    played = blochcl.waveform(sinc)
    close(played.gradient[:, 2].max(), 2e3 / 5e-3 / GAMMA, 1e-9)
    assert played.gradient.min() == 0


def test_a_dictionary_gives_named_values():
    wait = Waveform(1e-3, gradient=(1 / (GAMMA * 1e-3 * 0.02), 0, 0))
    close(blochcl.run(wait, spread={"x": 0.01}, initial=(1, 0, 0)).mx, 2 / np.pi, 1e-3)


def test_designs_in_a_list_play_in_turn():
    result = blochcl.run([Design("hard"), Design("delay", duration="10ms")], t2=0.01, record="all")
    close(result.my[-1] / np.interp(0.5e-3, result.axes["t"], result.my), np.exp(-1))


def test_options_override_the_keys_of_a_job_file(tmp_path):
    (tmp_path / "hård.csv").write_text(TABLE)
    (tmp_path / "job.yaml").write_text("input: hård.csv\nb1-scale: [1, 2]\nm0: 5\n")
    close(blochcl.run(tmp_path / "hård.csv").values, [0, 1, 0])
    result = blochcl.run(str(tmp_path / "job.yaml"), m0=2, t2=None)
    assert list(result.axes) == ["b1_scale"]
    close(result.values, [[0, 2, 0], [0, 0, -2]])


def test_a_pypulseq_sequence_excites_the_slice_at_its_offset():
    system = pypulseq.Opts()
    rf, gz, _ = pypulseq.make_sinc_pulse(
        np.pi / 2, duration=2e-3, slice_thickness=5e-3, return_gz=True, system=system
    )
    rf.freq_offset = gz.amplitude * 0.01
    sequence = pypulseq.Sequence(system)
    sequence.add_block(rf, gz)
    close(abs(blochcl.run(sequence, z=[-0.01, 0.01]).mxy), [0, 1], 0.01)


def test_a_list_of_spins_is_the_last_axis():
    result = blochcl.run(HARD, m0=[1, 2], spins={"b1_scale": [1, 2, np.nan], "mask": 1})
    assert list(result.axes) == ["m0", "spin"]
    close(result.mz, [[0, -1, np.nan], [0, -2, np.nan]])


def test_maps_broadcast_over_the_grid_in_any_memory_order():
    df = np.asfortranarray(np.arange(6.0).reshape(2, 3) * 40)
    maps = {"df": np.ma.masked_equal(df, 80), "mx": [[1], [0.5]], "mz": 0}
    result = blochcl.run(Waveform(1e-3), t1=[1, 2], m0=[1, 2, 3], map=maps)
    expected = [[1], [0.5]] * np.exp(-2j * np.pi * df * 1e-3)
    close(result.mxy, np.where(df == 80, np.nan, expected))


def test_channels_add_through_their_sensitivities():
    pulse = Waveform(1e-3, [[B1_90 / 2, 1j * B1_90 / 2]])
    result = blochcl.run(pulse, m0=[1, 1], sensitivities=[[1, 1], [-1j, 1j]])
    close(result.values, [[0, 1, 0], [0, 0, 1]])


def test_the_signal_is_taken_at_the_adc_samples():
    fid = Waveform(1e-3, adc=[0, 1, 1])
    result = blochcl.run(fid, df=100, initial=(1, 0, 0), keep_signal=True)
    close(result.signal_t, [2e-3, 3e-3], 1e-15)
    close(result.signal, np.exp(-2j * np.pi * 100 * result.signal_t))


def test_a_waveform_survives_a_file(tmp_path):
    random = np.random.default_rng(1).random
    given = Waveform(
        1e-5 + 1e-5 * random(4),
        1e-6 * (random((4, 2)) + 1j * random((4, 2))),
        1e-3 * random((4, 3)),
        b1_freq=random(4),
        df=random(4),
        adc=[0, 1, 0, 1],
    )
    blochcl.convert(given, tmp_path / "pulse.csv")
    read = blochcl.waveform(tmp_path / "pulse.csv")
    for name in ("t", "dt", "b1", "gradient", "b1_freq", "df", "adc"):
        assert_allclose(getattr(read, name), getattr(given, name), rtol=1e-9)
    close(blochcl.info(replace(given, dt=1e-3))["duration"], 4e-3, 1e-15)


def test_a_waveform_neither_copies_nor_freezes_the_callers_array():
    b1 = np.zeros(8, complex)
    assert np.shares_memory(Waveform(1e-6, b1).b1, b1)
    assert b1.flags.writeable


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (HARD, {"t22": 1}, 'did you mean "t2"'),
        (HARD, {"t2": "5"}, "unit is missing"),
        (HARD, {"t2": -1}, "above 0"),
        (HARD, {"t2": 1j}, "is complex"),
        (HARD, {"t2": object()}, "give numbers"),
        (HARD, {"t2": {"a": 1}}, "no dictionary"),
        (HARD, {"df": []}, "is empty"),
        (HARD, {"df": np.zeros((2, 2))}, "spins="),
        (HARD, {"df": "1Hz\0,2Hz"}, "null character"),
        (HARD, {"spins": {"df": [1, 2], "t2": [1, 2, 3]}}, "one for each"),
        (HARD, {"df": [1, 2], "m0": [1, 2, 3], "map": {"t2": np.ones((3, 2))}}, r"to \(2, 3\)"),
        (Waveform(1e-3, np.nan), {}, "NaN"),
        (Design("snic"), {}, "sinc"),
        (Design("hard", flop=1), {}, 'did you mean "flip"'),
        (np.ones(3), {}, "Waveform"),
        ([], {}, "Waveform"),
        ("absent.csv", {}, "absent.csv"),
    ],
)
def test_bad_input_is_refused_with_the_way_out(source, options, message):
    with pytest.raises(InputError, match=message):
        blochcl.run(source, **options)


@pytest.mark.parametrize(
    "arrays",
    [
        {"b1": np.ones(3), "gradient": np.ones(5)},
        {"b1": np.ones(4), "gradient": np.ones((3, 4))},
        {"b1": np.ones(4), "gradient": np.ones((5, 3))},
        {"b1": np.ones(4), "df": np.ones(5)},
        {"b1": np.ones((2, 2, 2))},
        {"b1": []},
    ],
)
def test_arrays_that_do_not_fit_together_are_refused(arrays):
    with pytest.raises(InputError, match="has the shape"):
        Waveform(1e-6, **arrays)
