"""The benchmarks of `umlauf fleet` on the questions that follow the least fleet."""

import math
import sys
from pathlib import Path

import h5py
import numpy as np
from fleet_hard import PERIODS, RUNS, median, region
from fleet_peers import COST_SCALE, FLOW_SCALE, INTERVAL_MINUTES, City, lemon
from harness import Bench, header, row, spread

ZONES = 1175
LEMON_SECONDS = 60
INTERVALS = 24 * 60 // INTERVAL_MINUTES


def read_region(folder: Path, is_cyclic: bool) -> City:
    with h5py.File(folder / "skims.omx") as skims:
        minutes, km = (skims["data"][name][:].astype(float) for name in ["minutes_AM", "km"])
    steps = np.maximum(1, np.ceil(minutes / INTERVAL_MINUTES)).astype(np.int64)
    costs = np.rint(km * COST_SCALE).astype(np.int64)
    np.fill_diagonal(steps, 1)
    np.fill_diagonal(costs, 0)
    balances = np.zeros((2 * INTERVALS, ZONES), np.int64)
    with h5py.File(folder / "demand.omx") as demand:
        for name, hours in PERIODS.items():
            first, end = (int(clock.split(":")[0]) * 60 // INTERVAL_MINUTES for clock in hours.split("-"))
            trips = np.rint(demand["data"][name][:].astype(float) * FLOW_SCALE / (end - first)).astype(np.int64)
            for interval in range(first, end):
                balances[interval] -= trips.sum(axis=1)
                np.add.at(balances, (interval + steps, np.arange(ZONES)), trips)
    return City(steps, costs, balances[:INTERVALS] + is_cyclic * balances[INTERVALS:])


def studies(bench: Bench) -> None:
    if not bench.data:
        print("\nThe table `studies` needs the public data.")
        return
    words = region(bench, ZONES, f"{INTERVAL_MINUTES}m")
    least = bench.optimal(words).summary["vehicles"]
    more = round(1.1 * least)
    header("Options", "Vehicles", "Empty km", "Umlauf", "Against the plain run", "LEMON's solve", "Ratio")
    plain = 0.0
    for options in [[], ["--cyclic"], ["--vehicles", str(more)], ["--curve"], ["--whole"]]:
        runs = [bench.verified([*words, *options]) for _ in range(RUNS)]
        summary, cells, plain = runs[0].summary, ["", ""], plain or median(runs)
        if options in [["--cyclic"], ["--vehicles", str(more)]]:
            is_cyclic = options == ["--cyclic"]
            city = read_region(bench.work / "yardstick" / f"region-{ZONES}", is_cyclic)
            theirs = lemon(city, bench.work, is_cyclic, 0 if is_cyclic else round(more * FLOW_SCALE), LEMON_SECONDS)
            # Each of its cells is rounded to a millionth of a trip.
            over = "" if "cost" in theirs else "over "
            if not over and not math.isclose(theirs["cost"] / FLOW_SCALE / COST_SCALE, summary["cost"], rel_tol=1e-4):
                sys.exit(f"LEMON has {theirs}, and Umlauf {summary}")
            cells = [f"{over}{theirs['seconds']:.0f} s", f"{over}{theirs['seconds'] / median(runs):.0f}×"]
        name, own = f"`{' '.join(options)}`" if options else "None", [summary["vehicles"], summary["cost"]]
        row(
            name,
            *(f"{figure:,.0f}" for figure in own),
            spread([run.seconds for run in runs]),
            f"{median(runs) / plain:.1f}×",
            *cells,
        )


def short_fleets(bench: Bench) -> None:
    if not bench.data:
        print("\nThe table `short-fleets` needs the public data.")
        return
    header("Zones", "Vehicles", "Unserved trips", "Of", "Status", "Time", "Memory")
    for zones in [240, ZONES]:
        words = region(bench, zones, f"{INTERVAL_MINUTES}m")
        fleet = round(0.9 * bench.optimal(words).summary["vehicles"])
        run = bench.verified([*words, "--vehicles", str(fleet), "--time-limit", "8m"])
        own = run.summary
        counts = (f"{count:,.0f}" for count in [zones, fleet, own["trips"] - own["served"], own["trips"]])
        row(*counts, own["status"], f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB")


TABLES = {"studies": studies, "short-fleets": short_fleets}
