import json
import os
import shlex
import shutil
import socket
import subprocess
import time
import uuid

import pytest


def works(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=600, **options).stdout.strip()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def log(container):
    return output("docker", "logs", container, stderr=subprocess.STDOUT)


COMPOSE = next((tool for tool in [["docker", "compose"], ["docker-compose"]] if works(*tool, "version")), None)
pytestmark = pytest.mark.skipif(not (COMPOSE and works("docker", "info")), reason="Docker with Compose is not running")


@pytest.fixture(scope="module")
def image(root, binary, tmp_path_factory):
    folder, tag = tmp_path_factory.mktemp("image"), f"umlauf-test-{uuid.uuid4().hex[:8]}"
    output(root / "deploy" / "stage", binary, folder)
    output("docker", "build", "-f", root / "deploy" / "Dockerfile", "--target", "prebuilt", "-t", tag, folder)
    yield tag
    output("docker", "rmi", tag)


@pytest.fixture
def compose(root, image, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as free:
        monkeypatch.setenv("UMLAUF_PORT", str(free.getsockname()[1]))
    for name, value in {"UMLAUF_IMAGE": image, "UMLAUF_TOKEN": uuid.uuid4().hex, "WORKERS": "3"}.items():
        monkeypatch.setenv(name, value)

    def compose(*words):
        return output(*COMPOSE, "-f", root / "deploy" / "compose.yaml", "-p", image, *words)

    yield compose
    compose("down", "--volumes")


def test_the_image_is_small_and_not_root(image):
    [details] = json.loads(output("docker", "inspect", image))
    assert details["Config"]["User"] == "65532:65532"
    assert details["Size"] < 40e6


def test_compose_solves_a_large_city_while_containers_stop(compose, binary, tmp_path):
    def umlauf(*words):
        return output(binary, *words, cwd=tmp_path)

    solve = shlex.split(umlauf("generate", "fleet", "--zones", "1175", "--out", "city"))[1:]
    umlauf(*solve, "--out", "local")
    compose("up", "-d")
    remote = ["--coordinator", "127.0.0.1:" + os.environ["UMLAUF_PORT"]]
    coordinator, workers = compose("ps", "-q", "coordinator"), compose("ps", "-q", "worker").split()
    assert len(workers) == 3
    wait_until(lambda: log(coordinator).count("worker joined") == 3)

    job = umlauf(*solve, *remote, "--detach")
    wait_until(lambda: json.loads(umlauf("jobs", "list", "--json", *remote))[0]["phase"] == "least empty travel")
    output("docker", "stop", *workers)
    assert "unfinished=1" in log(coordinator)
    output("docker", "kill", coordinator)
    output("docker", "start", coordinator, workers[0])
    wait_until(lambda: log(coordinator).count("listening on") == 2)
    assert json.loads(umlauf("jobs", "fetch", job, "--out", "remote", "--json", *remote))["status"] == "optimal"

    def files(folder):
        return {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir() if path.name != "summary.json"}

    assert files("remote") == files("local")
    shutil.rmtree(tmp_path / "city")
