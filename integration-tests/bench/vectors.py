"""Exact and indexed search among a million clustered vectors, beside faiss-cpu."""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import outrigger
from common import sidecar

import faiss

COUNT, DIMENSION, CLUSTERS, TOP = 1_000_000, 128, 2000, 10
LIKE = "g.call('outrigger.like', o).id()"


def millis(work: Callable[[Any], Any], queries: Iterable[Any]) -> float:
    times = []
    for query in queries:
        started = time.perf_counter()
        work(query)
        times.append(1e3 * (time.perf_counter() - started))
    return statistics.mean(times)


def main() -> None:
    random = np.random.default_rng(9)
    centres = random.standard_normal((CLUSTERS, DIMENSION), np.float32)
    points = random.standard_normal((COUNT + 200, DIMENSION), np.float32) * np.float32(0.5)
    points += centres[random.integers(CLUSTERS, size=len(points))]
    matrix, queries = points[:COUNT], points[COUNT:]
    flat = faiss.IndexFlatL2(DIMENSION)
    flat.add(matrix)
    truth = flat.search(queries, TOP)[1]

    def recall(search: Callable[[Any], Any]) -> float:
        return (
            float(np.mean([len({*search(query)} & {*own}) for query, own in zip(queries, truth)]))
            / TOP
        )

    with sidecar() as (endpoint, _), outrigger.connect(endpoint) as client:
        graph = client.publish("vectors", {"~id": np.arange(COUNT), "embedding": matrix})

        def row(name: str, asked: Any, peer: Callable[[Any], Any], exact: float | None) -> float:
            def bindings(query: Any) -> dict[str, Any]:
                return {"o": {"vector": query, "top": TOP, "metric": "l2"}}

            def ours(query: Any) -> Any:
                return graph.query(LIKE, bindings(query))["value"].to_pylist()

            def in_engine() -> float:
                """As branches of one traversal, so that they run back to back, as the peer's do."""
                options = {f"o{at}": bindings(query)["o"] for at, query in enumerate(asked)}
                branches = ", ".join(f"V().call('outrigger.like', {name})" for name in options)
                operators = graph.explain(f"g.union({branches})", options)["operators"]
                return float(sum(own["millis"] for own in operators)) / len(asked)

            rounds = [(in_engine(), millis(ours, asked), millis(peer, asked)) for _ in range(5)]
            engine, flight, theirs = np.min(rounds, axis=0)
            recalls = f"{recall(ours):.3f} | {recall(peer) if exact else 1:.3f}"
            print(
                f"| {name} | {recalls} | {engine:.3f} | {theirs:.3f} | {engine / theirs:.2f} | {(exact or engine) / engine:.0f}x | {flight:.2f} |",
                flush=True,
            )
            return float(engine)

        print(
            "| Index | Recall | faiss-cpu's | Engine ms | faiss-cpu ms | Ratio | Times exact | Over Flight ms |"
        )
        print("|---|--:|--:|--:|--:|--:|--:|--:|")
        exact = row("exact", queries[:20], lambda query: flat.search(query[None], TOP)[1][0], None)
        for kind in sys.argv[1:] or ["ivfpq", "ivfflat", "hnsw"]:
            name = graph.index(kind, metric="l2")["index"]
            row(name, queries, same_index(name, matrix), exact)


def same_index(name: str, matrix: Any) -> Callable[[Any], Any]:
    """With the engine's sample, probes, breadth and re-ranking."""
    index = faiss.index_factory(DIMENSION, name)
    if "PQ" in name:
        index = faiss.IndexRefineFlat(index)
        index.k_factor = 12
    index.train(matrix[:: COUNT // 40_000])
    index.add(matrix)
    faiss.ParameterSpace().set_index_parameters(
        index, "efSearch=64" if "HNSW" in name else "nprobe=7"
    )
    return lambda query: index.search(query[None], TOP)[1][0]


if __name__ == "__main__":
    main()
