"""The benchmarks of `umlauf fleet`."""

import math
import statistics
import subprocess
import sys
from pathlib import Path

from harness import Bench, Run, header, peer, row, spread

RUNS = 3
PEER_SECONDS = 15
# The ratios between short runs need more of them, taken in turns, to outlast a noisy machine.
RATIO_RUNS = 21
CITIES = {"day-240": (240, 96), "week-240": (240, 672), "day-1175": (1175, 96)}
SIZES = CITIES | {"ten-days-240": (240, 960)}


def folder(bench: Bench, name: str) -> Path:
    if bench.data and name not in SIZES:
        return bench.data / "fleet" / name
    city = bench.work / ("yardstick" if bench.data else "generated") / name
    zones, intervals = map(str, SIZES[name])
    maker: list[str | Path] = [bench.umlauf, "generate", "fleet", "--zones", zones, "--out", city]
    if bench.data:
        maker = [sys.executable, bench.data.parent / "tools" / "make_city.py", zones, city]
    if not city.exists():
        subprocess.run([*maker, "--intervals", intervals], check=True, stdout=subprocess.DEVNULL)
    return city


def words(bench: Bench, name: str) -> list[str]:
    command = ["fleet", "--interval", "15m"]
    for stem in ["demand", "travel_times", "distances", "profile"]:
        for path in folder(bench, name).glob(f"{stem}.*"):
            command += ["--" + stem.replace("_", "-"), str(path)]
    return command


def solve(bench: Bench, name: str, *options: str) -> Run:
    return bench.optimal([*words(bench, name), *options])


def compare(bench: Bench, name: str, solver: str, objectives: list[str]) -> None:
    """Our runs come before and after each of the peer's, which is repeated if it is quick."""
    ours: dict[str, list[Run]] = {objective: [] for objective in objectives}
    theirs: list[dict[str, float]] = []
    while True:
        for objective, runs in ours.items():
            runs += [solve(bench, name, "--objective", objective) for _ in range(RUNS)]
        if sum(run["seconds"] for run in theirs) > PEER_SECONDS:
            break
        theirs.append(peer("fleet_peers.py", solver, folder(bench, name), bench.work))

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
    days, weeks = zip(*[(solve(bench, "day-240"), solve(bench, "week-240")) for _ in range(RATIO_RUNS)], strict=True)
    header("Step", "Day", "Week", "Ratio")
    steps = {phase: [[run.phases.get(phase, 0) for run in runs] for runs in (days, weeks)] for phase in weeks[0].phases}
    steps["whole run"] = [[run.seconds for run in runs] for runs in (days, weeks)]
    for step, times in steps.items():
        short, long = map(statistics.median, times)
        row(step, f"{short:.3f} s", f"{long:.3f} s", f"{long / short:.1f}×" if short else "")


def workers(bench: Bench) -> None:
    setups = {"one process, one thread": ["--threads", "1"], "one process, two threads": ["--threads", "2"]}
    with bench.cluster(1) as one, bench.cluster(2) as two:
        setups |= {"one worker": one, "two workers": two}
        times: dict[str, list[float]] = {label: [] for label in setups}
        for _ in range(RATIO_RUNS):
            for label, options in setups.items():
                phases = solve(bench, "week-240", "--objective", "vehicles", *options).phases
                times[label].append(phases["windows"] + phases["seams"])
    header("Set-up", "Windows and seams", "Speed against one worker")
    for label, seconds in times.items():
        row(label, spread(seconds), f"{statistics.median(times['one worker']) / statistics.median(seconds):.2f}×")


TABLES = {"peers": peers, "week": week, "workers": workers}
