"""What a stranger, or one token, can take of a sidecar."""

import socket
from contextlib import ExitStack
from pathlib import Path

import grpc
import pyarrow as pa
import pytest
from conftest import HUGE, eventually, run
from grpc_health.v1 import health_pb2, health_pb2_grpc
from pyarrow import flight

FREE, LIMITED = (letter * 16 for letter in "fl")
TOKENS = f"""
[[token]]
name = "free"
secret = "{FREE}"
access = "read-write"
[[token]]
name = "limited"
secret = "{LIMITED}"
access = "read-write"
memory = "8m"
calls = 2
"""


@pytest.fixture
def guarded(start, tmp_path):
    (tmp_path / "tokens").write_text(TOKENS)

    def guarded(*flags):
        own = start("--tokens", tmp_path / "tokens", *flags).use_token(FREE)
        own.publish()
        return own

    return guarded


def peak_memory(own):
    status = Path(f"/proc/{own.process.pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) << 10


def connect(address):
    host, port = address.split(":")
    return socket.create_connection((host, int(port)), timeout=30)


def is_closed(connection):
    """Reads what the sidecar has sent, without waiting for more."""
    connection.setblocking(False)
    try:
        while connection.recv(4096):
            pass
    except BlockingIOError:
        return False
    except ConnectionResetError:
        pass
    return True


@pytest.mark.parametrize(
    ("token", "code"),
    [("x" * 16, grpc.StatusCode.UNAUTHENTICATED), (LIMITED, grpc.StatusCode.RESOURCE_EXHAUSTED)],
)
def test_a_request_is_refused_before_it_is_buffered(guarded, token, code):
    own = guarded()
    before = peak_memory(own)
    # A message whose first field has 128 MiB.
    message = b"\x0a\x80\x80\x80\x40" + bytes(128 << 20)
    for method in ("DoGet", "DoAction", "GetFlightInfo", "ListFlights", "DoPut", "DoExchange"):
        assert own.refusal(method, message, authorization=f"Bearer {token}").code() == code
    assert peak_memory(own) - before < 32 << 20


def test_a_stranger_is_told_of_the_header_and_is_logged(guarded):
    own = guarded()
    assert own.refusal("Handshake", b"").code() == grpc.StatusCode.UNIMPLEMENTED
    own.refusal("DoGet", b"")
    assert '"method":"DoGet"' in own.log.read_text().splitlines()[-1]
    assert '"code":"Unauthenticated"' in own.log.read_text().splitlines()[-1]


def test_health_checks_need_no_token_but_are_small_and_few(guarded):
    with grpc.insecure_channel(guarded().address) as channel:
        health = health_pb2_grpc.HealthStub(channel)
        with pytest.raises(grpc.RpcError, match="too large"):
            health.Check(health_pb2.HealthCheckRequest(service="x" * 2000))
        watches = []
        with pytest.raises(grpc.RpcError, match="too many calls"):
            for _ in range(17):
                watches.append(health.Watch(health_pb2.HealthCheckRequest()))
                assert next(watches[-1]).status == health_pb2.HealthCheckResponse.SERVING
        assert len(watches) == 17


def test_headers_are_bounded(sidecar):
    assert sidecar.refusal("DoGet", b"", pad="x" * 8000).code() == grpc.StatusCode.INVALID_ARGUMENT
    assert "JSON" not in sidecar.refusal("DoGet", b"", pad="x" * 20_000).details()
    assert sidecar.values("g.V().count()") == [6]


def test_strangers_lose_their_connections_to_clients_and_clients_keep_theirs(guarded):
    own = guarded("--max-connections", 3)
    with ExitStack() as stack:
        strangers = [stack.enter_context(connect(own.address)) for _ in range(10)]
        eventually(lambda: [*map(is_closed, strangers)] == [True] * 8 + [False] * 2)
        alone = [("grpc.use_local_subchannel_pool", 1)]
        clients = [flight.FlightClient(own.endpoint, generic_options=alone) for _ in range(3)]
        for client in clients[:2]:
            assert list(client.list_actions(own.options))
        eventually(lambda: all(map(is_closed, strangers)))
        with pytest.raises(flight.FlightUnavailableError):
            list(clients[2].list_actions(own.options))
        assert "--max-connections" in own.log.read_text()
        assert own.values("g.V().count()") == [6]
        clients[0].close()
        del client, clients
        graphs = ["graphs", "--endpoint", own.endpoint, "--token", FREE]
        eventually(lambda: "modern" in run(*graphs).stdout)


def test_the_connections_for_metrics_are_bounded(start):
    own = start("--metrics-listen", "127.0.0.1:0")
    address = own.process.stdout.readline().split("/")[2]
    with ExitStack() as stack:
        idle = [stack.enter_context(connect(address)) for _ in range(20)]
        eventually(lambda: sum(map(is_closed, idle)) == 4)


def test_a_quota_of_memory_covers_queries_uploads_and_graphs(guarded):
    own = guarded()
    paths = "g.V().repeat(both()).times(10).path().fold().count(local)"
    small = {"~id": range(50_000)}
    large = pa.concat_tables([pa.table(small)] * 40)
    assert own.values(paths)
    own.put("large", "vertices", large)

    own.use_token(LIMITED)
    exceeded = "token's memory budget of 8388608 bytes"
    with pytest.raises(pa.ArrowException, match=exceeded):
        own.values(paths)
    with pytest.raises(pa.ArrowException, match=exceeded):
        own.put("large", "vertices", large)
    with pytest.raises(pa.ArrowException, match=exceeded):
        for number in range(100):
            own.publish(f"g{number}", small, None)
    assert number > 1
    own.use_token(FREE).publish("more", small, None)
    for earlier in range(number):
        own.use_token(LIMITED).act("drop", f"g{earlier}")
    assert own.publish("again", small, None)["vertices"] == 50_000


def test_a_quota_of_calls_holds_only_its_own_token(guarded):
    own = guarded().use_token(LIMITED)
    unread = [own.open(gremlin=HUGE, id=name) for name in "ab"]
    with pytest.raises(pa.ArrowException, match="quota of calls"):
        own.values("g.V().count()")
    assert own.use_token(FREE).values("g.V().count()") == [6]
    own.use_token(LIMITED).act("cancel", "a")
    assert own.act("subgraph", {"graph": "modern", "as": "copy"})["vertices"] == 6
    assert unread[1].read_chunk().data.num_rows


@pytest.mark.parametrize(
    ("old", "new", "flags", "cause"),
    [
        ('"8m"', '"much"', [], '"limited": memory: expected a size'),
        ("= 2", "= 0", [], '"limited": calls must be 1 or more'),
        ("= 2", "= -1", [], "line 11"),
        ("", "", ["--cluster", "127.0.0.1:0,127.0.0.1:0"], "--cluster cannot keep to"),
    ],
)
def test_a_quota_that_cannot_hold_stops_the_start(tmp_path, old, new, flags, cause):
    (tmp_path / "tokens").write_text(TOKENS.replace(old, new))
    refusal = run("serve", "--listen", "127.0.0.1:0", "--tokens", tmp_path / "tokens", *flags)
    assert cause in refusal.stderr
