"""Reads a file of `umlauf --trace`, and prints the job's work, its longest chain, and its time on more workers.

python3 bench/traces.py FILE [WORKERS...]
"""

import argparse
import heapq
import json
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

ROUND_TRIP = 0.001
BYTES_PER_SECOND = 1e9 / 8


@dataclass(frozen=True)
class Work:
    """A task, or a stretch of the coordinator's own work."""

    name: str
    is_task: bool
    seconds: float
    after: list[int]
    priority: int
    sent: int
    returned: int


class Trace:
    def __init__(self, path: Path) -> None:
        events = [event for event in json.loads(path.read_text())["traceEvents"] if event["ph"] == "X"]
        if not events:
            sys.exit(f"{path}: the trace has no events")
        self.seconds: float = max(event["ts"] + event["dur"] for event in events) / 1e6
        self.input_bytes: int = sum(event["args"]["bytes"] for event in events if event["cat"] == "input")
        by_id = {event["args"]["id"]: event for event in events if event["cat"] != "input"}
        # An event's id is above those of all that it waits for. A task that was given up has no event.
        self.work = {
            number: Work(
                name=event["name"],
                is_task=event["cat"] == "task",
                seconds=event["dur"] / 1e6,
                after=[other for other in event["args"]["after"] if other in by_id],
                priority=event["args"].get("priority", 0),
                sent=event["args"].get("task_bytes", 0),
                returned=event["args"].get("result_bytes", 0) + event["args"].get("state_bytes", 0),
            )
            for number, event in sorted(by_id.items())
        }
        self.tasks = [work for work in self.work.values() if work.is_task]

    def total(self, of_tasks: bool) -> float:
        return sum(work.seconds for work in self.work.values() if work.is_task == of_tasks)

    def bytes_through_coordinator(self, workers: int) -> int:
        return sum(task.sent + task.returned for task in self.tasks) + workers * self.input_bytes

    def longest_chain(self) -> list[Work]:
        """Of work that waits for each other. No number of workers makes the job quicker than that."""
        ends: dict[int, float] = {}
        for number, work in self.work.items():
            ends[number] = work.seconds + max((ends[other] for other in work.after), default=0.0)
        chain, before = [], list(ends)
        while before:
            chain.append(self.work[max(before, key=ends.__getitem__)])
            before = chain[-1].after
        return chain[::-1]

    def project(self, workers: int) -> float:
        """The job's seconds on workers of one thread.

        The coordinator does one stretch at a time. All bytes share its one link: each task's, its result's, and the
        input once for each worker that gets a task. Each task also costs a round trip.
        """
        followers = defaultdict(list)
        for number, work in self.work.items():
            for other in work.after:
                followers[other].append(number)
        lacking = {number: len(work.after) for number, work in self.work.items()}
        events = [(0.0, number, "ready") for number, count in lacking.items() if count == 0]
        waiting: list[tuple[int, int]] = []
        now = coordinator_free = link_free = 0.0
        idle, unused = 0, workers
        while events:
            now, number, step = heapq.heappop(events)
            work = self.work[number]
            if step == "ready" and work.is_task:
                heapq.heappush(waiting, (-work.priority, number))
            elif step == "ready":
                coordinator_free = max(coordinator_free, now) + work.seconds
                heapq.heappush(events, (coordinator_free, number, "done"))
            elif step == "computed":
                link_free = max(link_free, now) + work.returned / BYTES_PER_SECOND
                heapq.heappush(events, (link_free, number, "done"))
            else:
                idle += work.is_task
                for other in followers[number]:
                    lacking[other] -= 1
                    if lacking[other] == 0:
                        heapq.heappush(events, (now, other, "ready"))
            # All that is ready at one moment competes by priority.
            while waiting and idle + unused and not (events and events[0][0] == now):
                number = heapq.heappop(waiting)[1]
                sent = self.work[number].sent
                if idle:
                    idle -= 1
                else:
                    unused -= 1
                    sent += self.input_bytes
                link_free = max(link_free, now) + sent / BYTES_PER_SECOND
                heapq.heappush(events, (link_free + ROUND_TRIP + self.work[number].seconds, number, "computed"))
        return now


def seconds_by_name(works: list[Work]) -> dict[str, float]:
    seconds: dict[str, float] = defaultdict(float)
    for work in works:
        seconds[label(work)] += work.seconds
    return seconds


def label(work: Work) -> str:
    return work.name if work.is_task else f"coordinator: {work.name}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("workers", type=int, nargs="*", default=[1, 2, 4, 8, 16, 64])
    args = parser.parse_args()
    if min(args.workers) < 1:
        parser.error("a job needs at least one worker")
    trace = Trace(args.file)
    everything, chain = list(trace.work.values()), trace.longest_chain()
    megabytes = trace.bytes_through_coordinator(0) / 1e6
    print(f"run            {trace.seconds:.3f} s")
    print(
        f"total work     {trace.total(True):.3f} s in {len(trace.tasks)} tasks, {trace.total(False):.3f} s of its own"
    )
    print(f"longest chain  {sum(work.seconds for work in chain):.3f} s")
    print(f"bytes          {megabytes:.1f} MB, and {trace.input_bytes / 1e6:.1f} MB of input for each worker")
    print(f"\n{'':<36}{'count':>8}{'seconds':>10}{'longest':>10}{'in chain':>10}")
    counts, in_chain = Counter(map(label, everything)), seconds_by_name(chain)
    for name, seconds in sorted(seconds_by_name(everything).items(), key=lambda item: -item[1]):
        longest = max(work.seconds for work in everything if label(work) == name)
        print(f"{name:<36}{counts[name]:>8}{seconds:>10.3f}{longest:>10.3f}{in_chain[name]:>10.3f}")
    print(f"\n{'workers':>8}{'projected':>12}{'speed-up':>10}")
    for workers in args.workers:
        seconds = trace.project(workers)
        print(f"{workers:>8}{seconds:>10.3f} s{(trace.total(True) + trace.total(False)) / seconds:>9.1f}×")


if __name__ == "__main__":
    main()
