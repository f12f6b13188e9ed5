"""Each part of the benchmark gives its rows of the table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from . import cases, host_side, real_work
from .cases import PULSES, RELAXATION, Case
from .entrants import Answer, Blochcl, take_turns
from .plain_loop import compare_flags
from .suite import MEASURING, Suite
from .table import Row


def kernel(suite: Suite) -> list[Row]:
    facts = suite.program.time(["bench", *suite.size([], ["--voxels=1e5", "--rounds=1"])]).facts
    direct, plain, peak = facts["direct"], facts["plain"], facts["peak"]
    name = f"`blochcl bench`, {facts['voxels']} voxels"
    rows = [
        Row(name, "blochcl direct", direct["seconds"], error=direct["error"], details=facts),
        Row(
            name,
            "plain C loop",
            direct["seconds"] * facts["ratio"],
            error=plain["error"],
            note=f"one thread, scaled from {facts['subset']} voxels",
        ),
    ]
    if "share" in peak:
        note = (
            f"{peak['rate'] / 1e9:.0f} G/s; counts {facts['step']['multiplies']} multiplies per "
            f"step, and not {facts['step']['additions']} unfused additions"
        )
        rows.append(Row(name, "multiply-add peak", direct["seconds"] * peak["share"], note=note))
    return rows


def flags(suite: Suite) -> list[Row]:
    return compare_flags(suite.program, suite.profile("spiral", 61), suite.size(7, 2))


def profiles(suite: Suite, pulse: str) -> list[Row]:
    return [
        row
        for side in suite.size([301, 1001], [201])
        for relaxes in (True, False)
        for row in suite.race(suite.profile(pulse, side, relaxes))
    ]


def tutorial(suite: Suite) -> list[Row]:
    """With a baseline, its samples, which both builds can read."""
    folder = host_side.checkout(suite.programs[-1]) / "samples"
    jobs = [folder / f"{n}.yaml" for n in ("sinc_frequency", "sinc_b1", "sinc_t2", "slice_flow")]
    return [row for job in jobs for row in suite.race(cases.tutorial(suite.program, job))]


def four_axis(suite: Suite) -> list[Row]:
    side, data = suite.size(301, 31), suite.arguments.data
    sweeps = [cases.four_axis(suite.program, data, pulse, side) for pulse in PULSES]
    return [row for case in sweeps for row in suite.race(case)]


def jemris(suite: Suite) -> list[Row]:
    return suite.race(cases.jemris(suite.program, suite.arguments.data, suite.size(1, 16)))


def one_voxel(suite: Suite) -> list[Row]:
    return suite.race(cases.one_voxel(suite.program, suite.arguments.data))


def rough(suite: Suite) -> list[Row]:
    """Strong gradients leave nothing to interpolate, and weak ones leave floats accurate."""
    rows = []
    for side, gradient in suite.size([(301, 0.004), (1001, 0.004), (501, 0.02)], [(201, 0.004)]):
        answer = Answer(suite.program, cases.rough(suite.program, side, gradient))
        rows += take_turns(suite.entrants(answer), suite.size(4, 1))
    return rows


def start_up(suite: Suite) -> list[Row]:
    """Start-up is loading the program, as long as --version takes, and then `seconds.setup`."""
    case = replace(suite.profile("spiral", 301), name="spiral, 301², with a figure")
    entrant = Blochcl(suite.program, Answer(suite.program, case), "auto")
    loading = []
    for _ in range(suite.size(8, 2)):
        entrant.run("-o", "figure.png")
        loading.append(suite.program.call(["--version"])[0])
    best = min(entrant.timings[1:], key=lambda timing: timing.wall)
    load, setup = min(loading), best.facts["seconds"]["setup"]
    row = entrant.row()
    row.details.update(loading=load, setup=setup, start_up_share=(load + setup) / best.wall)
    row.note = (
        f"start-up is {row.details['start_up_share']:.0%} of the warm run: "
        f"{1e3 * load:.0f} ms to load, {1e3 * setup:.0f} ms for the device"
    )
    return [row]


def spiral_of(
    suite: Suite, name: str, samples: int, rows: int, columns: int, parts: int = 1
) -> Case:
    """The spiral pulse, cut off or played again to so many samples, then each cut into parts."""
    whole = suite.profile("spiral", 2).waveform
    waveform = whole.take(np.arange(samples) % len(whole.dt))
    source = waveform.refined(parts).write(suite.program.folder / f"spiral{samples}-{parts}.csv")
    ranges = {"x": (-0.1, 0.1, rows), "y": (-0.1, 0.1, columns)}
    return cases.grid_case(suite.program, name, source, ranges, RELAXATION)


def scaling(suite: Suite) -> list[Row]:
    side, samples = suite.size(500, 160), 1400
    name = f"spiral, {side}² × {samples} samples"
    sizes = {
        "": (samples, side, side, 1),
        ", 10 × the voxels": (samples, 10 * side, side, 1),
        ", 10 × the samples on a finer raster": (samples, side, side, 10),
        ", 10 × as long": (10 * samples, side, side, 1),
    }
    answers = [Answer(suite.program, spiral_of(suite, name, *size)) for size in sizes.values()]
    rows = take_turns([Blochcl(suite.program, a, "direct") for a in answers], suite.size(3, 1))
    return [replace(row, tool=row.tool + more) for row, more in zip(rows, sizes, strict=True)]


def stream(suite: Suite) -> list[Row]:
    """The direct method gets a short pulse, which makes it write all the faster."""
    side, rows = suite.size(10000, 1000), []
    for method, samples in (("auto", 1400), ("direct", 100)):
        case = spiral_of(
            suite, f"spiral, {side}² × {samples} samples, to disk", samples, side, side
        )
        entrant = Blochcl(suite.program, Answer(suite.program, case), method, MEASURING)
        entrant.run()
        peak = suite.peak_memory()
        row = entrant.row()
        row.details["peak_resident_bytes"] = peak
        row.note = f"{peak / 1e6:.0f} MB resident at most, compiler included"
        rows.append(row)
    return rows


RUNNERS: dict[str, Callable[[Suite], list[Row]]] = {
    "kernel": kernel,
    "flags": flags,
    "spiral": lambda suite: profiles(suite, "spiral"),
    "echo-planar": lambda suite: profiles(suite, "echo-planar"),
    "tutorial": tutorial,
    "four-axis": four_axis,
    "jemris": jemris,
    "one-voxel": one_voxel,
    "rough": rough,
    "start-up": start_up,
    "scaling": scaling,
    "stream": stream,
    "maps": real_work.maps,
    "lists": real_work.lists,
    "sequences": real_work.sequences,
    "pulseq": real_work.pulseq,
    "saturation": real_work.saturation,
    "output": host_side.output,
    "idle": host_side.idle,
    "cold": host_side.cold,
    "plan": host_side.plan,
}
