"""The wire contract."""

import datetime
import json
import random

import pyarrow as pa
import pytest
from conftest import LINKS, PEOPLE
from pyarrow import flight


@pytest.mark.parametrize(
    ("gremlin", "schema", "rows"),
    [
        ("g.V().count()", "value: int64", [[6]]),
        ("g.V().has('age',99).values('age')", "value: int32", []),
        ("g.V(4,1).values('name')", "value: string", [["josh"], ["marko"]]),
        ("g.V().out().hasId(3).id()", "value: int64", [[3], [3], [3]]),
        (
            "g.V(3)",
            "~id: int64, ~label: string, name: string, age: int32",
            [[3, "software", "lop", None]],
        ),
        (
            "g.E(7)",
            "~id: int64, ~from: int64, ~to: int64, ~label: string, weight: double",
            [[7, 1, 2, "knows", 0.5]],
        ),
        (
            "g.V(3,2).project('v','age').by().by('age')",
            "v: int64, age: int32",
            [[3, None], [2, 27]],
        ),
        (
            "g.V().project('n','d').by('name').by(out().count()).order().by(select('d'),desc).limit(1)",
            "n: string, d: int64",
            [["marko", 3]],
        ),
        (
            "g.V(2).valueMap()",
            "name: list<item: string>, age: list<item: int32>",
            [[["vadas"], [27]]],
        ),
        (
            "g.V().groupCount().by(label).order(local).by(keys)",
            "value: map<string, int64>",
            [[[("person", 4), ("software", 2)]]],
        ),
        (
            "g.V(2).group().by('name').by(__.in().id().fold())",
            "value: map<string, list<item: int64>>",
            [[[("vadas", [1])]]],
        ),
        ("g.V(2).groupCount().by('name').unfold()", "key: string, value: int64", [["vadas", 1]]),
        ("g.V(6).out().path().by('name')", "value: list<item: string>", [[["peter", "lop"]]]),
        (
            "g.V(2).project('n').by('name').fold()",
            "value: list<item: struct<n: string>>",
            [[[{"n": "vadas"}]]],
        ),
        (
            "g.inject(1,'a',null)",
            "value: dense_union<0: int32=0, 1: string=1>",
            [[1], ["a"], [None]],
        ),
        (
            "g.call('outrigger.rpq').with('path','knows/created').with('target',5)",
            "source: int64, target: int64",
            [[1, 5]],
        ),
    ],
)
def test_results_are_typed_columns(sidecar, gremlin, schema, rows):
    table = sidecar.table(gremlin)
    assert ", ".join(f"{field.name}: {field.type}" for field in table.schema) == schema
    assert [list(row.values()) for row in table.to_pylist()] == rows
    descriptor = flight.FlightDescriptor.for_command(
        json.dumps({"graph": "modern", "gremlin": gremlin})
    )
    assert sidecar.client.get_schema(descriptor).schema == table.schema
    (endpoint,) = sidecar.client.get_flight_info(descriptor).endpoints
    assert sidecar.client.do_get(endpoint.ticket).read_all().num_rows == len(rows)


def test_bindings_are_values(sidecar):
    assert sidecar.values(
        "g.V().has(key,within(names)).id().order()", key="name", names=["lop", "josh"]
    ) == [3, 4]
    assert sidecar.values("g.V().has('name',name).count()", name="x').or().has('name") == [0]


def test_flights_list_the_tables(sidecar):
    flights = list(sidecar.client.list_flights())
    assert [(own.descriptor.path, own.total_records) for own in flights] == [
        ([b"modern", b"vertices"], 6),
        ([b"modern", b"edges"], 6),
    ]
    for own, expected in zip(flights, (PEOPLE, LINKS)):
        table = sidecar.client.do_get(own.endpoints[0].ticket).read_all()
        assert table.schema == own.schema == sidecar.client.get_schema(own.descriptor).schema
        assert table.sort_by("~id").equals(pa.table(expected))
    assert {"publish", "upsert", "delete", "drop", "status", "explain", "cancel"} <= {
        own.type for own in sidecar.client.list_actions()
    }


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda own: own.values("g.V()", "other"), pa.ArrowKeyError, "there is no graph 'other'"),
        (
            lambda own: own.values("g.V().outt()"),
            pa.ArrowInvalid,
            "line 1, column 7.*did you mean out",
        ),
        (lambda own: own.open(query="g.V()"), pa.ArrowInvalid, "unknown field `query`"),
        (
            lambda own: own.client.do_get(flight.Ticket(b"[" * 100_000)),
            pa.ArrowInvalid,
            "cannot read the JSON",
        ),
        (
            lambda own: own.values("g.V().values('name').sum()"),
            pa.ArrowInvalid,
            "precondition.*needs a number",
        ),
        (
            lambda own: own.act("publish", "other"),
            pa.ArrowInvalid,
            "precondition.*no table is staged",
        ),
        (lambda own: own.act("load", "edges.csv"), pa.ArrowNotImplementedError, "allowed: publish"),
        (lambda own: own.act("cancel", "nothing"), pa.ArrowKeyError, "no open call"),
        (lambda own: own.put("../modern", "edges", LINKS), pa.ArrowInvalid, "a graph's name has"),
        (lambda own: own.put("modern", "nodes", PEOPLE), pa.ArrowInvalid, "a path is"),
    ],
)
def test_a_refusal_has_its_code(sidecar, call, error, message):
    with pytest.raises(error, match=message):
        call(sidecar)


@pytest.mark.parametrize(
    ("vertices", "edges", "message"),
    [
        (
            {"~id": [1, 2, 1]},
            None,
            "vertices, row 3: the id 1 is a duplicate of that at vertices, row 1",
        ),
        ({"~id": ["a", None]}, None, "row 2: the id is missing"),
        ({"id": [1]}, None, "it needs a column ~id, and has id"),
        (
            PEOPLE,
            {"~from": [1, 2], "~to": [2, 99]},
            "edges, row 2: the edge dangles: its ~to is 99",
        ),
        (PEOPLE, {**LINKS, "~id": [7] * 6}, "edges, row 2: the id 7 is a duplicate"),
        ({"~id": [1], "tags": [[["a"]]]}, None, 'the column "tags" has the type List'),
        ({"~id": pa.array([2**63], pa.uint64())}, None, 'the column "~id" cannot be read'),
    ],
)
def test_a_failed_load_leaves_the_earlier_version(sidecar, vertices, edges, message):
    with pytest.raises(pa.ArrowInvalid, match=message):
        sidecar.publish("modern", vertices, edges)
    assert sidecar.values("g.E().count()") == [6]


def test_every_encoding_of_a_column_is_read(sidecar):
    noon = datetime.datetime(2024, 5, 1, 12, tzinfo=datetime.UTC)
    vertices = {
        "~id": pa.array(["a", "b"], pa.large_string()),
        "~label": [["y", "x"], ["y"]],
        "coded": pa.array(["p", None]).dictionary_encode(),
        "view": pa.array(["é", "q"], pa.string_view()),
        "small": pa.array([255, 0], pa.uint8()),
        "when": pa.array([noon, None], pa.timestamp("s", "Europe/Oslo")),
        "nothing": [None, None],
    }
    sidecar.publish("own", vertices, {"~from": ["a"], "~to": ["b"]})
    assert sidecar.table("g.V('a')", "own").to_pylist() == [
        {
            "~id": "a",
            "~label": "x::y",
            "coded": "p",
            "view": "é",
            "small": 255,
            "when": noon,
        }
    ]
    assert sidecar.values("g.V().hasLabel('y').id().order()", "own") == ["a", "b"]
    assert sidecar.values("g.V().hasLabel(neq('x')).inE().label()", "own") == ["edge"]


def test_parts_join_and_edges_alone_name_their_vertices(sidecar):
    sidecar.put("own", "edges", {"~from": [1], "~to": [2], "w": [1]}, "first")
    sidecar.put("own", "edges", {"~from": ["2"], "~to": ["x"], "w": [0.5]}, "second")
    assert sidecar.act("publish", "own")["vertices"] == 3
    assert sidecar.values("g.V(1).out().outE().values('w')", "own") == [0.5]


def test_a_selection_is_a_mask_a_table_or_a_graph(sidecar):
    ticket = {
        "select": {"vertices": "hasLabel('person')", "edges": "has('weight',gt(w))"},
        "bindings": {"w": 0.6},
    }
    mask = sidecar.open(table="vertices", mask=True, **ticket).read_all()
    assert mask.to_pydict() == {
        "~id": PEOPLE["~id"],
        "selected": [label == "person" for label in PEOPLE["~label"]],
    }
    assert sidecar.open(table="edges", **ticket).read_all()["~id"].to_pylist() == [8]
    made = sidecar.act("subgraph", {"graph": "modern", "as": "close", **ticket})
    assert (made["vertices"], made["edges"]) == (4, 1)
    assert sidecar.values("g.V().out().values('name')", "close") == ["josh"]


def test_upserts_and_deletes_equal_a_dictionary(sidecar):
    chance = random.Random(1)
    vertices, edges = {"v0": {"~label": "vertex"}}, {}
    sidecar.publish("own", {"~id": ["v0"]}, None)

    def upsert(kind, held, rows):
        for row in rows:
            held.setdefault(
                row["~id"], {"~label": "vertex" if kind == "vertices" else "edge"}
            ).update(row)
        sidecar.put("own", kind, pa.Table.from_pylist(rows))

    for _ in range(60):
        key = chance.choice(["n", "m"])
        cells = [None, -(2**40), 0, 7]
        upsert(
            "vertices",
            vertices,
            [{"~id": f"v{at}", key: chance.choice(cells)} for at in chance.sample(range(12), 3)],
        )
        ends = list(vertices)
        upsert(
            "edges",
            edges,
            [
                {
                    "~id": at,
                    "~from": chance.choice(ends),
                    "~to": chance.choice(ends),
                    "~label": chance.choice("abc"),
                    key: chance.choice("pq"),
                }
                for at in chance.sample(range(20), 4)
            ],
        )
        sidecar.act("upsert", "own")
        vertex, edge = f"v{chance.randrange(12)}", chance.randrange(20)
        sidecar.act("delete", {"graph": "own", "vertices": [vertex], "edges": [edge]})
        vertices.pop(vertex, None)
        edges = {
            at: own
            for at, own in edges.items()
            if at != edge and vertex not in (own["~from"], own["~to"])
        }
        for kind, held in (("vertices", vertices), ("edges", edges)):
            actual = {
                row["~id"]: row for row in sidecar.open("own", table=kind).read_all().to_pylist()
            }
            assert filled(actual) == filled(held)
        assert sidecar.values("g.V().in().count()", "own") == [len(edges)]


def filled(rows):
    return {
        at: {key: value for key, value in row.items() if value is not None and key != "~id"}
        for at, row in rows.items()
    }


def test_an_upsert_keeps_the_type_of_a_property(sidecar):
    with pytest.raises(
        pa.ArrowInvalid, match='the property "age" holds ints, and "old" is not one'
    ):
        sidecar.publish("modern", {"~id": [1], "age": ["old"]}, None, "upsert")
    sidecar.publish("modern", {"~id": [1], "age": [30.0]}, {"~id": [7], "weight": [2]}, "upsert")
    assert sidecar.table(
        "g.E(7).project('w','age').by('weight').by(outV().values('age'))"
    ).to_pylist() == [{"w": 2.0, "age": 30}]


def test_explain_and_drop(sidecar):
    report = sidecar.act("explain", {"graph": "modern", "gremlin": "g.V().out().count()"})
    assert report["rules"] == ["count-degrees"]
    assert [(own["operator"], own["rows"]) for own in report["operators"]] == [
        ("Scan(Vertex)", 6),
        ("Hop(Out,Count)", 1),
    ]
    reading = sidecar.open(gremlin="g.V().repeat(both()).times(14).id()")
    sidecar.act("drop", "modern")
    assert sidecar.act("status")["graphs"] == []
    assert reading.read_all().num_rows > 1_000_000
