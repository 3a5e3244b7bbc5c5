"""Python functions as data."""

import functools
import math

import numpy as np
import pytest

import parabound


def mode(x, y):
    return np.sin(np.pi * x) * np.sin(np.pi * y)


def test_functions_give_what_their_formulas_give():
    def problem(one, a, b, f, u0, g, h, power):
        return {
            "mesh": {"box": [[0, 0, 0], [1, 1, 1]], "cells": 3},
            "equation": {
                "capacity": one,
                "diffusion": [[a, b, 0], [b, a, 0], [0, 0, 2]],
                "convection": [b, 0, a],
                "reaction": b,
                "source": f,
                "initial": u0,
            },
            "boundary": {
                "left": {"value": g},
                "right": {"flux": f},
                "default": {"transfer": h, "ambient": g},
            },
            "point_source": [{"at": [0.5, 0.4, 0.3], "power": power}],
            "time": {"end": 0.5, "steps": 4, "resolve": False},
        }

    formulas = problem("1.5", "2 + z", "x*y/2", "x*t - z", "y*z", "y*z + t", "1 + x", "t^2")
    functions = problem(
        lambda x, y, z, t: 1.5,
        lambda z: 2 + z,
        lambda y, x, t: x * y / 2,
        lambda x, y, z, /, t, scale=1: scale * x * t - z,
        functools.partial(lambda y, z, t: y * z + t, t=0),
        lambda y, z, t=0: list(y * z + t),
        np.vectorize(lambda x: 1 + math.fabs(x)),
        lambda t: t**2,
    )
    with pytest.warns(parabound.RunWarning, match="point source"):
        expected, found = (parabound.solve(it).u for it in (formulas, functions))
    assert found == pytest.approx(expected, abs=1e-10)


def test_a_function_costs_the_guarantee_and_says_so(square):
    square["equation"]["source"] = lambda x, y, t: (2 * np.pi**2 - 1) * np.exp(-t) * mode(x, y)
    for options in ({"guaranteed": True}, {"tol": 1e-4}, {"certify": True}):
        with pytest.warns(parabound.RunWarning, match="only an estimate: equation.source is a Py"):
            result = parabound.solve(square, **options)
        bound = result.summary["bound"]
        assert not bound["guaranteed"] and "Python function" in bound["why_not"]
        assert "Python function" in repr(result) and "guaranteed" not in repr(result)
        assert result.summary["error"] <= bound["total"]


def test_a_function_as_the_exact_solution_costs_nothing(square):
    expected = parabound.solve(square, guaranteed=True).summary
    square["equation"]["exact"] = lambda x, y, t: np.exp(-t) * mode(x, y)
    found = parabound.solve(square, guaranteed=True).summary
    assert found["bound"]["guaranteed"] and found["error"] == pytest.approx(expected["error"])


def test_a_function_gets_many_points_at_once(square):
    sizes = []

    def source(x, y, t):
        sizes.append(len(x))
        return x * y * t

    del square["equation"]["exact"]
    parabound.solve(square, source=source)
    assert np.median(sizes) > 100


def test_a_run_may_start_from_an_earlier_result(square):
    first = parabound.solve(square, degree=4)
    problem = {"mesh": square["mesh"], "time": {"end": 0.1}}
    second = parabound.solve(problem, degree=4, initial=lambda x, y: first.value_at(np.c_[x, y]))
    assert second.value_at([0.5, 0.5]) == pytest.approx(np.exp(-0.5 - 0.2 * np.pi**2), rel=1e-3)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x: math.sin(x), "raised TypeError"),
        (lambda x: 1 if x > 0 else 0, "np.where in place of if"),
        (lambda x: x[0] * x[1], "one number of many points"),
        (lambda x: np.sum(1 + x), "one number of many points"),
        (lambda x, y: np.array([x, y]), "shape"),
        (lambda x: x[:2], "shape"),
        (lambda x: None, "gave None"),
        (lambda x: "1", "gave str"),
        (lambda x: 1j * x, "complex"),
        (lambda x: [x, 1], "ragged"),
        (lambda x: np.ma.masked_less(x, 2), "MaskedArray"),
        (lambda x: x * np.nan, "the value is NaN at x ="),
        (lambda p: p, "takes `p`"),
        (lambda *at: 1, r"takes `\*at`"),
        (lambda x, u: u, "cannot depend on u"),
    ],
)
def test_a_wrong_function_is_refused_with_its_place(square, function, words):
    square["equation"]["source"] = function
    with pytest.raises(parabound.InputError, match=words) as caught:
        parabound.solve(square)
    assert caught.value.place == "equation.source"


@pytest.mark.parametrize(
    "function",
    [
        lambda t: 1 + t,
        lambda x, t: 1 + x * np.exp(t),
        lambda t: 1 if t < 1 else 2,
        lambda t: 1 if t == 0 else 2,
        lambda t: 2 if t else 1,
        lambda x, t: 1 + (x == t),
        lambda x, t: np.full_like(x, t) + 1,
    ],
)
def test_the_time_is_refused_where_it_is_not_allowed(square, function):
    with pytest.raises(parabound.InputError, match="coefficient depends on t"):
        parabound.solve(square, set={"equation.diffusion": function})
    with pytest.raises(parabound.InputError, match="the problem is steady"):
        parabound.solve({"mesh": square["mesh"]}, source=function)


def test_a_function_is_no_setting(square):
    for key in ("time.end", "constants.k", "space.mass"):
        with pytest.raises(parabound.InputError, match="a function|not a finite"):
            parabound.solve(square, set={key: lambda x: x})


def test_the_functions_own_exception_is_the_cause(square):
    failure = KeyError("mine")

    def source(t):
        if t > 0.3:
            raise failure
        return 1

    with pytest.raises(parabound.InputError, match="source=: the function raised KeyErr") as caught:
        parabound.solve(square, source=source)
    assert caught.value.__cause__ is failure

    failure = SystemExit(7)
    with pytest.raises(SystemExit):
        parabound.solve(square, source=source)
