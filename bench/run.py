"""Prints the tables of docs/benchmarks.md. Run it through `make bench`, on an idle machine.

Umlauf's time is the whole process, reading and writing included. A peer's time is its solve alone.
The answers must agree.
"""

import argparse
from pathlib import Path

import blocks
import blocks_batteries
import blocks_rules
import carshare
import cluster
import dispatch
import fleet
import fleet_hard
import fleet_studies
import projection
import reading
import rebalance
import release
import reports
import soak
import speedup
from harness import Bench

MODULES = [fleet, fleet_hard, fleet_studies, blocks, blocks_rules, blocks_batteries, carshare, dispatch, rebalance]
MODULES += [cluster, soak, speedup, projection, reading, reports, release]
TABLES = {name: table for module in MODULES for name, table in module.TABLES.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("umlauf", type=Path, help="the binary")
    parser.add_argument("--work", type=Path, required=True, help="a folder for instances and results")
    parser.add_argument("--data", type=Path, help="the public data; without it, `umlauf generate` makes the cities")
    parser.add_argument("--released", type=Path, help="the binary of a release, to compare with")
    parser.add_argument("tables", nargs="*", help=f"some of: {', '.join(TABLES)}")
    args = parser.parse_intermixed_args()
    args.work.mkdir(parents=True, exist_ok=True)
    given = [path and path.resolve() for path in (args.data, args.released)]
    bench = Bench(args.umlauf.resolve(), args.work.resolve(), *given)
    for name in args.tables or TABLES:
        TABLES[name](bench)


if __name__ == "__main__":
    main()
