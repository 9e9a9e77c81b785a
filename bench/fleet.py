"""Times `umlauf fleet` beside its peers, and prints the tables of docs/benchmarks.md.

Run it through `make bench`, on an idle machine. Umlauf's time is the whole process, reading and
writing included. A peer's time is its solve alone. The answers must agree.
"""

import argparse
import json
import math
import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

RUNS = 3
PEER_SECONDS = 15
# The ratios between short runs need more of them, taken in turns, to outlast a noisy machine.
RATIO_RUNS = 21
CITIES = {"day-240": (240, 96), "week-240": (240, 672), "day-1175": (1175, 96)}
LOGGING = {**os.environ, "UMLAUF_LOG": "info"}


@dataclass
class Run:
    seconds: float
    megabytes: float
    summary: dict[str, float]
    phases: dict[str, float]


@dataclass
class Bench:
    umlauf: Path
    work: Path
    data: Path | None

    def folder(self, name: str) -> Path:
        if self.data and name not in CITIES:
            return self.data / "fleet" / name
        folder = self.work / ("yardstick" if self.data else "generated") / name
        zones, intervals = map(str, CITIES[name])
        maker: list[str | Path] = [self.umlauf, "generate", "fleet", "--zones", zones, "--out", folder]
        if self.data:
            maker = [sys.executable, self.data.parent / "tools" / "make_city.py", zones, folder]
        if not folder.exists():
            subprocess.run([*maker, "--intervals", intervals], check=True, stdout=subprocess.DEVNULL)
        return folder

    def solve(self, name: str, *options: str) -> Run:
        command = [str(self.umlauf), "fleet", "--interval", "15m", "--json", "--out", str(self.work / "out"), *options]
        for stem in ["demand", "travel_times", "distances", "profile"]:
            for path in self.folder(name).glob(f"{stem}.*"):
                command += ["--" + stem.replace("_", "-"), str(path)]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=LOGGING) as child:
            assert child.stdout and child.stderr
            log, printed = child.stderr.read(), child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        if status != 0 or json.loads(printed)["status"] != "optimal":
            sys.exit(f"{name} was not solved: {log}{printed}")
        phases = {phase: float(spent) for phase, spent in re.findall(r'phase="(.*)" seconds=(\S+)', log)}
        return Run(seconds, usage.ru_maxrss / 1024, json.loads(printed), phases)

    def peer(self, solver: str, name: str) -> dict[str, float]:
        script = Path(__file__).with_name("fleet_peers.py")
        return json.loads(subprocess.check_output([sys.executable, script, solver, self.folder(name), self.work]))

    @contextmanager
    def serving(self, ready: str, *arguments: str) -> Iterator[str]:
        """Runs a server, and gives what follows `ready` in its log."""
        with subprocess.Popen([self.umlauf, *arguments], stderr=subprocess.PIPE, text=True, env=LOGGING) as child:
            assert child.stderr
            try:
                yield next(line.split(ready)[1].strip() for line in child.stderr if ready in line)
            finally:
                child.terminate()


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def spread(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.2f} s ({min(seconds):.2f}–{max(seconds):.2f})"


def compare(bench: Bench, name: str, solver: str, objectives: list[str]) -> None:
    """Our runs come before and after each of the peer's, which is repeated if it is quick."""
    ours: dict[str, list[Run]] = {objective: [] for objective in objectives}
    theirs: list[dict[str, float]] = []
    while True:
        for objective, runs in ours.items():
            runs += [bench.solve(name, "--objective", objective) for _ in range(RUNS)]
        if sum(run["seconds"] for run in theirs) > PEER_SECONDS:
            break
        theirs.append(bench.peer(solver, name))

    answer, peer_seconds = theirs[0], statistics.median(run["seconds"] for run in theirs)
    over = "" if "vehicles" in answer else "over "
    for objective, runs in ours.items():
        for key in answer.keys() & ({"vehicles", "cost"} if objective == "empty" else {"vehicles"}):
            if not math.isclose(answer[key], runs[0].summary[key], rel_tol=1e-6):
                sys.exit(f"{name}: {solver} has {key} {answer[key]}, and Umlauf {runs[0].summary[key]}")
        seconds, memory = [run.seconds for run in runs], f"{max(run.megabytes for run in runs):.0f} MB"
        ratio = f"{over}{peer_seconds / statistics.median(seconds):.0f}×"
        row(name, objective, spread(seconds), memory, solver, f"{over}{peer_seconds:.1f} s", ratio)


def peers(bench: Bench) -> None:
    header("Instance", "Objective", "Umlauf", "Memory", "Peer", "Peer's solve", "Ratio")
    for name in [*CITIES, *(["berlin-center"] if bench.data else [])]:
        for solver in ["lemon", "ortools", "highs"] if name == "day-240" else ["lemon"]:
            compare(bench, name, solver, ["empty", "vehicles"] if name == "day-1175" else ["empty"])


def week(bench: Bench) -> None:
    days, weeks = zip(*[(bench.solve("day-240"), bench.solve("week-240")) for _ in range(RATIO_RUNS)], strict=True)
    header("Step", "Day", "Week", "Ratio")
    steps = {phase: [[run.phases.get(phase, 0) for run in runs] for runs in (days, weeks)] for phase in weeks[0].phases}
    steps["whole run"] = [[run.seconds for run in runs] for runs in (days, weeks)]
    for step, times in steps.items():
        short, long = map(statistics.median, times)
        row(step, f"{short:.3f} s", f"{long:.3f} s", f"{long / short:.1f}×" if short else "")


def workers(bench: Bench) -> None:
    setups = {"one process, one thread": ["--threads", "1"], "one process, two threads": ["--threads", "2"]}
    with ExitStack() as servers:
        for label, count in [("one worker", 1), ("two workers", 2)]:
            listen = ["--listen", "127.0.0.1:0", "--state", str(bench.work / "state")]
            setups[label] = [
                "--coordinator",
                servers.enter_context(bench.serving("listening on", "coordinator", *listen)),
            ]
            for _ in range(count):
                servers.enter_context(bench.serving("connected", "worker", "--threads", "1", *setups[label]))
        times: dict[str, list[float]] = {label: [] for label in setups}
        for _ in range(RATIO_RUNS):
            for label, options in setups.items():
                phases = bench.solve("week-240", "--objective", "vehicles", *options).phases
                times[label].append(phases["windows"] + phases["seams"])
    header("Set-up", "Windows and seams", "Speed against one worker")
    for label, seconds in times.items():
        row(label, spread(seconds), f"{statistics.median(times['one worker']) / statistics.median(seconds):.2f}×")


def main() -> None:
    tables = {"peers": peers, "week": week, "workers": workers}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("umlauf", type=Path, help="the binary")
    parser.add_argument("--work", type=Path, required=True, help="a folder for instances and results")
    parser.add_argument("--data", type=Path, help="the public data; without it, `umlauf generate` makes the cities")
    parser.add_argument("tables", nargs="*", help=f"some of: {', '.join(tables)}")
    args = parser.parse_intermixed_args()
    args.work.mkdir(parents=True, exist_ok=True)
    for name in args.tables or tables:
        tables[name](Bench(args.umlauf.resolve(), args.work.resolve(), args.data))


if __name__ == "__main__":
    main()
