"""What the Python benchmarks share. docs/benchmarks.md gives their methods."""

from __future__ import annotations

import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

BINARY = str(Path(__file__).parents[2] / "target/release/outrigger")


@contextmanager
def sidecar(*flags: object) -> Iterator[tuple[str, int]]:
    """Its endpoint and its process id."""
    command = [
        BINARY,
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--log-level",
        "off",
        "--memory",
        "14g",
        *map(str, flags),
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            yield process.stdout.readline().split()[-1], process.pid
        finally:
            process.kill()


def seconds(work: Callable[[], Any], runs: int = 3) -> float:
    """The median."""
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def millis(work: Callable[[], object]) -> float:
    """Likewise, with more runs of what is short."""
    first = seconds(work, 1)
    return 1e3 * (first if first > 2 else seconds(work, 9 if first < 0.1 else 3))


def mebibytes(pid: int, key: str = "VmHWM") -> float:
    """By default, the most that has been resident."""
    line = next(
        own for own in Path(f"/proc/{pid}/status").read_text().splitlines() if own.startswith(key)
    )
    return int(line.split()[1]) / 1024


def social(scale: int, edge_count: int | None = None) -> tuple[pa.Table, pa.Table]:
    """Vertices and edges with the distributions of the Java benchmarks' graph."""
    random, count = np.random.default_rng(scale), 1 << scale
    edge_count = edge_count or 16 * count
    sources, targets = np.zeros(edge_count, np.int32), np.zeros(edge_count, np.int32)
    for _ in range(scale):
        draw = random.random(edge_count, np.float32)
        sources = sources << 1 | (draw >= 0.76)
        targets = targets << 1 | ((draw >= 0.57) & (draw < 0.76) | (draw >= 0.95))
    shuffled = random.permutation(count)

    def choice(names: list[str], size: int, shares: list[float] | None = None) -> pa.Array:
        return pa.DictionaryArray.from_arrays(
            random.choice(len(names), size, p=shares).astype(np.int16), names
        )

    vertices = {
        "~id": np.arange(count),
        "~label": choice(["person", "page"], count, [0.8, 0.2]),
        "uid": np.arange(count, dtype=np.int32),
        "age": random.integers(18, 78, count, np.int32),
        "city": choice([f"city-{at}" for at in range(200)], count),
        "score": random.random(count),
        "year": random.integers(1960, 2020, count, np.int32),
    }
    edges = {
        "~from": shuffled[sources],
        "~to": shuffled[targets],
        "~label": choice(["follows", "likes", "cites"], edge_count, [0.7, 0.2, 0.1]),
        "time": random.integers(0, 1000, edge_count, np.int32),
        "weight": random.random(edge_count),
    }
    return pa.table(vertices), pa.table(edges)


def workload(name: str) -> dict[str, str]:
    """The traversals by their names."""
    path = Path(__file__).parents[1] / f"src/main/resources/workloads/{name}.tsv"
    rows = [line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#")]
    return {row[0]: row[2] for row in rows}
