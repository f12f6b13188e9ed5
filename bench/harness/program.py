"""Runs blochcl as a user does, with caches that start empty."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

Words = Sequence[str | Path]

# blochcl's own, and those of PoCL, NVIDIA, Mesa, Intel and AMD.
CACHES = (
    "BLOCHCL_CACHE",
    "POCL_CACHE_DIR",
    "CUDA_CACHE_PATH",
    "MESA_SHADER_CACHE_DIR",
    "NEO_CACHE_DIR",
    "AMD_COMGR_CACHE_DIR",
)


@dataclass(frozen=True)
class Timing:
    wall: float
    facts: dict[str, Any]

    @property
    def compute(self) -> float:
        return float(self.facts["seconds"]["compute"])


@dataclass
class Program:
    path: Path
    folder: Path
    device: str | None
    name: str = "blochcl"
    caches: dict[str, str] = field(default_factory=dict)

    def cold(self) -> "Program":
        """The same program with new caches: its first run is cold, and the later ones warm."""
        base = Path(tempfile.mkdtemp(dir=self.folder))
        caches = {name: tempfile.mkdtemp(dir=base) for name in CACHES}
        return replace(self, caches=caches)

    def call(self, words: Words, through: Words = ()) -> tuple[float, str]:
        """Gives the seconds from start to exit, and the output."""
        start = time.perf_counter()
        done = subprocess.run(
            [*through, self.path, *words],
            cwd=self.folder,
            env={**os.environ, **self.caches},
            capture_output=True,
            encoding="utf-8",
        )
        wall = time.perf_counter() - start
        if done.returncode:
            command = " ".join(map(str, [self.path, *words]))
            sys.exit(f"bench/run: {command} ended with {done.returncode}: {done.stderr}")
        return wall, done.stdout

    def time(self, words: Words, through: Words = ()) -> Timing:
        """For a command that takes --json and --device."""
        device = ["--device", self.device] if self.device else []
        wall, output = self.call([*words, *device, "--json"], through)
        return Timing(wall, json.loads(output))
