"""The benchmarks of `umlauf carshare`."""

import json
import re
import subprocess
import sys
import time

from harness import Bench, header, row, spread

HIGHS_LIMIT = "70s"
PROOFS = [
    "--customers 30 --hours 1 --chargers 20",
    "--customers 40 --hours 6 --chargers 3 --no-alternatives --seed 2",
]
HOUR = "--customers 176 --hours 1 --cars 50"
DAY = "--customers 2000"
COLUMNS = ["Instance", "Range", "Cars", "First schedule", "Gap", "Time", "Memory", "Without the range"]


def proofs(bench: Bench) -> None:
    header("Instance", "Optimum", "Umlauf", "HiGHS on the MILP", "Ratio")
    for size in PROOFS:
        words = bench.generated("carshare", *size.split())
        runs, began = [bench.optimal(words)], time.perf_counter()
        milp = [str(bench.umlauf), *words, "--method", "milp", "--time-limit", HIGHS_LIMIT, "--json"]
        other = json.loads(subprocess.run([*milp, "--out", str(bench.work / "out")], capture_output=True).stdout)
        seconds, is_proven = time.perf_counter() - began, other["status"] == "optimal"
        runs += [bench.optimal(words) for _ in range(2)]
        cost, own = runs[0].summary["cost"], sorted(run.seconds for run in runs)
        if other["cost"] is not None and not other["cost_bound"] <= cost <= other["cost"]:
            sys.exit(f"HiGHS does not agree with {cost}: {other}")
        over = "" if is_proven else "over "
        row(f"`{size}`", f"{cost:,}", spread(own), f"{over}{seconds:.0f} s", f"{over}{seconds / own[1]:.0f}×")


def binding(bench: Bench, size: str, options: str, stop: str, free_stop: str) -> None:
    """The range binds if a schedule without it costs less than the bound with it."""
    words = bench.generated("carshare", *size.split())
    run = bench.verified([*words, *options.split(), *stop.split()])
    first = re.search(r"(\d+)s  vehicles", run.log)
    figures = [str(run.summary["vehicles"]), f"{first and first[1]} s", f"{run.gap:.2%}", f"{run.seconds:.0f} s"]
    free = bench.run([*words, "--range-km", "10000", *free_stop.split()])
    saved = free.summary["cost"] / run.summary["cost_bound"] - 1
    row(f"`{size}`", f"`{options}`", *figures, f"{run.megabytes:.0f} MB", f"{saved:+.1%}")


def hour(bench: Bench) -> None:
    header(*COLUMNS)
    for seed in range(2):
        binding(bench, f"{HOUR} --seed {seed}", "--range-km 80", "--time-limit 60s", "--time-limit 10s")


def day(bench: Bench) -> None:
    header(*COLUMNS)
    binding(bench, DAY, "--range-km 70", "--gap 3% --time-limit 10m", "--time-limit 20s")


TABLES = {"carshare-proofs": proofs, "carshare-hour": hour, "carshare-day": day}
