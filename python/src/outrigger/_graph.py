"""One graph of a sidecar."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

from outrigger._calls import Calls

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from gremlin_python.process.graph_traversal import GraphTraversalSource
    from gremlin_python.process.traversal import Traversal
    from numpy.typing import NDArray

Bindings = Mapping[str, Any] | None
Kind = Literal["vertices", "edges"]


class Graph:
    """A query is Gremlin text with its bindings, or a traversal of gremlinpython."""

    def __init__(self, calls: Calls, name: str) -> None:
        self._calls = calls
        self.name = name

    def query(self, gremlin: str | Traversal, bindings: Bindings = None) -> pa.Table:
        return self.stream(gremlin, bindings).read_all()

    def query_pandas(self, gremlin: str | Traversal, bindings: Bindings = None) -> pd.DataFrame:
        """Lists, maps and mixed values become Python objects."""
        import pandas as pd

        def series(column: pa.ChunkedArray) -> Any:
            if pa.types.is_nested(column.type):
                return pd.Series([plain(value) for value in column], dtype=object)
            return column.to_pandas()

        table = self.query(gremlin, bindings)
        return pd.DataFrame(dict(zip(table.column_names, map(series, table.columns))))

    def stream(self, gremlin: str | Traversal, bindings: Bindings = None) -> pa.RecordBatchReader:
        """The sidecar works only as fast as this is read."""
        return self._calls.get(self._ticket(gremlin, bindings))

    def explain(self, gremlin: str | Traversal, bindings: Bindings = None) -> dict[str, Any]:
        """Runs the query, and gives its device, rules and operators."""
        return self._calls.act("explain", self._ticket(gremlin, bindings))

    def traversal(self) -> GraphTraversalSource:
        """The `g` of gremlinpython, whose `to_list()` and `next()` run here."""
        from outrigger._fluent import source

        return source(self.query)

    def select(
        self,
        table: Kind,
        *,
        vertices: str = "",
        edges: str = "",
        bindings: Bindings = None,
        mask: bool = False,
    ) -> pa.Table:
        """One table of the subgraph that some steps select, such as `has('age', gt(30))`.

        With `mask`, the `~id` of every element, and whether it is `selected`.
        """
        ticket = {**self._selection(vertices, edges, bindings), "table": table, "mask": mask}
        return self._calls.get(ticket).read_all()

    def subgraph(
        self, name: str, *, vertices: str = "", edges: str = "", bindings: Bindings = None
    ) -> Graph:
        """Publishes such a selection."""
        self._calls.act("subgraph", {**self._selection(vertices, edges, bindings), "as": name})
        return Graph(self._calls, name)

    def like(self, vector: Any, **options: Any) -> pa.Table:
        """The vertices most like one vector or several, best first. It needs `top` or `threshold`."""
        return self.query("g.call('outrigger.like', o)", {"o": {"vector": vector, **options}})

    def encode(self, ids: Iterable[Any], key: str = "embedding") -> NDArray[np.float32]:
        """A matrix with a row for each of these vertices."""
        bindings: dict[str, Any] = {"ids": list(ids), "o": {"key": key}}
        column = self.query("g.V(ids).call('outrigger.encode', o)", bindings)["value"]
        if missing := len(bindings["ids"]) - len(column):
            raise KeyError(f"{missing} of the ids name no vertex with the embedding {key!r}")
        floats: NDArray[np.float32] = column.combine_chunks().flatten().to_numpy()
        return floats.reshape(-1, column.type.list_size)

    def set_embeddings(self, ids: Iterable[Any], matrix: Any, key: str = "embedding") -> None:
        """As `upsert`, so a new id makes a new vertex."""
        self.upsert({"~id": list(ids), key: matrix})

    def index(self, type: str, **options: Any) -> dict[str, Any]:
        """Declares an `ivfpq`, `ivfflat` or `hnsw` index, or `none`, and waits until it is built."""
        built = self.query("g.call('outrigger.index', o)", {"o": {"type": type, **options}})
        return dict(built.to_pylist()[0])

    def upsert(self, vertices: Any = None, edges: Any = None) -> None:
        """Adds rows with new ids. The others set the columns that they have."""
        self._calls.upload("upsert", self.name, vertices, edges)

    def delete(self, vertices: Iterable[Any] = (), edges: Iterable[Any] = ()) -> None:
        """By id. A vertex takes its edges with it."""
        if isinstance(vertices, str) or isinstance(edges, str):
            raise TypeError("give a list of ids, not one string")
        body = {"graph": self.name, "vertices": list(vertices), "edges": list(edges)}
        self._calls.act("delete", body)

    def rebalance(self, *, source: Any = None, by: str | None = None) -> dict[str, Any]:
        """On a cluster: by distance from the vertex `source`, or by hash, range or column:NAME."""
        return self._calls.act("rebalance", {"graph": self.name, "source": source, "by": by})

    def drop(self) -> None:
        self._calls.act("drop", self.name)

    def _selection(self, vertices: str, edges: str, bindings: Bindings) -> dict[str, Any]:
        select = {"vertices": vertices, "edges": edges}
        return {"graph": self.name, "select": select, "bindings": dict(bindings or {})}

    def _ticket(self, gremlin: str | Traversal, bindings: Bindings) -> dict[str, Any]:
        if not isinstance(gremlin, str):
            from outrigger._fluent import translate

            gremlin, bindings = translate(gremlin.bytecode)
        return {"graph": self.name, "gremlin": gremlin, "bindings": dict(bindings or {})}


def plain(value: pa.Scalar) -> Any:
    """A map is a dict, with tuples for keys that are lists or maps. A struct has no missing key."""
    if isinstance(value, pa.UnionScalar):
        return plain(value.value) if value.is_valid else None
    if not value.is_valid:
        return None
    if isinstance(value, pa.MapScalar):
        keys, values = value.values.flatten()
        return {_hashable(plain(key)): plain(own) for key, own in zip(keys, values)}
    if isinstance(value, pa.ListScalar):
        return [plain(item) for item in value.values]
    if isinstance(value, pa.StructScalar):
        return {key: plain(own) for key, own in value.items() if own.is_valid}
    return value.as_py()


def _hashable(key: Any) -> Any:
    if isinstance(key, (list, tuple, dict)):
        return tuple(map(_hashable, key.items() if isinstance(key, dict) else key))
    return key
