"""What partitions cost and save: memory, mirrors, bytes exchanged and time."""

from __future__ import annotations

import json
import socket
import statistics
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

import numpy as np
import outrigger
from common import mebibytes, millis, seconds, sidecar, social, workload
from pyarrow import flight

SIDE = 1000


def status(endpoint: str) -> Any:
    with flight.FlightClient(endpoint) as client:
        return json.loads(next(client.do_action(("status", b""))).body.to_pybytes())


@contextmanager
def cluster(size: int) -> Iterator[tuple[str, list[int]]]:
    """Of single-threaded workers: its endpoint and their process ids."""
    with ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(size)]
        addresses = ",".join(f"127.0.0.1:{own.getsockname()[1]}" for own in sockets)
    with ExitStack() as stack:
        workers = [
            stack.enter_context(sidecar("--cluster", addresses, "--worker", at, "--threads", 1))
            for at in range(size)
        ]
        while not status(workers[0][0])["whole"]:
            time.sleep(0.05)
        yield workers[0][0], [pid for _, pid in workers]


def memory_and_time() -> None:
    vertices, edges = social(20)
    hub = int(np.bincount(edges["~from"]).argmax())
    queries = workload("social") | {
        "bfs": f"g.call('outrigger.bfs').with('source', {hub}).select('value').max()",
        "sssp": f"g.call('outrigger.sssp').with('source', {hub}).with('weight', 'weight').select('value').max()",
        "wcc": "g.call('outrigger.wcc').select('value').dedup().count()",
        "pagerank": "g.call('outrigger.pagerank').with('iterations', 10).select('value').max()",
    }
    with sidecar("--threads", 2) as (endpoint, pid), cluster(2) as (front, _):
        graphs = [
            outrigger.connect(own).publish("social", vertices, edges) for own in (endpoint, front)
        ]
        ratios, distributed = [], []
        print("| Query | One process ms | Two workers ms | Ratio |\n|---|--:|--:|--:|")
        for name, text in queries.items():
            try:
                answer = graphs[1].query(text).to_pylist()
            except outrigger.OutriggerError as declined:
                print(f"| {name} | | {declined} | |")
                continue
            expected = graphs[0].query(text).to_pylist()
            assert canonical(answer) == canonical(expected), name
            turns = [[millis(partial(graph.query, text)) for graph in graphs] for _ in range(3)]
            one, two = map(statistics.median, zip(*turns))
            ratios.append(two / one)
            distributed.append(text)
            print(f"| {name} | {one:.1f} | {two:.1f} | {two / one:.2f} |", flush=True)
        print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.2f}\n")
        single = mebibytes(pid)
    with cluster(4) as (front, pids):
        graph = outrigger.connect(front).publish("social", vertices, edges)
        for text in distributed:
            graph.query(text)
        peaks = ", ".join(f"{mebibytes(pid):.0f} ({mebibytes(pid) / single:.0%})" for pid in pids)
        print(
            f"Peak MiB: one process {single:.0f}; four workers {peaks}\n{status(front)['graphs']}\n"
        )


def canonical(rows: list[dict[str, Any]]) -> list[str]:
    values = (value for row in rows for value in row.values())
    return sorted(
        f"{own:.9g}"
        if isinstance(own, float)
        else repr(sorted(own) if isinstance(own, list) else own)
        for own in values
    )


def grid() -> None:
    random = np.random.default_rng(10)
    ids = random.permutation(SIDE * SIDE).reshape(SIDE, SIDE)
    near, far = (
        np.concatenate([ids[rows].ravel(), ids.T[rows].ravel()])
        for rows in (slice(-1), slice(1, None))
    )
    edges = {
        "~from": np.concatenate([near, far]),
        "~to": np.concatenate([far, near]),
        "km": np.tile(1 + random.random(len(near)), 2),
    }
    text = f"g.call('outrigger.sssp').with('source', {ids[SIDE // 3, SIDE // 2]}).with('weight', 'km').select('value').max()"
    with cluster(4) as (front, _):
        graph = outrigger.connect(front).publish("grid", edges=edges)
        print(
            "| Partitions | Mirrors | Balance | Bytes of sssp | Rounds | ms |\n|---|--:|--:|--:|--:|--:|"
        )
        for name in ("by hash", "rebalanced"):
            if name == "rebalanced":
                graph.rebalance(source=ids[0, 0])
            before, took, after = (
                status(front),
                seconds(partial(graph.query, text), 1),
                status(front),
            )
            sent, rounds = (
                [own[key] for own in after["workers"]]
                - np.array([own[key] for own in before["workers"]])
                for key in ("sentBytes", "rounds")
            )
            own = after["graphs"][0]
            print(
                f"| {name} | {own['mirrors']:,} | {own['balance']:.3f} | {sum(sent):,} | {rounds[0]:,} | {1e3 * took:.0f} |"
            )


if __name__ == "__main__":
    grid()
    memory_and_time()
