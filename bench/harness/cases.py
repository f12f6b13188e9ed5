"""What is simulated, in a form that blochcl and the peers can both take. All numbers are SI."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .program import Program, Words

Array = NDArray[Any]
Spins = dict[str, Array]

GAMMA = 42.5759e6  # Hz/T

# Each spin parameter's unit and default.
PARAMETERS = {
    "x": ("m", 0.0),
    "y": ("m", 0.0),
    "z": ("m", 0.0),
    "vz": ("m/s", 0.0),
    "df": ("Hz", 0.0),
    "b1-scale": ("", 1.0),
    "t1": ("s", math.inf),
    "t2": ("s", math.inf),
}
RELAXATION = {"t1": 1.0, "t2": 0.1}

# Each shared pulse's file, and how far its grid reaches along each axis.
PULSES = {
    "spiral": ("spiral_L_90.csv", {"x": 0.1, "y": 0.1}),
    "echo-planar": ("echo_planar_yz_90.csv", {"y": 0.05, "z": 0.003}),
}


@dataclass(frozen=True)
class Waveform:
    dt: Array
    rf: Array  # Hz, complex
    gradient: Array  # Hz/m, three per sample
    adc: Array

    @property
    def centres(self) -> Array:
        return np.asarray(np.cumsum(self.dt) - self.dt / 2)

    @staticmethod
    def read(program: Program, source: Path) -> "Waveform":
        """Whatever blochcl plays. A gradient's slew does not reach a spin at rest."""
        header, *lines = program.call(["convert", source])[1].splitlines()
        names = [title.split()[0] for title in header.split(",")]
        table = dict(zip(names, np.loadtxt(lines, delimiter=",", ndmin=2).T, strict=True))
        re, im, gx, gy, gz, adc = (
            table.get(name, 0 * table["dt"]) for name in ("b1_re", "b1_im", "gx", "gy", "gz", "adc")
        )
        gradient = GAMMA * np.column_stack([gx, gy, gz])
        return Waveform(table["dt"], GAMMA * (re + 1j * im), gradient, adc != 0)

    def write(self, path: Path) -> Path:
        header = "dt [s],b1_re [Hz],b1_im [Hz],gx [Hz/m],gy [Hz/m],gz [Hz/m],adc"
        table = np.column_stack([self.dt, self.rf.real, self.rf.imag, self.gradient, self.adc])
        np.savetxt(path, table, "%.17g", ",", header=header, comments="")
        return path

    def take(self, samples: Array) -> "Waveform":
        return Waveform(*(part[samples] for part in (self.dt, self.rf, self.gradient, self.adc)))

    def refined(self, parts: int) -> "Waveform":
        """The same pulse with each sample cut into parts, and its fields interpolated linearly."""
        held = self.take(np.repeat(np.arange(len(self.dt)), parts))
        times = replace(held, dt=held.dt / parts).centres
        rf, *gradient = (np.interp(times, self.centres, f) for f in (self.rf, *self.gradient.T))
        return Waveform(held.dt / parts, rf, np.column_stack(gradient), held.adc)


@dataclass(frozen=True)
class Case:
    name: str
    words: Words  # for blochcl run
    waveform: Waveform
    axes: dict[str, Array]  # swept, in the order of the result; none for a list of spins
    values: dict[str, Any] = field(default_factory=dict)  # one for all voxels, or one for each
    sequence: Path | None = None  # the Pulseq file, where there is one

    @property
    def has_signal(self) -> bool:
        return bool(self.waveform.adc.any())

    @property
    def checks_signal(self) -> bool:
        """Otherwise the final state is checked, as the reference would take minutes to sum all."""
        return self.has_signal and self.voxels * len(self.waveform.dt) < 1e9

    @property
    def voxels(self) -> int:
        listed = max(map(np.size, self.values.values()), default=1)
        return math.prod(map(len, self.axes.values())) if self.axes else listed

    def spins(self, voxels: Array) -> Spins:
        """Every parameter of these voxels."""
        spins = {
            name: np.broadcast_to(self.values.get(name, default), self.voxels)[voxels]
            for name, (_, default) in PARAMETERS.items()
        }
        if self.axes:
            indices = np.unravel_index(voxels, [len(axis) for axis in self.axes.values()])
            for (name, axis), index in zip(self.axes.items(), indices, strict=True):
                spins[name] = axis[index]
        return spins

    def sample(self, count: int) -> Array:
        """So many seeded voxels, or all."""
        if "mask" in self.values:
            return np.random.default_rng(1).choice(np.flatnonzero(self.values["mask"]), count)
        if self.voxels <= count:
            return np.arange(self.voxels)
        return np.random.default_rng(1).choice(self.voxels, count, replace=False)


def write_spins(spins: Spins, path: Path) -> Path:
    given = {name: v for name, v in spins.items() if name == "x" or any(v != PARAMETERS[name][1])}
    header = ",".join(f"{name} [{PARAMETERS[name][0]}]".removesuffix(" []") for name in given)
    np.savetxt(path, np.column_stack([*given.values()]), "%.17g", ",", header=header, comments="")
    return path


def grid_case(
    program: Program,
    name: str,
    source: Path,
    ranges: dict[str, tuple[float, float, int]],
    values: dict[str, float],
) -> Case:
    words = [f"--{k}={a}..{b}{PARAMETERS[k][0]}/{count}" for k, (a, b, count) in ranges.items()]
    words += [f"--{k}={value}{PARAMETERS[k][0]}" for k, value in values.items()]
    axes = {k: np.linspace(*span) for k, span in ranges.items()}
    return Case(name, [source, *words], Waveform.read(program, source), axes, values)


def plane(pulse: str, side: int) -> dict[str, tuple[float, float, int]]:
    return {axis: (-reach, reach, side) for axis, reach in PULSES[pulse][1].items()}


def pulse_path(data: Path, pulse: str) -> Path:
    return data / "pulses2d" / PULSES[pulse][0]


def profile(program: Program, data: Path, pulse: str, side: int, relaxes: bool = True) -> Case:
    name = f"{pulse}, {side}²" + ("" if relaxes else ", no relaxation")
    values = RELAXATION if relaxes else {}
    return grid_case(program, name, pulse_path(data, pulse), plane(pulse, side), values)


def four_axis(program: Program, data: Path, pulse: str, side: int) -> Case:
    ranges = {**plane(pulse, side), "df": (-100.0, 100.0, 21), "b1-scale": (0.7, 1.3, 11)}
    name = f"{pulse}, {side}² × 21 df × 11 B1"
    return grid_case(program, name, pulse_path(data, pulse), ranges, RELAXATION)


def one_voxel(program: Program, data: Path) -> Case:
    values = {"x": -0.02, "y": 0.01, **RELAXATION}
    return grid_case(program, "spiral, one voxel", pulse_path(data, "spiral"), {}, values)


def tutorial(program: Program, job: Path) -> Case:
    """For a job of samples/ whose spins have nothing but sweeps."""
    program.time(["run", job, "-o", "axes.npz"])
    with np.load(program.folder / "axes.npz") as saved:
        axes = {name.replace("_", "-"): saved[name] for name in str(saved["axes"]).split(",")}
    shape = " × ".join(str(len(axis)) for axis in axes.values())
    return Case(f"{job.stem}, {shape}", [job], Waveform.read(program, job), axes)


def jemris(program: Program, data: Path, stride: int) -> Case:
    """With every `stride`-th spin of the phantom."""
    import h5py  # type: ignore[import-untyped]

    names = {"x": "x", "y": "y", "z": "z", "t1": "T1", "t2": "T2", "df": "Δw"}
    spins = data / "jemris" / "phantom_sphere.h5"
    with h5py.File(spins) as phantom:
        values = {name: phantom[stored][::stride] for name, stored in names.items()}
    values["df"] /= 2 * np.pi
    if stride > 1:
        spins = write_spins(values, program.folder / "phantom.csv")
    sequence = data / "jemris" / "epi_100x100_TE100_FOV230.seq"
    name = f"JEMRIS EPI signal, {len(values['x'])} spins"
    waveform = Waveform.read(program, sequence)
    return Case(name, [sequence, "--spins", spins], waveform, {}, values, sequence)


def rough(program: Program, side: int, gradient_limit: float) -> Case:
    """RF of white noise with a wandering phase, and gradients that jump about every 100 µs."""
    random = np.random.default_rng(2)
    count = 2000
    rf = random.normal(0, 500, count) * np.exp(1j * np.cumsum(random.normal(0, 0.05, count)))
    levels = GAMMA * gradient_limit * random.uniform(-1, 1, (count // 25, 3))
    gradient = np.repeat(levels, 25, axis=0)
    waveform = Waveform(np.full(count, 4e-6), rf, gradient, np.zeros(count))
    source = waveform.write(program.folder / "rough.csv")
    name = f"random waveform within {1e3 * gradient_limit:g} mT/m, {side}²"
    return grid_case(program, name, source, plane("spiral", side), RELAXATION)
