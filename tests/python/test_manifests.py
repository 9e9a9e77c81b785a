"""What a schema cannot see: that selectors, ports and names agree, and that the binary takes the arguments."""

import shutil
import subprocess
from urllib.parse import urlsplit

import kubernetes_validate
import pytest
import yaml

pytestmark = pytest.mark.skipif(not shutil.which("kubectl"), reason="kubectl is not installed")


def build(root, overlay):
    return list(
        yaml.safe_load_all(subprocess.check_output(["kubectl", "kustomize", root / "deploy/kubernetes" / overlay]))
    )


@pytest.fixture(params=["base", "tls", "example"])
def objects(request, root):
    return build(root, request.param)


def of_kind(objects, *kinds):
    return [found for found in objects if found["kind"] in kinds]


def workloads(objects):
    return of_kind(objects, "StatefulSet", "Deployment", "Job")


def containers(workload):
    pod = workload["spec"]["template"]["spec"]
    return pod.get("initContainers", []) + pod["containers"]


def selected(objects, labels):
    """The kinds of the workloads whose pods have these labels."""
    matching = (
        one for one in workloads(objects) if labels.items() <= one["spec"]["template"]["metadata"]["labels"].items()
    )
    return {workload["kind"] for workload in matching}


def options(container):
    return dict(word.split("=", 1) for word in container["args"] if "=" in word)


def test_every_object_fits_its_schema(objects):
    for found in objects:
        kubernetes_validate.validate(found, "1.32", strict=True)
        assert found["kind"] == "Namespace" or found["metadata"]["namespace"] == "umlauf"


def test_selectors_pick_what_they_mean(objects):
    [service], [budget] = of_kind(objects, "Service"), of_kind(objects, "PodDisruptionBudget")
    [scaler], [workers] = of_kind(objects, "HorizontalPodAutoscaler"), of_kind(objects, "Deployment")
    for workload in of_kind(objects, "StatefulSet", "Deployment"):
        assert selected(objects, workload["spec"]["selector"]["matchLabels"]) == {workload["kind"]}
    assert selected(objects, service["spec"]["selector"]) == {"StatefulSet"}
    assert selected(objects, budget["spec"]["selector"]["matchLabels"]) == {"Deployment"}
    assert scaler["spec"]["scaleTargetRef"]["name"] == workers["metadata"]["name"]
    assert "replicas" not in workers["spec"]


def test_callers_reach_the_port_that_the_coordinator_listens_on(objects):
    [service], [coordinator] = of_kind(objects, "Service"), of_kind(objects, "StatefulSet")
    [server] = containers(coordinator)
    listening = {"grpc": options(server)["--listen"], "metrics": options(server)["--metrics"]}
    ports = {port["name"]: port["containerPort"] for port in server["ports"]}
    assert listening == {name: f"0.0.0.0:{port}" for name, port in ports.items()}
    assert {port["targetPort"]: port["port"] for port in service["spec"]["ports"]} == ports
    assert coordinator["spec"]["serviceName"] == service["metadata"]["name"]
    for probe in ["startupProbe", "readinessProbe", "livenessProbe"]:
        assert server[probe]["httpGet"] == {"path": "/healthz", "port": "metrics"}

    policies = {
        kind: policy["spec"]
        for policy in of_kind(objects, "NetworkPolicy")
        for kind in selected(objects, policy["spec"]["podSelector"]["matchLabels"])
    }

    def allowed(rules, side):
        peers = [peer for rule in rules if {"port": ports["grpc"]} in rule["ports"] for peer in rule[side]]
        return {kind for peer in peers for kind in selected(objects, peer["podSelector"]["matchLabels"])}

    callers = of_kind(objects, "Deployment", "Job")
    assert allowed(policies["StatefulSet"]["ingress"], "from") == {caller["kind"] for caller in callers}
    assert allowed(policies["Deployment"]["egress"], "to") == {"StatefulSet"}
    scheme = "https" if "--tls-cert" in options(server) else "http"
    for caller in callers:
        url = urlsplit(options(containers(caller)[-1])["--coordinator"])
        assert (url.scheme, url.hostname, url.port) == (scheme, service["metadata"]["name"], ports["grpc"])


def test_each_caller_has_its_own_token(objects):
    [secret] = of_kind(objects, "Secret")
    assert not secret.keys() & {"data", "stringData"}
    tokens = {
        (workload["kind"], variable["name"]): variable["valueFrom"]["secretKeyRef"]
        for workload in workloads(objects)
        for variable in containers(workload)[-1]["env"]
    }
    assert {token["name"] for token in tokens.values()} == {secret["metadata"]["name"]}
    clients, workers = tokens["StatefulSet", "UMLAUF_TOKEN"], tokens["StatefulSet", "UMLAUF_WORKER_TOKEN"]
    assert tokens["Deployment", "UMLAUF_TOKEN"] == workers != clients == tokens.get(("Job", "UMLAUF_TOKEN"), clients)


def test_pods_are_restricted_and_have_their_volumes(objects):
    for workload in workloads(objects):
        pod = workload["spec"]["template"]["spec"]
        assert pod["securityContext"]["runAsNonRoot"]
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        claims = [claim["metadata"] for claim in workload["spec"].get("volumeClaimTemplates", [])]
        volumes = {volume["name"] for volume in pod.get("volumes", []) + claims}
        for container in containers(workload):
            assert container["securityContext"]["allowPrivilegeEscalation"] is False
            assert container["securityContext"]["capabilities"] == {"drop": ["ALL"]}
            assert (
                container["resources"]["limits"].keys()
                == container["resources"]["requests"].keys()
                == {"cpu", "memory"}
            )
            mounts = {mount["mountPath"]: mount["name"] for mount in container.get("volumeMounts", [])}
            assert set(mounts.values()) <= volumes
            paths = [value for value in options(container).values() if value.startswith("/")]
            assert all("/" + path.split("/")[1] in mounts for path in paths)


def test_the_example_runs_as_processes_on_loopback(root, start, binary, tmp_path):
    objects, tokens = build(root, "example"), {"client": "one", "worker": "other"}

    def command(container, address="127.0.0.1:0"):
        words = [word.replace("=/", f"={tmp_path}/") for word in container["args"]]
        for place in ["0.0.0.0:7411", "0.0.0.0:7412", "umlauf-coordinator:7411"]:
            words = [word.replace(place, address) for word in words]
        return words, {one["name"]: tokens[one["valueFrom"]["secretKeyRef"]["key"]] for one in container.get("env", [])}

    [server], [worker], steps = (containers(*of_kind(objects, kind)) for kind in ["StatefulSet", "Deployment", "Job"])
    words, variables = command(server)
    address = start("listening on http://", *words, **variables).split('"')[0]
    words, variables = command(worker, address)
    start("connected to", *words, **variables)
    for words, variables in (command(step, address) for step in steps):
        job = subprocess.check_output([binary, *words], env=variables, text=True).strip()
    assert b"optimal" in subprocess.check_output(
        [binary, "jobs", "watch", job, "--coordinator", address], env=variables
    )
