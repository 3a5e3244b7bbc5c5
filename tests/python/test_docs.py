"""The commands and the Python of the docs run as they are printed."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"


def blocks(page):
    """The language and the text of each block of code."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def run(*command):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    environment = {**os.environ, "PATH": path, "MPLBACKEND": "Agg"}
    return subprocess.run(
        command, env=environment, stdout=subprocess.PIPE, encoding="utf-8", check=True
    ).stdout


def check_shown(shown, printed):
    """Each line that is shown has been printed. Another Gmsh makes another mesh, so its counts and
    errors may differ. The results, which are shown with five digits or more, may hardly."""

    def words(line):
        return re.sub(NUMBER, "#", line).split()

    lines = iter(printed.splitlines())
    for line in shown.splitlines():
        found = next((it for it in lines if words(it) == words(line)), None)
        assert found is not None, f"{line!r} is not in\n{printed}"
        for ours, theirs in zip(re.findall(NUMBER, line), re.findall(NUMBER, found), strict=True):
            if len(re.sub(r"e.*|\D", "", ours)) >= 4 and "cells" not in line:
                assert float(theirs) == pytest.approx(float(ours), rel=1e-3), line


def test_the_tutorial(root):
    page, printed = root / "docs/tutorial.md", ""
    for language, text in blocks(page):
        if language in ("geo", "toml"):
            Path(re.search(rf"\w+\.{language}", text)[0]).write_text(text, encoding="utf-8")
        elif language == "sh":
            printed = run("bash", "-e", "-c", text)
        elif language == "python":
            printed = run(sys.executable, "-W", "error::UserWarning", "-c", text)
        else:
            check_shown(text, printed)

    summary = json.loads(Path("results/summary.json").read_text())
    assert summary["bound"]["guaranteed"]
    assert summary["body"]["max"] + summary["bound"]["total"] < 93.4
    assert "guaranteed" in Path("results/report.html").read_text(encoding="utf-8")
    assert Path("cold_plate.png").stat().st_size > 10_000
    for image in re.findall(r"\]\((images/.*?)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / image).is_file()


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_the_examples_run(root, page):
    for folder in ("examples", "meshes"):
        shutil.copytree(root / folder, folder)
    script = "\n".join(text for language, text in blocks(root / page) if language == "python")
    assert "guaranteed to be at most" in run(sys.executable, "-c", script)


def test_the_stubs_match_the_extension_and_reach_users():
    run(sys.executable, "-m", "mypy.stubtest", "parabound._core", "--mypy-config-file", os.devnull)
    Path("user.py").write_text(
        "import parabound\n"
        "result = parabound.solve({'mesh': 'a.msh'}, tol=1e-3, source=lambda x: x, out='b')\n"
        "result.u.sum() + result.value_at([[0.5, 0.5]])\n"
        "parabound.solve('a.toml', degree='high')\n"
        "parabound.solve('a.toml', tole=1)\n"
        "result.uu\n"
        "parabound.slove\n"
    )
    command = [sys.executable, "-m", "mypy", "--strict", "user.py"]
    found = subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout
    assert re.findall(r"^user.py:(\d+): error", found, re.M) == ["4", "5", "6", "7"]
