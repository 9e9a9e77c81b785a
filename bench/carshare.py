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
COLUMNS = ["Instance", "Range", "Cars", "First schedule", "Gap", "Time", "Memory"]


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


def solve(bench: Bench, size: str, options: str, stop: str) -> None:
    run = bench.verified([*bench.generated("carshare", *size.split()), *options.split(), *stop.split()])
    first = re.search(r"(\S+)s \S+ +INFO vehicles", run.log)
    figures = [
        str(run.summary["vehicles"]),
        f"{float(first[1]) if first else run.seconds:.1f} s",
        f"{run.gap:.2%}",
        f"{run.seconds:.0f} s",
    ]
    row(f"`{size}`", f"`{options}`", *figures, f"{run.megabytes:.0f} MB")


def hour(bench: Bench) -> None:
    header(*COLUMNS)
    for km, seed in [(80, 0), (80, 1), (135, 0), (135, 1)]:
        solve(bench, f"{HOUR} --seed {seed}", f"--range-km {km}", "--time-limit 60s")


def day(bench: Bench) -> None:
    header(*COLUMNS)
    solve(bench, DAY, "--range-km 70", "--time-limit 5m")
    solve(bench, "--customers 6000", "--range-km 135", "--time-limit 5m")


TABLES = {"carshare-proofs": proofs, "carshare-hour": hour, "carshare-day": day}
