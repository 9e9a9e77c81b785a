"""Projects a job's time on more workers, from the time that each of its tasks took on a few.

The coordinator logs each batch of tasks with the thread that waited for it. A batch follows the
earlier ones of its own thread, and those of threads that have ended. A thread's first batch follows
all that had ended before it. The coordinator's own time between batches is kept, and the network is free.
"""

import heapq
import json
import os
import re
import subprocess
from dataclasses import dataclass, field

import blocks
import fleet
from harness import Bench, Run, header, row

BATCH = re.compile(r"batch .*thread=ThreadId\((\d+)\) start=(\S+) end=(\S+) tasks=(\[.*\])")


@dataclass(eq=False)
class Batch:
    thread: int
    start: float
    end: float
    tasks: list[float]
    after: list["Batch"] = field(default_factory=list)


def record(bench: Bench, words: list[str]) -> tuple[Run, list[Batch]]:
    logging = os.environ | {"UMLAUF_LOG": "info,umlauf_coordinator::server=debug"}
    command = [str(bench.umlauf), "coordinator", "--listen", "127.0.0.1:0", "--state", str(bench.work / "state")]
    log = bench.work / "batches.log"
    with log.open("w") as file, subprocess.Popen(command, stderr=file, env=logging) as coordinator:
        try:
            while not (address := re.search(r"listening on (\S+)\n", log.read_text())):
                assert coordinator.poll() is None, log.read_text()
            with bench.serving("connected", "worker", "--threads", "2", "--coordinator", address[1]):
                run = bench.run([*words, "--coordinator", address[1]])
        finally:
            coordinator.terminate()
    found = BATCH.findall(log.read_text())
    batches = [Batch(int(thread), float(start), float(end), json.loads(tasks)) for thread, start, end, tasks in found]
    last = {batch.thread: batch.end for batch in batches}
    for batch in batches:
        earlier = [other for other in batches if other.end <= batch.start]
        is_first = all(other.thread != batch.thread for other in earlier)
        batch.after = [
            one for one in earlier if is_first or one.thread == batch.thread or last[one.thread] <= batch.start
        ]
    return run, batches


def project(run: Run, batches: list[Batch], workers: int) -> float:
    slots, ends, waiting = [0.0] * workers, dict[Batch, float](), list(batches)

    def ready(batch: Batch) -> float:
        thinking = batch.start - max((other.end for other in batch.after), default=0.0)
        return max((ends[other] for other in batch.after), default=0.0) + thinking

    while waiting:
        batch = min((batch for batch in waiting if all(other in ends for other in batch.after)), key=ready)
        waiting.remove(batch)
        ends[batch] = start = ready(batch)
        for seconds in batch.tasks:
            end = max(start, heapq.heappop(slots)) + seconds
            heapq.heappush(slots, end)
            ends[batch] = max(ends[batch], end)
    return max(ends.values()) + run.summary["seconds"] - max(batch.end for batch in batches)


def projection(bench: Bench) -> None:
    counts = [1, 2, 8, 32, 128]
    header("Instance", "Tasks", "Measured on 2", *(f"Projected on {count}" for count in counts), "Longest tasks")
    cases = {"week-240": fleet.words(bench, "week-240"), "Berlin-size": [*blocks.berlin(bench), "--time-limit", "5m"]}
    for name, words in cases.items():
        run, batches = record(bench, words)
        tasks = sorted((seconds for batch in batches for seconds in batch.tasks), reverse=True)
        times = [run.summary["seconds"], *(project(run, batches, count) for count in counts)]
        longest = ", ".join(f"{seconds:.3g}" for seconds in tasks[:3])
        row(name, str(len(tasks)), *(f"{seconds:.3g} s" for seconds in times), f"{longest} s")


TABLES = {"projection": projection}
