"""The benchmarks of `umlauf dispatch`. They repeat the tables of Crama and Pironet."""

import csv
import math
import statistics
import sys
import time
from collections.abc import Iterator

from harness import Bench, header, peer, row, spread

SUBGRAPHS = [f"--cities {cities} --subgraph {kind}" for cities in (15, 20) for kind in "ABC"]
GRAPHS = ["--cities 10", "--cities 20", "--cities 25", *SUBGRAPHS]
POLICIES = ["optimistic", "modal", "expected", "consensus", "restricted", "subtree"]
SIMULATION = ["--periods", "16", "--simulate"]

# Each table's size, distributions and graphs. Then the paper's averages: the myopic and the rolling bound,
# and the share of the gap between them for the omniscient bound and each policy.
CLASSES = {
    "6": ("--orders 150", range(1, 5), GRAPHS, "1877 2679 168.4 15.2 35.6 46.2 43.2 25.8 69.3"),
    "7": ("--orders 200", range(1, 5), GRAPHS, "4472 5365 165.3 - - 43.0 41.8 - 64.3"),
    "8": ("--orders 150", range(5, 9), SUBGRAPHS, "2235 3166 178.4 - - 56.6 46.7 - 67.6"),
    "10": ("--orders 350 --trucks 25", range(1, 5), ["--cities 25"], "11332 13279 136.1 - - 50.2 40.2 - 76.9"),
}


def instances(bench: Bench, table: str) -> Iterator[list[str]]:
    size, distributions, graphs, _ = CLASSES[table]
    for seed, (distribution, graph) in enumerate((one, graph) for one in distributions for graph in graphs):
        yield bench.generated("dispatch", *f"{size} {graph} --distribution {distribution} --seed {seed}".split())


def profits(bench: Bench, words: list[str]) -> dict[str, list[float]]:
    """By policy, then test scenario."""
    bench.run(words)
    found: dict[str, list[float]] = {}
    for line in csv.DictReader((bench.work / "out" / "profits.csv").read_text().splitlines()):
        found.setdefault(line["policy"], []).append(float(line["profit"]))
    return found


def policies(bench: Bench) -> None:
    header("Table", "", "Myopic", "Rolling", "omniscient", *POLICIES)
    for table, (*_, paper) in CLASSES.items():
        printed = paper.split()
        others = ",".join(name for name, figure in zip(POLICIES[:-1], printed[3:], strict=False) if figure != "-")
        results = []
        for words in instances(bench, table):
            words += [*SIMULATION, "30", "--sampling", "independent", "--policy"]
            found = profits(bench, [*words, others]) | profits(bench, [*words, "subtree", "--scenarios", "30"])
            mean = {name: statistics.mean(own) for name, own in found.items()}
            gap = mean["rolling"] - mean["myopic"]
            closed = {name: 100 * (profit - mean["myopic"]) / gap for name, profit in mean.items()}
            results.append(closed | {"myopic": mean["myopic"], "rolling": mean["rolling"]})
        means = {name: statistics.mean(result[name] for result in results) for name in results[0]}
        shares = [f"{means[name]:.1f}" if name in means else "-" for name in ["omniscient", *POLICIES]]
        row(
            f"{table}: {len(results)} instances", "Umlauf", f"{means['myopic']:.0f}", f"{means['rolling']:.0f}", *shares
        )
        row("", "Paper", *printed)


def sampling(bench: Bench) -> None:
    header("Scenarios", "Sampling", "Share of the gap", "Against 30 independent ones", "Time for all")
    cases = [[*words, *SIMULATION, "10", "--policy", "subtree"] for words in instances(bench, "6")]
    base: list[float] = []
    for count, kind in [(30, "independent"), (30, "stratified"), (100, "stratified"), (200, "stratified")]:
        began = time.perf_counter()
        found = [profits(bench, [*words, "--scenarios", str(count), "--sampling", kind]) for words in cases]
        own, myopic, rolling = (
            [one for case in found for one in case[name]] for name in ("subtree", "myopic", "rolling")
        )
        point, base = (statistics.mean(rolling) - statistics.mean(myopic)) / 100, base or own
        gains = [(one - other) / point for one, other in zip(own, base, strict=True)]
        error = 1.96 * statistics.stdev(gains) / math.sqrt(len(gains))
        closed = (statistics.mean(own) - statistics.mean(myopic)) / point
        against = f"{statistics.mean(gains):+.1f} ± {error:.1f}" if base is not own else ""
        row(str(count), kind, f"{closed:.1f}%", against, f"{time.perf_counter() - began:.0f} s")


def speed(bench: Bench) -> None:
    header("Profit", "Umlauf", "HiGHS on the paper's model", "Ratio")
    words = bench.generated("dispatch", "--trucks", "100", "--orders", "2400")
    runs = [bench.verified([*words, "--scenarios", "30"]) for _ in range(3)]
    other = peer("dispatch_peers.py", words[1], bench.work / "out")
    profit, own = runs[0].summary["profit"], sorted(run.seconds for run in runs)
    if not math.isclose(profit, other["profit"], rel_tol=1e-9):
        sys.exit(f"HiGHS finds {other['profit']}, not {profit}")
    times = [spread(own), f"{other['seconds']:.0f} s", f"{other['seconds'] / own[1]:.0f}×"]
    row(f"{profit:,.1f}", *times)


TABLES = {"dispatch-policies": policies, "dispatch-sampling": sampling, "dispatch-speed": speed}
