"""Flags that no other test shows to have an effect. Each is given a value that is not its default."""

import json
import os
import signal
import socket
from pathlib import Path

import pyarrow as pa
import pytest
from conftest import BINARY, HUGE, ROOT, eventually, run


def test_the_log_level_and_format(start):
    usual = start()
    usual.act("status")
    assert [json.loads(line)["level"] for line in usual.log.read_text().splitlines()] == ["INFO"]
    usual.log.write_text("")
    verbose = start("--log-level", "debug", "--log-format", "text")
    verbose.act("status")
    eventually(lambda: 'DEBUG call method="DoAction"' in verbose.log.read_text())


def test_the_grace_ends_calls_that_stay_open(start):
    own = start("--grace", "300ms")
    own.publish()
    unread = own.open(gremlin=HUGE)
    own.process.send_signal(signal.SIGTERM)
    # Less than the default.
    assert own.process.wait(15) == 0
    assert "the end of --grace" in own.log.read_text()
    unread.cancel()


def test_threads(start):
    threads = os.cpu_count() + 3
    tasks = Path(f"/proc/{start('--threads', threads).process.pid}/task")

    def helpers():
        return sum(name.read_text().startswith("outrigger-cpu") for name in tasks.glob("*/comm"))

    eventually(lambda: helpers() == threads - 1)


def test_allow_insecure_lifts_the_check_of_the_address():
    """The port is taken, so nothing ever listens beyond loopback."""
    with socket.create_server(("127.0.0.1", 0)) as taken:
        serve = ["serve", "--listen", f"0.0.0.0:{taken.getsockname()[1]}"]
        assert "pass --allow-insecure" in run(*serve).stderr
        assert "Address already in use" in run(*serve, "--allow-insecure").stderr


def test_a_sidecar_reads_the_file_and_the_environment(start, tmp_path, monkeypatch):
    config = tmp_path / "outrigger.toml"
    config.write_text(f'data-dir = "{tmp_path / "data"}"\nmax-calls = 1\ntimeout = "1ms"\n')
    monkeypatch.setenv("OUTRIGGER_TIMEOUT", "1h")
    own = start("--config", config)
    own.publish()
    assert (tmp_path / "data/modern.graph").exists()
    unread = own.open(gremlin=HUGE)
    with pytest.raises(pa.ArrowException, match="1 calls are open"):
        own.values("g.V().count()")
    assert unread.read_chunk().data.num_rows


def test_the_flags_that_say_how_to_read_a_file(tmp_path):
    (tmp_path / "v.csv").write_bytes("key;kind;price\nж;item;1,5\n".encode("windows-1251"))
    (tmp_path / "e.csv").write_bytes("~from;~to;number\nж;ж;77\n".encode("windows-1251"))
    files = ["--vertices", tmp_path / "v.csv", "--edges", tmp_path / "e.csv"]
    columns = ["--id-column", "key", "--label-column", "kind", "--edge-id-column", "number"]
    text = ["--encoding", "windows-1251", "--decimal-comma"]
    result = run("query", *files, *columns, *text, "--format", "json", "g.E(77).inV()")
    assert json.loads(result.stdout) == [{"~id": "ж", "~label": "item", "price": 1.5}]
    assert (
        "--memory budget of 8 bytes"
        in run("query", *files, *columns, *text, "--memory", 8, "g.V()").stderr
    )


def test_load_upsert_keeps_what_is_there(sidecar, tmp_path):
    (tmp_path / "v.csv").write_text("~id\n99\n")
    remote = ["--endpoint", sidecar.endpoint, "--graph", "modern"]
    result = run("load", "--upsert", "--vertices", tmp_path / "v.csv", *remote)
    assert result.stdout == "modern: 7 vertices and 6 edges, version 2\n"


def test_what_ships_cannot_be_told_to_panic(start, monkeypatch):
    monkeypatch.setenv("OUTRIGGER_PANIC_AT", "query")
    own = start()
    own.publish()
    assert own.values("g.V().count()") == [6]
    for file in (Path(BINARY), ROOT / "target/release/liboutrigger_jni.so"):
        assert file.read_bytes().find(b"OUTRIGGER_PANIC_AT") == -1
