"""Makes reports with the binary that PARABOUND names, and opens them in headless Chromium."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

ROOT = Path(__file__).parents[2]
BINARY = Path(os.environ.get("PARABOUND", ROOT / "target/debug/parabound")).resolve()
# The browser is to do nothing of its own, least of all on the network.
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        pytest.fail(f"{names[0]} is not on PATH: install the packages chromium and chromium-driver")
    return found


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser")
    for flag in [*FLAGS, f"--user-data-dir={tmp_path_factory.mktemp('profile')}"]:
        options.add_argument(flag)
    # Chromium's sandbox refuses to start as root.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Given the driver's path, selenium downloads nothing.
    with webdriver.Chrome(options=options, service=Service(program("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def parabound():
    """Runs a command in the project's root."""

    def run(*arguments):
        subprocess.run([BINARY, *map(str, arguments), "--quiet"], cwd=ROOT, check=True)

    return run


@pytest.fixture
def show(browser, parabound, tmp_path):
    """Reports on a folder, and opens the page alone in another, as a colleague would."""

    def open_report(folder):
        parabound("report", folder)
        page = shutil.copy(folder / "report.html", tmp_path / "sent.html")
        browser.get("about:blank")
        for log in ("browser", "performance"):
            browser.get_log(log)
        browser.get(Path(page).as_uri())
        return browser

    return open_report
