"""Stim's searches for a logical error, and the MaxSAT solver RC2 on the problem that Stim writes.

None of them takes a time limit, so each runs in a process of its own:
circuit_peers.py METHOD FILE SECONDS prints the weight that it finds and its time.
"""

import contextlib
import importlib.util
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from common import Task

    import tannerlp as tl

# Each method's column, and what it needs. Only RC2 proves a lower end for the whole model.
METHODS = {
    "graph": ("Stim, graph-like faults only", ["stim"]),
    "heuristic": ("Stim, heuristic", ["stim"]),
    "maxsat": ("MaxSAT (RC2), exact", ["stim", "pysat"]),
}
MEMORY = 4 << 30


def answers(task: "Task", ours: "tl.MinimumDistance", limit: float) -> dict[str, str]:
    from common import agree, duration

    cells = {}
    for method, (column, needs) in METHODS.items():
        if missing := [name for name in needs if not importlib.util.find_spec(name)]:
            cells[column] = f"skipped: no {missing[0]}"
            continue
        command = [sys.executable, __file__, method, str(task.source), str(limit)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        if done.returncode == -signal.SIGALRM:
            cells[column] = f"no answer in {duration(limit)}"
            continue
        done.check_returncode()
        answer, seconds = done.stdout.rsplit(maxsplit=1)
        if answer.isdigit():
            is_exact = method == "maxsat"
            agree(task.name, ours, column, int(answer) * is_exact, int(answer))
            answer = f"d {'=' if is_exact else '≤'} {answer}"
        cells[column] = f"{answer} in {duration(float(seconds))}"
    return cells


def _circuit(path: Path) -> Any:
    """Two of the methods take only circuits. A model's has a qubit for each thing that flips."""
    import stim

    if path.suffix == ".stim":
        return stim.Circuit.from_file(path)
    model = stim.DetectorErrorModel.from_file(path).flattened()
    count, lines = model.num_detectors + model.num_observables, []
    for fault in (line for line in model if line.type == "error"):
        flipped: set[int] = set()
        for target in (target for target in fault.targets_copy() if not target.is_separator()):
            flipped ^= {target.val + model.num_detectors * target.is_logical_observable_id()}
        lines.append(f"E({fault.args_copy()[0]}) {' '.join(f'X{k}' for k in flipped)}")
    for qubit in range(count):
        observable = qubit - model.num_detectors
        kind = "DETECTOR" if observable < 0 else f"OBSERVABLE_INCLUDE({observable})"
        lines += [f"M {qubit}", f"{kind} rec[-1]"]
    return stim.Circuit("\n".join(lines))


def _heuristic(circuit: Any) -> int:
    """The first answer, as the sets of detectors that the search may hold grow."""
    for most in range(3, 13):
        with contextlib.suppress(ValueError):
            return len(
                circuit.search_for_undetectable_logical_errors(
                    dont_explore_detection_event_sets_with_size_above=most,
                    dont_explore_edges_with_degree_above=most,
                    dont_explore_edges_increasing_symptom_degree=True,
                    canonicalize_circuit_errors=True,
                )
            )
    raise ValueError("Failed to find a logical error")


def _search(method: str, circuit: Any) -> Callable[[], int]:
    """The part that is timed."""
    if method == "graph":
        model = circuit.detector_error_model()
        return lambda: len(model.shortest_graphlike_error(ignore_ungraphlike_errors=True))
    if method == "heuristic":
        return partial(_heuristic, circuit)
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    solver = RC2(WCNF(from_string=circuit.shortest_error_sat_problem()))

    def solve() -> int:
        solver.compute()
        return int(solver.cost)

    return solve


def main(method: str, path: str, limit: str) -> None:
    search = _search(method, _circuit(Path(path)))
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    signal.setitimer(signal.ITIMER_REAL, float(limit))
    begun = time.perf_counter()
    try:
        answer = str(search())
    except MemoryError:
        answer = "out of memory"
    except ValueError as error:
        if "Failed to find" not in str(error):
            raise
        answer = "none found"
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(answer, time.perf_counter() - begun)


if __name__ == "__main__":
    main(*sys.argv[1:])
