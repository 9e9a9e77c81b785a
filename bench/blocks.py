"""The benchmarks of `umlauf blocks`."""

import json
import re
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from harness import Bench, Run, header, peer, row, spread

RUNS = 3
STANDING = re.compile(r"vehicles (\d+) \(at least (\d+)\), cost (\d+) \(at least (\d+)\)")
VILNIUS = ["--date", "2015-09-04", "--layover", "3m"]


def public(table: Callable[[Bench, Path], None]) -> Callable[[Bench], None]:
    def run(bench: Bench) -> None:
        if bench.data:
            table(bench, bench.data / "blocks")
        else:
            print(f"\nThe table `{table.__name__}` needs the public data.")

    return run


def until(bench: Bench, words: list[str], is_met: Callable[[int, int, int, int], bool]) -> Run:
    """Solves until vehicles, their bound, cost and its bound are good enough."""

    def enough(line: str) -> bool:
        standing = STANDING.search(line)
        return standing is not None and is_met(*map(int, standing.groups()))

    return bench.run(words, enough)


def with_depots(feed: Path, folder: Path, *options: str) -> list[str]:
    depots = ["--depots", str(folder / "depots.csv"), "--depot-groups", str(folder / "depot_groups.csv")]
    return ["blocks", str(feed), *depots, *options]


def vilnius(data: Path) -> list[str]:
    return with_depots(data / "gtfs" / "vilnius.zip", data / "vilnius-depots", *VILNIUS)


def berlin(bench: Bench, times: int = 1) -> list[str]:
    folder = bench.work / ("yardstick" if bench.data else "generated") / f"berlin-{times}"
    generate = ["generate", "blocks", "--lines", str(250 * times), "--depots", "44", "--out"]
    maker: list[str | Path] = [bench.umlauf, *generate]
    if bench.data:
        maker = [sys.executable, bench.data.parent / "tools" / "make_timetable.py", "--lines", str(160 * times)]
    if not folder.exists():
        subprocess.run([*maker, folder], check=True, stdout=subprocess.DEVNULL)
    return with_depots(folder / "feed", folder, "--date", "2026-03-04", "--layover", "3m", "--max-wait", "60m")


def proofs(bench: Bench, data: Path) -> None:
    header("Instance", "Umlauf", "Memory", "Peer", "Peer's solve", "Ratio")
    feed = data / "gtfs" / "vilnius.zip"
    cases = [("Vilnius", ["blocks", str(feed), *VILNIUS], "ortools", [feed, bench.work / "out"])]
    for name in ["m4n500s0", "m4n500s1"]:
        path = data / "inp" / f"{name}.inp.gz"
        cases.append((name, ["blocks", str(path)], "highs", [path]))
    for name, words, solver, files in cases:
        ours = [bench.optimal(words) for _ in range(RUNS)]
        theirs = peer("blocks_peers.py", solver, *files)
        ours += [bench.optimal(words) for _ in range(RUNS)]
        if any(theirs[key] != ours[0].summary[key] for key in theirs.keys() & {"vehicles", "cost"}):
            sys.exit(f"{name}: {solver} has {theirs}, and Umlauf {ours[0].summary}")
        seconds, peer_seconds = [run.seconds for run in ours], theirs["seconds"]
        memory, ratio = f"{max(run.megabytes for run in ours):.0f} MB", peer_seconds / statistics.median(seconds)
        over = "" if "cost" in theirs else "over "
        row(name, spread(seconds), memory, solver, f"{over}{peer_seconds:.1f} s", f"{over}{ratio:.0f}×")


def published(bench: Bench, data: Path) -> None:
    """With 1,000 trips and 8 depots it stops within 0.01% of the bound, and else at the optimum."""
    header("Instance", "Best published", "Within 0.01% of it", "Final cost", "Bound", "Time", "Memory")
    answers = json.loads((data.parent / "expected.json").read_text())["inp"]
    for trips, limit in [(500, "60s"), (1000, "10m")]:
        for name in [f"m{depots}n{trips}s{seed}" for depots in (4, 8) for seed in (0, 1)]:
            best, words = answers[name]["cost"], ["blocks", str(data / "inp" / f"{name}.inp.gz"), "--time-limit", limit]
            near = until(bench, words, is_within(best * 1.0001))
            run = bench.verified([*words, "--gap", "0.01%" if name.startswith("m8n1000") else "0"])
            figures = [f"{run.summary[key]:,}" for key in ("cost", "cost_bound")]
            row(name, f"{best:,}", f"{near.seconds:.1f} s", *figures, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB")


def is_within(most: float) -> Callable[[int, int, int, int], bool]:
    return lambda _vehicles, _fewest, cost, _least: cost <= most


def city_row(name: str, stop: str, run: Run) -> None:
    figures, spent = run.summary, [f"{run.seconds:.0f} s", f"{run.megabytes:.0f} MB"]
    gaps = [f"{figures[key]:,} ({figures[key] / figures[f'{key}_bound'] - 1:.2%})" for key in ("vehicles", "cost")]
    row(name, f"`{stop}`", f"{figures['trips']:,}", *gaps, *spent)


def cities(bench: Bench) -> None:
    header("Instance", "Stops at", "Trips", "Vehicles (gap)", "Cost (gap)", "Time", "Memory")
    cases = []
    if bench.data:
        words = vilnius(bench.data / "blocks")
        cases += [("Vilnius, waits of 30 minutes", [*words, "--max-wait", "30m"], "--gap 1%")]
        cases += [("Vilnius, any wait", words, "--gap 1%")]
    cases += [("Berlin-size", berlin(bench), stop) for stop in ["--gap 2%", "--time-limit 10m"]]
    cases += [("Four times Berlin", berlin(bench, 4), stop) for stop in ["--time-limit 3s", "--time-limit 2m"]]
    for name, words, stop in cases:
        city_row(name, stop, bench.verified([*words, *stop.split()]))


def pricing(bench: Bench, data: Path) -> None:
    ways = ["reduced-cost", "lagrangean", "guided"]
    header("Instance", *ways)
    for name in ["n150m4s0", "m4n500s0", "m4n500s1"]:
        cells = []
        for way in ways:
            words = ["blocks", str(data / "inp" / f"{name}.inp.gz"), "--pricing", way, "--time-limit", "2m"]
            run = bench.run(words, lambda line: "restricted LP solved" in line)
            solved = re.search(r"restricted LP solved rounds=(\d+) \S+ seconds=(\S+)", run.log)
            without = "not needed" if run.summary["status"] == "optimal" else "not solved"
            cells.append(f"{float(solved[2]):.1f} s, {solved[1]} rounds" if solved else without)
        row(name, *cells)


TABLES = {"cities": cities} | {table.__name__: public(table) for table in [proofs, published, pricing]}
