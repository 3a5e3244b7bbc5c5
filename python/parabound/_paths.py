"""Paths from the user."""

import os
from typing import TypeAlias

from ._errors import refusal

StrPath: TypeAlias = str | os.PathLike[str]


def checked_path(place: str, given: object) -> str:
    if isinstance(given, str | os.PathLike):
        try:
            return os.fsdecode(os.fsencode(given))
        except UnicodeError:
            pass
    raise refusal(place, f"{given!r} is no path", "give a text or a pathlib.Path")
