"""How time and memory grow with the graph, and what a second thread gains."""

from __future__ import annotations

import statistics
from functools import partial

import outrigger
import pyarrow as pa
from common import mebibytes, seconds, sidecar, social, workload

SCALES = (15, 18, 22)


def measure(tables: tuple[pa.Table, pa.Table], threads: int) -> dict[str, float]:
    """Queries are in milliseconds."""
    with sidecar("--threads", threads) as (endpoint, pid), outrigger.connect(endpoint) as client:
        load, graph = seconds(partial(client.publish, "social", *tables), 1), client.graph("social")
        figures = {
            "load, s": load,
            "held, MiB": client.graphs()[0]["bytes"] / 2**20,
            "peak of the load, MiB": mebibytes(pid),
        }
        for name, text in workload("social").items():
            run = partial(graph.query, text)
            first = seconds(run, 1)
            figures[name] = 1e3 * (first if first > 2 else seconds(run, 9 if first < 0.1 else 3))
    return figures


def main() -> None:
    one, two = map(partial(measure, social(20)), (1, 2))
    gains = {name: one[name] / two[name] for name in workload("social")}
    by_scale = [measure(social(scale), 2) for scale in SCALES]
    heads = " | ".join(f"Scale {scale}" for scale in SCALES)
    print(f"| | {heads} | Growth from 18 to 22 | Two threads at 20 |\n|---|--:|--:|--:|--:|--:|")
    for name in one:
        cells = " | ".join(f"{own[name]:,.1f}" for own in by_scale)
        gain = f"{gains[name]:.2f}x" if name in gains else ""
        print(f"| {name} | {cells} | {by_scale[2][name] / by_scale[1][name]:.0f}x | {gain} |")
    print(f"\nTwo threads, in geometric mean: {statistics.geometric_mean(gains.values()):.2f}x")


if __name__ == "__main__":
    main()
