"""The command line. It needs no package, so that it is checked before any is installed."""

import argparse
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

PEER_PACKAGES = {
    "blochsimulator": "blochsimulator==2.9.5",
    "sigpy": "sigpy==0.1.27",
    "numpy": "numpy",
    "mrzero": "mrzerocore==1.2.0",
}

PARTS = {
    "kernel": "blochcl bench: the direct kernel, the plain C loop and the multiply-add peak",
    "flags": "the plain C loop as shipped, and with -O3 -march=native",
    "spiral": "the shared spiral pulse on two grids, with and without relaxation",
    "echo-planar": "the shared echo-planar pulse, likewise",
    "tutorial": "the tutorial's four sweeps",
    "four-axis": "both pulses over position, frequency and B1 scale",
    "jemris": "the EPI signal of JEMRIS's phantom",
    "one-voxel": "latency",
    "rough": "auto against direct on a random waveform",
    "start-up": "start-up's share of a warm run with a figure",
    "scaling": "ten times the voxels, ten times the samples, and ten times the duration",
    "stream": "1e8 voxels to disk, and the memory that takes",
    "maps": "the echo-planar pulse with a mask, and with rough B0 and B1 maps",
    "lists": "a sinc and a spiral on a 1 µs raster, on scattered spins",
    "sequences": "the signals of a gradient-echo and a turbo spin-echo sequence",
    "pulseq": "a 2D pulse as a Pulseq file and as a table",
    "saturation": "a block pulse of 2 s far off resonance, on one spin",
    "output": "a large result of a short pulse to .npy, against numpy.save",
    "idle": "a model of how long a device 30 times as fast would wait for the host",
    "cold": "the first release's samples in turn, from empty caches",
    "plan": "executing a small plan again from Python, against blochcl.run",
}

WITHOUT_DATA = (
    "kernel",
    "tutorial",
    "rough",
    "lists",
    "pulseq",
    "saturation",
    "output",
    "cold",
    "plan",
)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/run",
        description="Times blochcl and its peers, and prints one Markdown table. The exit status\n"
        "is 1 if any of them gives a wrong answer.",
        epilog="parts:\n" + "\n".join(f"  {name:12} {what}" for name, what in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    option = parser.add_argument
    option("--quick", action="store_true", help="small grids, to try it out; not for figures")
    option("--only", nargs="+", choices=PARTS, metavar="PART", help="run only these parts")
    option(
        "--peers",
        nargs="*",
        choices=PEER_PACKAGES,
        default=["blochsimulator", "sigpy", "numpy"],
        help="default: all but mrzero, which installs 6 GB and does only sequences, so run it "
        "apart: --only jemris sequences --peers mrzero",
    )
    option("--device", help="as for blochcl run")
    option("--program", type=Path, default=ROOT / "build" / "blochcl", metavar="PATH")
    option(
        "--baseline",
        type=Path,
        metavar="PATH",
        help="another build of blochcl, to run beside this one; it lies in its checkout's build/",
    )
    option(
        "--json",
        type=Path,
        default=ROOT / "build-bench" / "results.json",
        metavar="FILE",
        help="where the same figures go (default: build-bench/results.json); scratch files of up "
        "to 2.4 GB are kept beside it",
    )
    arguments = parser.parse_args()
    arguments.data = Path(
        os.environ.get("BLOCHCL_TEST_DATA", ROOT.parent / "shared" / "data")
    ).resolve()
    for program in filter(None, (arguments.program, arguments.baseline)):
        if not (program.is_file() and os.access(program, os.X_OK)):
            parser.error(f"{program} is not a program; build blochcl, or give its path")
    arguments.only = arguments.only or list(PARTS)
    if set(arguments.only) - set(WITHOUT_DATA) and not arguments.data.is_dir():
        parser.error(
            f"{arguments.data} is absent; set BLOCHCL_TEST_DATA, or pass "
            f"--only {' '.join(WITHOUT_DATA)}"
        )
    return arguments
