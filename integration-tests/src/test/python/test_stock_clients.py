"""What gRPC clients with their default settings expect."""

import json

import grpc
import pyarrow as pa
import pytest
from google.rpc import error_details_pb2
from grpc_status import rpc_status
from pyarrow import flight

COUNT = 300_000
NAMES = [f"name-{number:012}" for number in range(COUNT)]


@pytest.fixture
def limited(start):
    """pyarrow lifts gRPC's usual limit, so this puts it back."""
    own = start(generic_options=[("grpc.max_receive_message_length", 4 << 20)])
    labels = ["few"] * 2 + ["many"] * (COUNT - 2)
    own.publish("g", {"~id": range(COUNT), "~label": labels, "name": NAMES}, None)
    return own


def join(first, second):
    if isinstance(first, list):
        return first + second
    for key, value in second.items():
        first[key] = join(first[key], value) if key in first else value
    return first


def joined_values(reader):
    values, is_continued = [], False
    for chunk in reader:
        rows = chunk.data["value"].to_pylist(maps_as_pydicts="strict")
        if is_continued:
            rows[0] = join(values.pop(), rows[0])
        values += rows
        is_continued = chunk.app_metadata == b"continued"
    assert not is_continued
    return values


def test_a_large_value_comes_whole_unless_the_ticket_lets_it_be_split(limited):
    unlimited = flight.FlightClient(limited.endpoint)
    for gremlin, expected in {
        "g.V().groupCount().by('name')": [dict.fromkeys(NAMES, 1)],
        "g.V().values('name').order().fold()": [NAMES],
        "g.V().group().by(label).by(values('name').order().fold())": [
            {"few": NAMES[:2], "many": NAMES[2:]}
        ],
        "g.V().values('name').order().fold().union(identity(), identity())": [NAMES, NAMES],
    }.items():
        with pytest.raises(pa.ArrowException):
            joined_values(limited.open("g", gremlin=gremlin))
        whole = unlimited.do_get(flight.Ticket(json.dumps({"graph": "g", "gremlin": gremlin})))
        split = limited.open("g", gremlin=gremlin, split=True)
        assert split.schema == whole.schema
        assert whole.read_all()["value"].to_pylist(maps_as_pydicts="strict") == expected
        assert joined_values(split) == expected


def test_batches_of_many_rows_always_fit(limited):
    """A vertex in a list is sent as its long id, which the estimate of a row's size misses."""
    texts = [f"{number:01016}" for number in range(10_000)]
    limited.publish("texts", {"~id": texts}, None)

    def values(gremlin):
        return joined_values(limited.open("texts", gremlin=gremlin))

    assert sorted(values("g.V().id()")) == texts
    assert sorted(values("g.V().local(fold())")) == [[text] for text in texts]
    mixed = values("g.V().local(union(identity(), constant(1)).fold())")
    assert sorted(sorted(map(str, row)) for row in mixed) == [[text, "1"] for text in texts]


def ticket(body):
    """A `Ticket` of under 16 KiB, encoded."""
    return bytes([0x0A, len(body) & 0x7F | 0x80, len(body) >> 7]) + body


@pytest.mark.parametrize(
    ("body", "headers", "reason"),
    [
        (b'{"graph": "absent", "gremlin": "g.V()"}', {}, "UNAVAILABLE"),
        (b'{"graph": "modern", "gremlin": "g.V().outt()"}', {}, "INVALID"),
        (f'{{"graph": "modern", "gremlin": "g.V().{"x" * 9000}()"}}'.encode(), {}, "INVALID"),
        (b"\0", {"outrigger-heartbeat": "1"}, "UNAVAILABLE"),
    ],
    ids=["graph", "step", "long message", "plugin"],
)
def test_the_details_of_an_error_are_a_google_rpc_status(sidecar, body, headers, reason):
    refusal = sidecar.refusal("DoGet", ticket(body), **headers)
    info = error_details_pb2.ErrorInfo()
    (detail,) = rpc_status.from_call(refusal).details
    assert detail.Unpack(info)
    assert (info.domain, info.reason) == ("outrigger", reason)


def test_a_plugin_of_the_first_release_gets_the_details_that_it_reads(sidecar):
    for method, message, code in [
        ("DoGet", ticket(b"\0"), grpc.StatusCode.NOT_FOUND),
        ("DoExchange", b"", grpc.StatusCode.INVALID_ARGUMENT),
    ]:
        refusal = sidecar.refusal(method, message)
        assert refusal.code() == code
        assert dict(refusal.trailing_metadata())["grpc-status-details-bin"] == b"outrigger"
