"""Short names for the services on vectors, as steps of gremlinpython. Options are keywords."""

from __future__ import annotations

from typing import Any

from gremlin_python.process import graph_traversal as gremlin
from gremlin_python.process.traversal import Bytecode


def _options(vector: Any, options: dict[str, Any]) -> dict[str, Any]:
    return {"vector": vector.tolist() if hasattr(vector, "tolist") else vector, **options}


class VectorTraversal(gremlin.GraphTraversal):
    def like(self, vector: Any, **options: Any) -> Any:
        return self.call("outrigger.like", _options(vector, options))

    def similarity(self, vector: Any, **options: Any) -> Any:
        return self.call("outrigger.similarity", _options(vector, options))

    def encode(self, **options: Any) -> Any:
        return self.call("outrigger.encode", options)

    def embedding(self, vector: Any, **options: Any) -> Any:
        return self.call("outrigger.embedding", _options(vector, options))


class VectorSource(gremlin.GraphTraversalSource):
    """What `Graph.traversal` gives. It serves a Gremlin Server with the plugin too."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.graph_traversal = VectorTraversal

    def like(self, vector: Any, **options: Any) -> Any:
        return self.call("outrigger.like", _options(vector, options))


class __(gremlin.__):
    graph_traversal = VectorTraversal

    @classmethod
    def start(cls) -> Any:
        return VectorTraversal(None, None, Bytecode())

    @classmethod
    def similarity(cls, vector: Any, **options: Any) -> Any:
        return cls.start().similarity(vector, **options)

    @classmethod
    def encode(cls, **options: Any) -> Any:
        return cls.start().encode(**options)
