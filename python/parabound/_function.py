"""A user's function as a datum: how it is called, and what it may return."""

import functools
import inspect
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from ._errors import InputError, refusal
from ._types import Floats

VARIABLES = ("x", "y", "z", "t")
NAMES = "name its arguments x, y, z and t, as in lambda x, y, t: x * y * np.exp(-t)"
ARRAYS = (
    "x, y and z are flat arrays with one coordinate of many points, and t is a number. "
    "Use NumPy's functions, and np.where in place of if"
)


class _NoTime:
    """Stands for t where a datum must not depend on it. Any use of it raises an error."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("this datum has no time")

    __bool__ = __eq__ = __ne__ = __hash__ = __array__ = _refuse


def _variables(place: str, function: Callable[..., object]) -> list[inspect.Parameter]:
    """The arguments that are to be given."""
    if isinstance(function, np.vectorize):
        function = function.pyfunc
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise refusal(place, "the function does not tell its arguments", NAMES) from None
    bound = function.keywords if isinstance(function, functools.partial) else {}
    given = [it for it in parameters if it.name in VARIABLES and it.name not in bound]
    for parameter in parameters:
        is_open = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if is_open and (parameter in given or not given):
            raise refusal(place, f"the function takes `{parameter}`, which has no names", NAMES)
        if parameter in given or is_open or parameter.default is not parameter.empty:
            continue
        if parameter.name == "u":
            cause = "a Python function cannot depend on u, since Newton's method needs derivatives"
            raise refusal(place, cause, 'give a formula such as "1 + u^2", or a table')
        raise refusal(place, f"the function takes `{parameter.name}`, which is unknown", NAMES)
    return given


class Function:
    """Calls a function with the variables that it names, and checks its values."""

    def __init__(self, place: str, function: Callable[..., object]) -> None:
        given = _variables(place, function)
        self.place, self.function = place, function
        self.takes = [any(it.name == name for it in given) for name in VARIABLES]
        self.by_position = [
            VARIABLES.index(it.name) for it in given if it.kind == it.POSITIONAL_ONLY
        ]
        self.by_name = [VARIABLES.index(it.name) for it in given if it.kind != it.POSITIONAL_ONLY]
        self.failure: BaseException | None = None
        """What the function has raised."""

    def __call__(
        self, count: int, x: Floats | None, y: Floats | None, z: Floats | None, t: float | None
    ) -> Floats | None:
        """The values at `count` points, or None if they depend on a t that is not given."""
        if t is not None or not self.takes[-1]:
            return self.values(count, [x, y, z, t])
        try:
            return self.values(count, [x, y, z, _NoTime()])
        except InputError:
            # If it fails with a time too, the time is not to blame.
            self.failure = None
            self.values(count, [x, y, z, 0.0])
            return None

    def values(self, count: int, variables: list[object]) -> Floats:
        returned = self._call(variables)
        values = self._numbers(returned)
        if values.shape == (count,):
            return values
        if values.ndim > 0:
            cause = f"the function gave an array of shape {values.shape} for {count} points"
            remedy = "return one value for each point; a vector or a tensor is a list of functions"
            raise refusal(self.place, cause, remedy)
        if any(self.takes[:-1]) and not self._is_constant(values, variables[-1]):
            raise refusal(self.place, "the function makes one number of many points", ARRAYS)
        return np.full(count, values)

    def _call(self, variables: list[object]) -> object:
        try:
            return self.function(
                *[variables[i] for i in self.by_position],
                **{VARIABLES[i]: variables[i] for i in self.by_name},
            )
        except BaseException as error:
            self.failure = error
            cause = f"the function raised {type(error).__name__}: {error}"
            raise refusal(self.place, cause, f"mend the function: {ARRAYS}") from error

    def _numbers(self, returned: object) -> Floats:
        if type(returned) is np.ndarray and returned.dtype == np.float64:
            return returned
        try:
            values = np.asarray(returned)
            if values.dtype.kind in "biuf" and not np.ma.is_masked(returned):
                return values.astype(np.float64)
            kind = f"{type(returned).__name__} of {values.dtype}"
        except (TypeError, ValueError):
            kind = f"a ragged {type(returned).__name__}"
        cause = f"the function gave {'None' if returned is None else kind}"
        raise refusal(self.place, cause, "return an array with a real number for each point")

    def _is_constant(self, value: Floats, t: object) -> bool:
        """Whether the value needs no point. That of x[0] * x[1], meant as x y, does."""
        try:
            without = self._numbers(self._call([np.empty(0), np.empty(0), np.empty(0), t]))
        except InputError:
            self.failure = None
            return False
        return without.shape == (0,) or np.array_equal(without, value, equal_nan=True)
