"""The tests of the installed package. PARABOUND names the binary that they compare with."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINARY = Path(os.environ.get("PARABOUND", ROOT / "target/debug/parabound")).resolve()


@pytest.fixture
def root():
    return ROOT


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def binary_path():
    return BINARY


@pytest.fixture
def binary():
    """Runs the Rust binary, and returns its JSON."""

    def run(*arguments):
        command = [BINARY, *map(str, arguments), "--json"]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)

    return run


@pytest.fixture
def square():
    """u = exp(-t) sin(πx) sin(πy) on the unit square."""
    return {
        "mesh": {"rectangle": [[0, 0], [1, 1]], "cells": 8},
        "equation": {
            "source": "(2*pi^2 - 1) * exp(-t) * sin(pi*x) * sin(pi*y)",
            "initial": "sin(pi*x) * sin(pi*y)",
            "exact": "exp(-t) * sin(pi*x) * sin(pi*y)",
        },
        "time": {"end": 0.5, "steps": 8},
    }
