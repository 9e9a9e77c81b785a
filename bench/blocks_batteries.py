"""The benchmarks of `umlauf blocks` with batteries."""

import json
import shutil
from pathlib import Path

from blocks import STANDING, public, vilnius, with_depots
from blocks_rules import feed
from harness import Bench, Run, header, row
from speedup import core_share, throttled_cluster
from traces import Trace

# The published values count this for each vehicle.
VEHICLE_COST = 10_000
FLEET_GAP = 0.02
WORKERS = 16


def electrified(words: list[str], folder: Path) -> list[str]:
    return [*words, "--vehicle-types", str(folder / "vehicle_types.csv"), "--chargers", str(folder / "chargers.csv")]


def vilnius_buses(data: Path) -> list[str]:
    return electrified([*vilnius(data), "--where", "route_type=3"], data / "vilnius-depots")


def standings(run: Run) -> list[tuple[float, list[int]]]:
    found = ((line, STANDING.search(line)) for line in run.log.splitlines())
    return [(float(line.split("s ")[0]), [int(own) for own in match.groups()]) for line, match in found if match]


def is_fleet_near(line: str) -> bool:
    found = STANDING.search(line)
    return found is not None and int(found[1]) <= int(found[2]) * (1 + FLEET_GAP)


def batteries(bench: Bench, data: Path) -> None:
    header("Instance", "Published", "Umlauf", "As good after", "Cost's gap", "Time")
    for name, known in json.loads((data.parent / "expected.json").read_text())["electric"].items():
        folder = data / "electric" / name
        files = ["--depots", str(folder / "depots.csv"), "--deadheads", str(folder / "deadheads.csv.gz")]
        words = electrified(["blocks", str(folder / "trips.csv"), *files, "--cost", "km=1"], folder)
        run = bench.verified([*words, "--time-limit", "10s" if known["proven"] else "60s"])
        value = VEHICLE_COST * run.summary["vehicles"] + run.summary["cost"]
        # The log rounds a cost up to a whole number.
        times = (time for time, own in standings(run) if VEHICLE_COST * own[0] + own[2] < known["cost"] + 1)
        after = f"{next(times, float('nan')):.1f} s"
        row(name, f"{known['cost']:,.2f}", f"{value:,.2f}", after, f"{run.gap:.2%}", f"{run.seconds:.1f} s")

    header("Feed", "Trips", "Without batteries", "Vehicles", "Bound", "Within 2% after", "Cost (gap)", "Time", "Memory")
    _, path, *options = feed(data, "gotriangle")
    gotriangle = electrified(with_depots(Path(path), data / "gotriangle-depots", *options), data / "gotriangle-depots")
    for name, words, limit in [("GoTriangle", gotriangle, "60s"), ("Vilnius, buses", vilnius_buses(data), "3m")]:
        run = bench.verified([*words, "--time-limit", limit])
        own = run.summary
        counts = [f"{own[key]:,}" for key in ("trips", "vehicles_without_batteries", "vehicles", "vehicles_bound")]
        near = next((line.split("s ")[0] for line in run.log.splitlines() if is_fleet_near(line)), "nan")
        cost = f"{own['cost']:,} ({run.gap:.1%})"
        row(name, *counts, f"{float(near):.1f} s", cost, f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB")


def battery_workers(bench: Bench, data: Path) -> None:
    """As `speedup`, but a run is stopped once its fleet is near its bound. Checking and writing count."""
    if not shutil.which("docker"):
        print("\nThe table `battery_workers` needs Docker.")
        return
    header("One thread", f"{WORKERS} workers, measured", "Projected", "Speed-up")
    path = bench.work / "trace.json"

    def until_near(*options: str) -> float:
        return float(bench.run([*vilnius_buses(data), *options], is_fleet_near).summary["seconds"])

    alone = min(until_near("--threads", "1", "--trace", str(path)) for _ in range(2))
    projected = Trace(path).project(WORKERS)
    with throttled_cluster(bench, WORKERS) as remote:
        measured = until_near(*remote) * core_share(WORKERS)
    row(f"{alone:.1f} s", f"{measured:.1f} s", f"{projected:.1f} s", f"{alone / max(measured, projected):.1f}×")


TABLES = {table.__name__: public(table) for table in [batteries, battery_workers]}
