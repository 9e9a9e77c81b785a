"""What all benchmarks share: running the binary, its servers and the peers, and printing tables."""

import json
import os
import re
import shlex
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

LOGGING = {**os.environ, "UMLAUF_LOG": "info"}


@dataclass
class Run:
    seconds: float
    megabytes: float
    summary: dict[str, Any]
    log: str
    """Each line begins with the seconds at which it came."""

    @property
    def gap(self) -> float:
        return float(self.summary["cost"] / self.summary["cost_bound"] - 1)

    @property
    def phases(self) -> dict[str, float]:
        return {phase: float(spent) for phase, spent in re.findall(r'phase="(.*)" seconds=(\S+)', self.log)}


@dataclass
class Bench:
    umlauf: Path
    work: Path
    data: Path | None
    released: Path | None

    def run(self, words: Sequence[str], enough: Callable[[str], bool] = lambda _: False) -> Run:
        """Solves, and presses Ctrl-C at the first line of the log that is `enough`."""
        command = [str(self.umlauf), *words, "--json", "--out", str(self.work / "out")]
        began, log, is_stopped = time.perf_counter(), "", False
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=LOGGING) as child:
            assert child.stdout and child.stderr
            for line in child.stderr:
                log += f"{time.perf_counter() - began:.3f}s {line}"
                if not is_stopped and (is_stopped := enough(line)):
                    os.kill(child.pid, signal.SIGINT)
            printed = child.stdout.read()
            _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        if status != 0:
            sys.exit(f"{' '.join(words)} failed: {log}{printed}")
        return Run(seconds, usage.ru_maxrss / 1024, json.loads(printed), log)

    def generated(self, problem: str, *size: str) -> list[str]:
        """Makes an instance, and gives the words that solve it, without a time limit."""
        folder = self.work / "generated" / "".join([problem, *size])
        command = subprocess.check_output([self.umlauf, "generate", problem, *size, "--out", folder], text=True)
        return shlex.split(command.replace("--time-limit 60s", ""))[1:]

    def verified(self, words: Sequence[str]) -> Run:
        run = self.run(words)
        subprocess.run([self.umlauf, "verify", self.work / "out"], check=True, capture_output=True)
        return run

    def optimal(self, words: Sequence[str]) -> Run:
        run = self.run(words)
        if run.summary["status"] != "optimal":
            sys.exit(f"{' '.join(words)} was not solved: {run.summary}")
        return run

    @contextmanager
    def serving(self, ready: str, *arguments: str) -> Iterator[str]:
        """Runs a server, and gives what follows `ready` in its log."""
        with subprocess.Popen([self.umlauf, *arguments], stderr=subprocess.PIPE, text=True, env=LOGGING) as child:
            assert child.stderr
            try:
                found = next(line.split(ready)[1].strip() for line in child.stderr if ready in line)
                threading.Thread(target=child.stderr.read, daemon=True).start()
                yield found
            finally:
                child.terminate()
                child.wait()

    @contextmanager
    def cluster(self, workers: int, threads: int = 1) -> Iterator[list[str]]:
        """Runs a coordinator and its workers, and gives the option that leads to them."""
        listen = ["--listen", "127.0.0.1:0", "--state", str(self.work / f"state-{workers}-{threads}")]
        with ExitStack() as servers:
            remote = ["--coordinator", servers.enter_context(self.serving("listening on", "coordinator", *listen))]
            for _ in range(workers):
                servers.enter_context(self.serving("connected", "worker", "--threads", str(threads), *remote))
            yield remote


def peer(script: str, *arguments: str | Path) -> dict[str, float]:
    """Each peer runs in a process of its own, because OR-Tools and highspy bring different builds of HiGHS."""
    return json.loads(subprocess.check_output([sys.executable, Path(__file__).with_name(script), *arguments]))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def spread(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.2f} s ({min(seconds):.2f}–{max(seconds):.2f})"
