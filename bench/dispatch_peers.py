"""Solves the subtree of a dispatch result with HiGHS, on the paper's formulation (12) to (23).

    dispatch_peers.py INSTANCE RESULT

The trucks must be free in period 0, and the options the defaults. As in the paper, the linear programme
comes first. Prints one JSON object. Its `seconds` cover the solver's runs alone.
"""

import csv
import json
import sys
import time
from pathlib import Path

import highspy
import numpy as np

END, LONGEST_MOVE, MOVE_COST, WAIT_COST = 5, 1, 100, 75


def table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def build(instance: Path, scenarios: list[list[str]]) -> highspy.Highs:
    ways = {(one["origin"], one["destination"]): int(one["periods"]) for one in table(instance / "distances.csv")}
    orders, trucks = {one["order_id"]: one for one in table(instance / "orders.csv")}, table(instance / "trucks.csv")
    rows: dict[tuple[object, ...], int] = {}
    costs: list[float] = []
    columns: list[list[tuple[int, float]]] = []

    def add(cost: float, *entries: tuple[tuple[object, ...], float]) -> None:
        costs.append(cost)
        columns.append([(rows.setdefault(name, len(rows)), value) for name, value in entries])

    for number, ids in enumerate(scenarios):
        free = [(("truck", number, truck["truck_id"]), truck["city"], 0) for truck in trucks]
        for name, order in ((name, orders[name]) for name in ids):
            way = ways[order["origin"], order["destination"]]
            add(-way * float(order["gain"]), (("pickup", number, name), -1), (("delivery", number, name), -1))
            free.append((("delivery", number, name), order["destination"], int(order["period"]) + way))
        for node, city, period in free:
            add(WAIT_COST * max(0, END - period), (node, 1))
            for name in ids:
                way = ways.get((city, orders[name]["origin"]), 0)
                waiting = int(orders[name]["period"]) - period - way
                if way <= LONGEST_MOVE and waiting >= 0:
                    others = ([number] if number else range(1, len(scenarios))) if period == waiting == 0 else []
                    tied = [(("tie", other, node[2], name), -1 if number else 1) for other in others]
                    add(MOVE_COST * way + WAIT_COST * waiting, (node, 1), (("pickup", number, name), 1), *tied)
    model, sides = highspy.Highs(), np.array([float(name[0] == "truck") for name in rows])
    model.setOptionValue("output_flag", False)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.addRows(len(rows), sides, sides, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))
    starts, entries = np.cumsum([0, *map(len, columns)], dtype=np.int32), np.concatenate(columns)
    bounds, places = (np.zeros(len(costs)), np.ones(len(costs))), entries[:, 0].astype(np.int32)
    model.addCols(len(costs), np.array(costs), *bounds, len(entries), starts[:-1], places, entries[:, 1].copy())
    return model


def main() -> None:
    scenarios: dict[str, list[str]] = {}
    for line in table(Path(sys.argv[2]) / "scenarios.csv"):
        scenarios.setdefault(line["scenario"], []).append(line["order_id"])
    model = build(Path(sys.argv[1]), list(scenarios.values()))
    began = time.perf_counter()
    model.run()
    values = np.array(model.getSolution().col_value)
    if np.abs(values - values.round()).max() > 1e-6:
        model.changeColsIntegrality(len(values), np.arange(len(values), dtype=np.int32), np.ones(len(values), np.uint8))
        model.run()
    seconds = time.perf_counter() - began
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        sys.exit(f"HiGHS ended with {model.getModelStatus()}")
    print(json.dumps({"seconds": seconds, "profit": -model.getObjectiveValue() / len(scenarios)}))


if __name__ == "__main__":
    main()
