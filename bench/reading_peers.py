"""Writes a city's demand in another format if that is missing, and times a peer's loading it.

    reading_peers.py CITY FILE

Prints one JSON object. CSV has no peer.
"""

import json
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet


def write(city: Path, path: Path) -> None:
    demand = np.load(city / "demand.npy", mmap_mode="r")
    zones = demand.shape[1]
    origins = pyarrow.csv.read_csv(next(city.glob("travel_times.*")))["origin"].unique().to_numpy().astype(np.int32)
    if path.suffix == ".omx":
        packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "chunks": (16, zones)}
        with h5py.File(path, "w") as file:
            file["lookup/zone"] = origins
            for interval, trips in enumerate(demand):
                file.create_dataset(f"data/trips_{interval}", data=trips, **(packing if path.stem == "packed" else {}))
        return
    ends = {"origin": np.repeat(origins, zones), "destination": np.tile(origins, zones)}
    tables = (
        pa.table(ends | {"interval": np.full(zones**2, interval, np.int32), "trips": trips.ravel()})
        for interval, trips in enumerate(demand)
    )
    first = next(tables)
    with (pyarrow.csv.CSVWriter if path.suffix == ".csv" else pyarrow.parquet.ParquetWriter)(path, first.schema) as out:
        out.write_table(first)
        for table in tables:
            out.write_table(table)


def load(path: Path) -> float:
    began = time.perf_counter()
    if path.suffix == ".omx":
        with h5py.File(path) as file:
            loaded = [matrix[:] for matrix in file["data"].values()]
    else:
        loaded = pyarrow.parquet.read_table(path)
    seconds = time.perf_counter() - began
    del loaded
    return seconds


if __name__ == "__main__":
    city, path = map(Path, sys.argv[1:])
    if not path.exists():
        write(city, path)
    print(json.dumps({"seconds": 0 if path.suffix == ".csv" else load(path)}))
