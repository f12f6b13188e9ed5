#!/usr/bin/env python3
"""Times blochcl optimize on published problems, and checks the written pulses on the reference.

It needs NumPy and SciPy, and the folder of other tools' files (--data). With --mrphy it instead
compares the time to a given error with MRphy's. The exit status is 1 if a target is missed.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
Words = Sequence[str | Path]

# The fit and the NRMSE to reach, for the problems of Luo et al. (2021).
PROBLEMS = {"OV90": ("magnitude", 0.22), "IV180": ("mz", 0.06), "IV180M": ("mz", 0.19)}
LIMITS = ["--max-b1=25uT", "--max-gradient=50mT/m", "--max-slew=120T/m/s"]
SHIM_SPREAD, SHIM_SECONDS, SPEEDUP = 0.102, 2, 100


@dataclass(frozen=True)
class Outcome:
    facts: dict[str, Any]
    wall: float
    processor: float


def processor_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


@dataclass(frozen=True)
class Bench:
    program: Path
    data: Path
    folder: Path

    def call(self, words: Words) -> Outcome:
        """Timed from the start of the process to its exit."""
        wall, processor = time.perf_counter(), processor_seconds()
        done = subprocess.run(
            [self.program, *words, "--json"], cwd=self.folder, capture_output=True, text=True
        )
        wall, processor = time.perf_counter() - wall, processor_seconds() - processor
        if done.returncode:
            sys.exit(f"blochcl {words[0]} ended with {done.returncode}: {done.stderr}")
        return Outcome(json.loads(done.stdout), wall, processor)

    def written(self) -> dict[str, Any]:
        """The columns of the written pulse, in SI."""
        header, *rows = (self.folder / "pulse.csv").read_text().splitlines()
        names = [title.split()[0] for title in header.split(",")]
        return dict(zip(names, np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))

    def spins(self) -> Words:
        return ["--spins", self.data / "design" / "spins.csv", "--t1=1.47s", "--t2=70ms"]

    def optimize(self, name: str, stop: str) -> Outcome:
        stem = self.data / "design" / name
        fit = [f"--target={stem}.target.npy", f"--fit={PROBLEMS[name][0]}", "--vary=rf,gradient"]
        return self.call(
            ["optimize", f"{stem}.csv", *self.spins(), *fit, *LIMITS, stop, "-o", "pulse.csv"]
        )

    def checked_nrmse(self, name: str) -> float:
        """Of the written pulse, on the reference, if it keeps the limits."""
        pulse = self.written()
        gradients = np.array([pulse[f"g{axis}"] for axis in "xyz"])
        if (
            np.hypot(pulse["b1_re"], pulse["b1_im"]).max() > 25e-6
            or np.abs(gradients).max() > 50e-3
            or np.abs(np.diff(gradients) / 4e-6).max() > 120
            or gradients[:, [0, -1]].any()
        ):
            sys.exit(f"{name}: the written pulse exceeds a limit")
        self.call(["run", "pulse.csv", *self.spins(), "--backend=reference", "-o", "m.npy"])
        m = np.load(self.folder / "m.npy")
        target = np.load(self.data / "design" / f"{name}.target.npy")
        profile = m[:, 2] if PROBLEMS[name][0] == "mz" else np.hypot(m[:, 0], m[:, 1])
        return float(np.sqrt(np.nansum((profile - target) ** 2) / np.nansum(target**2)))


def tailored_pulses(bench: Bench, names: list[str], stop: str) -> bool:
    print("| Problem | Start | Reached | Target | Evaluations | Wall s | Processor s |")
    print("|---|---|---|---|---|---|---|")
    is_met = True
    for name in names:
        done = bench.optimize(name, stop)
        reached, target = bench.checked_nrmse(name), PROBLEMS[name][1]
        print(
            f"| {name} | {done.facts['before']['nrmse']:.4f} | {reached:.4f} | {target} "
            f"| {done.facts['evaluations']} | {done.wall:.1f} | {done.processor:.1f} |",
            flush=True,
        )
        is_met = is_met and reached <= target
    return is_met


def shim(bench: Bench) -> bool:
    """The spread of |B1| in the heart, at the mean of quadrature and within its local SAR."""
    loadmat = importlib.import_module("scipy.io").loadmat
    maps = loadmat(bench.data / "transmit" / "b1_data.mat")
    vop_file = bench.data / "transmit" / "VOPs.mat"
    vops = next(value for key, value in loadmat(vop_file).items() if not key.startswith("_"))
    sensitivities = maps["tx"][maps["M"] > 0] / 60

    def local_sar(drive: Any) -> float:
        return float(np.einsum("r,mrc,c->m", drive.conj(), vops, drive).real.max())

    quadrature = np.abs(sensitivities.sum(axis=1))
    allowed, per_microtesla = local_sar(np.ones(8)), 2 * np.pi * 42.5759 * 1e-3
    suffixes = ["", *(f"_{channel}" for channel in range(2, 9))]
    header = ",".join(f"b1_re{suffix} [uT]" for suffix in suffixes)
    (bench.folder / "start.csv").write_text(f"dt [ms],{header}\n1{',1' * 8}\n")
    (bench.folder / "heart.csv").write_text("m0\n" + "1\n" * len(quadrature))
    np.save(bench.folder / "maps.npy", sensitivities)
    spins = ["--spins=heart.csv", "--map=b1-scale=maps.npy"]
    target = f"--target={np.sin(per_microtesla * quadrature.mean())}"
    limit = [f"--vop={vop_file}", f"--max-sar={allowed}W/kg"]
    for _ in range(2):  # the first may build kernels
        done = bench.call(["optimize", "start.csv", *spins, target, *limit, "-o", "pulse.csv"])
    bench.call(["run", "pulse.csv", *spins, "--backend=reference", "-o", "m.npy"])
    m, pulse = np.load(bench.folder / "m.npy"), bench.written()
    b1 = np.arcsin(np.hypot(m[:, 0], m[:, 1])) / per_microtesla
    drive = 1e6 * np.array([pulse[f"b1_re{s}"][0] + 1j * pulse[f"b1_im{s}"][0] for s in suffixes])
    spread, mean = b1.std() / b1.mean(), b1.mean() / quadrature.mean()
    sar = local_sar(drive / mean)
    print(
        f"| Shim | {quadrature.std() / quadrature.mean():.4f} | {spread:.4f} | {SHIM_SPREAD} "
        f"| {done.facts['evaluations']} | {done.wall:.1f} | {done.processor:.1f} |\n\n"
        f"The shim's mean is {mean:.4f} of quadrature's. Scaled to that mean, its local SAR is "
        f"{sar:.3f} W/kg, of {allowed:.3f} allowed."
    )
    return bool(spread <= SHIM_SPREAD and sar <= allowed and done.wall <= SHIM_SECONDS)


def against_mrphy(bench: Bench, names: list[str], python: Path, evaluations: int) -> bool:
    """MRphy's time leaves out its imports, and blochcl's is that of its whole process."""
    print("| Problem | NRMSE | MRphy: evaluations, s | blochcl: evaluations, s | Ratio |")
    print("|---|---|---|---|---|")
    is_met = True
    for name in names:
        fit, target = PROBLEMS[name]
        words = [bench.data / "design", name, fit, target, evaluations]
        script = ROOT / "bench" / "mrphy_design.py"
        history = json.loads(subprocess.check_output([python, script, *map(str, words)]))
        peer = history[-1]
        goal = max(target, peer["nrmse"])
        for _ in range(2):
            done = bench.optimize(name, f"--goal={goal}")
        if abs(history[0]["nrmse"] - done.facts["before"]["nrmse"]) > 1e-3:
            sys.exit(f"{name}: MRphy starts from {history[0]['nrmse']}, so it has another problem")
        if bench.checked_nrmse(name) > goal + 1e-4:
            sys.exit(f"{name}: blochcl did not reach {goal}")
        for clock, own in (("wall", done.wall), ("processor", done.processor)):
            print(
                f"| {name}, {clock} time | {goal:.4f} | {peer['evaluations']}, {peer[clock]:.0f} "
                f"| {done.facts['evaluations']}, {own:.2f} | {peer[clock] / own:.0f} |",
                flush=True,
            )
        is_met = is_met and peer["wall"] / done.wall >= SPEEDUP
    return is_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = os.environ.get("BLOCHCL_TEST_DATA", ROOT.parent / "shared" / "data")
    parser.add_argument("--data", type=Path, default=data)
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "blochcl")
    parser.add_argument("--problems", nargs="*", choices=PROBLEMS, default=list(PROBLEMS))
    parser.add_argument("--evaluations", type=int, help="stop by count (default: after 60 s)")
    parser.add_argument(
        "--mrphy",
        type=Path,
        metavar="PYTHON",
        help="a Python with torch, scipy and mrphy; it gets 100 evaluations by default",
    )
    arguments = parser.parse_args()
    if not (arguments.data / "design").is_dir():
        sys.exit(f"{arguments.data} has no folder design; give --data")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(arguments.program.resolve(), arguments.data.resolve(), Path(folder))
        count = arguments.evaluations
        if arguments.mrphy:
            is_met = against_mrphy(bench, arguments.problems, arguments.mrphy, count or 100)
        else:
            stop = f"--evaluations={count}" if count else "--time-limit=60s"
            is_met = all([tailored_pulses(bench, arguments.problems, stop), shim(bench)])
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
