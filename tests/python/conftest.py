"""Tests that need Python's tools: the job API from grpcio, the image, Compose and the manifests."""

import os
import subprocess
from pathlib import Path

import pytest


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
