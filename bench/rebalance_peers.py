"""Solves the system of a rebalance result with OR-Tools' routing solver.

    rebalance_peers.py RESULT SECONDS

It takes the stations and their surpluses from the result, and the capacity and the depot's rule from its
request. A visit moves at most half a load, so large stations get several. Prints one JSON object.
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from blocks_peers import dead_head_metres
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

CARRIERS = 150


def main() -> None:
    result = Path(sys.argv[1])
    request = json.loads((result / "umlauf.json").read_text())["request"]["inputs"]
    capacity, is_open = request["capacity"] or 20, request["open_depot"]
    features = json.loads((result / "tours.geojson").read_text())["features"]
    surpluses: Counter[tuple[float, ...]] = Counter()
    for feature in features:
        if feature["properties"].get("kind") == "station":
            surpluses[tuple(feature["geometry"]["coordinates"][::-1])] += feature["properties"]["loaded"]
    places, loads = [tuple(features[0]["geometry"]["coordinates"][0][::-1])], [0]
    for place, surplus in surpluses.items():
        for done in range(0, abs(surplus), capacity // 2):
            places.append(place)
            loads.append(int(np.sign(surplus)) * min(capacity // 2, abs(surplus) - done))
    carriers = CARRIERS if is_open else 1
    manager = pywrapcp.RoutingIndexManager(len(places), carriers, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(dead_head_metres(np.array(places)).tolist()))
    model.AddDimension(model.RegisterUnaryTransitVector(loads), 0, capacity, not is_open, "load")
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    options.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.seconds = int(sys.argv[2])
    solution = model.SolveWithParameters(options)
    print(json.dumps({"cost": solution.ObjectiveValue()} if solution else {}))


if __name__ == "__main__":
    main()
