"""A connection to a sidecar."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from pyarrow import flight

from outrigger._calls import Calls
from outrigger._graph import Graph


class Client:
    """Made by `connect`. It may be shared between threads."""

    def __init__(self, calls: Calls) -> None:
        self._calls = calls

    def publish(self, name: str, vertices: Any = None, edges: Any = None) -> Graph:
        """Builds a graph, which replaces any of that name at once.

        Each table is a DataFrame, an Arrow table or a dict of columns, or a list of those.
        Vertices have the columns `~id` and `~label`; edges `~from`, `~to`, `~label` and
        perhaps `~id`. The other columns are properties.
        """
        self._calls.upload("publish", name, vertices, edges)
        return self.graph(name)

    def graph(self, name: str) -> Graph:
        """Stands for whatever version has this name when it is used."""
        return Graph(self._calls, name)

    def graphs(self) -> list[dict[str, Any]]:
        """The name, version and size of each graph that the token may read."""
        return list(self._calls.act("status", "")["graphs"])

    def close(self) -> None:
        self._calls.client.close()

    def __enter__(self) -> Client:  # noqa: PYI034 - Self needs Python 3.11.
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def connect(
    endpoint: str = "grpc://127.0.0.1:8815",
    *,
    token: str | None = None,
    tls_ca: str | os.PathLike[str] | None = None,
    timeout: float | None = None,
) -> Client:
    """`tls_ca` is a PEM file to trust, and `timeout` the seconds that one call may take."""
    if tls_ca is not None and not endpoint.startswith("grpc+tls://"):
        raise ValueError("tls_ca is given, but the endpoint is not grpc+tls://")
    roots = None if tls_ca is None else Path(tls_ca).read_bytes()
    return Client(Calls(flight.FlightClient(endpoint, tls_root_certs=roots), token, timeout))
