"""The reader of traces in bench/."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
READER = ROOT / "bench" / "traces.py"
Trace = runpy.run_path(str(READER))["Trace"]
GIGABIT = 125_000_000


def trace_of(folder, *events, input_bytes=0):
    """An event is its category, its seconds, the places of those that it waits for, and further arguments."""
    written = [{"ph": "X", "cat": "input", "ts": 0, "dur": 0, "args": {"bytes": input_bytes}}]
    for number, (category, seconds, after, more) in enumerate(events):
        args = {"id": number, "after": after, **more}
        written.append({"ph": "X", "cat": category, "name": str(number), "ts": 0, "dur": seconds * 1e6, "args": args})
    (folder / "trace.json").write_text(json.dumps({"traceEvents": written[::-1]}))
    return Trace(folder / "trace.json")


def fan(*tasks):
    """One second of the coordinator's, the tasks side by side, and another second."""
    ends = list(range(1, len(tasks) + 1))
    return [
        ("coordinator", 1, [], {}),
        *(("task", seconds, [0], more) for seconds, more in tasks),
        ("coordinator", 1, ends, {}),
    ]


def test_work_chain_and_projection(tmp_path):
    trace = trace_of(tmp_path, *fan((2, {}), (2, {}), (3, {})))
    assert (trace.total(True), trace.total(False)) == (7, 2)
    assert [work.name for work in trace.longest_chain()] == ["0", "3", "4"]
    assert [trace.project(workers) for workers in (1, 2, 3, 99)] == pytest.approx([9.003, 7.002, 5.001, 5.001])


def test_priority_decides_what_begins_first(tmp_path):
    assert trace_of(tmp_path, *fan((2, {}), (2, {}), (3, {"priority": 1}))).project(2) == pytest.approx(6.002)


def test_bytes_share_one_link_and_each_worker_needs_the_input(tmp_path):
    sent = trace_of(tmp_path, *fan(*[(1, {"task_bytes": GIGABIT})] * 4))
    assert sent.project(4) == pytest.approx(1 + 4 + 1.001 + 1)
    shared = trace_of(tmp_path, *fan(*[(10, {})] * 4), input_bytes=GIGABIT)
    assert [shared.project(1), shared.project(4)] == pytest.approx([1 + 1 + 40.004 + 1, 1 + 4 + 10.001 + 1])


def test_it_reads_what_the_binary_writes(tmp_path, binary):
    solve = [binary, "rebalance", ROOT / "examples" / "rebalance", "--trace", "trace.json"]
    subprocess.run(solve, cwd=tmp_path, check=True, capture_output=True)
    trace = Trace(tmp_path / "trace.json")
    chain = sum(work.seconds for work in trace.longest_chain())
    assert 0 < chain <= trace.project(99) <= trace.project(1) and trace.total(True) < trace.project(1)
    printed = subprocess.check_output([sys.executable, READER, tmp_path / "trace.json", "16"], text=True)
    assert f"longest chain  {chain:.3f} s" in printed and "assignment bound" in printed
