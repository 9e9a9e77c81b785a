import json
import os
import subprocess
import sys

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

TOKEN = {"UMLAUF_TOKEN": "open-sesame"}


@pytest.fixture
def address(start):
    return start("listening on http://", "coordinator", "--listen", "127.0.0.1:0", **TOKEN)


def test_a_job_from_grpcio_gives_the_files_of_a_local_run(address, start, root, binary, tmp_path):
    start("connected to", "worker", "--coordinator", address, **TOKEN)
    submit = [sys.executable, root / "examples" / "submit.py", address, tmp_path / "remote"]
    stranger = subprocess.run(submit, env=os.environ | {"UMLAUF_TOKEN": "guess"}, capture_output=True, text=True)
    assert "UNAUTHENTICATED" in stranger.stderr
    summary = json.loads(subprocess.check_output(submit, env=os.environ | TOKEN))
    assert (summary["status"], summary["vehicles"], summary["cost"]) == ("optimal", 37.5, 241.25)
    subprocess.run([binary, "verify", tmp_path / "remote", "--inputs", root / "examples" / "fleet"], check=True)


def test_health_and_reflection_need_no_token(address):
    with grpc.insecure_channel(address) as channel:
        for service in ["", "umlauf.v1.Jobs"]:
            answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=service))
            assert answer.status == answer.SERVING
        database = ProtoReflectionDescriptorDatabase(channel)
        assert {"umlauf.v1.Jobs", "grpc.health.v1.Health"} <= set(database.get_services())
        [jobs] = database.FindFileContainingSymbol("umlauf.v1.Jobs").service
        assert {"Submit", "Watch", "Fetch", "List"} <= {method.name for method in jobs.method}
