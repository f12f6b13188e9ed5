"""A user's script for version 0.1.0. Never change it. Its argument is the folder of saved files."""

import pickle
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import blochcl
from blochcl.compat import abrm, bloch

files = Path(sys.argv[1])
gamma, x = 42.5759e6, np.linspace(-0.01, 0.02, 4)
b1 = 1 / (2 * np.pi * gamma * 1e-3)
pulse = blochcl.Waveform([1e-3, 2e-3], [b1, 0], [[0, 0, 0], [1e-4, 0, 0]])
result = blochcl.Simulator().run(pulse, x=x, b1_scale=[1, 0.5], map={"m0": np.full((4, 2), 2.0)})
phase = np.exp(-2j * np.pi * gamma * 1e-4 * 2e-3 * x)
assert_allclose(result.mxy, 2j * np.outer(phase, np.sin([1, 0.5])), atol=2e-4)
assert len(result.axes) == 2 and result.axes["x"][0] == -0.01
assert_allclose(pickle.loads(pickle.dumps(result)).values, np.asarray(result))
result.save("m.h5")
assert_allclose(blochcl.load("m.h5").mz, result.mz)
assert blochcl.compare(pulse, x=x) and blochcl.devices()

found = blochcl.gradient(pulse, target=[0, 0, 0], weights=[0, 0, 1])
assert_allclose([found.loss, found.b1.flat[0].real * b1], [np.cos(1) ** 2, -np.sin(2)], atol=1e-4)

hard = blochcl.Design("hard", flip="90deg", duration=1e-3)
assert_allclose(blochcl.waveform(hard).b1.sum() * blochcl.waveform(hard).dt[0] * gamma, 0.25)
assert_allclose(blochcl.info(hard)["duration"], 1e-3)
blochcl.convert(hard, "hard.csv")
assert_allclose(blochcl.run("hard.csv", spins={"df": [0, 0]}).my, 1, atol=1e-4)
assert_allclose(abs(abrm(np.full(8, np.pi / 16), np.zeros(1))[1]), np.sin(np.pi / 4))
assert_allclose(bloch(np.full(10, 0.0), np.zeros(10), 1e-3, 1, 0.1, [0], [0])[2], 1)

saved = blochcl.load(files / "m.h5")
assert_allclose(saved.values, np.load(files / "m.npy"))
assert_allclose(blochcl.run(files / "job.yaml", keep_signal=True).signal, saved.signal, atol=1e-12)
try:
    blochcl.run(pulse, t2=-1)
except blochcl.InputError as error:
    print("refused:", error)
