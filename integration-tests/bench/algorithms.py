"""Five algorithms beside NetworKit and igraph, on one graph and with the same threads."""

from __future__ import annotations

import os
import statistics
from typing import Any

import igraph
import networkit as nk
import numpy as np
import outrigger
import pyarrow as pa
from common import seconds, sidecar, social

SCALE = 20


def simple_edges() -> tuple[Any, Any, Any]:
    """One edge for each linked pair, since the peers' triangle counts need a simple graph."""
    edges = social(SCALE)[1]
    sources, targets, weights = (edges[name].to_numpy() for name in ("~from", "~to", "weight"))
    pairs = np.minimum(sources, targets) << SCALE | np.maximum(sources, targets)
    kept = np.unique(pairs, return_index=True)[1]
    kept = kept[sources[kept] != targets[kept]]
    return sources[kept], targets[kept], weights[kept]


def main() -> None:
    count, (sources, targets, weights) = 1 << SCALE, simple_edges()
    source, threads = int(np.bincount(sources).argmax()), len(os.sched_getaffinity(0))
    nk.setNumberOfThreads(threads)
    ends = (sources.astype(np.uint64), targets.astype(np.uint64))
    directed = nk.GraphFromCoo(ends, count, directed=True)
    weighted = nk.GraphFromCoo((weights, ends), count, weighted=True, directed=True)
    undirected = nk.GraphFromCoo(ends, count)
    other = igraph.Graph(count, np.column_stack([sources, targets]), directed=True)
    other.es["weight"] = weights.tolist()

    def ranks() -> Any:
        sinks = nk.centrality.SinkHandling.DistributeSinks
        rank = nk.centrality.PageRank(directed, 0.85, 1e-9, distributeSinks=sinks)
        rank.norm = nk.centrality.Norm.L1_NORM
        return rank.run()

    def reached(costs: Any) -> float:
        costs = np.array(costs)
        return float(costs[costs < 1e300].sum())

    degrees = np.array(other.degree(), float)
    pairs = degrees * (degrees - 1) / 2
    # The call, a figure of its result, and for each peer its work and the same figure.
    cases: dict[str, tuple[str, str, list[tuple[Any, Any]]]] = {
        "bfs": (
            f".with('source', {source})",
            "sum()",
            [
                (
                    lambda: nk.distance.BFS(directed, source, False).run(),
                    lambda run: reached(run.getDistances()),
                ),
                (lambda: other.distances(source), reached),
            ],
        ),
        "sssp": (
            f".with('source', {source}).with('weight', 'weight')",
            "sum()",
            [
                (
                    lambda: nk.distance.Dijkstra(weighted, source, False).run(),
                    lambda run: reached(run.getDistances()),
                ),
                (lambda: other.distances(source, weights="weight"), reached),
            ],
        ),
        "wcc": (
            "",
            "dedup().count()",
            [
                (
                    lambda: nk.components.ParallelConnectedComponents(undirected).run(),
                    lambda run: run.numberOfComponents(),
                ),
                (lambda: other.connected_components("weak"), len),
            ],
        ),
        "pagerank": ("", "max()", [(ranks, lambda run: max(run.scores())), (other.pagerank, max)]),
        "triangles": (
            "",
            "sum()",
            [
                (
                    lambda: nk.centrality.LocalClusteringCoefficient(undirected, True).run(),
                    lambda run: pairs @ run.scores(),
                ),
                (
                    lambda: other.transitivity_local_undirected(mode="zero"),
                    lambda shares: pairs @ shares,
                ),
            ],
        ),
    }
    print(f"{len(sources):,} edges, {threads} threads.\n")
    print(
        "| Algorithm | NetworKit ms | igraph ms | Outrigger ms | Times the faster |\n|---|--:|--:|--:|--:|"
    )
    gains = []
    with sidecar("--threads", threads) as (endpoint, _), outrigger.connect(endpoint) as client:
        edges = pa.table({"~from": sources, "~to": targets, "weight": weights})
        graph = client.publish("bench", pa.table({"~id": np.arange(count)}), edges)
        for name, (options, figure, peers) in cases.items():
            call = f"g.call('outrigger.{name}'){options}.select('value')"
            expected = graph.query(f"{call}.{figure}").column(0)[0].as_py()
            times = []
            for work, measure in peers:
                results: list[Any] = []
                times.append(
                    seconds(
                        lambda work=work, results=results: results.append(work()),
                        1 if name == "triangles" else 3,
                    )
                )
                assert np.isclose(measure(results[0]), expected, 1e-6, 0), name
            ours = seconds(lambda call=call: graph.query(call))
            gains.append(min(times) / ours)
            print(
                f"| `{name}` | {times[0] * 1e3:,.0f} | {times[1] * 1e3:,.0f} | {ours * 1e3:,.0f} | {gains[-1]:.1f}x |",
                flush=True,
            )
    print(f"\nGeometric mean: {statistics.geometric_mean(gains):.1f}x.\n")


if __name__ == "__main__":
    main()
