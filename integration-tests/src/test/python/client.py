"""Checks a running server through gremlinpython. Arguments: its port, and a source's name."""

import sys

from gremlin_python.driver.driver_remote_connection import DriverRemoteConnection
from gremlin_python.driver.protocol import GremlinServerError
from gremlin_python.process.anonymous_traversal import traversal
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.strategies import SubgraphStrategy
from gremlin_python.process.traversal import P


def walks(g):
    return g.V().out().out().count().next()


def status(g):
    return g.call("outrigger.status").next()


def check(g):
    plain = g.with_("outrigger.mode", "off")
    required = g.with_("outrigger.mode", "require")

    before = status(g)
    assert walks(required) == walks(plain) == 120_000
    assert status(g)["dispatched"] == before["dispatched"] + 1

    g.V().has("uid", 0).as_("self").add_e("next").to("self").none().to_list()
    assert walks(g) == walks(required) == walks(plain) == 120_041
    assert status(g)["version"] > before["version"]

    try:
        required.V().out().tree("t").to_list()
        raise AssertionError("require let a step stay on the host")
    except GremlinServerError as refusal:
        assert "stays on the host" in str(refusal)
    assert status(g)["declined"] > before["declined"] and status(g)["reasons"]

    few = SubgraphStrategy(vertices=__.has("uid", P.lt(30)))
    hidden = g.with_("outrigger.mode", "force").with_strategies(few)
    assert walks(hidden) == walks(plain.with_strategies(few)) < 120_000
    assert set(status(hidden)) == {"mode", "fresh"}


if __name__ == "__main__":
    connection = DriverRemoteConnection(f"ws://127.0.0.1:{sys.argv[1]}/gremlin", sys.argv[2])
    try:
        check(traversal().with_remote(connection))
    finally:
        connection.close()
