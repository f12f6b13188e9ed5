"""Fixtures for tests that drive the program as a user does."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


class Program:
    """Runs blochcl in a folder of the test's own."""

    def __init__(self, path, folder):
        self.path = path
        self.folder = folder

    def __call__(self, *words, status=0, env=None, **options):
        """Gives the finished process, having checked its exit status unless that is None."""
        defaults = {"cwd": self.folder, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        done = subprocess.run(
            [self.path, *map(str, words)],
            env={**os.environ, **(env or {})},
            encoding="utf-8",
            errors="replace",
            timeout=300,
            **{**defaults, **options},
        )
        assert status is None or done.returncode == status, (
            f"blochcl {' '.join(map(str, words))} ended with {done.returncode}: {done.stderr}"
        )
        return done

    def json(self, *words, **options):
        """Gives the object that --json prints."""
        return json.loads(self(*words, "--json", **options).stdout)

    def refused(self, *words, **options):
        """Gives the message of a command that must end as bad input, with nothing on stdout."""
        done = self(*words, status=2, **options)
        assert not done.stdout
        return done.stderr


@pytest.fixture(scope="session")
def program():
    """The path of the program: $BLOCHCL, or build/blochcl."""
    path = Path(os.environ.get("BLOCHCL", ROOT / "build" / "blochcl")).resolve()
    if not path.is_file():
        pytest.fail(f"{path} is missing; build it, or set BLOCHCL")
    return path


@pytest.fixture
def blochcl(program, tmp_path):
    """Call it with a command's words; it runs in tmp_path."""
    return Program(program, tmp_path)


@pytest.fixture
def hard_pulse(tmp_path):
    """Writes hard.csv: 90 degrees about +x in 1 ms, as ten samples under 1 mT/m on every axis."""
    rows = "".join(f"{100 * i},250,1,1,1\n" for i in range(10))
    (tmp_path / "hard.csv").write_text("t [us],b1_re [Hz],gx [mT/m],gy [mT/m],gz [mT/m]\n" + rows)
    return "hard.csv"
