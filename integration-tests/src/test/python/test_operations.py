"""Security, limits, storage and the rest of what an operator needs."""

import json
import shutil
import signal
import subprocess
import sys
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pyarrow as pa
import pytest
from conftest import ENDLESS, HUGE, LINKS, PEOPLE, eventually, run
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from pyarrow import flight

ADMIN, READER, WRITER = (name * 16 for name in "arw")
TOKENS = f"""
[[token]]
name = "admin"
secret = "{ADMIN}"
access = "read-write"
[[token]]
name = "reader"
secret = "{READER}"
access = "read-only"
graphs = ["modern"]
[[token]]
name = "writer"
secret = "{WRITER}"
access = "read-write"
graphs = ["own"]
"""
FIXTURE = Path(__file__).parents[1] / "resources/format-1"


@pytest.fixture
def secured(start, tmp_path):
    (tmp_path / "tokens").write_text(TOKENS)
    certificate, key = tmp_path / "cert", tmp_path / "key"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    subprocess.run(
        [*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    own = start(
        "--tls-cert",
        certificate,
        "--tls-key",
        key,
        "--tokens",
        tmp_path / "tokens",
        "--log-level",
        "debug",
        tls_root_certs=certificate.read_bytes(),
    )
    own.use_token(ADMIN).publish()
    return own


def reads(own):
    path = flight.FlightDescriptor.for_path("modern", "edges")
    ticket = {"graph": "modern", "gremlin": "g.V().count()"}
    return [
        lambda: own.values(ticket["gremlin"]),
        lambda: own.client.get_flight_info(path, own.options),
        lambda: own.client.get_schema(
            flight.FlightDescriptor.for_command(json.dumps(ticket)), own.options
        ),
        lambda: own.act("explain", ticket),
        lambda: own.act("status", "modern"),
    ]


def writes(own):
    return [
        lambda: own.put("modern", "edges", LINKS),
        lambda: own.act("publish", "modern"),
        lambda: own.act("upsert", "modern"),
        lambda: own.act("delete", {"graph": "modern", "vertices": [1]}),
        lambda: own.act("subgraph", {"graph": "modern", "as": "own"}),
        lambda: own.act("drop", "modern"),
    ]


def test_every_call_needs_a_token_for_its_graph(secured):
    lists = [
        lambda: list(secured.client.list_flights(options=secured.options)),
        lambda: list(secured.client.list_actions(secured.options)),
        lambda: secured.act("cancel", "x"),
    ]
    for token, calls, error in [
        ("x" * 16, reads(secured) + writes(secured) + lists, "[Uu]nauthenticated"),
        (READER, writes(secured), "[Uu]nauthorized"),
        (WRITER, reads(secured) + writes(secured), "[Uu]nauthorized"),
    ]:
        secured.use_token(token)
        for call in calls:
            with pytest.raises((flight.FlightError, OSError), match=error):
                call()
    assert lists[0]() == secured.act("status")["graphs"] == []
    secured.use_token(READER)
    assert all(call() for call in reads(secured))
    logs = [json.loads(line) for line in secured.log.read_text().splitlines()]
    assert {"method": "DoPut", "token": "reader", "code": "PermissionDenied"}.items() <= next(
        own for own in logs if own.get("token") == "reader"
    ).items()
    assert READER not in secured.log.read_text()


def test_tls_is_checked_by_both_ends(secured, tmp_path):
    for endpoint in (secured.endpoint, secured.endpoint.replace("+tls", "")):
        with pytest.raises((flight.FlightError, OSError), match="[Uu]navailable"):
            list(flight.FlightClient(endpoint).list_flights(options=secured.options))
        assert run("graphs", "--endpoint", endpoint, OUTRIGGER_TOKEN=READER).returncode == 1
    assert (
        "modern"
        in run(
            "graphs",
            "--endpoint",
            secured.endpoint,
            "--tls-ca",
            tmp_path / "cert",
            OUTRIGGER_TOKEN=READER,
        ).stdout
    )


def test_a_bad_setting_stops_the_start(tmp_path):
    (tmp_path / "tokens").write_text(TOKENS.replace(f'"{READER}"', READER))
    refusal = run("serve", "--listen", "127.0.0.1:0", "--tokens", tmp_path / "tokens").stderr
    assert "line 8" in refusal and READER not in refusal
    assert "--allow-insecure" in run("serve", "--listen", "0.0.0.0:0").stderr


def test_health_reflection_and_metrics(start):
    own = start("--metrics-listen", "127.0.0.1:0")
    page = own.process.stdout.readline().split()[-1]
    own.publish()
    own.values("g.V().id()")
    with grpc.insecure_channel(own.address) as channel:
        assert (
            health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status
            == health_pb2.HealthCheckResponse.SERVING
        )
        assert (
            "arrow.flight.protocol.FlightService"
            in ProtoReflectionDescriptorDatabase(channel).get_services()
        )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(page) as response:
        lines = response.read().decode().splitlines()
    assert {
        'outrigger_calls_total{method="DoGet",code="Ok"} 1',
        "outrigger_rows_sent_total 6",
        "outrigger_graphs 1",
    } <= set(lines)


def test_each_limit_names_itself(start):
    own = start(
        "--timeout",
        "2s",
        "--max-calls",
        2,
        "--query-memory",
        "8m",
        "--max-message",
        "1m",
        "--memory",
        "24m",
    )
    own.publish()
    idle = own.act("status")["bytes"]
    with pytest.raises(pa.ArrowException, match="--query-memory"):
        own.values("g.V().repeat(both()).times(16).path().fold()")
    with pytest.raises(pa.ArrowException, match="--max-message"):
        own.put("big", "vertices", {"~id": range(200_000)})
    with pytest.raises(pa.ArrowException, match="--memory"):
        own.put("big", "vertices", pa.concat_tables([pa.table({"~id": range(100_000)})] * 40))
    unread = [own.open(gremlin=HUGE) for _ in range(2)]
    with pytest.raises(pa.ArrowException, match="--max-calls"):
        own.values("g.V().count()")
    eventually(lambda: own.act("status")["bytes"] == idle)
    with pytest.raises(flight.FlightTimedOutError, match="--timeout"):
        unread[0].read_all()
    assert own.values("g.V().count()") == [6]


def test_a_call_can_be_cancelled(sidecar):
    with ThreadPoolExecutor() as pool:
        running = pool.submit(lambda: sidecar.open(gremlin=ENDLESS, id="mine").read_all())
        eventually(lambda: [call["id"] for call in sidecar.act("status")["calls"]] == ["mine"])
        sidecar.act("cancel", "mine")
        with pytest.raises(flight.FlightCancelledError):
            running.result()


@pytest.mark.parametrize(
    "call",
    [
        f"client.do_get(flight.Ticket(json.dumps(dict(graph='modern', gremlin={ENDLESS!r}))))",
        f"held = client.do_get(flight.Ticket(json.dumps(dict(graph='modern', gremlin={HUGE!r}))))",
        "table = pa.table({'~id': range(9999)}); writer, _ = client.do_put(flight.FlightDescriptor.for_path('modern', 'vertices'), table.schema); writer.write_table(table)",
    ],
)
def test_a_client_that_vanishes_frees_what_it_held(sidecar, call):
    idle = sidecar.act("status")["bytes"]
    script = f"import json, pyarrow as pa; from pyarrow import flight; client = flight.FlightClient({sidecar.endpoint!r}); {call}; input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as client:
        eventually(lambda: sidecar.act("status")["bytes"] > idle)
        client.kill()
    eventually(
        lambda: sidecar.act("status")["bytes"] == idle and not sidecar.act("status")["calls"]
    )
    with pytest.raises(pa.ArrowInvalid, match="no table is staged"):
        sidecar.act("publish", "modern")


def test_a_cancelled_upload_stages_nothing(sidecar):
    table = pa.table(PEOPLE)
    writer, _ = sidecar.client.do_put(
        flight.FlightDescriptor.for_path("own", "vertices"),
        table.schema,
        flight.FlightCallOptions(timeout=0.5),
    )
    writer.write_table(table)
    eventually(lambda: sidecar.act("status")["calls"])
    eventually(lambda: not sidecar.act("status")["calls"])
    with pytest.raises(pa.ArrowInvalid, match="no table is staged"):
        sidecar.act("publish", "own")


def test_tables_that_nothing_publishes_expire(start):
    own = start("--staging-timeout", "300ms")
    own.put("modern", "vertices", PEOPLE)
    eventually(lambda: own.act("status")["bytes"] == 0)
    with pytest.raises(pa.ArrowInvalid, match="no table is staged"):
        own.act("publish", "modern")


def test_many_clients_get_their_own_answers(sidecar):
    def ask(number):
        return [sidecar.values("g.V().constant(n).sum()", n=number) for _ in range(5)]

    with ThreadPoolExecutor(64) as pool:
        assert list(pool.map(ask, range(64))) == [[[6 * number]] * 5 for number in range(64)]


def test_a_stop_lets_open_calls_finish(sidecar):
    gremlin = "g.V().repeat(both()).times(16)"
    (expected,) = sidecar.values(gremlin + ".count()")
    reading = sidecar.open(gremlin=gremlin + ".id()")
    sidecar.process.send_signal(signal.SIGTERM)
    eventually(lambda: "stopping" in sidecar.log.read_text())
    assert reading.read_all().num_rows == expected
    assert sidecar.process.wait(60) == 0


def test_published_graphs_survive_kill_9(start, tmp_path):
    """Version n has n times 20,000 vertices, so a mixture of two would show."""
    for _ in range(4):
        own = start("--data-dir", tmp_path / "data")
        acknowledged = [graph["version"] for graph in own.act("status")["graphs"]] or [0]

        def keep_publishing(own=own, acknowledged=acknowledged):
            with pytest.raises(pa.ArrowException):
                while True:
                    acknowledged.append(
                        own.publish("own", {"~id": range(20_000 * (acknowledged[-1] + 1))}, None)[
                            "version"
                        ]
                    )

        publisher = threading.Thread(target=keep_publishing)
        publisher.start()
        eventually(lambda acknowledged=acknowledged: len(acknowledged) > 2)
        own.kill()
        publisher.join()
        again = start("--data-dir", tmp_path / "data")
        (graph,) = again.act("status")["graphs"]
        assert graph["version"] - acknowledged[-1] in (0, 1)
        assert again.values("g.V().count()", "own") == [20_000 * graph["version"]]
        assert (
            "another sidecar"
            in run("serve", "--listen", "127.0.0.1:0", "--data-dir", tmp_path / "data").stderr
        )
        again.kill()


def test_format_1_opens_whole(start, tmp_path):
    own = start("--data-dir", shutil.copytree(FIXTURE, tmp_path / "data"))
    for kind, expected in json.loads((FIXTURE / "expected.json").read_text()).items():
        assert own.open("fixture", table=kind).read_all().to_pylist() == expected
    assert own.values("g.V('b').in('knows').hasLabel('x').id()", "fixture") == ["a"]
    own.act("drop", "fixture")
    own.kill()
    assert start("--data-dir", tmp_path / "data").act("status")["graphs"] == []


def test_a_damaged_file_is_set_aside_and_a_newer_one_left_alone(start, tmp_path):
    sound, folder = (FIXTURE / "fixture.graph").read_bytes(), tmp_path / "data"
    folder.mkdir()
    places = [0, *range(16, len(sound), 7)]
    for at in places:
        (folder / f"flipped{at}.graph").write_bytes(
            sound[:at] + bytes([sound[at] ^ 0x40]) + sound[at + 1 :]
        )
        (folder / f"cut{at}.graph").write_bytes(sound[:at])
    (folder / "sound.graph").write_bytes(sound)
    own = start("--data-dir", folder)
    assert [graph["name"] for graph in own.act("status")["graphs"]] == ["sound"]
    assert len(list(folder.glob("*.damaged-*"))) == 2 * len(places)
    own.kill()
    (folder / "sound.graph").write_bytes(sound[:8] + b"\5" + sound[9:])
    assert "it has format 5" in run("serve", "--listen", "127.0.0.1:0", "--data-dir", folder).stderr
