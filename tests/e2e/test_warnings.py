"""An option changes the outcome or gets a message, and a value in a wrong unit gets a warning."""

import re

import numpy as np
import pytest
from conftest import ROOT

# Values for options whose placeholder does not give one.
VALUES = {
    **{axis: "7mm" for axis in "xyz"},
    **{f"v{axis}": "1m/s" for axis in "xyz"},
    **{f"a{axis}": "900m/s2" for axis in "xyz"},
    **{f"j{axis}": "1e6m/s3" for axis in "xyz"},
    "df": "70Hz",
    "b1-scale": "0.5",
    "t1": "10ms",
    "t2": "10ms",
    "m0": "2",
    "initial": "0,0,-1",
    "spins": "spins.csv",
    "spin-variables": "t2",
    "map": "b1-scale=half.npy",
    "spread": "y=5mm/4",
    "columns": "dt [ms],b1 [uT],gx [mT/m],adc",
    "variables": "dt",
    "blocks": "1..1",
    "pulse": "2",
    "soft-delay": "TE=1ms",
    "nucleus": "13C",
    "gamma": "10MHz/T",
    "b0": "3T",
    "eddy": "y:5%:1ms",
    "record": "all",
    "quantity": "spin-echo",
    "relaxation": "linear",
    "find-peak-b1": "10%",
    "device": "cpu",
    "precision": "single",
    "dtype": "float32",
    "show": "mz",
    "scale": "db",
    "normalise": "peak",
    "slice": "z=0mm",
}
BY_PLACEHOLDER = {
    "TIME": "30us",
    "FIELD": "3uT",
    "ANGLE": "40deg",
    "GRADIENT": "2mT/m",
    "SLEW": "100T/m/s",
    "FILE": "extra.npy",
    "N": "2",
}
# These say how to compute or what to print, which the runs below cannot show.
EXEMPT = {"backend", "method", "json", "help", "output", "trust-units"}

TABLE = "dt [us],b1 [uT],gx [mT/m],adc\n"
INPUTS = {
    "rf.csv": TABLE + "100,5,0,0\n5000,0,0,0\n100,5,0,0\n",
    "gradient.csv": TABLE + "100,0,1,0\n100,0,2,1\n",
    "pulse.ini": "[pTXPulse_ch0]\nRF[0] = 1 0\nRF[1] = 1 1\n",
}
COMMANDS = [
    "run rf.csv",
    "run gradient.csv --initial=1,0,0 --x=1mm",
    "run pulse.ini --peak-b1=4uT --steady-state --t1=1s --t2=0.1s",
    # Pulseq's fields are in Hz, so every nucleus rightly turns alike.
    "run rf.seq --quantity=propagator --nucleus=1H",
    "info design.yaml",
]


def options_of(blochcl, command):
    listed = re.findall(
        r"^ +(?:-\w, )?--([\w-]+)(?: (\S+))?", blochcl(command, "--help").stdout, re.M
    )
    return {
        name: VALUES.get(name, BY_PLACEHOLDER.get(placeholder, "1")) if placeholder else None
        for name, placeholder in listed
        if name not in EXEMPT
    }


@pytest.mark.parametrize("line", COMMANDS)
def test_every_option_changes_the_outcome_or_gets_a_message(blochcl, tmp_path, line):
    command, *job = line.split()
    for name, text in INPUTS.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "design.yaml").write_text("design: {sinc: {duration: 1ms, thickness: 5mm}}\n")
    (tmp_path / "spins.csv").write_text("t2 [ms]\n5\n6\n")
    np.save(tmp_path / "half.npy", 0.5)
    blochcl("convert", "rf.csv", "-o", "rf.seq")
    options = options_of(blochcl, command)
    assert {"dt", "flip", "eddy"} <= set(options)

    def outcome(name):
        """All that a command gives, or None if it spoke of the option or refused it."""
        folder = tmp_path / f"with-{name}"
        folder.mkdir()
        value = options.get(name)
        if value == "extra.npy":
            value = folder / value
        words = [f"--{name}" if value is None else f"--{name}={value}"] if name else []
        if command == "run":
            words += ["--backend=reference", "--method=direct", "-o", folder / "m.npy"]
        done = blochcl(command, *job, *words, status=None)
        assert done.returncode in ((0, 2) if name else (0,)), done.stderr
        if name and (done.returncode or f"--{name}" in done.stderr):
            return None
        said = [line for line in done.stdout.splitlines() if not re.search(r"\d s$|with-", line)]
        return said, [path.read_bytes() for path in sorted(folder.iterdir())]

    plain = outcome("")
    names = [name for name in options if not any(f"--{name}" == w.split("=")[0] for w in job)]
    assert not " ".join(name for name in names if outcome(name) == plain)


def test_a_job_files_keys_get_the_same_warnings(blochcl, tmp_path, hard_pulse):
    (tmp_path / "a.yaml").write_text(f"input: {hard_pulse}\ntitle: A\nblocks: 1..2\nt2: 5ms\n")
    said = blochcl("run", "a.yaml", "--backend=reference", "-o", "m.npy").stderr
    assert "a.yaml:2: title: has no effect" in said and "a.yaml:3: blocks: has no effect" in said
    assert "a.yaml:4: t2: has no effect" in blochcl("info", "a.yaml").stderr


@pytest.mark.parametrize(
    "words",
    [
        "run hard.csv --precision=single",
        "run hard.csv -o m.csv --dtype=float32",
        "plot m.npy -o m.svg --t1=1s",
        "plot m.npy -o m.svg --x=0,1,2mm --b0=3T",
        "compare m.npy m.npy -o d.svg --scale=db",
        "compare m.npy m.npy -o d.svg --normalise=peak",
        "batch jobs.yaml -o out --tolerance=0.1",
        "batch jobs.yaml -o out --title=A",
        "run hard.csv -o part.npy --shard=1/2 --seed=3",
    ],
)
def test_the_other_commands_warn_of_their_last_option(blochcl, tmp_path, hard_pulse, words):
    np.save(tmp_path / "m.npy", np.zeros((3, 3)))
    (tmp_path / "jobs.yaml").write_text(f"jobs: [{{name: a, input: {hard_pulse}}}]\n")
    option = words.split()[-1].split("=")[0]
    assert f"{option}: has no effect" in blochcl(*words.split()).stderr


@pytest.mark.parametrize(
    ("words", "is_idle"),
    [
        ("convert tesla.csv -o new.csv", True),
        ("plot tesla.csv -o new.svg", True),
        ("convert tesla.csv -o new.seq", False),
        ("convert tesla.csv --flip=30deg", False),
        ("convert hard.csv -o new.csv", False),
    ],
)
def test_a_nucleus_that_changes_nothing_is_named(blochcl, tmp_path, hard_pulse, words, is_idle):
    (tmp_path / "tesla.csv").write_text(INPUTS["rf.csv"].replace("5000,0", "100,5"))
    said = blochcl(*words.split(), "--nucleus=13C").stderr
    assert ("--nucleus: has no effect" in said) == is_idle


@pytest.mark.parametrize(
    "words, wrong",
    [
        ("--flip 90rad", "--flip: the angle is 90 rad"),
        ("--flip 1.5708deg", "the angle is 1.571 deg"),
        ("--repeat 2 --phase-cycle 180rad", "180 rad"),
        ("--peak-b1 5T", "the peak B1 is 5 T"),
        ("--peak-b1 5mT", "the peak B1 is 0.005 T"),
        ("--peak-b1 5e-6uT", "the peak B1 is 5e-06 uT"),
        ("--gz 10T/m", "the peak gradient is 10 T/m"),
        ("--duration 40s", "the shortest sample is 4 s"),
        ("--duration 3s --flip 90deg", "a pulse is 3 s long"),
        ("--t1 1400s", "t1 is 1400 s"),
        ("--t1 1.4ms", "t1 is 0.0014 s"),
        ("--t2 40,80,120s", "t2 is 120 s"),
        ("--x=-100..100m/3", "x is 100 m"),
        ("--vz 50m/s", "vz is 50 m/s"),
        ("--b1-scale 80,100", "b1-scale is 100"),
        ("--gamma 42.58Hz/T", "the ratio is 42.58"),
        ("--gamma 2.675e8Hz/T", "the ratio is 2.675e+08"),
        ("--b0 128T --df 1ppm", "the field is 128 T"),
        ("--flip 9.42477796076938rad", None),
        ("--flip 820deg --t1 4s --t2 10us --df 200kHz --vz 2m/s --x 0.25m --gz 1T/m", None),
        ("--t1 1e6s --t2 1e6s --b1-scale 0..10/21", None),
        ("--duration 1us --flip 90deg", None),
        ("--duration 3s", None),
        ("--gz 10T/m --t1 1400s --flip 90rad --trust-units", None),
        ("--nucleus 13C --t1 60s --t2 15s", None),
    ],
)
def test_only_a_value_in_a_wrong_unit_gets_that_warning(blochcl, hard_pulse, words, wrong):
    said = blochcl("run", hard_pulse, "--backend=reference", *words.split()).stderr
    assert (wrong in said and "wrong unit" in said) if wrong else "wrong unit" not in said


def test_a_batch_file_given_to_run_is_called_one(blochcl, tmp_path):
    (tmp_path / "b.yaml").write_text("```yaml\ndefaults: {t2: 1s}\njobs: [{name: a}]\n```\n")
    assert "this is a batch file" in blochcl.refused("run", "b.yaml")


def test_a_designs_options_are_judged_too(blochcl):
    said = blochcl("design", "sinc", "--duration=1ms", "--flip=30rad", "--thickness=5m").stderr
    assert "the angle is 30 rad" in said and "the length is 5 m," in said


def test_no_sample_looks_like_a_wrong_unit(blochcl):
    samples = sorted((ROOT / "samples").glob("*.yaml"))
    assert samples
    for sample in samples:
        assert "wrong unit" not in blochcl("info", sample, status=None).stderr
