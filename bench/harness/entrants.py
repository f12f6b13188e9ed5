"""Times blochcl and the peers on a case, and holds each to the reference."""

import math
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cache
from itertools import repeat

import numpy as np

from .cases import Array, Case, write_spins
from .peers import CORES, PEER_LIMIT, Peer
from .program import Program, Timing, Words
from .table import Row

CHECKED_VOXELS, CHECKED_STEPS = 512, 2e7

# Past this much compute, noise is small and one more run is dear.
LONG_SECONDS = 4.0


def reference(program: Program, case: Case, voxels: Array) -> Array:
    waveform = case.sequence or case.waveform.write(program.folder / "waveform.csv")
    spins = write_spins(case.spins(voxels), program.folder / "spins.csv")
    output = ["--signal" if case.checks_signal else "-o", "reference.npy"]
    program.call(["run", waveform, "--spins", spins, "--backend=reference", *output])
    return np.asarray(np.load(program.folder / "reference.npy"))


class Answer:
    """What the reference gives for some of a case's voxels, or for its signal."""

    def __init__(self, program: Program, case: Case, among: Array | None = None) -> None:
        self.case = case
        count = min(CHECKED_VOXELS, math.ceil(CHECKED_STEPS / len(case.waveform.dt)))
        if among is None:
            self.places = voxels = case.sample(case.voxels if case.checks_signal else count)
        else:
            self.places = np.arange(0, len(among), math.ceil(len(among) / CHECKED_VOXELS))
            voxels = among[self.places]
        self.expected = reference(program, case, voxels)

    def error(self, result: Array) -> float:
        if self.case.checks_signal:
            difference = (result - self.expected) / self.case.voxels
        else:
            difference = result.reshape(-1, 3)[self.places] - self.expected
        return float(np.nan_to_num(np.abs(difference).max(), nan=sys.float_info.max))


class Blochcl:
    """One build and method on one case. Its first run is cold."""

    def __init__(self, program: Program, answer: Answer, method: str, through: Words = ()) -> None:
        self.program, self.answer, self.method = program.cold(), answer, method
        self.through = through
        self.timings: list[Timing] = []
        self.error = 0.0

    def run(self, *words: str) -> None:
        case, path = self.answer.case, self.program.folder / "result.npy"
        output = (
            ["--signal"] if case.checks_signal else ["--keep-signal"] * case.has_signal + ["-o"]
        )
        command: Words = ["run", *case.words, "--method", self.method, *output, path, *words]
        self.timings.append(self.program.time(command, self.through))
        self.error = max(self.error, self.answer.error(np.load(path, mmap_mode="r")))
        path.unlink()

    def row(self) -> Row:
        cold, *warm = self.timings
        best = min(self.timings, key=lambda timing: timing.compute)
        return Row(
            self.answer.case.name,
            f"{self.program.name} {self.method}",
            best.compute,
            min((timing.wall for timing in warm), default=None),
            cold.wall,
            error=self.error,
            note=f"{best.facts['method']}, {best.facts['arithmetic']}",
            details={
                **{key: best.facts[key] for key in ("method", "arithmetic", "voxels", "samples")},
                "compute_of_each_run": [timing.compute for timing in self.timings],
            },
        )


@cache
def import_seconds(module: str) -> float:
    best = math.inf
    for _ in range(2):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", f"import {module}"], check=True, capture_output=True)
        best = min(best, time.perf_counter() - start)
    return best


def peer_voxels(case: Case, count: int) -> Array:
    """Seeded voxels, or all. They fill one B1 scale after another, for a peer that loops on it."""
    if case.checks_signal or case.voxels <= 2 * count:
        return np.arange(case.voxels)
    if "mask" in case.values or not case.axes:
        return case.sample(count // 16 if case.has_signal else count)
    scales = len(case.axes.get("b1-scale", [1]))
    voxels = case.sample(count * scales)
    return voxels[np.argsort(-case.spins(voxels)["b1-scale"], kind="stable")[:count]]


class Rival:
    """One peer on some of a case's voxels, which `answer` is among."""

    def __init__(self, peer: Peer, answer: Answer, voxels: Array, pool: Executor) -> None:
        self.peer, self.answer, self.pool, self.count = peer, answer, pool, len(voxels)
        self.spins = answer.case.spins(voxels)
        self.seconds, self.error = math.inf, 0.0
        self.is_checked = answer.case.checks_signal == answer.case.has_signal

    def simulate(self) -> Array:
        case = self.answer.case
        if self.peer.has_threads or self.count < CORES:
            return self.peer.simulate(case, self.spins)
        blocks = [
            {name: values[block] for name, values in self.spins.items()}
            for block in np.array_split(np.arange(self.count), CORES)
        ]
        parts = list(self.pool.map(self.peer.simulate, repeat(case), blocks))
        return np.asarray(np.sum(parts, axis=0)) if case.has_signal else np.concatenate(parts)

    def run(self) -> None:
        start = time.perf_counter()
        result = self.simulate()
        self.seconds = min(self.seconds, time.perf_counter() - start)
        if self.is_checked:
            self.error = max(self.error, self.answer.error(result))

    def row(self) -> Row:
        case = self.answer.case
        kept = np.count_nonzero(case.values["mask"]) if "mask" in case.values else case.voxels
        compute = self.seconds * kept / self.count
        return Row(
            case.name,
            self.peer.name,
            compute,
            compute + import_seconds(self.peer.module),
            error=self.error if self.is_checked else None,
            limit=PEER_LIMIT,
            note=f"scaled from {self.count} voxels" if self.count < case.voxels else "",
            details={"timed_voxels": self.count, "timed_seconds": self.seconds},
        )


def take_turns(ours: Sequence[Blochcl], warm_runs: int, rivals: Sequence[Rival] = ()) -> list[Row]:
    """The order alternates, so that none always follows the same one. Peers run twice."""
    for turn in range(1 + warm_runs):
        for entrant in ours[:: -1 if turn % 2 else 1]:
            if turn < 2 or entrant.timings[-1].compute < LONG_SECONDS:
                entrant.run()
        for rival in rivals if turn in (0, warm_runs) else ():
            rival.run()
    return [entrant.row() for entrant in ours] + [rival.row() for rival in rivals]
