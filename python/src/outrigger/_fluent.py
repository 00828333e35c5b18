"""gremlinpython's traversals. Their steps become text, and every value a binding."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

import pyarrow as pa
from aenum import Enum
from gremlin_python.driver.remote_connection import RemoteConnection, RemoteTraversal
from gremlin_python.process.anonymous_traversal import traversal
from gremlin_python.process.graph_traversal import GraphTraversalSource
from gremlin_python.process.traversal import Binding, Bytecode, P, T, Traverser, WithOptions
from gremlin_python.statics import BigDecimal
from gremlin_python.structure.graph import Edge, Element, Vertex

from outrigger._graph import plain
from outrigger.dsl import VectorSource

Query = Callable[[str, dict[str, Any]], pa.Table]

_OPTIONS = {
    WithOptions.tokens: (
        "tokens",
        {
            WithOptions.ids: "ids",
            WithOptions.labels: "labels",
            WithOptions.keys: "keys",
            WithOptions.values: "values",
            WithOptions.all: "all",
        },
    ),
    WithOptions.indexer: ("indexer", {WithOptions.list: "list", WithOptions.map: "map"}),
}
_TOKENS = {"~id": T.id, "~label": T.label, "~key": T.key, "~value": T.value}


def translate(bytecode: Bytecode) -> tuple[str, dict[str, Any]]:
    writer = _Writer()
    return "g" + writer.steps(bytecode), writer.bindings


class _Writer:
    def __init__(self) -> None:
        self.bindings: dict[str, Any] = {}

    def steps(self, bytecode: Bytecode) -> str:
        instructions = bytecode.source_instructions + bytecode.step_instructions
        return "".join(self._step(name, arguments) for name, *arguments in instructions)

    def _step(self, name: str, arguments: list[Any]) -> str:
        first = arguments[0] if arguments else None
        if (
            name == "withStrategies"
            and type(first).__name__ == "OptionsStrategy"
            and len(arguments) == 1
        ):
            return "".join(
                self._step("with", list(own)) for own in arguments[0].configuration.items()
            )
        if name == "with" and isinstance(first, str) and first in _OPTIONS:
            option, values = _OPTIONS[first]
            words = [option] + [values[value] for value in arguments[1:] if value is not True]
            return f".with({','.join('WithOptions.' + word for word in words)})"
        return f".{name}({self._terms(arguments)})"

    def _terms(self, values: list[Any]) -> str:
        return ",".join(map(self._term, values))

    def _term(self, value: Any) -> str:
        if isinstance(value, Bytecode):
            return "__" + (self.steps(value) or ".identity()")
        if isinstance(value, P) and value.operator in ("and", "or"):
            return f"{self._term(value.value)}.{value.operator}({self._term(value.other)})"
        if isinstance(value, P):
            operands = [value.value] if value.other is None else [value.value, value.other]
            return f"P.{value.operator}({self._terms(operands)})"
        if isinstance(value, Enum):
            return f"{type(value).__name__}.{value.name.rstrip('_')}"
        if isinstance(value, (Binding, Element)):
            return self._term(value.value if isinstance(value, Binding) else value.id)
        if isinstance(value, BigDecimal):
            return self._term(Decimal(f"{value.unscaled_value}e{-value.scale}"))
        if isinstance(value, float) and not math.isfinite(value):
            return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
        if isinstance(value, list) and any(isinstance(item, Element) for item in value):
            return f"[{self._terms(value)}]"
        name = f"_{len(self.bindings)}"
        self.bindings[name] = value
        return name


def source(query: Query) -> GraphTraversalSource:
    return traversal(VectorSource).with_remote(_Connection(query))


class _Connection(RemoteConnection):
    def __init__(self, query: Query) -> None:
        super().__init__("outrigger", "g")
        self._query = query

    def submit(self, bytecode: Bytecode) -> RemoteTraversal:
        return RemoteTraversal(map(Traverser, _objects(self._query(*translate(bytecode)))))


def _objects(table: pa.Table) -> Iterator[Any]:
    holds = table.schema.metadata[b"outrigger.rows"]
    columns = [
        [plain(value) for value in column]
        if pa.types.is_nested(column.type)
        else column.to_pylist()
        for column in table.columns
    ]
    for values in zip(*columns):
        row = dict(zip(table.column_names, values))
        if holds == b"values":
            yield values[0]
        elif holds == b"vertices":
            yield Vertex(row["~id"], row["~label"])
        elif holds == b"edges":
            yield Edge(row["~id"], Vertex(row["~from"]), row["~label"], Vertex(row["~to"]))
        else:
            yield {_TOKENS.get(key, key): value for key, value in row.items() if value is not None}
