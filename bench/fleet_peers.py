"""Solves a fleet instance with another solver, on the whole time-expanded network.

    fleet_peers.py lemon|ortools|highs FOLDER WORK

Prints one JSON object. Its `seconds` cover the solver's run alone.
"""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

INTERVAL_MINUTES = 15
FLOW_SCALE = 1e6
COST_SCALE = 100
VEHICLE_COST = 10_000_000  # 100,000 km: more than any vehicle can save
HIGHS_LIMIT_SECONDS = 120.0


@dataclass
class City:
    steps: np.ndarray  # zones x zones, in intervals
    costs: np.ndarray  # zones x zones, in 1 / COST_SCALE km
    balances: np.ndarray  # intervals x zones, in 1 / FLOW_SCALE vehicles


@dataclass
class Network:
    """The first `zones` arcs bring vehicles in."""

    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray
    supplies: np.ndarray
    zones: int


def table(folder: Path, name: str) -> np.ndarray:
    return np.loadtxt(next(folder.glob(f"{name}.csv*")), delimiter=",", skiprows=1)


def read_city(folder: Path) -> City:
    times = table(folder, "travel_times")
    labels = np.unique(times[:, 0])
    zones = len(labels)

    def matrix(rows: np.ndarray) -> np.ndarray:
        values = np.zeros((zones, zones))
        np.add.at(values, tuple(np.searchsorted(labels, rows[:, :2].T)), rows[:, 2])
        return values

    steps = np.maximum(1, np.ceil(matrix(times) / INTERVAL_MINUTES)).astype(np.int64)
    costs = np.rint(matrix(table(folder, "distances")) * COST_SCALE).astype(np.int64)
    np.fill_diagonal(steps, 1)
    np.fill_diagonal(costs, 0)

    if (folder / "demand.npy").exists():
        demand = np.load(folder / "demand.npy", mmap_mode="r")
    else:
        demand = table(folder, "profile")[:, 1, None, None] * matrix(table(folder, "demand"))
    balances = np.zeros((len(demand) + steps.max(), zones))
    targets = (steps * zones + np.arange(zones)).ravel()
    for interval, trips in enumerate(demand):
        balances[interval] -= trips.sum(axis=1, dtype=np.float64)
        arrivals = np.bincount(targets, trips.ravel(), (steps.max() + 1) * zones)
        balances[interval : interval + steps.max() + 1] += arrivals.reshape(-1, zones)
    return City(steps, costs, np.rint(balances[: len(demand)] * FLOW_SCALE).astype(np.int64))


def expand(city: City) -> Network:
    intervals, zones = city.balances.shape
    each = np.arange(zones)
    outside = np.full(zones, intervals * zones)
    tails = [outside, outside - zones + each]
    heads = [each, outside]
    costs = [np.full(zones, VEHICLE_COST), np.zeros(zones, np.int64)]
    for interval in range(intervals):
        origin, destination = np.nonzero(interval + city.steps < intervals)
        tails.append(interval * zones + origin)
        heads.append((interval + city.steps[origin, destination]) * zones + destination)
        costs.append(city.costs[origin, destination])
    supplies = np.append(city.balances.ravel(), -city.balances.sum())
    return Network(np.concatenate(tails), np.concatenate(heads), np.concatenate(costs), supplies, zones)


def answer(network: Network, flows: np.ndarray, seconds: float) -> dict[str, float]:
    starts = network.zones
    cost = flows[starts:].astype(float) @ network.costs[starts:]
    return {"seconds": seconds, "vehicles": float(flows[:starts].sum()), "cost": float(cost)}


def lemon(city: City, work: Path, is_cyclic: bool = False, fleet: int = 0, limit: int = 86_400) -> dict[str, float]:
    program, network = work / "lemon_fleet", work / "network.bin"
    source = Path(__file__).with_name("lemon_fleet.cc")
    subprocess.run(["g++", "-O3", "-march=native", "-w", "-pthread", source, "-o", program], check=True)
    intervals, zones = city.balances.shape
    parts = [np.array([zones, intervals, VEHICLE_COST, is_cyclic, fleet, limit]), city.steps, city.costs, city.balances]
    network.write_bytes(b"".join(part.astype(np.int64).tobytes() for part in parts))
    return json.loads(subprocess.run([program, network], check=True, stdout=subprocess.PIPE).stdout)


def ortools(city: City) -> dict[str, float]:
    from ortools.graph.python import min_cost_flow

    network = expand(city)
    solver = min_cost_flow.SimpleMinCostFlow()
    room = np.full(len(network.tails), np.abs(network.supplies).sum())
    arcs = solver.add_arcs_with_capacity_and_unit_cost(network.tails, network.heads, room, network.costs)
    solver.set_nodes_supplies(np.arange(len(network.supplies)), network.supplies)
    began = time.perf_counter()
    status = solver.solve()
    seconds = time.perf_counter() - began
    if status != solver.OPTIMAL:
        sys.exit(f"OR-Tools ended with {status}")
    return answer(network, solver.flows(arcs), seconds)


def highs(city: City) -> dict[str, float]:
    """Gives only `seconds` if HiGHS reaches its time limit."""
    import highspy

    network = expand(city)
    arcs = len(network.tails)
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = arcs, len(network.supplies)
    model.col_cost_ = network.costs.astype(float)
    model.col_lower_, model.col_upper_ = np.zeros(arcs), np.full(arcs, highspy.kHighsInf)
    model.row_lower_ = model.row_upper_ = network.supplies / FLOW_SCALE
    model.a_matrix_.start_ = np.arange(arcs + 1) * 2
    model.a_matrix_.index_ = np.column_stack([network.tails, network.heads]).ravel()
    model.a_matrix_.value_ = np.tile([1.0, -1.0], arcs)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", HIGHS_LIMIT_SECONDS)
    solver.passModel(model)
    began = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - began
    if solver.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        return {"seconds": seconds}
    return answer(network, np.array(solver.getSolution().col_value) * FLOW_SCALE, seconds)


def main() -> None:
    peer, folder, work = sys.argv[1:]
    city = read_city(Path(folder))
    result = lemon(city, Path(work)) if peer == "lemon" else {"ortools": ortools, "highs": highs}[peer](city)
    if "vehicles" in result:
        result["vehicles"] /= FLOW_SCALE
        result["cost"] /= FLOW_SCALE * COST_SCALE
    print(json.dumps(result))


if __name__ == "__main__":
    main()
