"""Progress, Ctrl-C, warnings, threads and forks."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import blochcl
from blochcl import Design, Waveform

# So much work that a test ends only by interrupting it.
ENDLESS = {"z": "-1..1m/4000000", "backend": "reference"}
LONG_PULSE = Design("sinc", duration="40ms", flip="30deg", thickness="5mm")


def test_progress_rises_to_the_end():
    fractions = []
    blochcl.run(Design("hard"), df="0..1kHz/1000", progress=fractions.append)
    assert fractions == sorted(fractions) and fractions[0] >= 0 and fractions[-1] == 1


def test_an_exception_in_a_callback_stops_the_run_and_is_raised():
    with blochcl.Simulator() as simulator:
        with pytest.raises(ZeroDivisionError):
            simulator.run(LONG_PULSE, progress=lambda fraction: 1 / 0, **ENDLESS)
        assert simulator.run(Design("hard")).my == pytest.approx(1)


def test_ctrl_c_stops_a_run_and_leaves_no_file(tmp_path):
    running = threading.Event()

    def interrupt():
        running.wait()
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        output = tmp_path / "m.npy"
        blochcl.run(LONG_PULSE, progress=lambda _: running.set(), output=output, **ENDLESS)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert not list(tmp_path.iterdir())


def test_other_threads_run_while_the_library_computes(python):
    """With so long a switch interval, a thread runs only if the library lets go of the GIL."""
    script = """
import sys, threading, blochcl
sys.setswitchinterval(1000)
started, ran = threading.Event(), threading.Event()
threading.Thread(target=lambda: started.wait() and ran.set()).start()
def progress(fraction):
    if ran.is_set():
        print("ran")
        sys.exit()
    started.set()
pulse = blochcl.Design("sinc", flip="30deg", thickness="5mm")
blochcl.run(pulse, z="-1..1m/500000", backend="reference", progress=progress)
"""
    assert python("-c", script) == "ran\n"


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(blochcl.BlochWarning, match="no x gradient") as caught:
        blochcl.run(Design("hard"), x=[0, 1])
    assert [warning.filename for warning in caught] == [__file__]


def test_a_full_disk_is_a_system_failure(python):
    script = """
import resource, blochcl
result = blochcl.run(blochcl.Design("hard"), df=range(100), backend="reference")
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
try:
    result.save("m.npy")
except blochcl.SystemFailure as failure:
    print(failure)
"""
    assert "m.npy" in python("-c", script)


def test_threads_that_share_a_simulator_get_their_own_results():
    simulator = blochcl.Simulator()

    def flip(angle):
        return simulator.run(Waveform(1e-3, 1e-6), flip=angle, m0=np.ones(3000)).mz[-1]

    angles = np.linspace(0.1, 3, 24)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(flip, angles)) == pytest.approx(np.cos(angles), abs=1e-5)


def test_a_callback_cannot_enter_or_close_its_own_simulator():
    simulator = blochcl.Simulator()
    for use in (simulator.devices, simulator.close):
        with pytest.raises(blochcl.InputError, match="its own simulator"):
            simulator.run(Design("hard"), progress=lambda _, use=use: use())


def test_a_fork_works_before_opencl_is_used_and_is_refused_after(python):
    script = """
import multiprocessing, blochcl
def work(backend):
    try:
        return blochcl.run(blochcl.Design("hard"), backend=backend)
    except blochcl.SystemFailure as error:
        return "spawn" in str(error) and "refused"
def forked(backend):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        found = pool.apply_async(work, [backend]).get(60)
    return found if isinstance(found, str) else round(float(found.my), 3)
print(forked("opencl"))
work("opencl")
print(forked("opencl"), forked("reference"))
"""
    assert python("-c", script).split() == ["1.0", "refused", "1.0"]


def test_devices_are_listed_with_their_names():
    devices = blochcl.devices()
    assert devices and devices[0]["index"] == 0 and devices[0]["name"]
