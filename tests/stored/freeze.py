"""Stores what this release writes, for every later one to open: `freeze.py BINARY tests/stored/VERSION`.

Run it once for each release that changes a stored format. Never change a folder that it has written.

    inputs/NAME, results/NAME   an instance of each problem, and its result folder
    state, jobs.json            a state folder, and its jobs: done, failed, not begun, and half solved
"""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

SOLVES = {
    "fleet": "fleet --demand @/demand.csv --travel-times @/travel_times.csv --distances @/distances.csv"
    " --zones @/zones.csv --interval 15m --export omx",
    "blocks": "blocks @/trips.csv --depots @/depots.csv --layover 5m",
    "carshare": "carshare @",
    "dispatch": "dispatch @",
    "simulation": "dispatch @ --simulate 3",
    "rebalance": "rebalance @ --capacity 6 --handling 30s",
}

# Each is too large to be solved at once: what generates it, and what solves it.
SEARCHES = {
    "long-blocks": ("blocks --lines 6 --depots 5", "blocks @/feed.zip --depots @/depots.csv --layover 3m"),
    "long-carshare": ("carshare --customers 60 --hours 1 --chargers 9", "carshare @"),
    "long-rebalance": ("rebalance --stations 50", "rebalance @"),
}


def freeze(binary, work, children):
    def umlauf(words, name="", check=True):
        words = words.replace("@", f"inputs/{name}").split()
        return subprocess.run([binary, *words], cwd=work, check=check, stdout=subprocess.PIPE, text=True).stdout

    def start(words):
        child = subprocess.Popen([binary, *words.split()], cwd=work, stderr=subprocess.PIPE, text=True)
        children.callback(child.kill)
        return child

    for name, solve in SOLVES.items():
        shutil.copytree(EXAMPLES / solve.split()[0], work / "inputs" / name)
        umlauf(f"{solve} --out results/{name}", name)
    for name, (size, _) in SEARCHES.items():
        umlauf(f"generate {size} --out @", name)
    feed = work / "inputs" / "long-blocks"
    shutil.move(shutil.make_archive(str(work / "feed"), "zip", feed), feed)
    for table in feed.glob("*.txt"):
        table.unlink()

    server = start("coordinator --listen 127.0.0.1:0 --state state")
    remote = "--coordinator " + next(line.split()[-1] for line in server.stderr if "listening on" in line)

    def jobs():
        return json.loads(umlauf(f"jobs list --json {remote}"))

    def submit(solve, name):
        return umlauf(f"{solve} --detach --name {name} {remote}", name).strip()

    worker = start(f"worker --threads 1 {remote}")
    for name, solve in [*SOLVES.items(), ("blocks", "blocks @/depots.csv")]:
        umlauf(f"jobs watch {submit(solve, name)} {remote}", check=False)
    worker.send_signal(signal.SIGSTOP)
    for name, (_, solve) in SEARCHES.items():
        submit(solve, name)
    while not all((job["standing"] or {}).get("cost") for job in jobs()[-len(SEARCHES) :]):
        assert all(job["ended"] is None for job in jobs()[-len(SEARCHES) :]), "a search ended too soon"
        worker.send_signal(signal.SIGCONT)
        time.sleep(0.02)
        worker.send_signal(signal.SIGSTOP)
    worker.kill()
    for name in ["fleet", "dispatch"]:
        submit(SOLVES[name], name)
    while any(job["state"] == "running" for job in jobs()):
        time.sleep(0.1)
    (work / "jobs.json").write_text(json.dumps(jobs(), indent=1) + "\n")
    server.terminate()
    server.wait()
    # A journal serves only the build that wrote it, and the reserve holds nothing.
    shutil.rmtree(work / "state" / "journals")
    (work / "state" / "reserve").unlink()
    with closing(sqlite3.connect(work / "state" / "jobs.sqlite")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="umlauf-") as folder, ExitStack() as children:
        freeze(Path(sys.argv[1]).resolve(), Path(folder), children)
        shutil.copytree(folder, sys.argv[2])
