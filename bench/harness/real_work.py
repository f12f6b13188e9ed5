"""Masks, maps, scattered spins and Pulseq files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from .cases import RELAXATION, Array, Case, Waveform, grid_case, plane, write_spins
from .entrants import Answer, Blochcl, take_turns
from .suite import MEASURING, Suite
from .table import Row

B0_RANGE, B1_RANGE = (-150.0, 150.0), (0.6, 1.3)

# 2 s of 2 µT, 100 ppm off resonance at 3 T.
SATURATION = """\
[VERSION]
major 1
minor 4
revision 0

[DEFINITIONS]
AdcRasterTime 1e-07
BlockDurationRaster 1e-05
GradientRasterTime 1e-05
RadiofrequencyRasterTime 1e-06

[BLOCKS]
1 200000 1 0 0 0 0 0

[RF]
1 85.1518 1 2 3 0 12772.77 0

[SHAPES]

shape_id 1
num_samples 2
1
1

shape_id 2
num_samples 2
0
0

shape_id 3
num_samples 2
0
2000000
"""


def with_maps(suite: Suite, case: Case, name: str, maps: dict[str, Array]) -> Case:
    words = list(case.words)
    for parameter, array in maps.items():
        np.save(suite.program.folder / f"{parameter}.npy", array)
        words.append(f"--map={parameter}{'[Hz]' if parameter == 'df' else ''}={parameter}.npy")
    values = {**case.values, **{parameter: array.ravel() for parameter, array in maps.items()}}
    return replace(case, name=f"{case.name}, {name}", words=words, values=values)


def maps(suite: Suite) -> list[Row]:
    """The maps are white noise, so nothing rests on their being smooth."""
    side = suite.size(1001, 201)
    case, random = suite.profile("echo-planar", side), np.random.default_rng(3)
    radius = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, side)] * 2))
    rough = {
        "df": random.uniform(*B0_RANGE, radius.shape),
        "b1-scale": random.uniform(*B1_RANGE, radius.shape),
    }
    rows = suite.race(with_maps(suite, case, "mask", {"mask": (radius < 0.9).astype(float)}))
    return rows + suite.race(with_maps(suite, case, "B0 and B1 maps", rough))


def scattered(
    suite: Suite, name: str, source: Path, count: int, ranges: dict[str, tuple[float, float]]
) -> Case:
    random = np.random.default_rng(4)
    values = {key: np.full(count, value) for key, value in RELAXATION.items()}
    values |= {key: random.uniform(*span, count) for key, span in ranges.items()}
    spins = write_spins(values, suite.program.folder / "scattered.csv")
    sequence = source if source.suffix == ".seq" else None
    waveform = Waveform.read(suite.program, source)
    return Case(
        f"{name}, {count} spins", [source, "--spins", spins], waveform, {}, values, sequence
    )


def design(suite: Suite, name: str, *words: str) -> Path:
    suite.program.call(["design", *words, "-o", name])
    return suite.program.folder / name


def lists(suite: Suite) -> list[Row]:
    count, rows = suite.size(200_000, 20_000), []
    pulses = {
        "sinc": (["--thickness=5mm"], {"z": (-0.01, 0.01)}),
        "spiral": ([], {"x": (-0.1, 0.1), "y": (-0.1, 0.1)}),
    }
    for name, (words, places) in pulses.items():
        source = design(suite, f"{name}.csv", name, "--dt=1us", *words)
        ranges = {**places, "df": B0_RANGE, "b1-scale": B1_RANGE}
        rows += suite.race(scattered(suite, f"{name} on a 1 µs raster", source, count, ranges))
    return rows


def sequences(suite: Suite) -> list[Row]:
    ranges = {"x": (-0.1, 0.1), "y": (-0.1, 0.1), "z": (-0.003, 0.003), "df": (-50.0, 50.0)}
    ranges |= {"t1": (0.5, 1.5), "t2": (0.05, 0.15)}
    rows = []
    for name in ("write_gre.seq", "write_tse.seq"):
        source = suite.arguments.data / "pulseq" / "pypulseq" / name
        case = scattered(suite, f"{name}, signal", source, suite.size(20_000, 6000), ranges)
        rows += suite.race(case, ["auto"])
    return rows


def pulseq(suite: Suite) -> list[Row]:
    """The file is read against its own reference, since its gradients are ramps."""
    side, entrants = suite.size(1001, 201), []
    for name in ("pulse.csv", "pulse.seq"):
        source = design(suite, name, "spiral", "--dt=10us")
        title = f"2D pulse as a table and as Pulseq, {side}²"
        case = grid_case(suite.program, title, source, plane("spiral", side), RELAXATION)
        case = replace(case, sequence=source if name.endswith(".seq") else None)
        entrants.append(Blochcl(suite.program, Answer(suite.program, case), "auto"))
    table, file = take_turns(entrants, suite.size(4, 1))
    return [replace(table, tool="blochcl auto, table"), replace(file, tool="blochcl auto, Pulseq")]


def saturation(suite: Suite) -> list[Row]:
    """Against the eigenvectors of the Bloch equation in the pulse's own frame."""
    (suite.program.folder / "saturation.seq").write_text(SATURATION)
    words = ["run", "saturation.seq", "--t1=1s", "--t2=100ms", "-o", "saturation.npy"]
    program = suite.program.cold()
    timings = [program.time(words, MEASURING) for _ in range(suite.size(4, 2))]
    w1, offset = 2 * np.pi * 85.1518, 2 * np.pi * 12772.77
    system = np.array([[-10, -offset, 0, 0], [offset, -10, w1, 0], [0, -w1, -1, 1], [0, 0, 0, 0]])
    rates, vectors = np.linalg.eig(system)
    expected = (vectors @ (np.exp(2 * rates) * np.linalg.solve(vectors, [0, 0, 1, 1]))).real
    found = np.load(suite.program.folder / "saturation.npy")
    error = max(abs(found[2] - expected[2]), abs(np.hypot(*found[:2]) - np.hypot(*expected[:2])))
    return [
        Row(
            "saturation pulse of 2 s, one spin",
            "blochcl",
            min(timing.compute for timing in timings),
            min(timing.facts["seconds"]["total"] for timing in timings[1:]),
            timings[0].wall,
            error=float(error),
            note=f"{suite.peak_memory() / 1e6:.0f} MB resident at most",
        )
    ]
