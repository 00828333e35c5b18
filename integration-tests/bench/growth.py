"""How time and memory grow with the graph, and what a second thread gains."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np
import outrigger
import pyarrow as pa
from common import mebibytes, millis, seconds, sidecar, social, workload

SCALES = (15, 18, 22)
TURNS = 5
# A hop that merges its traversers follows an edge at most once. These two queries list walks instead.
WALKS = {
    "three-cycles": "g.V().has('age',18).out('cites').out('cites').count()",
    "time-respecting-hops": "g.V().has('city','city-5').out('follows').out('follows').count()",
}

Tables = tuple[pa.Table, pa.Table]


@contextmanager
def engine(threads: int) -> Iterator[tuple[outrigger.Client, int]]:
    with sidecar("--threads", threads) as (endpoint, pid), outrigger.connect(endpoint) as client:
        yield client, pid


def measure(tables: Tables) -> dict[str, float]:
    words, ends = np.arange(len(tables[0])), tables[1]["~to"].to_numpy()
    figures = {"NumPy reads a word at each edge's end": millis(lambda: words[ends])}
    with engine(2) as (client, pid):
        figures["load"] = 1e3 * seconds(partial(client.publish, "social", *tables), 1)
        figures["held, MiB"] = client.graphs()[0]["bytes"] / 2**20
        figures["peak of the load, MiB"] = mebibytes(pid)
        graph = client.graph("social")
        for name, text in workload("social").items():
            figures[name] = millis(partial(graph.query, text))
            if name in WALKS:
                walks = graph.query(WALKS[name])["value"][0].as_py()
                figures[f"{name}, thousands of walks"] = walks / 1e3
    return figures


def growth() -> None:
    by_scale = [measure(social(scale)) for scale in SCALES]
    heads = " | ".join(f"Scale {scale}" for scale in SCALES)
    print(f"| | {heads} | Growth from 18 to 22 |\n|---|--:|--:|--:|--:|")
    for name in by_scale[0]:
        cells = " | ".join(f"{own[name]:,.1f}" for own in by_scale)
        print(f"| {name} | {cells} | {by_scale[2][name] / by_scale[1][name]:.0f}x |")


def gains(text: str, graphs: list[outrigger.Graph], pool: ThreadPoolExecutor) -> list[float]:
    """The time of one thread, and the gains of two threads and of two engines, taken in turn."""
    one, other, two = (partial(graph.query, text) for graph in graphs)

    def both() -> None:
        pending = pool.submit(other)
        one()
        pending.result()

    turns = [[millis(work) for work in (one, two, both)] for _ in range(TURNS)]
    alone, shared, apart = map(statistics.median, zip(*turns))
    return [alone, alone / shared, 2 * alone / apart]


def threads() -> None:
    tables = social(20)
    with ExitStack() as stack:
        clients = [stack.enter_context(engine(count))[0] for count in (1, 1, 2)]
        graphs = [client.publish("social", *tables) for client in clients]
        pool = stack.enter_context(ThreadPoolExecutor(1))
        rows = {name: gains(text, graphs, pool) for name, text in workload("social").items()}
    rows["geometric mean"] = list(map(statistics.geometric_mean, zip(*rows.values())))
    print("\n| Query | One thread ms | Two threads | Two engines |\n|---|--:|--:|--:|")
    for name, (alone, shared, apart) in rows.items():
        print(f"| {name} | {alone:.1f} | {shared:.2f}x | {apart:.2f}x |")
    print()


if __name__ == "__main__":
    growth()
    threads()
