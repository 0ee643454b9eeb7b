"""Draws our time against the best peer's, from the rows that run.py --json wrote."""

import argparse
import json
from pathlib import Path

from common import Bar, duration
from matplotlib.figure import Figure

TASKS = (
    "bicycle code of 288 qubits",
    "bicycle-144-r2",
    "5G, k =",
    "tanner-155: d",
    "mackay-1008: fractional",
)
PICTURE = Path(__file__).resolve().parent.parent / "docs" / "images" / "speed.png"


def best(bars: list[Bar], start: str) -> Bar | None:
    """Of the last task whose name starts so, which is the deepest, the fastest peer."""
    names = [bar.task for bar in bars if bar.task.startswith(start)]
    same = [bar for bar in bars if [bar.task] == names[-1:]]
    return min(same, key=lambda bar: bar.peer_seconds, default=None)


def draw(bars: list[Bar], path: Path) -> None:
    """Dots, since a bar's length means nothing on a logarithmic axis."""
    figure = Figure(figsize=(8, 1 + 0.55 * len(bars)), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="seconds", ylim=(len(bars) - 0.5, -0.7))
    for y, bar in enumerate(bars):
        axes.plot([bar.seconds, bar.peer_seconds], [y, y], color="0.8")
        caveat = f" ({bar.caveat})" if bar.caveat else ""
        for seconds, name, note, colour in (
            (bar.seconds, "tannerlp", "", "tab:blue"),
            (bar.peer_seconds, bar.peer, caveat, "0.35"),
        ):
            axes.plot(seconds, y, "o", color=colour, markerfacecolor="white" if note else colour)
            is_left = seconds < max(bar.seconds, bar.peer_seconds)
            axes.annotate(
                f"{name}\n{duration(seconds)}{note}",
                (seconds, y),
                (-7 if is_left else 7, 0),
                textcoords="offset points",
                horizontalalignment="right" if is_left else "left",
                verticalalignment="center",
                color=colour,
                fontsize=8,
            )
    axes.set_yticks(range(len(bars)), [bar.task.replace(": ", ":\n") for bar in bars], fontsize=9)
    low, high = axes.get_xlim()
    axes.set_xlim(low / (high / low) ** 0.15, high * (high / low) ** 0.35)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the one that run.py --json was given")
    parser.add_argument("--output", type=Path, default=PICTURE)
    parser.add_argument("--tasks", nargs="+", default=TASKS, help="how each task's name starts")
    args = parser.parse_args()
    files = sorted(args.folder.glob("*.json"))
    rows = [row for path in files for row in json.loads(path.read_text("utf-8"))]
    bars = [Bar(**row["bar"]) for row in rows if row["bar"]]
    chosen = {start: best(bars, start) for start in args.tasks}
    if missing := [start for start, bar in chosen.items() if bar is None]:
        names = "; ".join(dict.fromkeys(bar.task for bar in bars)) or "none"
        parser.error(f"no peer has a time for {missing[0]!r}; the tasks are: {names}")
    draw([bar for bar in chosen.values() if bar], args.output)


if __name__ == "__main__":
    main()
