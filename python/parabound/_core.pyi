# The extension module, which is built from src/python/.

from typing import Any, final

from ._arrays import Arrays
from ._types import Floats

__all__ = [
    "VERSION",
    "Job",
    "Mesh",
    "Request",
    "Solution",
    "build_mesh",
    "command",
    "key_of_keyword",
    "matrices",
    "printable",
    "read_mesh",
    "report",
    "solve",
]

VERSION: str

@final
class Job:
    def wait(self, seconds: float) -> bool: ...
    def events(self) -> list[tuple[Any, ...]]: ...
    def cancel(self) -> None: ...
    def product(self) -> Any: ...

@final
class Mesh:
    @property
    def dimension(self) -> int: ...
    @property
    def cell_count(self) -> int: ...
    @property
    def regions(self) -> list[tuple[str, int]]: ...
    @property
    def boundaries(self) -> list[tuple[str, int]]: ...

@final
class Request:
    def __new__(
        cls, problem: object, mesh: object, settings: list[object], threads: int | None
    ) -> Request: ...

@final
class Solution:
    def values_at(self, points: Floats) -> Floats: ...

def build_mesh(given: Arrays, slits: bool) -> Job: ...
def command(words: list[str]) -> int: ...
def key_of_keyword(keyword: str) -> str | None: ...
def matrices(request: Request) -> Job: ...
def printable(text: str) -> str: ...
def read_mesh(path: str, slits: bool) -> Job: ...
def report(folder: str) -> Job: ...
def solve(request: Request, out: str | None) -> Job: ...
