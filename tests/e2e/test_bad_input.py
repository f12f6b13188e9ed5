"""Bad input ends with status 2 and a message, before any long work, and writes nothing."""

import os

import pytest

# Hours of work on the reference, so that a late refusal cannot pass.
HUGE = ["--vx=0..1mm/s/9000", "--vy=0..1mm/s/1000", "--repeat", "9000", "--backend", "reference"]
HEADER = "t [us],b1_re [uT]\n"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (HEADER + "0,1\n4\n8,1\n", ["p.csv:3"]),
        (HEADER + "0,1\n4,nan\n8,1\n", ["p.csv:3", "nan"]),
        (HEADER + "0,1\n8,1\n4,1\n", ["p.csv:4", "time"]),
        ("t [us],b1_re\n0,1\n4,1\n", ["p.csv:1", "unit", "ut"]),
        ("t [us],b1_re [mm]\n0,1\n4,1\n", ["p.csv:1", "mm", "ut"]),
        ("", ["p.csv"]),
    ],
)
def test_a_bad_table_is_refused_with_its_line(blochcl, table, words):
    (blochcl.folder / "p.csv").write_text(table)
    message = blochcl.refused("run", "p.csv", *HUGE, "-o", "m.npy").lower()
    assert all(word in message for word in words), message
    assert os.listdir(blochcl.folder) == ["p.csv"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--x 5", ["--x", "unit is missing", "mm"]),
        ("--x 5ms", ["--x", "does not fit", "mm"]),
        ("--t2 0", ["--t2", "above 0"]),
        ("--t2 10,-5ms", ["--t2", "above 0"]),
        ("--x 0..1mm/0", ["--x", "empty"]),
        ("--x 5:1:0mm", ["--x", "empty"]),
        ("--x 0:1e-15:1m", ["--x", "too large"]),
        ("--x 0..1m/1e6 --y 0..1m/1e6", ["too large"]),
        ("--b1scale 1", ["--b1scale", "did you mean --b1-scale"]),
        ("-x 1mm", ["-x", "two dashes"]),
        ("--x --y 1mm", ["--x", "no value"]),
        ("--t2", ["--t2", "no value"]),
        ("--t2 1s --t2 2s", ["--t2", "twice"]),
        ("--flip 90deg --peak-b1 1uT", ["contradicts"]),
        ("--method fast", ["--method", "auto, direct"]),
        ("--nucleus 12C", ["--nucleus", "13C"]),
        ("other.csv", ["other.csv", "too many"]),
        ("--spins absent.csv", ["absent.csv"]),
        ("--signal s.npy", ["--signal", "ADC"]),
        ("-o absent/m.npy", ["absent/m.npy", "cannot write"]),
        ("-o m.npy -o m.docx", ["m.docx", ".npy"]),
        ("-o m.npy -o ./m.npy", ["m.npy", "twice"]),
        ("-o ./hard.csv", ["hard.csv", "is an input"]),
        ("-o m.png --scale cubic", ["--scale", "linear"]),
    ],
)
def test_a_bad_option_is_refused_with_its_name(blochcl, hard_pulse, options, words):
    message = blochcl.refused("run", hard_pulse, *HUGE, *options.split())
    assert all(word in message for word in words), message
    assert os.listdir(blochcl.folder) == [hard_pulse]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "no command"),
        ("rnu", 'did you mean "run"'),
        ("hard.csv", "blochcl run hard.csv"),
        ("run", "input is missing"),
        ("run absent.csv", "absent.csv: cannot read"),
        ("run hard.csv --device no-such-thing", "no-such-thing"),
        ("run hard.csv --device 99", "99"),
        ("info hard.csv --t2 1s", "not an option of info"),
        ("design", "design is missing"),
        ("design sync", "sinc"),
        ("design sinc --duraton 1ms", "did you mean --duration"),
        ("design sinc + delay --duration 5", "delay --duration: the unit is missing"),
        ("design sinc delay", "out of place"),
        ("design sinc +", "design is missing"),
        ("convert hard.csv hard.csv", "is an input"),
        ("plot hard.csv", "-o figure.png"),
        ("plot hard.csv -o f.npy", "not a figure"),
        ("plot hard.csv --x 1mm -o f.png", "--x: has no effect"),
        ("compare hard.csv -o d.npy", "only a figure"),
        ("compare hard.csv --backend reference", "with itself"),
        ("compare hard.csv --tolerance -1", "--tolerance"),
    ],
)
def test_a_bad_command_is_refused(blochcl, hard_pulse, command, words):
    assert words in blochcl.refused(*command.split())
    assert os.listdir(blochcl.folder) == [hard_pulse]


def test_an_unknown_second_device_is_refused_before_the_first_runs(blochcl, hard_pulse):
    assert "nothing" in blochcl.refused("compare", hard_pulse, *HUGE, "--against", "nothing")


def test_a_bad_style_for_a_signal_figure_is_refused_before_the_run(blochcl):
    blochcl("design", "hard", "+", "delay", "--adc", "1", "-o", "p.csv")
    assert "--scale" in blochcl.refused("run", "p.csv", *HUGE, "--signal=s.png", "--scale=cubic")


def test_an_input_is_not_overwritten_through_a_link(blochcl, hard_pulse):
    (blochcl.folder / "link.csv").symlink_to(hard_pulse)
    assert "is an input" in blochcl.refused("run", hard_pulse, "-o", "link.csv")
