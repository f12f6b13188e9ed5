"""What all parts of the benchmark share."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TypeVar

from . import cases
from .cases import Case
from .entrants import Answer, Blochcl, Rival, peer_voxels, take_turns
from .peers import CORES, PEERS
from .program import Program
from .table import Row

T = TypeVar("T")

METHODS = ("direct", "auto")

# Voxels per core at which NumPy's calls cost little and its arrays still fit the cache.
PEER_BLOCK = 8192

# A child starts with its parent's peak memory, so a small process stands between.
MEASURE_MEMORY = """\
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:]).returncode
with open("peak", "w") as file:
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=file)
sys.exit(status)
"""
MEASURING = [sys.executable, "-S", "-c", MEASURE_MEMORY]


@dataclass
class Suite:
    arguments: Namespace
    program: Program
    pool: Executor

    def size(self, full: T, quick: T) -> T:
        return quick if self.arguments.quick else full

    def profile(self, pulse: str, side: int, relaxes: bool = True) -> Case:
        return cases.profile(self.program, self.arguments.data, pulse, side, relaxes)

    @property
    def programs(self) -> list[Program]:
        """This build, and the baseline if there is one."""
        other = self.arguments.baseline
        more = [replace(self.program, path=other.resolve(), name="baseline")] if other else []
        return [self.program, *more]

    def entrants(self, answer: Answer, methods: Sequence[str] = METHODS) -> list[Blochcl]:
        return [Blochcl(each, answer, method) for each in self.programs for method in methods]

    def peak_memory(self) -> int:
        """In bytes, of the last run that went through MEASURING."""
        unit = 1 if sys.platform == "darwin" else 1024
        return unit * int((self.program.folder / "peak").read_text())

    def race(self, case: Case, methods: Sequence[str] = METHODS) -> list[Row]:
        """Each build and method, and every peer that can do the case."""
        answer = Answer(self.program, case)
        voxels = peer_voxels(case, CORES * self.size(PEER_BLOCK, 256))
        peers = [PEERS[name] for name in self.arguments.peers]
        peers = [peer for peer in peers if peer.can_do(case, case.spins(voxels))]
        is_subset = bool(peers) and len(voxels) < case.voxels
        theirs = Answer(self.program, case, voxels) if is_subset else answer
        return take_turns(
            self.entrants(answer, methods),
            self.size(3, 1),
            [Rival(peer, theirs, voxels, self.pool) for peer in peers],
        )
