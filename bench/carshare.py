"""The benchmarks of `umlauf carshare`."""

import json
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


def sizes(bench: Bench) -> None:
    """The last column shows that the range binds: it raises the bound by so much."""
    header("Instance", "Options", "Cars", "Charging stops", "Gap", "Memory", "Cost of the range")
    hours = [(f"{HOUR} --seed {seed}", "") for seed in range(3)]
    for size, options in [*hours, (DAY, ""), (DAY, "--range-km 70")]:
        words = bench.generated("carshare", *size.split())
        run = bench.verified([*words, *options.split(), "--time-limit", "60s"])
        free = bench.run([*words, "--range-km", "10000", "--time-limit", "40s" if size == DAY else "5s"])
        figures = [str(run.summary["vehicles"]), str(run.summary["charges"]), f"{run.gap:.2%}"]
        raised = run.summary["cost_bound"] / free.summary["cost_bound"] - 1
        row(f"`{size}`", options and f"`{options}`", *figures, f"{run.megabytes:.0f} MB", f"{raised:.1%}")


TABLES = {"carshare-proofs": proofs, "carshare-sizes": sizes}
