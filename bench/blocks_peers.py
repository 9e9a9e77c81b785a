"""Solves a blocks instance with another solver.

    blocks_peers.py highs FILE.inp.gz        the compact model: a 0/1 variable for each link and depot
    blocks_peers.py ortools FEED.zip RESULT  the time-space network, for the trips of a result without depots

Prints one JSON object. Its `seconds` cover the solver's run alone.
"""

import csv
import gzip
import io
import json
import sys
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

HIGHS_LIMIT_SECONDS = 240.0
LAYOVER_SECONDS = 180
VEHICLE_COST = 10_000_000  # 10,000 km: more than any vehicle can save


def highs(path: Path) -> dict[str, float]:
    import highspy

    numbers = np.array(gzip.decompress(path.read_bytes()).split(), dtype=np.int64)
    depots, trips = map(int, numbers[:2])
    capacities, costs = numbers[2 : 2 + depots], numbers[2 + depots :].reshape(depots + trips, -1)
    # The rows: each trip is run once; each depot's capacity; each depot's flow through each trip.
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("time_limit", HIGHS_LIMIT_SECONDS)
    lower = np.concatenate([np.ones(trips), np.zeros(depots + depots * trips)])
    upper = np.concatenate([np.ones(trips), capacities, np.zeros(depots * trips)])
    empty = np.zeros(0, dtype=np.int32)
    model.addRows(len(lower), lower, upper, 0, empty, empty, np.zeros(0))
    for depot in range(depots):
        flow = trips + depot * trips  # A trip's number in the matrix, added to this, gives its row.
        places = np.array([depot, *range(depots, depots + trips)])
        for tail, head in places[np.argwhere(costs[np.ix_(places, places)] >= 0)]:
            entries = [(trips + depot, 1.0) if tail == depot else (flow + tail, -1.0)]
            entries += [] if head == depot else [(head - depots, 1.0), (flow + head, 1.0)]
            if tail != head:
                rows, values = zip(*entries, strict=True)
                model.addCol(float(costs[tail, head]), 0, 1, len(rows), np.array(rows, np.int32), np.array(values))
    columns = model.getNumCol()
    model.changeColsIntegrality(columns, np.arange(columns, dtype=np.int32), np.ones(columns, dtype=np.uint8))
    began = time.perf_counter()
    model.run()
    seconds = time.perf_counter() - began
    if model.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        return {"seconds": seconds}
    if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        sys.exit(f"HiGHS ended with {model.getModelStatus()}")
    return {"seconds": seconds, "cost": round(model.getObjectiveValue())}


def dead_head_metres(positions: np.ndarray) -> np.ndarray:
    lat, lon = np.radians(positions).T
    sines = np.sin((lat[:, None] - lat) / 2) ** 2
    sines += np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    return np.round(1.3 * 2 * 6_371_008.8 * np.arcsin(np.sqrt(sines))).astype(np.int64)


def time_space_arcs(trips: np.ndarray, metres: np.ndarray) -> np.ndarray:
    """Rows of tail, head and cost, for trips as rows of route type, first stop, last stop, departure and arrival.

    Nodes are the departures, the arrivals and one depot. Each stop has a line of arrivals and one of
    departures, and of the arrivals that first reach a departure only the latest is linked to it.
    """
    count, (kind, first, last, departure, arrival) = len(trips), trips.T
    arcs, seconds = [], np.ceil(3600 * metres / 25_000).astype(np.int64)

    def add(tails: np.ndarray | int, heads: np.ndarray | int, cost: int) -> None:
        arcs.append(np.column_stack(np.broadcast_arrays(tails, heads, cost)))

    def lines(stops: np.ndarray, times: np.ndarray, own: np.ndarray) -> dict[int, np.ndarray]:
        ordered = own[np.argsort(times[own], kind="stable")]
        return {stop: ordered[stops[ordered] == stop] for stop in np.unique(stops[own])}

    for own in (np.flatnonzero(kind == value) for value in np.unique(kind)):
        leaving = lines(first, departure, own)
        for line in leaving.values():
            add(line[:-1], line[1:], 0)
            add(2 * count, line[:1], VEHICLE_COST)
        for stop, line in lines(last, arrival, own).items():
            add(count + line[:-1], count + line[1:], 0)
            add(count + line[-1:], 2 * count, 0)
            for other, ahead in leaving.items():
                match = np.searchsorted(departure[ahead], arrival[line] + LAYOVER_SECONDS + seconds[stop, other])
                latest = match != np.append(match[1:], len(ahead))
                add(count + line[latest], ahead[match[latest]], metres[stop, other])
    return np.concatenate(arcs)


def ortools(feed: Path, result: Path) -> dict[str, float]:
    from ortools.graph.python import min_cost_flow

    def table(name: str) -> Iterator[dict[str, str]]:
        return csv.DictReader(io.TextIOWrapper(zipfile.ZipFile(feed).open(name), "utf-8-sig"))

    def clock(text: str) -> int:
        return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=True))

    rows = [row for row in csv.DictReader((result / "schedule.csv").open()) if row["kind"] == "trip"]
    ends = sorted({row[end] for row in rows for end in ("from_stop", "to_stop")})
    stops = {stop: number for number, stop in enumerate(ends)}
    positions = {row["stop_id"]: (float(row["stop_lat"]), float(row["stop_lon"])) for row in table("stops.txt")}
    kinds = {row["route_id"]: int(row["route_type"]) for row in table("routes.txt")}
    places = [(kinds[row["route_id"]], stops[row["from_stop"]], stops[row["to_stop"]]) for row in rows]
    times = [(clock(row["departure"]), clock(row["arrival"])) for row in rows]
    arcs = time_space_arcs(np.hstack([places, times]), dead_head_metres(np.array([positions[stop] for stop in ends])))

    flow, count = min_cost_flow.SimpleMinCostFlow(), len(rows)
    flow.add_arcs_with_capacity_and_unit_cost(arcs[:, 0], arcs[:, 1], np.full(len(arcs), count), arcs[:, 2])
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([-1, 1], count))
    began = time.perf_counter()
    status = flow.solve()
    seconds = time.perf_counter() - began
    if status != flow.OPTIMAL:
        sys.exit(f"OR-Tools ended with {status}")
    vehicles, cost = divmod(flow.optimal_cost(), VEHICLE_COST)
    return {"seconds": seconds, "vehicles": vehicles, "cost": cost, "arcs": len(arcs)}


if __name__ == "__main__":
    files = [Path(name) for name in sys.argv[2:]]
    print(json.dumps(highs(*files) if sys.argv[1] == "highs" else ortools(*files)))
