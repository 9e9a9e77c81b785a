"""The benchmarks of `umlauf fleet` on the questions that follow the least fleet."""

import math
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
from fleet_hard import PERIODS, RUNS, median, region
from fleet_peers import COST_SCALE, FLOW_SCALE, INTERVAL_MINUTES, City, lemon
from harness import Bench, Run, header, row, spread

ZONES = 1175
SMALL_ZONES = 120
RECORDS = [500_000, 5_000_000]
LEMON_SECONDS = 60
INTERVALS = 24 * 60 // INTERVAL_MINUTES


def read_region(folder: Path, zones: int, is_cyclic: bool) -> City:
    with h5py.File(folder / "skims.omx") as skims:
        minutes, km = (skims["data"][name][:].astype(float) for name in ["minutes_AM", "km"])
    steps = np.maximum(1, np.ceil(minutes / INTERVAL_MINUTES)).astype(np.int64)
    costs = np.rint(km * COST_SCALE).astype(np.int64)
    np.fill_diagonal(steps, 1)
    np.fill_diagonal(costs, 0)
    balances = np.zeros((2 * INTERVALS, zones), np.int64)
    with h5py.File(folder / "demand.omx") as demand:
        for name, hours in PERIODS.items():
            first, end = (int(clock.split(":")[0]) * 60 // INTERVAL_MINUTES for clock in hours.split("-"))
            trips = np.rint(demand["data"][name][:].astype(float) * FLOW_SCALE / (end - first)).astype(np.int64)
            for interval in range(first, end):
                balances[interval] -= trips.sum(axis=1)
                np.add.at(balances, (interval + steps, np.arange(zones)), trips)
    return City(steps, costs, balances[:INTERVALS] + is_cyclic * balances[INTERVALS:])


def studies(bench: Bench) -> None:
    if not bench.data:
        print("\nThe table `studies` needs the public data.")
        return
    header("Zones", "Options", "Vehicles", "Empty km", "Umlauf", "Against the plain run", "LEMON's solve", "Ratio")
    study(bench, SMALL_ZONES, [])
    study(bench, ZONES, [["--curve"], ["--whole"]])


def study(bench: Bench, zones: int, further: list[list[str]]) -> None:
    words = region(bench, zones, f"{INTERVAL_MINUTES}m")
    least = bench.optimal(words).summary["vehicles"]
    more = round(1.1 * least)
    plain = 0.0
    for options in [[], ["--cyclic"], ["--vehicles", str(more)], *further]:
        runs = [bench.verified([*words, *options]) for _ in range(RUNS)]
        summary, cells, plain = runs[0].summary, ["", ""], plain or median(runs)
        if options in [["--cyclic"], ["--vehicles", str(more)]]:
            is_cyclic = options == ["--cyclic"]
            city = read_region(bench.work / "yardstick" / f"region-{zones}", zones, is_cyclic)
            theirs = lemon(city, bench.work, is_cyclic, 0 if is_cyclic else round(more * FLOW_SCALE), LEMON_SECONDS)
            # Each of its cells is rounded to a millionth of a trip.
            over = "" if "cost" in theirs else "over "
            if not over and not math.isclose(theirs["cost"] / FLOW_SCALE / COST_SCALE, summary["cost"], rel_tol=1e-4):
                sys.exit(f"LEMON has {theirs}, and Umlauf {summary}")
            cells = [
                f"{over}{theirs['seconds']:.{0 if over else 1}f} s",
                f"{over}{theirs['seconds'] / median(runs):.0f}×",
            ]
        name, own = f"`{' '.join(options)}`" if options else "None", [summary["vehicles"], summary["cost"]]
        row(
            f"{zones:,}",
            name,
            *(f"{figure:,.0f}" for figure in own),
            spread([run.seconds for run in runs]),
            f"{median(runs) / plain:.1f}×",
            *cells,
        )


def given_fleets(bench: Bench) -> None:
    if not bench.data:
        print("\nThe table `given-fleets` needs the public data.")
        return
    header("Zones", "Options", "Unserved trips", "Of", "Status", "Time", "Memory")
    cases = [(240, 0.9, []), (ZONES, 0.9, []), (240, 0.9, ["--cyclic"]), (ZONES, 1.1, ["--cyclic"])]
    for zones, share, others in cases:
        words = region(bench, zones, f"{INTERVAL_MINUTES}m")
        options = [*others, "--vehicles", str(round(share * bench.optimal(words).summary["vehicles"]))]
        run = bench.verified([*words, *options, "--time-limit", "8m"])
        own = run.summary
        counts = (f"{count:,.0f}" for count in [own["trips"] - own["served"], own["trips"]])
        row(f"{zones:,}", f"`{' '.join(options)}`", *counts, own["status"], *time_and_memory(run))


def time_and_memory(run: Run) -> list[str]:
    return [f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"]


def exact_trips(bench: Bench) -> None:
    if not bench.data:
        print("\nThe table `exact-trips` needs the public data.")
        return
    header("Records", "Vehicles", "The fleet alone", "Memory", "Empty km", "With those", "Memory")
    city, maker = bench.data / "fleet" / "manhattan-monday", bench.data.parent / "tools" / "make_records.py"
    for count in RECORDS:
        records = bench.work / f"records-{count}.csv"
        if not records.exists():
            subprocess.run([sys.executable, maker, city, str(count), records], check=True)
        skims = ["--travel-times", f"{city}/travel_times.csv.gz", "--distances", f"{city}/distances.csv.gz"]
        words = ["fleet", "--demand", str(records), *skims, "--exact"]
        fleet, both = bench.optimal([*words, "--objective", "vehicles"]), bench.verified(words)
        if both.summary["status"] != "optimal":
            sys.exit(f"{count} records were not solved: {both.summary}")
        vehicles, km = (f"{both.summary[key]:,.0f}" for key in ["vehicles", "cost"])
        row(f"{count:,}", vehicles, *time_and_memory(fleet), km, *time_and_memory(both))


TABLES = {"studies": studies, "given-fleets": given_fleets, "exact-trips": exact_trips}
