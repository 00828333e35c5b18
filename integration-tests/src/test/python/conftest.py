"""Real sidecars on loopback, reached with stock pyarrow."""

import json
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import grpc
import pyarrow as pa
import pytest
from pyarrow import flight

ROOT = Path(__file__).parents[4]
BINARY = os.environ.get("SIDECAR_BINARY", str(ROOT / "target/release/outrigger"))

PEOPLE = {
    "~id": [1, 2, 3, 4, 5, 6],
    "~label": ["person", "person", "software", "person", "software", "person"],
    "name": ["marko", "vadas", "lop", "josh", "ripple", "peter"],
    "age": pa.array([29, 27, None, 32, None, 35], pa.int32()),
}
LINKS = {
    "~id": [7, 8, 9, 10, 11, 12],
    "~from": [1, 1, 1, 4, 4, 6],
    "~to": [2, 4, 3, 5, 3, 3],
    "~label": ["knows", "knows", "created", "created", "created", "created"],
    "weight": [0.5, 1.0, 0.4, 1.0, 0.4, 0.2],
}
# It has 2**40 results, and no two are merged.
ENDLESS = "g.V().repeat(both()).times(40).simplePath().count()"
HUGE = "g.V().repeat(both()).times(40).id()"


class Sidecar:
    def __init__(self, log, *flags, **client):
        self.log = log
        with log.open("ab") as errors:
            command = [
                *os.environ.get("SIDECAR_UNDER", "").split(),
                BINARY,
                "serve",
                "--listen",
                "127.0.0.1:0",
                *map(str, flags),
            ]
            self.process = subprocess.Popen(
                command, stdout=subprocess.PIPE, stderr=errors, text=True
            )
        line = self.process.stdout.readline()
        assert line, log.read_text()
        self.endpoint = line.split()[-1]
        self.address = self.endpoint.partition("://")[2]
        self.client = flight.FlightClient(self.endpoint, **client)
        self.options = None

    def use_token(self, token):
        self.options = flight.FlightCallOptions(
            headers=[(b"authorization", f"Bearer {token}".encode())]
        )
        return self

    def put(self, graph, kind, columns, *part):
        table = pa.table(columns)
        descriptor = flight.FlightDescriptor.for_path(graph, kind, *part)
        writer, _ = self.client.do_put(descriptor, table.schema, self.options)
        with writer:
            writer.write_table(table)

    def act(self, action, body=""):
        text = body if isinstance(body, str) else json.dumps(body)
        (result,) = self.client.do_action((action, text.encode()), self.options)
        return json.loads(result.body.to_pybytes())

    def publish(self, graph="modern", vertices=PEOPLE, edges=LINKS, action="publish"):
        for kind, columns in (("vertices", vertices), ("edges", edges)):
            if columns is not None:
                self.put(graph, kind, columns)
        return self.act(action, graph)

    def open(self, graph="modern", **ticket):
        return self.client.do_get(
            flight.Ticket(json.dumps({"graph": graph, **ticket})), self.options
        )

    def table(self, gremlin, graph="modern", **bindings):
        return self.open(graph, gremlin=gremlin, bindings=bindings).read_all()

    def values(self, gremlin, graph="modern", **bindings):
        return self.table(gremlin, graph, **bindings)["value"].to_pylist()

    def refusal(self, method, message, **headers):
        """The error that plain gRPC gets for one encoded message."""
        with grpc.insecure_channel(self.address) as channel:
            call = channel.unary_stream(f"/arrow.flight.protocol.FlightService/{method}")
            with pytest.raises(grpc.RpcError) as refused:
                list(call(message, metadata=list(headers.items()), timeout=60))
        return refused.value

    def kill(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*flags, **client):
        started.append(Sidecar(tmp_path / "log", *flags, **client))
        return started[-1]

    yield start
    for own in started:
        own.kill()


@pytest.fixture
def sidecar(start):
    own = start()
    own.publish()
    return own


@pytest.fixture
def disk_faults(tmp_path, monkeypatch):
    """The sidecars that start after this can be given the faults that disk_faults.c lists."""
    source = Path(__file__).parents[1] / "resources/disk_faults.c"
    library = tmp_path / "disk_faults.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))


@contextmanager
def holding(folder, sync):
    """Stalls the next sync of a "file", a "checkpoint" or the "folder". Gives a way to await that."""
    (folder / f"hold-{sync}").touch()
    try:
        yield lambda: eventually((folder / "held").exists)
    finally:
        (folder / "held").unlink(missing_ok=True)


def run(*arguments, **environment):
    command = [BINARY, *map(str, arguments)]
    return subprocess.run(
        command,
        capture_output=True,
        text=True,
        env={**os.environ, **environment},
        timeout=120,
        check=False,
    )


def eventually(condition):
    """The limit only ends a hang."""
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never came about")
