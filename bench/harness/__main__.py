"""Runs the chosen parts, and writes the table and its JSON."""

import importlib
import json
import os
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from .arguments import PEER_PACKAGES, parse
from .parts import RUNNERS
from .peers import CORES, PEERS
from .program import Program
from .suite import Suite
from .table import METHOD, Row, markdown, set_ratios, summary


def describe(arguments: Namespace, program: Program) -> dict[str, Any]:
    (program.folder / "probe.csv").write_text("dt [ms],b1_re [uT]\n1,1\n")
    packages = [PEER_PACKAGES[peer].split("==")[0] for peer in arguments.peers]
    return {
        "format_version": 1,
        "program": program.call(["--version"])[1].strip(),
        "device": program.time(["run", "probe.csv", "--backend=opencl"]).facts["device"],
        "cores": CORES,
        "load_at_start": os.getloadavg()[0],
        "peers": {package: version(package) for package in packages},
        "quick": arguments.quick,
    }


def heading(setting: dict[str, Any]) -> str:
    peers = ", ".join(f"{name} {number}" for name, number in setting["peers"].items())
    return (
        f"{setting['program']} on {setting['device']}; {setting['cores']} cores, with a load of "
        f"{setting['load_at_start']:.1f} at the start. Peers: {peers or 'none'}."
        + (" A quick run: too small for figures." if setting["quick"] else "")
    )


@contextmanager
def stdout_discarded() -> Iterator[None]:
    """MRzero's compiled code prints, and standard output is for the table."""
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


def measure(arguments: Namespace, program: Program) -> list[Row]:
    rows = []
    # Forked after the imports and before any peer starts threads, so that no timing holds either.
    for name in arguments.peers:
        importlib.import_module(PEERS[name].module)
    with ProcessPoolExecutor(CORES, get_context("fork")) as pool:
        pool.submit(int).result()
        for part in arguments.only:
            start = time.perf_counter()
            print(part, end="", file=sys.stderr, flush=True)
            rows += RUNNERS[part](Suite(arguments, program, pool))
            print(f": {time.perf_counter() - start:.0f} s", file=sys.stderr)
    set_ratios(rows)
    return rows


def main() -> None:
    arguments = parse()
    arguments.json.parent.mkdir(parents=True, exist_ok=True)
    # Not in /tmp, which may be memory.
    with tempfile.TemporaryDirectory(prefix="scratch-", dir=arguments.json.parent) as folder:
        program = Program(arguments.program.resolve(), Path(folder).resolve(), arguments.device)
        program = program.cold()
        setting = describe(arguments, program)
        with stdout_discarded():
            rows = measure(arguments, program)
    print(heading(setting), markdown(rows), METHOD, summary(rows), sep="\n\n")
    arguments.json.write_text(json.dumps({**setting, "rows": list(map(asdict, rows))}, indent=1))
    if wrong := [f"{row.tool} on {row.case}" for row in rows if row.is_wrong]:
        sys.exit(f"bench/run: wrong answers from {'; '.join(wrong)}")


if __name__ == "__main__":
    main()
