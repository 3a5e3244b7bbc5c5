"""Turns a problem and its keywords into the plain values that the solver reads."""

import difflib
import numbers
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, SupportsFloat, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import InputError, KeywordError, refusal
from ._function import Function
from ._mesh import MeshLike, as_mesh, is_mesh_in_memory
from ._paths import StrPath, checked_path

Problem: TypeAlias = StrPath | Mapping[str, Any] | MeshLike
Datum: TypeAlias = float | str | Callable[..., ArrayLike]

MOST_THREADS = 1024
# No valid problem comes near this, and a dict that holds itself would never end.
DEEPEST = 16


class Options(TypedDict, total=False):
    """The command line's options as keywords. None leaves the problem's own value."""

    mesh: StrPath | MeshLike | Mapping[str, Any] | None
    source: Datum | None
    initial: Datum | Mapping[str, Any] | None
    end: float | str | None
    slits: bool | None
    set: Mapping[str, Any] | Sequence[str] | None
    refine: int | None
    degree: int | None
    mass: str | None
    scheme: str | None
    order: int | None
    steps: int | None
    dt: float | str | None
    threads: int | None
    max_memory: int | float | str | None
    check: bool | None
    guaranteed: bool | None
    certify: bool | None
    tol: float | None
    tolerance: float | None
    max_unknowns: int | None
    max_seconds: float | None
    no_estimate: bool | None
    probe: ArrayLike | None
    no_fields: bool | None


class Request:
    """A problem with its keywords, ready for the solver."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._functions: dict[int, Function] = {}
        for keyword in options:
            if keyword not in Options.__annotations__:
                raise _unknown(keyword)
        given = {keyword: value for keyword, value in options.items() if value is not None}
        threads = _threads(given.pop("threads", None))
        statement, own_mesh = self._statement(problem)
        mesh = given.pop("mesh", own_mesh)
        settings = self._assignments(given.pop("set", ()))
        if is_mesh_in_memory(mesh):
            mesh = as_mesh(mesh, bool(given.get("slits") is True or _has_slits(statement)))._mesh
        elif isinstance(mesh, str | os.PathLike):
            mesh = checked_path("mesh=", mesh)
        elif mesh is not None:
            settings.append(("mesh=", "mesh", self._plain(mesh, "mesh=")))
            mesh = None
        settings += [self._keyword(keyword, value) for keyword, value in given.items()]
        self.core = _core.Request(statement, mesh, settings, threads)

    @contextmanager
    def blaming_functions(self) -> Iterator[None]:
        """Adds to an error the traceback of the user's function that has caused it."""
        try:
            yield
        except InputError as error:
            for failure in (function.failure for function in self._functions.values()):
                if isinstance(failure, KeyboardInterrupt | SystemExit):
                    raise failure from None
                if failure is not None:
                    raise error from failure
            raise

    def _statement(self, problem: object) -> tuple[object, object]:
        """The path or the tables, and apart from them any mesh in memory."""
        if isinstance(problem, str | os.PathLike):
            return checked_path("problem", problem), None
        if is_mesh_in_memory(problem):
            return {}, problem
        if not isinstance(problem, Mapping):
            cause = f"a problem cannot be of type {type(problem).__name__}"
            raise refusal("problem", cause, "give the path of a file, or a dict of its tables")
        tables = dict(problem)
        mesh = tables.pop("mesh") if is_mesh_in_memory(tables.get("mesh")) else None
        return self._plain(tables, ""), mesh

    def _assignments(self, given: object) -> list[object]:
        if isinstance(given, Mapping):
            places = {key: f"set={{{key!r}: ...}}" for key in given}
            return [
                (places[key], _encodable(key), self._plain(given[key], places[key]))
                for key in given
            ]
        texts = [given] if isinstance(given, str) else given
        if isinstance(texts, Sequence) and all(isinstance(text, str) for text in texts):
            return list(map(_encodable, texts))
        remedy = 'write set={"boundary.left.value": 20}; None removes a key'
        raise refusal("set=", "a dict of keys and their values is expected here", remedy)

    def _keyword(self, keyword: str, given: object) -> tuple[str, str | None, object]:
        place = f"{keyword}="
        value = self._plain(given, place)
        if keyword.startswith("no_") and isinstance(value, bool):
            value = not value
        if keyword == "probe":
            value = _probes(value)
        return place, _core.key_of_keyword("tol" if keyword == "tolerance" else keyword), value

    def _plain(self, value: object, place: str, depth: int = 0) -> object:
        """The value, made of dicts, lists, floats, bools, strings and `Function`s alone."""
        if value is None or isinstance(value, (str, bool, float)):
            return value
        if isinstance(value, int):
            return _number(value)
        if depth > DEEPEST:
            raise refusal(place, "this is nested too deeply", "do not put a dict into itself")
        if isinstance(value, (dict, Mapping)):
            dot = "." if place else ""
            return {
                str(key): self._plain(item, f"{place}{dot}{key}", depth + 1)
                for key, item in value.items()
                if item is not None
            }
        if isinstance(value, (list, tuple, range)):
            if any(item is None for item in value):
                raise refusal(place, "a list holds None", "give a value there")
            return [self._plain(item, place, depth + 1) for item in value]
        if isinstance(value, numbers.Real):
            return _number(value)
        if hasattr(value, "__array__"):
            return self._plain(np.asarray(value).tolist(), place, depth + 1)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if callable(value):
            if id(value) not in self._functions:
                self._functions[id(value)] = Function(place, value)
            return self._functions[id(value)]
        remedy = "give a number, a text, a list, a dict or a function"
        raise refusal(place, f"a value cannot be of type {type(value).__name__}", remedy)


def _encodable(text: object) -> str:
    return str(text).encode(errors="backslashreplace").decode()


def _number(value: SupportsFloat) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf


def _probes(value: object) -> object:
    """Takes a point also as the command line does, as "0.3,0.4"."""
    points = [value] if isinstance(value, str) else value
    if not isinstance(points, list):
        return points
    return [it.split(",") if isinstance(it, str) and "," in it else it for it in points]


def _has_slits(statement: object) -> object:
    space = statement.get("space") if isinstance(statement, dict) else None
    return isinstance(space, dict) and space.get("slits")


def _threads(given: object) -> int | None:
    if given is None:
        return None
    if isinstance(given, numbers.Integral) and 1 <= int(given) <= MOST_THREADS:
        return int(given)
    remedy = f"give a whole number from 1 to {MOST_THREADS}"
    raise refusal("threads=", f"{given!r} is no number of threads", remedy)


def _unknown(keyword: str) -> InputError:
    valid = [*Options.__annotations__]
    nearest = "".join(
        f"did you mean `{it}`? " for it in difflib.get_close_matches(keyword, valid, 1)
    )
    remedy = f"{nearest}The options are {', '.join(valid)}; set= takes any key of the problem"
    return refusal(f"{keyword}=", "there is no such keyword", remedy, KeywordError)
