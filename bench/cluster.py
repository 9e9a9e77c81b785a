"""The benchmarks of the cluster itself."""

import json
import random
import re
import shutil
import signal
import socket
import statistics
import subprocess
import sys
import time
from pathlib import Path

import fleet
from harness import Bench, header, row, spread

RUNS = 9
SOAK_JOBS, SOAK_WORKERS = 600, 8


def overhead(bench: Bench) -> None:
    """The summary's seconds run from reading to writing, on a cluster as locally."""
    header("Set-up", "day-1175", "Against the local run")
    with bench.cluster(1, threads=2) as one, bench.cluster(2) as two:
        setups = {"local, two threads": [], "one worker, two threads": one, "two workers, one thread each": two}
        times: dict[str, list[float]] = {label: [] for label in setups}
        for _ in range(RUNS):
            for label, options in setups.items():
                times[label].append(fleet.solve(bench, "day-1175", *options).summary["seconds"])
    for label, seconds in times.items():
        row(
            label,
            spread(seconds),
            f"{statistics.median(seconds) / statistics.median(times['local, two threads']):.2f}×",
        )


def tiny_tasks(bench: Bench) -> list[str]:
    """A rolling horizon on a village is a chain of tasks that take next to no time."""
    maker = [str(bench.umlauf), "generate", "fleet", "--zones", "4", "--intervals", "20000", "--out", "village"]
    subprocess.run(maker, cwd=bench.work, check=True, stdout=subprocess.DEVNULL)
    files = ["--demand", f"{bench.work}/village/demand.npy", "--travel-times", f"{bench.work}/village/travel_times.csv"]
    return ["fleet", *files, "--interval", "1h", "--objective", "vehicles", "--method", "rolling", "--window", "10"]


def round_trips(bench: Bench) -> None:
    words = tiny_tasks(bench)
    header("Workers connected", "Tasks in a row", "Each, with its computing", "week-240")
    for workers in [1, 100]:
        with bench.cluster(workers) as remote:
            runs = [bench.optimal(words + remote).summary for _ in range(RUNS)]
            week = [fleet.solve(bench, "week-240", *remote).summary["seconds"] for _ in range(3)]
        each = statistics.median(run["seconds"] / run["windows"] for run in runs)
        row(str(workers), f"{runs[0]['windows']:,}", f"{1000 * each:.2f} ms", spread(week))


def files_of(folder: Path) -> dict[str, bytes]:
    timed = rb'"seconds": .*|<h2>Bounds over time.*?</section>'
    return {path.name: re.sub(timed, b"", path.read_bytes()) for path in folder.iterdir()}


def megabytes(process: subprocess.Popen[bytes]) -> float:
    found = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0.0


class Soak:
    """A coordinator and workers that are killed, stopped and frozen at random."""

    def __init__(self, bench: Bench) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.address = f"127.0.0.1:{free.getsockname()[1]}"
        self.bench, self.random = bench, random.Random(1)
        self.log = (bench.work / "soak.log").open("w")
        self.faults = {"coordinator killed": 0, "worker killed": 0, "worker stopped": 0, "worker frozen": 0}
        self.coordinator = self.start_coordinator()
        self.workers = [self.start_worker() for _ in range(SOAK_WORKERS)]

    def start(self, *words: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen([self.bench.umlauf, *words], cwd=self.bench.work, stderr=self.log)

    def start_coordinator(self) -> subprocess.Popen[bytes]:
        process = self.start("coordinator", "--listen", self.address, "--state", "state-soak", "--lease", "2s")
        listing = [str(self.bench.umlauf), "jobs", "list", "--coordinator", self.address]
        while subprocess.run(listing, capture_output=True).returncode != 0:
            if process.poll() is not None:
                sys.exit("the coordinator did not start; see soak.log")
        return process

    def start_worker(self) -> subprocess.Popen[bytes]:
        return self.start("worker", "--threads", "1", "--coordinator", self.address)

    def call(self, *words: str) -> str:
        command = [str(self.bench.umlauf), *words, "--coordinator", self.address]
        return subprocess.check_output(command, cwd=self.bench.work, stderr=self.log, text=True).strip()

    def strike(self, spare_coordinator: bool) -> None:
        fault = self.random.choices(list(self.faults), [0 if spare_coordinator else 2, 4, 2, 1])[0]
        self.faults[fault] += 1
        if fault == "coordinator killed":
            self.coordinator.kill()
            self.coordinator.wait()
            self.coordinator = self.start_coordinator()
            return
        # The first worker is left alone, to show its memory.
        number = self.random.randrange(1, SOAK_WORKERS)
        worker = self.workers[number]
        worker.send_signal(signal.SIGCONT)
        if fault == "worker frozen":
            worker.send_signal(signal.SIGSTOP)
        else:
            worker.send_signal(signal.SIGKILL if fault == "worker killed" else signal.SIGTERM)
            worker.wait()
            self.workers[number] = self.start_worker()

    def close(self) -> None:
        for process in [self.coordinator, *self.workers]:
            process.kill()
            process.wait()


def soak(bench: Bench) -> None:
    """Jobs go in twenty at a time. The coordinator lives through the second half, to show its memory."""
    solves = []
    sizes = [["fleet", "--zones", "70", "--intervals", "288"], ["blocks", "--lines", "6"]]
    for seed in range(10):
        maker = [str(bench.umlauf), "generate", *sizes[seed % 2], "--seed", str(seed), "--out", f"soak-{seed}"]
        words = (
            subprocess.check_output(maker, cwd=bench.work, text=True)
            .replace("--time-limit 60s", "--gap 2%")
            .split()[1:]
        )
        local = [str(bench.umlauf), *words, "--out", "out"]
        subprocess.run(local, cwd=bench.work, check=True, capture_output=True)
        solves.append((words, files_of(bench.work / "out")))
    shutil.rmtree(bench.work / "state-soak", ignore_errors=True)
    rig, wrong, began = Soak(bench), 0, time.perf_counter()
    header("Jobs fetched", "Lost or wrong", "Coordinator", "One worker", "Time")
    try:
        for done in range(20, SOAK_JOBS + 1, 20):
            jobs = {rig.call(*words, "--detach"): files for words, files in 2 * solves}
            while any(not job["ended"] for job in json.loads(rig.call("jobs", "list", "--json"))):
                if time.perf_counter() > began + 1800:
                    sys.exit("the soak run has stalled; see soak.log")
                rig.strike(spare_coordinator=done > SOAK_JOBS / 2)
                time.sleep(rig.random.uniform(0, 0.6))
            for job, files in jobs.items():
                rig.call("jobs", "fetch", job, "--out", "out")
                wrong += files_of(bench.work / "out") != files
            memory = [f"{megabytes(process):.0f} MB" for process in (rig.coordinator, rig.workers[0])]
            row(str(done), str(wrong), *memory, f"{time.perf_counter() - began:.0f} s")
        rig.call("jobs", "delete", "--older-than", "0s")
    finally:
        rig.close()
    print("\n" + ", ".join(f"{fault}: {count}" for fault, count in rig.faults.items()))
    if wrong:
        sys.exit("some results differ from the local ones")


TABLES = {"overhead": overhead, "round-trips": round_trips, "soak": soak}
