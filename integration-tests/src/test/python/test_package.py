"""The Python package, on a real sidecar."""

import numpy as np
import outrigger
import pandas as pd
import pyarrow as pa
import pytest
from conftest import LINKS, PEOPLE, eventually
from gremlin_python.process.graph_traversal import __
from gremlin_python.process.traversal import Operator, Order, P, T, TextP, WithOptions


@pytest.fixture
def graph(start):
    with outrigger.connect(start().endpoint) as client:
        yield client.publish("own", pa.table(PEOPLE).to_pandas().set_index("~id"), pa.table(LINKS))


def test_text_gives_arrow_or_pandas(graph):
    assert graph.query("g.V(ids).values('name')", {"ids": np.array([2, 1])})[
        "value"
    ].to_pylist() == ["vadas", "marko"]
    frame = graph.query_pandas(
        "g.V(1).project('name','made','mixed').by('name').by(out().groupCount().by(label)).by(values('age','name').order().fold())"
    )
    assert frame.to_dict("records") == [
        {"name": "marko", "made": {"person": 2, "software": 1}, "mixed": [29.0, "marko"]}
    ]
    with pytest.raises(outrigger.OutriggerError) as refusal:
        graph.query("g.V().cuont()")
    assert (
        str(refusal.value)
        == "line 1, column 7: the engine has no step cuont(); did you mean count?"
    )


def test_the_fluent_api_runs_here(graph):
    g = graph.traversal()
    adults = (
        g.V().has("age", P.between(28, 33).or_(P.gt(float("inf")))).order().by("age", Order.desc)
    )
    assert graph.query(adults.clone().values("name"))["value"].to_pylist() == ["josh", "marko"]
    josh = adults.next()
    assert (josh.id, josh.label) == (4, "person")
    assert g.V(josh).in_e().to_list()[0].outV.id == 1
    assert g.V().has("name", TextP.starting_with("l")).value_map().with_(
        WithOptions.tokens
    ).to_list() == [{T.id: 3, T.label: "software", "name": ["lop"]}]
    assert g.V().group_count().by(T.label).next() == {"person": 4, "software": 2}
    assert (
        g.with_("outrigger.device", "cpu")
        .with_sack(1)
        .V(6)
        .out_e()
        .sack(Operator.sum_)
        .by("weight")
        .sack()
        .next()
        == 1.2
    )
    assert g.V().has("name", "x').drop(").where(__.out()).to_list() == []


def test_a_graph_changes_and_is_selected_from(graph):
    graph.upsert(
        [pd.DataFrame({"~id": [7], "name": ["ada"]}), {"~id": [1], "age": [30]}],
        {"~from": [7], "~to": [1]},
    )
    graph.delete(vertices=np.array([2]))
    assert graph.query("g.V(7).out().values('age')")["value"].to_pylist() == [30]
    assert graph.select("vertices", vertices="has('age',gt(n))", bindings={"n": 31})[
        "name"
    ].to_pylist() == ["josh", "peter"]
    part = graph.subgraph("part", vertices="hasLabel('person')")
    assert part.explain("g.E().count()")["operators"][0]["rows"] == 1
    part.drop()
    with pytest.raises(outrigger.OutriggerError, match="no graph 'part'"):
        part.query("g.V()")


def test_a_stream_that_is_dropped_ends_its_query(sidecar):
    with outrigger.connect(sidecar.endpoint) as client:
        stream = client.graph("modern").stream("g.V().repeat(both()).times(40).id()")
        assert stream.read_next_batch().num_rows > 0
        del stream
        eventually(lambda: sidecar.act("status")["calls"] == [])
        assert [own["name"] for own in client.graphs()] == ["modern"]
