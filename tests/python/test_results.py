"""What a result holds, against exact solutions."""

import copy
import pickle
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import parabound


def test_the_bound_holds_at_the_nodes_and_between_them(square):
    before = copy.deepcopy(square)
    result = parabound.solve(square, tol=1e-5)
    assert square == before
    bound = result.summary["bound"]
    assert bound["guaranteed"] and bound["total"] <= 1e-5
    assert result.steps["bound"][-1] == bound["total"]
    assert result.steps["step"].dtype.kind == "i"

    def exact(points):
        return np.exp(-0.5) * np.sin(np.pi * points).prod(axis=-1)

    assert np.abs(result.u - exact(result.points)).max() <= bound["total"]
    points = np.random.default_rng(1).random((20, 30, 2))
    assert np.abs(result.value_at(points) - exact(points)).max() <= bound["total"]
    assert result.value_at(np.asfortranarray(points[0])) == pytest.approx(
        exact(points[0]), abs=1e-5
    )


def test_value_at_takes_one_point_or_many():
    plane = parabound.solve(
        {"mesh": {"rectangle": [[0, 0], [1, 1]]}, "boundary": {"default": {"value": "x + 2*y"}}}
    )
    assert plane.value_at([0.5, 0.25]) == pytest.approx(1) and np.ndim(plane.value_at((0, 1))) == 0
    assert plane.value_at([[1, 1, 0]]) == pytest.approx([3])
    assert np.isnan(plane.value_at([[2, 0.5], [np.nan, 0], [np.inf, 0]])).all()
    assert plane.value_at(np.empty((0, 2))).shape == plane.value_at([]).shape == (0,)
    for wrong in (0.5, [[0.5]], [[0.1, 0.2, 0.3]], np.ones((2, 5)), "a", [[1, 2], [1]]):
        with pytest.raises(parabound.InputError, match="value_at"):
            plane.value_at(wrong)

    line = parabound.solve({"mesh": {"interval": [0, 1]}}, source=2)
    assert line.points.shape == line.heat_flux.shape == (129, 1)
    for points in ([0.5, 0.25], [[0.5], [0.25]], [[0.5, 0], [0.25, 0]]):
        assert line.value_at(points) == pytest.approx([0.25, 0.1875])
    assert line.value_at(0.5) == pytest.approx(0.25)


def test_the_words_tell_a_guarantee_from_an_estimate(square):
    proven = parabound.solve(square, guaranteed=True)
    shown = float(re.search(r"guaranteed to be at most ([^>]+)", repr(proven))[1])
    assert 1 <= shown / proven.summary["bound"]["total"] < 1.011
    assert "is estimated at" in repr(parabound.solve(square))
    unknown = parabound.solve(square, no_estimate=True, no_fields=True)
    assert "no estimate" in repr(unknown) and np.isnan(unknown.steps["bound"]).all()
    assert unknown.heat_flux is None and list(unknown.cell_data) == ["region"]


def test_a_shortfall_warns_and_gives_the_best_pass(square):
    with pytest.warns(parabound.ShortfallWarning, match="tolerance was not reached"):
        result = parabound.solve(square, tol=1e-11, max_unknowns=3000)
    assert result.summary["shortfall"] and result.summary["bound"]["total"] > 1e-11
    assert result.steps["bound"][-1] == result.summary["bound"]["total"]
    assert len(result.u) == len(result.heat_flux) == result.summary["unknowns"] <= 3000


def test_the_warnings_of_a_run_are_pythons(square):
    with pytest.warns(parabound.RunWarning, match="removes nothing") as caught:
        parabound.solve(square, set={"equation.reaction": None})
    assert caught[0].filename == __file__


def test_a_result_can_be_pickled(square):
    result = parabound.solve(square)
    copied = pickle.loads(pickle.dumps(result))
    assert copied.summary == result.summary and (copied.u == result.u).all()
    with pytest.raises(parabound.Error, match="pickled"):
        copied.value_at([0.5, 0.5])


def test_numpy_values_and_paths_in_a_dict(tmp_path):
    (tmp_path / "k.csv").write_text("x,k\n0,1\n1,2\n")
    x = np.linspace(0, 1, 5)
    problem = {
        "mesh": {"interval": (np.float32(0), np.int64(1)), "cells": np.array(32)},
        "tables": {"k": {"file": tmp_path / "k.csv"}, "f": {"points": np.c_[x, 0 * x]}},
        "equation": {"diffusion": "k(x)", "source": "f(x)", "reaction": None},
        "boundary": {2: {"value": 1}},
        "estimator": {"guaranteed": np.True_},
    }
    result = parabound.solve(problem)
    error = np.abs(result.u - np.log2(1 + result.points[:, 0])).max()
    assert error <= result.summary["bound"]["total"] < 1e-3


def test_the_report_is_the_commands(square, binary_path):
    square["boundary"] = {"left": {"value": lambda y: 0 * y}}
    parabound.solve(square, out="results")
    page = parabound.report("results")
    ours = page.read_text(encoding="utf-8")
    assert page == Path("results/report.html") and "is a Python function" in ours
    page.unlink()
    subprocess.run([binary_path, "report", "--quiet"], check=True)
    assert page.read_text(encoding="utf-8") == ours
    with pytest.raises(parabound.InputError, match="nowhere"):
        parabound.report(Path("nowhere"))
