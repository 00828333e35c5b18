"""A client of the Outrigger sidecar. docs/python.md is its manual."""

from outrigger._calls import OutriggerError
from outrigger._client import Client, connect
from outrigger._graph import Graph

__all__ = ["Client", "Graph", "OutriggerError", "connect"]
