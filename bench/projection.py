"""Projects jobs to more workers, from the trace of a local run."""

import fleet
from harness import Bench, header, row
from traces import Trace


def projection(bench: Bench) -> None:
    counts = [1, 2, 8, 32, 128]
    header("Instance", "Tasks", "Total work", "Longest chain", "Measured on 2", *(f"On {count}" for count in counts))
    cases = {"week-240": fleet.words(bench, "week-240")}
    path = bench.work / "trace.json"
    for name, words in cases.items():
        bench.run([*words, "--threads", "2", "--trace", str(path)])
        trace = Trace(path)
        measured = [trace.total(True) + trace.total(False), sum(work.seconds for work in trace.longest_chain())]
        times = [*measured, trace.seconds, *map(trace.project, counts)]
        row(name, f"{len(trace.tasks):,}", *(f"{seconds:.3g} s" for seconds in times))


TABLES = {"projection": projection}
