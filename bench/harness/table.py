"""The rows of the result, and their Markdown."""

from dataclasses import dataclass, field
from typing import Any

PROMISE = 1e-4

METHOD = """\
Times are seconds, each the best of its runs, which take turns within a case. Compute is blochcl's
`seconds.compute`, or the call of a peer. Warm and cold are the whole process with its output
written, with full and with empty caches; launch shapes are untuned. A peer's is its compute plus
the time to start Python and import it, and peers use all cores. Ratio is a row's compute over that
of its case's first row. Error is the largest difference from the float64 reference in M0, on
seeded voxels or on the signal per spin. Cases have T1 1 s and T2 100 ms unless they say otherwise
or come with their own spins. A peer is absent where it cannot do the job: abrm_nd has no
relaxation, blochsimulator no motion, and MRzero no shaped pulses."""


@dataclass
class Row:
    case: str
    tool: str
    compute: float | None = None
    warm: float | None = None
    cold: float | None = None
    ratio: float | None = None
    error: float | None = None
    limit: float = PROMISE
    note: str = ""
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def is_wrong(self) -> bool:
        return self.error is not None and not self.error <= self.limit


def set_ratios(rows: list[Row]) -> None:
    first: dict[str, float] = {}
    for row in rows:
        if row.compute is not None:
            row.ratio = row.compute / first.setdefault(row.case, row.compute)


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:.0f}" if value >= 999.5 else f"{value:.3g}"


def markdown(rows: list[Row]) -> str:
    lines = [
        ["Case", "Tool", "Compute", "Warm", "Cold", "Ratio", "Error", "Note"],
        ["---", "---", *["---:"] * 5, "---"],
    ]
    for before, row in zip([None, *rows], rows, strict=False):
        error = "" if row.error is None else f"{row.error:.0e}"
        lines.append(
            [
                "" if before and before.case == row.case else row.case,
                row.tool,
                *map(figure, (row.compute, row.warm, row.cold, row.ratio)),
                f"**WRONG: {error}**" if row.is_wrong else error,
                row.note,
            ]
        )
    return as_table(lines)


def as_table(lines: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def summary(rows: list[Row]) -> str:
    """For each case that auto ran: its time, and how many times as long the others take."""
    lines = [
        ["Case", "Method", "Seconds", "Direct", "Baseline", "Fastest peer", "Error"],
        ["---", "---", *["---:"] * 5],
    ]
    for ours in (row for row in rows if row.tool == "blochcl auto" and row.compute):
        others = {row.tool: row.compute for row in rows if row.case == ours.case and row.compute}
        peers = [time for tool, time in others.items() if not tool.endswith(("auto", "direct"))]
        times = [
            others.get("blochcl direct"),
            others.get("baseline auto"),
            min(peers, default=None),
        ]
        ratios = [f"{figure(t / ours.compute)}×" if t and ours.compute else "" for t in times]
        error = "" if ours.error is None else f"{ours.error:.0e}"
        lines.append([ours.case, ours.details["method"], figure(ours.compute), *ratios, error])
    return as_table(lines)
