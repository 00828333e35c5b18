"""Loading, restarting, streaming and many clients, beside Ladybug and a bare Flight server."""

from __future__ import annotations

import multiprocessing
import shutil
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.queues import Queue
from pathlib import Path
from typing import Any

import ladybug
import numpy as np
import outrigger
import pyarrow as pa
from common import BINARY, mebibytes, seconds, sidecar, social, workload
from pyarrow import flight, parquet

EDGES = 10_000_000
CLIENTS = 64


def copy_into_ladybug(folder: Path) -> None:
    shutil.rmtree(folder / "ladybug", ignore_errors=True)
    (folder / "ladybug").mkdir()
    with (
        ladybug.Database(str(folder / "ladybug/db")) as database,
        ladybug.Connection(database) as connection,
    ):
        connection.execute(
            "CREATE NODE TABLE V(id INT64 PRIMARY KEY, kind STRING, uid INT32, age INT32, city STRING, score DOUBLE, year INT32)"
        )
        connection.execute(
            "CREATE REL TABLE E(FROM V TO V, kind STRING, time INT32, weight DOUBLE)"
        )
        connection.execute(f"COPY V FROM '{folder}/v.parquet'")
        connection.execute(f"COPY E FROM '{folder}/e.parquet'")


def load(folder: Path, endpoint: str) -> None:
    files = ["--vertices", f"{folder}/v.parquet", "--edges", f"{folder}/e.parquet"]
    subprocess.run(
        [BINARY, "load", "--endpoint", endpoint, "--graph", "social", *files],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    assert_queryable(endpoint)


def assert_queryable(endpoint: str) -> None:
    with outrigger.connect(endpoint) as client:
        assert client.graph("social").query("g.V().out().count()")["value"][0].as_py() == EDGES


def loading(folder: Path) -> None:
    def restart() -> None:
        with sidecar("--data-dir", folder / "data") as (endpoint, _):
            assert_queryable(endpoint)

    peer = seconds(lambda: copy_into_ladybug(folder))
    with sidecar("--data-dir", folder / "data") as (endpoint, _):
        own = seconds(lambda: load(folder, endpoint))
    again = seconds(restart)
    print(f"| {EDGES:,} edges from Parquet | Seconds | Ratio |\n|---|--:|--:|")
    print(f"| Ladybug {ladybug.__version__}, COPY | {peer:.2f} | |")
    print(f"| `outrigger load`, with `--data-dir` | {own:.2f} | {peer / own:.1f}x Ladybug |")
    print(f"| a restart | {again:.2f} | {own / again:.1f}x that load |\n")


def serve_bare(path: str, ports: Queue[int]) -> None:
    table = pa.ipc.open_file(pa.OSFile(path)).read_all()

    class Bare(flight.FlightServerBase):
        def do_get(self, *_: Any) -> flight.RecordBatchStream:
            return flight.RecordBatchStream(table)

    server = Bare("grpc://127.0.0.1:0")
    ports.put(server.port)
    server.serve()


def drain(stream: Any) -> None:
    for _ in stream:
        pass


def streaming(folder: Path, graph: outrigger.Graph) -> None:
    print("| Result | MB | Bare Flight MB/s | Outrigger MB/s | Share |\n|---|--:|--:|--:|--:|")
    spawn = multiprocessing.get_context("spawn")
    for gremlin in (
        "g.E().values('weight')",
        "g.V().out().id()",
        "g.E()",
        "g.V().out().values('city')",
    ):
        table, path, ports = graph.query(gremlin), str(folder / "result"), spawn.Queue()
        with pa.ipc.new_file(path, table.schema) as writer:
            writer.write_table(table)
        server = spawn.Process(target=serve_bare, args=(path, ports))
        server.start()
        with flight.FlightClient(f"grpc://127.0.0.1:{ports.get()}") as client:
            bare = seconds(lambda client=client: drain(client.do_get(flight.Ticket(b""))), 5)
        server.kill()
        own, size = (
            seconds(lambda gremlin=gremlin: drain(graph.stream(gremlin)), 5),
            table.nbytes / 1e6,
        )
        print(
            f"| `{gremlin}` | {size:.0f} | {size / bare:,.0f} | {size / own:,.0f} | {bare / own:.2f} |"
        )


def many_clients(endpoint: str, pid: int) -> None:
    queries = [
        workload("social")[name]
        for name in (
            "two-hop-count",
            "labelled-three-hop",
            "top-in-degree",
            "neighbour-cities",
            "distinct-neighbours",
        )
    ]
    with outrigger.connect(endpoint) as client:
        expected = [client.graph("social").query(gremlin) for gremlin in queries]
    before, started = mebibytes(pid), time.perf_counter()

    def ask(number: int) -> None:
        with outrigger.connect(endpoint) as own:
            for at in np.random.default_rng(number).integers(0, len(queries), 10):
                assert own.graph("social").query(queries[at]).equals(expected[at])

    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(ask, range(CLIENTS)))
    rate = 10 * CLIENTS / (time.perf_counter() - started)
    print(
        f"{CLIENTS} clients: {rate:.0f} queries a second and no error; peak memory rose from {before:.0f} to {mebibytes(pid):.0f} MiB.\n"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for table, file in zip(social(20, EDGES), ("v.parquet", "e.parquet")):
            parquet.write_table(table, folder / file, store_schema=False)
        loading(folder)
        with sidecar("--data-dir", folder / "data") as (endpoint, pid):
            many_clients(endpoint, pid)
            with outrigger.connect(endpoint) as client:
                streaming(folder, client.graph("social"))


if __name__ == "__main__":
    main()
