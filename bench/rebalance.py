"""The benchmarks of `umlauf rebalance`. They repeat the tables of Quilliot et al."""

import json
import statistics

from harness import Bench, header, peer, row

SEEDS = {20: 2, 30: 2, 40: 2, 50: 2, 60: 5}
TIME_LIMIT = ["--time-limit", "8s"]

# The paper's unit is a kilometre and a minute here, so its costs are a thousandth of ours.
WEIGHTS = {"travel": "--carrier-cost 10000", "riding": "--carrier-cost 10000 --travel-cost 0 --riding-cost 1000"}
HEURISTICS = {
    "SD": "--method assignment --restarts 1",
    "SD(50)": "--method assignment --restarts 50",
    "LS(50)": "--method assignment --passes 50",
    "VF": "--method projected-flow",
    "FRP": "--method flow-reconstruction --preemptive",
}


VANS = "--carriers 10 --shift 8h --handling 30s --stop-time 3m"


def citibike(bench: Bench) -> list[str]:
    assert bench.data
    return ["rebalance", str(bench.data / "rebalance" / "citibike")]


def tables(bench: Bench) -> None:
    for name, weights in WEIGHTS.items():
        header(f"Stations ({name})", "Assignment", "Best bound", *HEURISTICS, "Default", "Preemptive", "Beaten")
        for stations, seeds in SEEDS.items():
            results, beaten = [], 0
            for seed in range(seeds if name == "travel" else 1):
                words = bench.generated("rebalance", "--stations", str(stations), "--seed", str(seed)) + weights.split()
                options = [*(one.split() for one in HEURISTICS.values()), TIME_LIMIT, [*TIME_LIMIT, "--preemptive"]]
                runs = [bench.verified([*words, *own]).summary for own in options]
                *plain, reconstructed, default, preemptive = costs = [run["cost"] for run in runs]
                beaten += default > min(plain) or preemptive > min(*plain, reconstructed)
                results.append([runs[0]["assignment_bound"], max(run["cost_bound"] for run in runs), *costs])
            bounds = [f"{statistics.mean(result[kind] for result in results) / 1000:.1f}" for kind in (0, 1)]
            above = [statistics.mean(one[kind] / one[1] - 1 for one in results) for kind in range(2, len(results[0]))]
            row(str(stations), *bounds, *(f"{share:.1%}" for share in above), f"{beaten} of {len(results)}")


def cities(bench: Bench) -> None:
    if not bench.data:
        print("\nThe table `rebalance-cities` needs the public data.")
        return
    header("Instance", "Optimum with single visits", "Cost", "Status", "Time")
    for name, answer in json.loads((bench.data / "expected.json").read_text())["rebalance"].items():
        run = bench.verified(["rebalance", str(bench.data / "rebalance" / name), "--open-depot"])
        row(name[:-4], f"{answer['cost']:,}", f"{run.summary['cost']:,}", run.summary["status"], f"{run.seconds:.1f} s")
    header("Citi Bike", "Umlauf", "Gap to the bound", "OR-Tools")
    for options in ["--capacity 20", "--capacity 20 --fill 50% --open-depot"]:
        words = [*citibike(bench), *options.split(), "--time-limit", "60s"]
        run = bench.verified(words)
        other = peer("rebalance_peers.py", bench.work / "out", "60")
        theirs = f"{other['cost'] / 1000:,.0f} km" if other else "no plan"
        row(f"`{options}`", f"{run.summary['cost'] / 1000:,.0f} km", f"{run.gap:.1%}", theirs)


def few_carriers(bench: Bench) -> None:
    """OR-Tools' carriers may even end with a load."""
    if not bench.data:
        print("\nThe table `rebalance-carriers` needs the public data.")
        return
    header("Unmet at first", "Umlauf", "Its bound", "Gain below its bound", "OR-Tools")
    run = bench.verified([*citibike(bench), *VANS.split(), "--time-limit", "60s"])
    other, unmet, bound = (
        peer("rebalance_peers.py", bench.work / "out", "60"),
        run.summary["unmet"],
        run.summary["unmet_bound"],
    )
    short = (unmet - bound) / (other["all"] - bound)
    row(f"{other['all']:,}", f"{unmet:,}", f"{bound:,}", f"{short:.1%}", f"{other['unmet']:,}")


def large(bench: Bench) -> None:
    header("Options", "Carriers", "Km", "Gap", "Memory")
    words = bench.generated("rebalance", "--stations", "2999")
    for own in [words[:2], words]:
        run = bench.verified([*own, "--time-limit", "60s"])
        figures = [
            str(run.summary["vehicles"]),
            f"{run.summary['cost'] / 1000:,.0f}",
            f"{run.gap:.1%}",
            f"{run.megabytes:.0f} MB",
        ]
        row(f"`{' '.join(own[2:])}`" if own[2:] else "None", *figures)


TABLES = {
    "rebalance-tables": tables,
    "rebalance-cities": cities,
    "rebalance-carriers": few_carriers,
    "rebalance-large": large,
}
