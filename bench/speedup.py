"""How much sooner one job ends on many workers.

The baseline is the best of some local runs on one thread. A speed-up is the smaller of two figures:

- Measured: real workers and a real coordinator, each in a container with a part of a core: a tenth for 16 workers, so
  that they fit on two cores. The job's time is scaled back to whole cores. The network and the disk are not slowed.
- Projected: the trace of the baseline, laid out on that many workers, with the coordinator's work and the network.
"""

import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import blocks
from harness import Bench, header, row
from traces import Trace

MEASURED = [1, 2, 4, 8, 16]
PROJECTED = [64]
BASELINE_RUNS = 2
JOURNAL_MINUTES = 60

PERIOD_MICROSECONDS = 20_000
CORE_SHARE = 0.1
IMAGE = "umlauf-bench-empty"


def docker(*words: str, given: bytes | None = None) -> str:
    return subprocess.run(["docker", *words], input=given, check=True, capture_output=True).stdout.decode().strip()


@contextmanager
def throttled_cluster(bench: Bench, workers: int) -> Iterator[list[str]]:
    """Gives the option that leads to it. The image is empty; the binary and its libraries are this machine's."""
    docker("import", "-", IMAGE, given=bytes(1024))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    remote = ["--coordinator", f"http://{address}"]
    with tempfile.TemporaryDirectory(dir=bench.work) as state, ExitStack() as containers:
        shared = [bench.umlauf, *(path for path in map(Path, ["/lib", "/lib64", "/usr/lib"]) if path.exists())]
        options = [f"--volume={path}:{path}:ro" for path in shared] + [f"--volume={state}:/state", "--tmpfs=/tmp"]
        quota = round(PERIOD_MICROSECONDS * core_share(workers))
        options += ["--detach", "--network=host", f"--cpu-period={PERIOD_MICROSECONDS}", f"--cpu-quota={quota}"]
        commands = [["coordinator", "--listen", address, "--state", "/state"]]
        for command in commands + [["worker", "--threads", "1", *remote]] * workers:
            containers.callback(docker, "rm", "--force", docker("run", *options, IMAGE, str(bench.umlauf), *command))
        yield remote


def core_share(workers: int) -> float:
    """A tenth for 16 workers. Fewer get more each, up to 0.6, since their jobs would otherwise take very long."""
    return min(0.6, CORE_SHARE * (max(MEASURED) + 1) / (workers + 1))


def curve(bench: Bench, name: str, words: list[str]) -> None:
    path = bench.work / "trace.json"
    baselines = []
    for _ in range(BASELINE_RUNS):
        run = bench.run([*words, "--threads", "1", "--trace", str(path)])
        baselines.append((run.summary.pop("seconds"), run.summary, Trace(path)))
    alone, summary, trace = min(baselines, key=lambda baseline: baseline[0])
    row(name, "one thread", f"{alone:.1f} s", "", "", "")
    for workers in MEASURED + PROJECTED:
        times, cells = [trace.project(workers)], ["", ""]
        if workers in MEASURED:
            with throttled_cluster(bench, workers) as remote:
                run = bench.run([*words, *remote, "--trace", str(path)])
            times.append(run.summary.pop("seconds") * core_share(workers))
            if run.summary != summary:
                raise SystemExit(f"{name} ends otherwise on {workers} workers: {run.summary}")
            cells = [f"{times[1]:.1f} s", f"{Trace(path).bytes_through_coordinator(workers) / 1e6:.0f} MB"]
        row("", str(workers), cells[0], f"{times[0]:.1f} s", f"{alone / max(times):.1f}×", cells[1])


def speedup(bench: Bench) -> None:
    if not shutil.which("docker"):
        print("\nThe table `speedup` needs Docker.")
        return
    header("Instance", "Workers", "Measured", "Projected", "Speed-up", "Through the coordinator")
    curve(bench, "Berlin-size, to 2%", [*blocks.berlin(bench), "--gap", "2%"])
    if bench.data:
        curve(bench, "Vilnius, any wait, to 1%", [*blocks.vilnius(bench.data / "blocks"), "--gap", "1%"])


def journal(bench: Bench) -> None:
    """The size of the journal, its stages' files included, during an hour of the Berlin-size job on two workers."""
    folder, sizes = bench.work / "state-2-1" / "journals", [0]
    with bench.cluster(2) as remote, ThreadPoolExecutor() as threads:
        job = threads.submit(bench.verified, [*blocks.berlin(bench), *remote, "--time-limit", f"{JOURNAL_MINUTES}m"])
        while not wait([job], timeout=1).done:
            # A stage's file goes when the stage ends.
            with suppress(FileNotFoundError):
                sizes.append(sum(path.stat().st_size for path in folder.iterdir()))
    header("Minutes", "Largest journal", "Vehicles", "Gap")
    run = job.result()
    row(str(JOURNAL_MINUTES), f"{max(sizes) / 1e6:.0f} MB", f"{run.summary['vehicles']:,}", f"{run.gap:.2%}")


TABLES = {"speedup": speedup, "journal": journal}
