import subprocess
import sys
from pathlib import Path

RUN = Path(__file__).resolve().parent.parent / "benchmarks" / "run.py"


def test_the_benchmarks_run_at_a_small_size(shared):
    areas = ["bounds", "large", "distance", "standard", "kernel"]
    command = [sys.executable, RUN, "--quick", "--shared", shared, *areas]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.count("| case |") == len(areas)
