"""Tests that need Python's tools: a browser, a terminal, grpcio, the packages, the image and the manifests."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def binary(root):
    return root / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "umlauf"


@pytest.fixture
def start(binary, tmp_path):
    """Starts the binary, and returns what follows `ready` in its log. It is killed after the test."""
    children = []

    def start(ready, *words, **variables):
        environment = os.environ | {"UMLAUF_LOG": "info"} | variables
        child = subprocess.Popen([binary, *words], cwd=tmp_path, env=environment, stderr=subprocess.PIPE, text=True)
        children.append(child)
        return next(line.split(ready)[1].strip() for line in child.stderr if ready in line)

    yield start
    for child in children:
        child.kill()
        child.wait()


@pytest.fixture(scope="session")
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium") or "/usr/bin/chromium")


@pytest.fixture
def visit(chromium):
    """Opens an address. The test fails if a page loads anything else, opens a dialog, or logs an error."""
    contexts, faults = [], []

    def visit(address, **options):
        contexts.append(chromium.new_context(**options))
        page = contexts[-1].new_page()
        page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("console", lambda message: faults.append(message.text))
        page.goto(address)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert faults == []
