"""Times, decimals, UUIDs, lists and mixed types: into a sidecar, through queries, and out again."""

import json
import random
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import numpy as np
import outrigger
import pandas as pd
import pyarrow as pa
import pytest
from gremlin_python.process.traversal import DT, P
from gremlin_python.statics import BigDecimal

NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)
NAIVE_NOON = NOON.replace(tzinfo=None)
LAST = datetime(9999, 12, 31, 23, 59, 59, 999999, UTC)
FIRST = datetime(1, 1, 1, tzinfo=UTC)
UUIDS = [UUID(int=bits) for bits in (1, 1 << 63, (1 << 128) - 1)]
MICROS = pa.timestamp("us", "UTC")
AS_VALUES = {"outrigger.list": "values"}


def uuids(values):
    return pa.array([value and value.bytes for value in values], pa.uuid())


def decimals(*texts):
    return [text and Decimal(text) for text in texts]


# What goes in, and the type in which the same values come out.
COLUMNS = {
    "seconds": (pa.array([NOON, None, FIRST], pa.timestamp("s", "Asia/Tokyo")), MICROS),
    "micros": (pa.array([LAST, NOON, FIRST], MICROS), MICROS),
    "nanos": (pa.array([-(2**63) + 1, 1, 2**63 - 1], pa.timestamp("ns", "UTC")), None),
    "aeons": (pa.array([2**54, -1, 0], pa.timestamp("s", "UTC")), None),
    "naive": (pa.array([NAIVE_NOON, None, None], pa.timestamp("ns")), pa.timestamp("us")),
    "coded": (pa.array([NOON, None, NOON]).dictionary_encode(), MICROS),
    "day": (pa.array([date.min, date(1969, 12, 31), date.max]), None),
    "day64": (pa.array([date(1969, 12, 31), None, date.max], pa.date64()), pa.date32()),
    "d32": (pa.array(decimals("1.10", None, "-3"), pa.decimal32(5, 2)), pa.decimal128(38, 2)),
    "d64": (pa.array(decimals("1e3", "0", None), pa.decimal64(5, -3)), pa.decimal128(38, 0)),
    "d128": (pa.array(decimals("9" * 38, "-" + "9" * 38, "1"), pa.decimal128(38, 0)), None),
    "d256": (pa.array(decimals("1e30", "1e-30", "0"), pa.decimal256(76, 30)), None),
    "uuid": (uuids(UUIDS), None),
    "texts": (pa.array([["b", "a", "b"], None, ["c"]]), None),
    "longs": (pa.array([[2**53 + 1, 1], [2], None]), None),
    "times": (pa.array([[NOON, LAST], None, [FIRST]], pa.large_list(MICROS)), pa.list_(MICROS)),
}


def expected(key):
    given, out = COLUMNS[key]
    return given.cast(out or given.type)


def exported(sidecar, graph="own"):
    return sidecar.open(graph, table="vertices").read_all().sort_by("~id").combine_chunks()


@pytest.fixture
def client(start):
    with outrigger.connect(start().endpoint) as client:
        yield client


def values(graph, gremlin, **bindings):
    return graph.query(gremlin, bindings)["value"].to_pylist()


@pytest.mark.parametrize("key", COLUMNS)
def test_a_column_comes_out_exactly(sidecar, key):
    sidecar.publish("own", {"~id": [1, 2, 3], key: COLUMNS[key][0]}, None)
    column = expected(key)
    assert exported(sidecar)[key].chunk(0).equals(column)
    flat = column.flatten() if pa.types.is_list(column.type) else column.drop_null()
    for query in (f"g.V(1,2,3).values('{key}')", f"g.V(1,2,3).values('{key}').fold().unfold()"):
        assert sidecar.table(query, "own")["value"].combine_chunks().equals(flat), query


def test_every_type_and_layout_is_stored_and_can_go_in_again(start, tmp_path):
    sidecar = start("--data-dir", tmp_path)
    floats = pa.schema(
        [("~id", pa.int64()), pa.field("floats", pa.list_(pa.float64()), metadata=AS_VALUES)]
    )
    parts = {
        "all": {"~id": [1, 2, 3], **{key: given for key, (given, _) in COLUMNS.items()}},
        "sparse": {"~id": range(4, 100), "embedding": [[1.0, 0.5]] * 96},
        "mixed": {"~id": [100], "~label": ["other"], "micros": ["soon"], "texts": [[7, 8]]},
        "floats": pa.table({"~id": [101, 102], "floats": [[0.1], [0.2, 0.3]]}, floats),
    }
    for name, columns in parts.items():
        sidecar.put("own", "vertices", columns, name)
    sidecar.publish("own", None, {"~id": uuids(UUIDS[:1]), "~from": [1], "~to": [2], "at": [NOON]})

    def tables(sidecar, graph):
        return [exported(sidecar, graph), sidecar.open(graph, table="edges").read_all()]

    before = tables(sidecar, "own")
    assert before[0]["micros"].to_pylist()[::99] == [LAST, "soon"]
    assert before[0]["texts"].to_pylist()[::99] == [["b", "a", "b"], [7, 8]]
    assert before[0]["floats"].to_pylist()[-2:] == [[0.1], [0.2, 0.3]]
    sidecar.kill()
    assert (tmp_path / "own.graph").read_bytes()[48] == 3, "the format of the checkpoint"
    sidecar = start("--data-dir", tmp_path)
    assert tables(sidecar, "own") == before
    sidecar.publish("copy", *before)
    assert tables(sidecar, "copy") == before


def test_a_value_that_does_not_fit_is_refused_by_name(client):
    wide = pa.array(decimals("1", "9" * 50), pa.decimal256(50, 0))
    with pytest.raises(outrigger.OutriggerError, match='row 2.*"wide".*38 digits'):
        client.publish("own", {"~id": [1, 2], "wide": wide})
    parts = [
        {"~id": [1], "at": [LAST]},
        {"~id": [2], "at": pa.array([1], pa.timestamp("ns", "UTC"))},
    ]
    graph = client.publish("own", parts)
    assert values(graph, "g.V().order().by('at').id()") == [2, 1]
    assert values(graph, "g.V(1).values('at')") == [LAST]
    for query, name in (("g.V().values('at')", "value"), ("g.V()", "at")):
        with pytest.raises(outrigger.OutriggerError, match=f'"{name}".*no unit'):
            graph.query(query)


def test_the_unit_of_a_long_result_holds_its_last_value_too(client):
    nanos = pa.array([*range(0, 300_000_000, 1000), 1], pa.timestamp("ns"))
    graph = client.publish("own", {"~id": range(len(nanos)), "at": nanos})
    assert graph.query("g.V().order().by(id).values('at')")["value"].combine_chunks() == nanos
    assert graph.query("g.V().order().by(id)")["at"].combine_chunks() == nanos


def test_a_type_belongs_to_its_label(client):
    given = {"long": [7], "text": ["x"], "time": [NOON], "day": [date.max], "uuid": UUIDS[:1]}
    given |= {"price": decimals("1.50"), "flag": [True], "int": pa.array([7], pa.int32())}
    graph = client.publish("own", [{"~id": [it], "~label": [it], "k": given[it]} for it in given])
    types = [pa.int64(), pa.string(), MICROS, pa.date32(), pa.uuid(), pa.decimal128(38, 2)]
    for label, out in zip(given, [*types, pa.bool_(), pa.int32()], strict=True):
        column = graph.query(f"g.V().hasLabel('{label}').values('k')")["value"]
        assert column.type == out
        assert graph.query(f"g.V().hasLabel('{label}')")["k"].type == out
    assert graph.query("g.V().hasLabel('day').limit(0).values('k')")["value"].type == pa.date32()
    assert values(graph, "g.V('time','text','uuid').values('k')") == [NOON, "x", UUIDS[0]]
    assert values(graph, "g.V().has('k',gt(t)).id().order()", t=FIRST) == ["day", "time"]

    graph.upsert({"~id": ["new"], "~label": ["new"], "k": [0.5]})
    graph.upsert({"~id": ["long"], "k": [8.0]})
    assert values(graph, "g.V('new','long').values('k').asString()") == ["0.5", "8"]
    with pytest.raises(outrigger.OutriggerError, match='"k" holds longs, and "x" is not one'):
        graph.upsert({"~id": ["long"], "k": ["x"]})


def test_numbers_widen_unless_that_would_round(client):
    graph = client.publish("own", [{"~id": [1], "n": [1]}, {"~id": [2], "n": [0.5]}])
    assert graph.query("g.V().values('n')")["value"].type == pa.float64()
    graph.upsert({"~id": [3], "n": [2**53 + 1]})
    assert values(graph, "g.V(1,2,3).values('n')") == [1.0, 0.5, 2**53 + 1]


def test_decimals_and_doubles_widen_only_under_one_label(client):
    parts = [{"~id": [1], "n": decimals("0.25")}, {"~id": [2], "n": [0.5]}]
    assert values(client.publish("own", parts), "g.V().values('n').sum()") == [0.75]
    parts[0]["~label"] = ["other"]
    given = values(client.publish("own", parts), "g.V(1,2).values('n')")
    assert list(map(type, given)) == [Decimal, float]


def test_unmarked_lists_of_integers_are_vectors_only_if_they_have_one_length(client):
    pairs = [[1, 2], None, [3, 4]]
    graph = client.publish("own", {"~id": [1, 2, 3], "even": pairs, "ragged": [[1, 2], [], [3]]})
    encoded = "g.V().call('outrigger.encode').with('key','even')"
    assert values(graph, encoded) == [[1.0, 2.0], [3.0, 4.0]]
    graph.upsert({"~id": [2], "ragged": [[7, 8]]})
    assert values(graph, "g.V(1,2,3).values('ragged')") == [1, 2, 7, 8, 3]
    marked = pa.schema(
        [("~id", pa.int64()), pa.field("even", pa.list_(pa.int64()), metadata=AS_VALUES)]
    )
    graph = client.publish("own", pa.table({"~id": [1, 2, 3], "even": pairs}, marked))
    assert values(graph, "g.V(1,2,3).values('even')") == [1, 2, 3, 4]


def test_an_edge_has_all_its_values(client):
    graph = client.publish("own", None, {"~from": [1], "~to": [2], "k": [["a", "b"]]})
    assert values(graph, "g.E().has('k','a').values('k')") == ["a", "b"]
    assert graph.query("g.E().valueMap()").to_pylist() == [{"k": ["a", "b"]}]


def test_times_of_several_kinds_under_one_label_sort_together(client):
    parts = [[date(2024, 5, 2)], [NOON], [NAIVE_NOON + timedelta(hours=1)], [date(2024, 5, 1)]]
    graph = client.publish("own", [{"~id": [at], "at": part} for at, part in enumerate(parts)])
    assert values(graph, "g.V().order().by('at').id()") == [3, 1, 2, 0]


def test_upserts_of_lists_equal_a_dictionary(client):
    chance = random.Random(2)
    held = {id: [] for id in range(40)}
    graph = client.publish("own", {"~id": list(held)})
    for _ in range(30):
        ids = chance.sample(range(45), 4)
        lists = [chance.choices([FIRST, NOON, LAST], k=chance.randrange(3)) for _ in ids]
        if chance.random() < 0.3:
            graph.upsert({"~id": ids, "other": [1] * 4})
            held = {id: [] for id in ids} | held
        else:
            graph.upsert({"~id": ids, "at": pa.array(lists, pa.list_(MICROS))})
            held |= dict(zip(ids, lists))
        rows = graph.query("g.V().project('id','at').by(id).by(values('at').fold())")
        assert dict(zip(*rows.to_pydict().values())) == held


def test_a_sparse_key_costs_only_its_own_rows(start):
    """A dense column for each of these keys would take 160 MB."""
    with outrigger.connect(start("--memory", "64MiB").endpoint) as client:
        rare = {"~id": [-1], **{f"k{at}": [2**40 * at] for at in range(200)}}
        graph = client.publish("own", [{"~id": range(200_000)}, rare])
        assert values(graph, "g.V().has('k7').id()") == [-1]


@pytest.mark.parametrize(
    ("ids", "spelt"),
    [
        (UUIDS, str(UUIDS[1])),
        ([date.min, date(2024, 5, 1), date.max], "2024-05-01"),
        ([FIRST, NOON, LAST], "2024-05-01T12:00:00Z"),
        ([2**60, 2**60 + 1, 2**60 + 2], str(2**60 + 1)),
    ],
)
def test_ids_of_each_type_are_found_by_value_and_by_text(client, ids, spelt):
    column = list(map(Decimal, ids)) if isinstance(ids[0], int) else ids
    graph = client.publish("own", None, {"~from": column[:2], "~to": column[1:]})
    for id in (column[1], spelt):
        assert values(graph, "g.V(x).out().id()", x=id) == ids[2:]
        assert values(graph, "g.V().hasId(x).in().id()", x=id) == ids[:1]
        assert values(graph, "g.inject(1).V(x).id()", x=id) == ids[1:2]
        if not isinstance(id, Decimal):
            assert len(graph.query("g.call('outrigger.bfs').with('source',x)", {"x": id})) == 2
    graph.upsert({"~id": [spelt], "n": [1]}, {"~from": [spelt], "~to": [spelt]})
    assert values(graph, "g.V().has('n').out().id().order()") == sorted(
        ids[1:], key=lambda id: -id.int if isinstance(id, UUID) else id
    )
    graph.delete([spelt, column[0]])
    assert values(graph, "g.V().id()") == ids[2:]


@pytest.fixture
def typed(client):
    later = NOON + timedelta(days=1)
    return client.publish(
        "own",
        {
            "~id": [1, 2],
            "zoned": [NOON, later],
            "naive": [NAIVE_NOON, later.replace(tzinfo=None)],
            "day": [NOON.date(), later.date()],
            "price": decimals("0.10000000000000000001", "0.1"),
            "uuid": UUIDS[:2],
            "peers": [UUIDS[1:], None],
        },
    )


BOUND = [
    ("zoned", NOON),
    ("zoned", NOON.astimezone(timezone(timedelta(hours=9)))),
    ("zoned", NAIVE_NOON),
    ("zoned", pd.Timestamp(NOON)),
    ("zoned", np.datetime64("2024-05-01T12:00", "ns")),
    ("zoned", pa.scalar(NOON, pa.timestamp("ns", "Asia/Tokyo"))),
    ("naive", NAIVE_NOON),
    ("naive", NOON),
    ("day", NOON.date()),
    ("day", np.datetime64("2024-05-01")),
    ("day", NOON.replace(hour=0)),
    ("price", Decimal("0.10000000000000000001")),
    ("uuid", UUIDS[0]),
    ("uuid", str(UUIDS[0])),
    ("peers", UUIDS[2]),
]


def test_a_binding_of_each_type_finds_its_value(typed):
    g = typed.traversal()
    for key, value in BOUND:
        assert values(typed, "g.V().has(k,v).id()", k=key, v=value) == [1], value
        assert values(typed, "g.V().has(k,within(v)).id()", k=key, v=[value]) == [1], value
        assert g.V().has(key, value).id_().to_list() == [1], value
        assert g.V().values(key).is_(P.within([value])).count().next() == 1, value
    assert g.V().has("price", BigDecimal(1, 1)).id_().to_list() == [2]
    assert g.V(1).values("zoned").date_add(DT.day, 1).next() == NOON + timedelta(days=1)
    assert g.V(1).value_map("uuid", "day").next() == {"uuid": UUIDS[:1], "day": [NOON.date()]}
    given = [NOON, NAIVE_NOON, date.max, Decimal("1.50"), UUIDS[2]]
    assert g.inject(*given).to_list() == given
    assert typed.query_pandas("g.V(1)")["zoned"][0] == NOON


def test_a_nanosecond_of_a_binding_counts(typed):
    just_after = pd.Timestamp(NOON) + pd.Timedelta(1, "ns")
    assert values(typed, "g.V().has('zoned',gte(t)).id()", t=just_after) == [2]
    assert values(typed, "g.V().has('zoned',t).id()", t=just_after) == []


def test_a_stock_client_binds_as_graphson_spells(sidecar):
    sidecar.publish("own", {"~id": [1, 2], "at": [NOON, LAST]}, None)
    for bound in (
        {"@type": "g:Date", "@value": int(NOON.timestamp() * 1000)},
        {"@type": "gx:OffsetDateTime", "@value": "2024-05-01T21:00+09:00"},
        json.loads(json.dumps(NOON, default=str)),
    ):
        assert sidecar.values("g.V().has('at',t).id()", "own", t=bound) == [1], bound
    for bound, cause in (
        ({"@type": "g:UUID", "@value": "1-2"}, 'cannot read "1-2" as a g:UUID'),
        ({"@type": "gx:Duration", "@value": "P1D"}, "no binding has the type gx:Duration"),
    ):
        with pytest.raises(pa.ArrowInvalid, match=cause):
            sidecar.values("g.inject(t)", "own", t=bound)


@pytest.mark.parametrize("line", ["3.7", "3.8"])
def test_literals_and_date_steps(typed, line):
    def ids(steps):
        return values(typed, f"g.with('outrigger.tinkerpop','{line}').V().{steps}.id().order()")

    for key in ("zoned", "naive"):
        assert ids(f"has('{key}',datetime('2024-05-01T14:00:00+02:00'))") == [1]
        assert ids(f"has('{key}',neq(datetime('2024-05-01T12:00Z')))") == [2]
        assert ids(
            f"where(values('{key}').dateAdd(DT.hour,24).is(datetime('2024-05-02T12:00Z')))"
        ) == [1]
    noon = "datetime('2024-05-01T12:00Z')"
    for predicate, found in {
        "lt": [1],
        "lte": [1],
        "gt": [2],
        "gte": [2],
        "eq": [],
        "neq": [1, 2],
    }.items():
        assert ids(f"has('day',{predicate}({noon}))") == found
    assert ids("has('day',between(datetime('2024-05'),datetime('2024-05-02')))") == [1]
    assert ids("has('zoned',lt(datetime()))") == [1, 2]
    assert ids(f"has('uuid',UUID('{UUIDS[1]}'))") == [2]
    assert ids("has('price',0.10000000000000000001m)") == [1]
    assert ids("has('price',within([0.10000000000000000001,7]))") == ([1] if line == "3.7" else [2])
    assert ids("has('price',0.1)") == [2]
    assert ids("has('price',0.10000000000000000001)") == ([1] if line == "3.7" else [2])
    assert ids("where(values('price').is(lt(100000000000000000000n)))") == [1, 2]


def test_sums_of_decimals_are_exact(typed):
    assert values(typed, "g.V().values('price').sum()") == decimals("0.20000000000000000001")
    assert values(typed, "g.inject(1.10m,100000000000000000001n)") == decimals(
        "1.10", "100000000000000000001"
    )
