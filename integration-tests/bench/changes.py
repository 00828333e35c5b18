"""What a small change costs a Flight client, and what many cost its queries.

The arguments are two scales to compare for the first, and one for the second: by default 15 22 20.
"""

from __future__ import annotations

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import outrigger
import pyarrow as pa
from common import millis, sidecar, social, workload

ROUNDS = 300
CHANGED_SHARE = 0.01


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return 1e3 * (time.perf_counter() - started)


def small_changes(graph: outrigger.Graph, vertices: int, edges: int) -> dict[str, list[float]]:
    """The milliseconds of each change. Each names ten elements."""
    random = np.random.default_rng(1)
    doomed = random.choice(edges, (ROUNDS, 8), replace=False)
    times: dict[str, list[float]] = {"upsert": [], "delete": []}
    for turn in range(ROUNDS):
        new = [vertices + 2 * turn, vertices + 2 * turn + 1]
        old = random.choice(vertices, 8, replace=False).tolist()
        people = {"~id": new + old[:3], "age": [30] * 5, "city": [f"town-{turn}"] * 5}
        links = {
            "~from": new + old[:3],
            "~to": old[3:],
            "~label": ["follows"] * 5,
            "time": [turn] * 5,
            "weight": [0.5] * 5,
        }
        times["upsert"].append(timed(partial(graph.upsert, pa.table(people), pa.table(links))))
        times["delete"].append(timed(partial(graph.delete, new, doomed[turn].tolist())))
    return times


def changes(scales: list[int]) -> None:
    rows: dict[str, list[list[float]]] = {}
    for scale in scales:
        vertices, edges = social(scale)
        for is_stored in (False, True):
            with (
                tempfile.TemporaryDirectory() as folder,
                sidecar(*(["--data-dir", folder] if is_stored else [])) as (endpoint, _),
                outrigger.connect(endpoint) as client,
            ):
                graph = client.publish("social", vertices, edges)
                for action, times in small_changes(graph, len(vertices), len(edges)).items():
                    name = f"`{action}`" + (", with `--data-dir`" if is_stored else "")
                    rows.setdefault(name, []).append(times)
    small, large = scales
    print(
        f"| Ten elements, ms | Scale {small} | Scale {large} | Ratio "
        f"| 99th percentile at {large} | Slowest at {large} |\n|---|--:|--:|--:|--:|--:|"
    )
    for name, (at_small, at_large) in rows.items():
        medians = statistics.median(at_small), statistics.median(at_large)
        print(
            f"| {name} | {medians[0]:.2f} | {medians[1]:.2f} | {medians[1] / medians[0]:.2f}x "
            f"| {np.percentile(at_large, 99):.2f} | {max(at_large):.1f} |"
        )
    print()


def queries(scale: int) -> None:
    """Both graphs have the same elements. One got some of its edges, and lost as many, by changes."""
    vertices, edges = social(scale)
    edges = edges.append_column("~id", pa.array(np.arange(len(edges))))
    count = int(len(edges) * CHANGED_SHARE / 2)
    ratios = {}
    with sidecar() as (endpoint, _), outrigger.connect(endpoint) as client:
        fresh = client.publish("fresh", vertices, edges[count:])
        changed = client.publish("changed", vertices, edges[:-count])
        changed.upsert(edges=edges[-count:])
        changed.delete(edges=range(count))
        for name, gremlin in workload("social").items():
            times = [millis(partial(graph.query, gremlin)) for graph in (fresh, changed) * 2]
            ratios[name] = min(times[1::2]) / min(times[::2])
    worst = max(ratios, key=ratios.__getitem__)
    print(
        f"With {CHANGED_SHARE:.0%} of the edges just added or removed, at scale {scale}, the queries of "
        f"social.tsv take {statistics.geometric_mean(ratios.values()):.2f}x their time on a fresh "
        f"snapshot in geometric mean, and at most {ratios[worst]:.2f}x ({worst}).\n"
    )


if __name__ == "__main__":
    *compared, queried = map(int, sys.argv[1:] or (15, 22, 20))
    changes(compared)
    queries(queried)
