"""Each kind of error has its type, and names its place, cause and remedy."""

import pickle
import random
from pathlib import Path

import numpy as np
import pytest

import parabound


@pytest.mark.parametrize(
    ("problem", "options", "place", "words"),
    [
        ("none.toml", {}, "none.toml", "cannot read"),
        (Path("none.msh"), {}, "none.msh", "cannot read"),
        (3, {}, "problem", "of type int"),
        ({}, {}, "problem", "no mesh is named"),
        ({"mesh": "none.msh"}, {}, "mesh", "relative to the working folder"),
        ({"mesh": {"points": [0, 1]}}, {}, "mesh", "give points and cells"),
        (None, {"tole": 1}, "tole=", "did you mean `tol`"),
        (None, {"degree": 7}, "degree=", "from 1 to 6"),
        (None, {"degree": 10**400}, "degree=", "not a finite number"),
        (None, {"steps": True}, "steps=", "a number"),
        (None, {"check": "yes"}, "check=", "true or false"),
        (None, {"tol": float("nan")}, "tol=", "not a finite number"),
        (None, {"threads": 0}, "threads=", "from 1 to"),
        (None, {"source": "sin(x"}, "source=", "at column"),
        (None, {"source": 1j}, "source=", "of type complex"),
        (None, {"source": np.ones(9)}, "source=", "a list of 9"),
        (None, {"probe": [[5, 5]]}, "probe=", "outside"),
        (None, {"mesh": 3}, "mesh=", "a path"),
        (None, {"out": 3}, "out=", "no path"),
        (None, {"set": 3}, "set=", "a dict"),
        (None, {"set": {"time.step": 1}}, "set={'time.step': ...}", "did you mean `dt`"),
    ],
)
def test_bad_input(square, problem, options, place, words):
    with pytest.raises(parabound.InputError, match=words) as caught:
        parabound.solve(square if problem is None else problem, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.place == place and isinstance(error, ValueError)
    assert str(error) == f"{error.place}: {error.cause}\n  remedy: {error.remedy}"


def test_a_dict_is_checked_like_a_file(square):
    square["equation"]["conductivity"] = 2
    with pytest.raises(parabound.InputError, match="(?s)equation.conductivity: .*`diffusion`"):
        parabound.solve(square)
    square["equation"] = square
    with pytest.raises(parabound.InputError, match="nested too deeply"):
        parabound.solve(square)


def test_too_little_memory(square):
    with pytest.raises(parabound.MemoryLimitError) as caught:
        parabound.solve(square, refine=6, max_memory="10MB")
    assert caught.value.needed > caught.value.available == 10_000_000


def test_a_breakdown():
    runaway = {"mesh": {"interval": [0, 1], "cells": 8}, "equation": {"source": "100 * exp(u)"}}
    with pytest.raises(parabound.ComputationError) as caught:
        parabound.solve(runaway)
    assert caught.value.cause in str(caught.value)


def test_a_folder_that_cannot_be_written(square):
    Path("file").touch()
    with pytest.raises(parabound.WriteError, match="cannot write") as caught:
        parabound.solve(square, out="file/results")
    assert caught.value.path == Path("file/results") and isinstance(caught.value, OSError)


def test_a_failed_run_leaves_the_earlier_results(square):
    parabound.solve(square, out="results")
    before = Path("results/summary.json").read_bytes()
    with pytest.raises(parabound.InputError, match="earlier results are unchanged"):
        parabound.solve(
            square, out="results", steps=64, source=lambda t: 1 / 0 if 0.401 < t < 0.403 else 1
        )
    assert Path("results/summary.json").read_bytes() == before


@pytest.mark.filterwarnings("ignore::parabound.RunWarning")
def test_any_value_under_any_key_gives_a_result_or_an_error_of_ours(square):
    values = [None, True, -1, 0, 2, 1e300, "", "x", "\0\ud800", b"1", [], [1, 2], [[0.5, 0.5]]]
    values += [{}, {"file": 1}, {1: 2}, {3}, (1, 2), np.eye(2), object(), abs, lambda x: 1 + x]
    keys = ["mesh", "mesh.cells", "equation", "equation.diffusion", "equation.convection"]
    keys += ["equation.initial", "boundary.left", "boundary.left.flux", "tables.k", "time.nodes"]
    keys += ["output.probes", "point_source", "region.1", "space.slits", "\ud800", ""]
    keywords = [*parabound.Options.__annotations__.keys() - {"tol", "tolerance", "certify"}]
    chance, outcomes = random.Random(1), []
    for _ in range(1500):
        value, key = chance.choice(values), chance.choice(keys)
        problem, options = chance.choice(
            [
                ({**square, key: value}, {}),
                (square, {"set": {key: value}}),
                (square, {chance.choice(sorted(keywords)): value}),
                (value, {}),
            ]
        )
        try:
            outcomes.append(len(parabound.solve(problem, **options).u) > 0)
        except parabound.Error as error:
            assert "broken down" not in str(error)
    assert 100 < sum(outcomes) < 1000
