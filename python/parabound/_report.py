"""The page that shows a folder of results."""

from pathlib import Path

from . import _core
from ._jobs import product
from ._paths import StrPath, checked_path


def report(folder: StrPath = "results") -> Path:
    """Writes `report.html` into a folder of results, as `parabound report` does. Gives its path."""
    return Path(product(_core.report(checked_path("folder", folder)), writes=True))
