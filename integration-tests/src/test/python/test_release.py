"""What the first release stored keeps opening, and the queries that it answered keep their answers."""

import json
import shutil
from datetime import UTC, date, datetime
from decimal import Decimal

import pyarrow as pa
import pytest
from release import EDGES, FOLDER, KEPT, QUERIES, UPLOADS, VERTICES, answer

RECORDED = dict(map(json.loads, (FOLDER / "answers.jsonl").read_text().splitlines()))


def differences(sidecar, graph, queries):
    found = {}
    for query in queries:
        try:
            actual = answer(sidecar, graph, query)
            actual.pop("embedding: fixed_size_list<item: float>[2]", None)
        except pa.ArrowException as refusal:
            actual = str(refusal)
        if actual != RECORDED[query]:
            found[query] = (actual, RECORDED[query])
    return found


@pytest.fixture
def reopened(start, tmp_path):
    for name in UPLOADS:
        shutil.copy(FOLDER / f"{name}.graph", tmp_path)
    return start("--data-dir", tmp_path)


@pytest.mark.parametrize("format", [1, 2])
def test_a_stored_graph_gives_the_same_answers(reopened, format):
    name = f"format-{format}"
    assert (FOLDER / f"{name}.graph").read_bytes()[8] == format
    assert differences(reopened, name, QUERIES) == {}


def test_the_same_upload_gives_the_same_answers(sidecar):
    sidecar.publish("new", VERTICES, EDGES)
    assert pa.types.is_timestamp(sidecar.table("g.V()", "new")["zoned"].type)
    assert differences(sidecar, "new", KEPT) == {}


def test_integers_under_the_key_embedding_are_still_vectors(reopened):
    reopened.publish("new", UPLOADS["format-2"], EDGES)
    for graph in ("format-2", "new"):
        assert reopened.values("g.V(3).call('outrigger.encode')", graph) == [[3, 1]]


def test_a_stored_key_keeps_its_type_through_an_upsert(reopened):
    change = {
        "~id": [10],
        "zoned": [datetime(2022, 3, 4, 5, 6, 7, 800000, UTC)],
        "naive": [datetime.fromisoformat("2022-03-04T05:06")],
        "day": [date(2022, 3, 4)],
        "day64": pa.array([date(2022, 3, 4)], pa.date64()),
        "price": [Decimal("0.10")],
    }
    reopened.publish("format-1", change, None, "upsert")
    assert reopened.table("g.V(10)", "format-1").select(list(change)).to_pydict() == {
        "~id": [10],
        "zoned": ["2022-03-04T05:06:07.800Z"],
        "naive": ["2022-03-04T05:06:00"],
        "day": ["2022-03-04"],
        "day64": ["2022-03-04T00:00:00"],
        "price": [0.1],
    }


def test_a_time_against_stored_strings_is_refused(reopened):
    with pytest.raises(pa.ArrowInvalid, match="strings.*ISO 8601"):
        reopened.values("g.V().has('day',gt(datetime('2020-01-01')))", "format-1")
