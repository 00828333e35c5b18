"""What numbering the vertices by falling degree would gain. The engine keeps the order of an upload."""

from __future__ import annotations

import statistics

import numpy as np
import outrigger
from common import seconds, sidecar, social, workload


def main() -> None:
    vertices, edges = social(20)
    degrees = sum(
        np.bincount(edges[end].to_numpy(), minlength=len(vertices)) for end in ("~from", "~to")
    )
    with sidecar() as (endpoint, _), outrigger.connect(endpoint) as client:
        graphs = [
            client.publish("shuffled", vertices, edges),
            client.publish("sorted", vertices.take(np.argsort(-degrees)), edges),
        ]
        gains = []
        for gremlin in workload("social").values():
            shuffled, ordered = (
                seconds(lambda graph=graph, gremlin=gremlin: graph.query(gremlin))
                for graph in graphs
            )
            gains.append(shuffled / ordered)
    print(
        f"Renumbering at scale 20: {statistics.geometric_mean(gains):.2f}x in geometric mean, from {min(gains):.2f}x to {max(gains):.2f}x.\n"
    )


if __name__ == "__main__":
    main()
