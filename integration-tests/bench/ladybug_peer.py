"""Runs the named queries of cypher.tsv on the graph in a folder, for the Java benchmark.

It prints a JSON line for each: its median time and its rows, or why it failed.
"""

from __future__ import annotations

import json
import sys
from functools import partial
from pathlib import Path
from typing import Any

import ladybug
import pyarrow.compute as pc
from common import seconds
from pyarrow import csv, parquet

TIMEOUT_MILLIS = 10_000
TYPES = {"int64": "INT64", "double": "DOUBLE", "string": "STRING"}


def load(connection: Any, folder: Path) -> None:
    """One table of nodes, and one of relationships for each label."""

    def copy(name: str, table: Any, head: str, skipped: int) -> None:
        table = table.drop_columns([own.name for own in table.schema if str(own.type) not in TYPES])
        columns = "".join(
            f", `{own.name}` {TYPES[str(own.type)]}" for own in list(table.schema)[skipped:]
        )
        parquet.write_table(table, folder / f"{name}.parquet")
        connection.execute(
            f"CREATE {'NODE' if name == 'V' else 'REL'} TABLE `{name}`({head}{columns})"
        )
        connection.execute(f"COPY `{name}` FROM '{folder}/{name}.parquet'")

    options = csv.ConvertOptions(strings_can_be_null=True, null_values=[""])
    vertices, edges = (
        csv.read_csv(folder / f"{name}.csv", convert_options=options)
        for name in ("vertices", "edges")
    )
    copy("V", vertices, "id INT64 PRIMARY KEY", 1)
    for label in pc.unique(edges["kind"]).to_pylist():
        copy(label, edges.filter(pc.field("kind") == label).drop_columns("kind"), "FROM V TO V", 2)


def main() -> None:
    folder, lines = (
        Path(sys.argv[1]),
        Path(__file__).with_name("cypher.tsv").read_text().splitlines(),
    )
    queries = dict(line.split("\t") for line in lines)
    with (
        ladybug.Database(str(folder / "ladybug")) as database,
        ladybug.Connection(database) as connection,
    ):
        load(connection, folder)
        connection.set_query_timeout(TIMEOUT_MILLIS)
        for name in sys.argv[2:]:
            run = partial(lambda text: connection.execute(text).get_all(), queries[name])
            try:
                rows, first = run(), seconds(run, 1)
                millis = 1e3 * (first if first > 1 else seconds(run, 9 if first < 0.1 else 3))
                print(json.dumps({"name": name, "millis": millis, "rows": rows}, default=float))
            except RuntimeError as failure:
                print(json.dumps({"name": name, "failure": str(failure)}))


if __name__ == "__main__":
    main()
