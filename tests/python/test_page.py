"""The coordinator's page of jobs and workers."""

import base64
import http.client
import subprocess

import pytest
from playwright.sync_api import expect

TOKENS = {"UMLAUF_TOKEN": "client:secret", "UMLAUF_WORKER_TOKEN": "worker-secret"}
LOGIN = {"username": "anyone", "password": TOKENS["UMLAUF_TOKEN"]}
NAME = "<img src=x onerror=alert(1)> & co"


def coordinator(start, *options, **tokens):
    return start("listening on", "coordinator", "--listen", "127.0.0.1:0", *options, **tokens)


def ask(address, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection(address.removeprefix("http://"))
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    return response.status, response.read().decode()


def basic(password):
    return "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()


@pytest.fixture
def client(binary, tmp_path):
    def client(address, *words):
        command = [binary, *words, "--coordinator", address]
        return subprocess.run(
            command, cwd=tmp_path, env=TOKENS, capture_output=True, text=True, check=False
        ).stdout.strip()

    return client


def test_the_page_follows_jobs_and_workers_and_leads_to_a_report(start, client, visit, binary, root, tmp_path):
    address = coordinator(start, **TOKENS)
    job = client(address, "carshare", root / "examples/carshare", "--detach", "--name", NAME)
    failing = client(address, "blocks", root / "examples/blocks/depots.csv", "--detach")
    client(address, "jobs", "watch", failing)
    page = visit(address, http_credentials=LOGIN)
    expect.set_options(timeout=120_000)
    expect(page.locator("tr", has_text=job)).to_contain_text("waiting for workers")
    expect(page.locator("tr", has_text=job)).to_contain_text(NAME)
    expect(page.locator("tr", has_text=failing)).to_contain_text('there is no column "trip_id"')
    assert page.locator("img, script, form, button").count() == 0

    subprocess.run(
        [binary, "generate", "blocks", "--lines", "40", "--depots", "8", "--out", "in"], cwd=tmp_path, check=True
    )
    long = client(address, "blocks", "in", "--depots", "in/depots.csv", "--detach")
    start("connected to", "worker", "--threads", "1", "--coordinator", address, **TOKENS)
    # The page renews itself.
    expect(page.locator("tr", has_text=NAME)).to_contain_text("vehicles 2, cost 145000 (proven least)")
    expect(page.locator("tr", has_text=long).first).to_contain_text("(at least ")
    expect(page.locator("section:has(h2:text('Workers')) tr", has_text="127.0.0.1:")).to_contain_text(long)
    page.get_by_role("link", name="Report").click()
    expect(page.locator("h1")).to_have_text("2 cars for 3 customers")


def test_only_the_clients_token_opens_it_and_nothing_changes_a_job(start, client, root):
    address = coordinator(start, **TOKENS)
    start("connected to", "worker", "--coordinator", address, **TOKENS)
    job = client(address, "dispatch", root / "examples/dispatch", "--detach")
    client(address, "jobs", "watch", job)
    token, report = TOKENS["UMLAUF_TOKEN"], f"/jobs/{job}/report.html"
    for path in ["/", report, "/nothing"]:
        assert ask(address, path)[0] == 401
        for wrong in [basic("worker-secret"), "Bearer worker-secret", basic(""), "Basic !", token]:
            status, text = ask(address, path, Authorization=wrong)
            assert status == 401 and job not in text
    for right in [basic(token), f"Bearer {token}"]:
        assert job in ask(address, Authorization=right)[1] and token not in ask(address, Authorization=right)[1]
        assert ask(address, report, Authorization=right)[0] == 200
    for path in ["/jobs/../report.html", f"/jobs/{job}/summary.json", "/jobs/nobody/report.html"]:
        assert ask(address, path, Authorization=basic(token))[0] == 404
    for path in ["/", "/umlauf.v1.Jobs/Delete"]:
        assert ask(address, path, "POST", Authorization=f"Bearer {token}", Content_Type="application/grpc")[0] == 405


def test_without_a_token_it_answers_only_under_a_local_name(start):
    address = coordinator(start, UMLAUF_TOKEN="")
    assert [ask(address, Host=host)[0] for host in ["localhost:1", "127.0.0.1", "[::1]:1", "other.example"]] == [
        200,
        200,
        200,
        403,
    ]


def test_it_is_served_over_tls(start, visit, tmp_path):
    certificate = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -keyout key -out crt"
    )
    subprocess.run(["openssl", *certificate.split()], cwd=tmp_path, check=True, capture_output=True)
    address = coordinator(start, "--tls-cert", "crt", "--tls-key", "key", **TOKENS)
    assert address.startswith("https://")
    assert "None is connected" in visit(address, http_credentials=LOGIN, ignore_https_errors=True).inner_text("main")
