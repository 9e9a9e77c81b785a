"""Reads the demand of day-1175 from each format, beside the library that a planner would load it with."""

import statistics
import sys

import fleet
from harness import Bench, header, peer, row, spread

RUNS = 3


def reading(bench: Bench) -> None:
    """Umlauf's time is its whole step of reading, less what that takes with a demand of one row."""
    header("Demand", "Size", "Umlauf", "Speed", "Memory", "Peer", "Peer's load", "Ratio")
    city = fleet.folder(bench, "day-1175")
    words = [
        "fleet",
        "--interval",
        "15m",
        "--objective",
        "vehicles",
        "--travel-times",
        str(next(city.glob("travel_times.*"))),
    ]
    wanted = bench.optimal([*words, "--demand", str(city / "demand.npy")]).summary["vehicles"]
    (bench.work / "row.csv").write_text("origin,destination,interval,trips\n1,1,0,1\n")
    rest = statistics.median(
        bench.run([*words, "--demand", str(bench.work / "row.csv")]).phases["reading"] for _ in range(9)
    )
    forms = [("OMX, zlib", "packed.omx", "h5py"), ("OMX, unpacked", "plain.omx", "h5py")]
    for label, name, library in [*forms, ("Parquet", "demand.parquet", "pyarrow"), ("CSV", "demand.csv", "")]:
        path = city.parent / name
        runs, loads = [], []
        for _ in range(RUNS):
            loads.append(peer("reading_peers.py", city, path)["seconds"])
            runs.append(bench.optimal([*words, "--demand", f"{path}#trips_*" if library == "h5py" else str(path)]))
        if abs(runs[0].summary["vehicles"] / wanted - 1) > 1e-6:
            sys.exit(f"{label} gives {runs[0].summary['vehicles']} vehicles, and the array {wanted}")
        seconds, size = [run.phases["reading"] - rest for run in runs], path.stat().st_size / 1e6
        ours = [spread(seconds), f"{size / statistics.median(seconds):.0f} MB/s", f"{runs[0].megabytes:.0f} MB"]
        theirs = (
            [library, spread(loads), f"{statistics.median(loads) / statistics.median(seconds):.1f}×"]
            if library
            else [""] * 3
        )
        row(label, f"{size:,.0f} MB", *ours, *theirs)
    print(f"\nThe travel times take another {rest:.2f} s.")


TABLES = {"reading": reading}
