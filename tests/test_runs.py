"""How runs behave in a process: Ctrl-C, progress, Python threads, forks and start-up."""

import json
import multiprocessing
import os
import select
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import tannerlp as tl

LONG = "gallager:n=24000,dv=3,dc=6,seed=2"


@pytest.mark.parametrize("command", ["bounds", "distance"])
def test_a_terminal_shows_progress_and_ctrl_c_prints_what_is_proved(command):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    arguments = [sys.executable, "-m", "tannerlp", command, LONG, "--json"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=terminal) as process:
        try:
            shown = b""
            while b"1 s  " not in shown:
                assert select.select([screen], [], [], 60)[0], shown
                shown += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=30)[0])
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert (process.returncode, result["complete"]) == (130, False)
    assert result["minimum_distance"]["lower"] >= 1


def test_ctrl_c_in_python_carries_the_partial_result():
    def press(_line):
        raise KeyboardInterrupt

    with pytest.raises(tl.Interrupted) as stop:
        tl.fractional_distance(tl.codes.load(LONG), progress=press)
    assert not stop.value.result.complete and stop.value.result.lower >= 1


def test_other_threads_run_while_a_job_does():
    started, answered = threading.Event(), threading.Event()

    def watch(_line):
        started.set()
        if answered.is_set():
            raise TimeoutError

    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(tl.minimum_distance, tl.codes.load(LONG), progress=watch, time_limit=60)
        assert started.wait(60)
        answered.set()
        assert isinstance(job.exception(), TimeoutError)


def distances(seed):
    code = tl.codes.random_quasi_cyclic(3, 5, 17, seed)
    return tl.minimum_distance(code, threads=2).lower, tl.bounds(code, threads=2).guaranteed_errors


def test_python_threads_and_forks_after_a_run_get_the_same_results():
    expected = list(map(distances, range(6)))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(distances, range(6))) == expected
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map_async(distances, range(6)).get(120) == expected


@pytest.mark.parametrize("command", ["--help", *(f"{name} --help" for name in tl.cli.COMMANDS)])
def test_help_imports_no_heavy_package(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "tannerlp", *command.split()]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "usage" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "scipy", "matplotlib", "distributed"))


def test_every_public_name_exists():
    assert all(getattr(tl, name) is not None for name in tl.__all__)
    assert set(tl.__all__) <= set(dir(tl))
