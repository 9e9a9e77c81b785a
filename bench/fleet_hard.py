"""The benchmarks of `umlauf fleet` on its hardest networks: regional models with long peaks, and one-way rings."""

import math
import statistics
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import fleet
import numpy as np
from harness import Bench, Run, header, row, spread
from traces import Trace

# The zones, the interval, and whether the release ends within ten minutes.
REGIONS = [(1175, "5m", True), (1175, "3m", False), (1175, "1m", False), (5000, "15m", True)]
PERIODS = {"EA": "0:00-6:00", "AM": "6:00-10:00", "MD": "10:00-15:00", "PM": "15:00-19:00", "EV": "19:00-24:00"}
RUNS = 3
WORKERS = 16

RING_ZONES = 240
RING_INTERVALS = 960


def region(bench: Bench, zones: int, interval: str, by_period: bool = False) -> list[str]:
    assert bench.data
    folder = bench.work / "yardstick" / f"region-{zones}"
    if not folder.exists():
        maker = bench.data.parent / "tools" / "make_region.py"
        subprocess.run([sys.executable, maker, str(zones), folder], check=True, stdout=subprocess.DEVNULL)
    demand = [f"{folder}/demand.omx#{name}@{hours}" for name, hours in PERIODS.items()]
    skims = f"{folder}/skims.omx"
    periods = [f"{skims}#minutes_{name}@{hours}" for name, hours in PERIODS.items()]
    times = periods if by_period else [f"{skims}#minutes_AM"]
    options = ["--distances", f"{skims}#km", "--interval", interval]
    return ["fleet", "--demand", *demand, "--travel-times", *times, *options]


def median(runs: list[Run]) -> float:
    return statistics.median(run.seconds for run in runs)


def figures(runs: list[Run]) -> list[str]:
    return [spread([run.seconds for run in runs]), f"{max(run.megabytes for run in runs):.0f} MB"]


def regions(bench: Bench) -> None:
    """The release runs once, after the first of our runs."""
    if not bench.data:
        print("\nThe table `regions` needs the public data.")
        return
    header("Zones", "Interval", "Vehicles", "Umlauf", "Memory", "Released", "Ratio")
    for zones, interval, suits_release in REGIONS:
        words = region(bench, zones, interval)
        runs, cells = [bench.verified(words)], ["", ""]
        old = replace(bench, umlauf=bench.released).optimal(words) if bench.released and suits_release else None
        runs += [bench.optimal(words) for _ in range(RUNS - 1)]
        if old:
            if not all(math.isclose(old.summary[key], runs[0].summary[key]) for key in ["vehicles", "cost"]):
                sys.exit(f"the release has {old.summary}, and this build {runs[0].summary}")
            cells = [f"{old.seconds:.1f} s", f"{old.seconds / median(runs):.1f}×"]
        row(f"{zones:,}", interval, f"{runs[0].summary['vehicles']:,.0f}", *figures(runs), *cells)
        if (zones, interval) == REGIONS[0][:2]:
            runs = [bench.optimal(region(bench, zones, interval, by_period=True)) for _ in range(RUNS)]
            row("", f"{interval}, five periods", f"{runs[0].summary['vehicles']:,.0f}", *figures(runs), "", "")


def region_workers(bench: Bench) -> None:
    if not bench.data:
        print("\nThe table `region-workers` needs the public data.")
        return
    header("Interval", "One thread", f"{WORKERS} workers, projected", "Speed-up", "Through the coordinator")
    path = bench.work / "trace.json"
    for interval in ["3m", "1m"]:
        alone = bench.optimal([*region(bench, 1175, interval), "--threads", "1", "--trace", str(path)]).seconds
        trace = Trace(path)
        many, sent = trace.project(WORKERS), trace.bytes_through_coordinator(WORKERS)
        row(interval, f"{alone:.1f} s", f"{many:.1f} s", f"{alone / many:.1f}×", f"{sent / 1e6:.0f} MB")


def ring(folder: Path, reach: int) -> list[str]:
    """Each hop takes an interval. Trips leave at random, and pairs up to `reach` hops apart are connected."""
    folder.mkdir(parents=True, exist_ok=True)
    pairs = [(zone, (zone + hops) % RING_ZONES, hops) for zone in range(RING_ZONES) for hops in range(1, reach + 1)]
    lines = [f"{origin},{destination},{15 * hops}\n" for origin, destination, hops in pairs]
    (folder / "times.csv").write_text("origin,destination,minutes\n" + "".join(lines))
    random = np.random.RandomState(1)
    trips = random.poisson(2, (RING_INTERVALS, RING_ZONES))
    lines = [
        f"{zone},{(zone + random.randint(1, reach + 1)) % RING_ZONES},{interval},{count}\n"
        for (interval, zone), count in np.ndenumerate(trips)
    ]
    (folder / "demand.csv").write_text("origin,destination,interval,trips\n" + "".join(lines))
    return ["fleet", "--demand", f"{folder}/demand.csv", "--travel-times", f"{folder}/times.csv", "--interval", "15m"]


def rings(bench: Bench) -> None:
    cases = {
        "A city": fleet.words(bench, "ten-days-240"),
        "A ring, with each zone connected to the next": ring(bench.work / "ring-next", 1),
        "A ring, with all pairs connected": ring(bench.work / "ring-all", RING_ZONES - 1),
    }
    turns = [[bench.optimal(words) for words in cases.values()] for _ in range(RUNS)]
    runs = [list(own) for own in zip(*turns, strict=True)]
    header("Network", "Umlauf", "Memory", "Against the city")
    for name, own in zip(cases, runs, strict=True):
        row(name, *figures(own), f"{median(own) / median(runs[0]):.1f}×")


TABLES = {"regions": regions, "region-workers": region_workers, "rings": rings}
