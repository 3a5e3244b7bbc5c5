"""Progress, Ctrl-C, threads and processes."""

import concurrent.futures
import json
import multiprocessing
import os
import pty
import signal
import subprocess
import sys
import sysconfig
import threading
from pathlib import Path

import pytest

import parabound

COMMAND = Path(sysconfig.get_path("scripts"), "parabound")
# It would take many minutes.
ENDLESS = {
    "mesh": {"rectangle": [[0, 0], [1, 1]], "cells": 48},
    "equation": {"source": "sin(x + t)"},
    "time": {"end": 1, "steps": 500_000},
    "output": {"fields": False},
}


def python(code, **streams):
    code = f"import parabound\nENDLESS = {ENDLESS!r}\n{code}"
    return subprocess.Popen([sys.executable, "-c", code], text=True, **streams)


def test_a_callback_gets_every_step_on_the_callers_thread(square):
    seen = []
    result = parabound.solve(square, progress=lambda it: seen.append((it, threading.get_ident())))
    assert {thread for _, thread in seen} == {threading.get_ident()}
    assert [(it.step, it.steps) for it, _ in seen] == [(step, 8) for step in range(9)]
    assert [it.bound for it, _ in seen] == result.steps["bound"].tolist()
    assert [it.time for it, _ in seen] == result.steps["t"].tolist()


def test_other_threads_run_meanwhile_and_a_callback_can_stop_the_run():
    has_begun, has_answered = threading.Event(), threading.Event()

    def source(t):
        has_begun.set()
        return t

    def follow(_):
        if has_answered.is_set():
            raise TimeoutError

    other = threading.Thread(target=lambda: has_begun.wait() and has_answered.set())
    other.start()
    with pytest.raises(TimeoutError):
        parabound.solve(ENDLESS, source=source, progress=follow, out="results")
    other.join()
    # The folder is free again.
    assert parabound.solve(ENDLESS, steps=2, out="results").summary["steps"] == 2


@pytest.mark.parametrize("source", ["'t'", "lambda x, t: x * t"])
def test_ctrl_c_stops_a_run_and_leaves_the_interpreter_fit(source):
    child = python(
        f"""
try:
    parabound.solve(ENDLESS, source={source}, out="results")
except KeyboardInterrupt:
    print(parabound.solve(ENDLESS, steps=3, quiet=True).summary["steps"])""",
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )
    assert "/500000, " in child.stderr.readline()
    child.send_signal(signal.SIGINT)
    assert (child.communicate(timeout=120)[0], child.returncode) == ("3\n", 0)
    assert len(Path("results/steps.csv").read_text().splitlines()) > 1


def test_a_terminal_gets_one_line_that_is_redrawn():
    ours, theirs = pty.openpty()
    child = python("parabound.solve(ENDLESS)", stderr=theirs)
    shown = b""
    while shown.count(b"/500000") < 3:
        shown += os.read(ours, 4096)
    child.kill()
    child.wait()
    assert shown.startswith(b"\rparabound: ") and b"\n" not in shown


def mean_for(source):
    problem = {"mesh": {"interval": [0, 1]}, "equation": {"source": lambda x: source + 0 * x}}
    return parabound.solve(problem).summary["body"]["mean"]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_solves_run_side_by_side_in_threads_and_after_a_fork():
    expected = pytest.approx([source / 12 for source in range(8)])
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(mean_for, range(8))) == expected
    # The solver keeps the threads of its last job, which a fork does not copy.
    assert mean_for(12) == pytest.approx(1)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(mean_for, range(8)).get(timeout=120) == expected


def test_the_command_is_the_binarys(root, binary):
    def run(*arguments):
        return subprocess.run([COMMAND, *arguments], capture_output=True, text=True)

    path = root / "examples/square.toml"
    assert (
        json.loads(run("solve", path, "--json").stdout)["bound"] == binary("solve", path)["bound"]
    )
    assert run("--version").stdout == f"parabound {parabound.__version__}\n"
    assert (run("solve", "none.toml").returncode, run("slove").returncode) == (2, 2)
    assert run("solve", path, "--tol", "1e-12", "--max-unknowns", "4000").returncode == 3


def test_ctrl_c_stops_the_command(root):
    command = [COMMAND, "solve", root / "examples/square.toml", "--steps", "500000", "--no-fields"]
    child = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    assert child.stderr.readline() == "Boundary conditions\n"
    child.send_signal(signal.SIGINT)
    messages = child.communicate(timeout=120)[1]
    assert child.returncode == 130 and "Traceback" not in messages
