"""Solves the system of a rebalance result with OR-Tools' routing solver.

    rebalance_peers.py RESULT SECONDS

It takes the stations and their surpluses from the result, and the rules from its request. A visit moves at most
half a load, so large stations get several. With `--carriers` each may be left out, and `unmet` comes before the
metres. Prints one JSON object.
"""

import csv
import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from blocks_peers import dead_head_metres
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

CARRIERS = 150
METRES_PER_SECOND = 25 / 3.6

# In metres. It outweighs any detour.
UNMET_PRICE = 100_000


def surpluses(result: Path, snapshot: Path) -> tuple[list[float], Counter[tuple[float, ...]]]:
    """The depot's position, and by position what the result has moved and what it has left."""
    features = json.loads((result / "tours.geojson").read_text())["features"]
    found: Counter[tuple[float, ...]] = Counter()
    stations = json.loads(snapshot.read_text())["data"]["stations"]
    positions = {station["station_id"]: (station["lat"], station["lon"]) for station in stations}
    for stop in (feature["properties"] for feature in features):
        if stop.get("kind") == "station":
            found[positions[stop["station_id"]]] += stop["loaded"]
    if (result / "unmet.csv").exists():
        for left in csv.DictReader((result / "unmet.csv").read_text().splitlines()):
            found[positions[left["station_id"]]] += int(left["stock"]) - int(left["min"])
    return features[0]["geometry"]["coordinates"][0][::-1], found


def main() -> None:
    result = Path(sys.argv[1])
    request = json.loads((result / "umlauf.json").read_text())["request"]["inputs"]
    capacity, is_open, is_optional = request["capacity"] or 20, request["open_depot"], "carriers" in request
    depot, stations = surpluses(result, Path(request["stations"]))
    places, loads = [tuple(depot)], [0]
    for place, surplus in stations.items():
        for done in range(0, abs(surplus), capacity // 2):
            places.append(place)
            loads.append(int(np.sign(surplus)) * min(capacity // 2, abs(surplus) - done))
    carriers = request.get("carriers", CARRIERS if is_open else 1)
    manager = pywrapcp.RoutingIndexManager(len(places), carriers, 0)
    model = pywrapcp.RoutingModel(manager)
    metres = dead_head_metres(np.array(places))
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(metres.tolist()))
    model.AddDimension(model.RegisterUnaryTransitVector(loads), 0, capacity, not is_open, "load")
    if is_optional:
        work = (request["handling_seconds"] or 0) * np.abs(loads)[:, None]
        # Visits to one station that follow each other are one stop.
        stopping = request.get("stop_seconds", 0) * ((metres > 0) & (np.arange(len(places)) > 0))
        seconds = np.ceil(metres / METRES_PER_SECOND).astype(int) + work + stopping
        model.AddDimension(model.RegisterTransitMatrix(seconds.tolist()), 0, request["shift_seconds"], True, "time")
        for node, load in enumerate(loads[1:], 1):
            model.AddDisjunction([manager.NodeToIndex(node)], UNMET_PRICE * abs(load))
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    options.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.seconds = int(sys.argv[2])
    solution = model.SolveWithParameters(options)
    if not solution:
        print("{}")
        return
    indices = {manager.NodeToIndex(node): abs(load) for node, load in enumerate(loads) if node}
    unmet = sum(load for index, load in indices.items() if solution.Value(model.NextVar(index)) == index)
    print(
        json.dumps(
            {"cost": solution.ObjectiveValue() - UNMET_PRICE * unmet, "unmet": unmet, "all": sum(indices.values())}
        )
    )


if __name__ == "__main__":
    main()
