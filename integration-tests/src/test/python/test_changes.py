"""A change that fails, is late or is cancelled leaves no trace, and holds up no other graph."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest
from conftest import eventually, holding, run
from pyarrow import flight

CHANGES = {
    "upsert": lambda own: own.publish("modern", {"~id": [99]}, None, "upsert"),
    "delete": lambda own: own.act("delete", {"graph": "modern", "vertices": [1]}),
    "embedding": lambda own: own.table(
        "g.V(1).call('outrigger.embedding', o)", o={"vector": [1.0, 2.0]}
    ),
    "publish": lambda own: own.publish("modern", {"~id": [1]}, None),
    "subgraph": lambda own: own.act("subgraph", {"graph": "other", "as": "modern"}),
    "drop": lambda own: own.act("drop", "modern"),
}


@pytest.fixture
def folder(tmp_path, disk_faults):
    return tmp_path / "data"


@pytest.fixture
def stored(start, folder):
    def stored(*flags):
        own = start("--data-dir", folder, *flags)
        own.publish("other", {"~id": [7]}, None)
        own.publish()
        return own

    return stored


def graphs(own):
    return {
        graph["name"]: (graph["version"], graph["vertices"])
        for graph in own.act("status")["graphs"]
    }


def assert_memory_and_disk_hold(expected, own, start, folder):
    assert graphs(own) == expected
    own.kill()
    assert graphs(start("--data-dir", folder)) == expected
    assert not list(folder.glob(".*"))


def test_a_change_whose_sync_fails_is_undone(stored, start, folder):
    own = stored()
    before = graphs(own)
    (folder / "fail-sync").touch()
    for change in [*CHANGES.values(), lambda own: own.publish("new")]:
        with pytest.raises(flight.FlightInternalError, match="Input/output error"):
            change(own)
    assert_memory_and_disk_hold(before, own, start, folder)


@pytest.mark.parametrize(
    ("change", "after"),
    [("publish", {"modern": (2, 1)}), ("upsert", {"modern": (2, 7)}), ("drop", {})],
)
def test_one_that_cannot_be_undone_stands_and_says_so(stored, start, folder, change, after):
    own = stored()
    (folder / "fail-sync").touch()
    (folder / "fail-undo").touch()
    with pytest.raises(flight.FlightInternalError, match="the change took effect"):
        CHANGES[change](own)
    assert_memory_and_disk_hold({"other": (1, 1), **after}, own, start, folder)


def test_a_slow_change_and_its_queue_hold_up_no_other_graph(stored, folder):
    own = stored("--max-calls", 10_000)
    own.options = flight.FlightCallOptions(timeout=30)
    # More than may compute at once.
    queued = 4 * os.cpu_count() + 1
    with ThreadPoolExecutor(queued) as pool, holding(folder, "file") as await_held:
        changes = [pool.submit(CHANGES["delete"], own) for _ in range(queued)]
        await_held()
        eventually(lambda: len(own.act("status")["calls"]) == queued)
        own.publish("other", {"~id": [7, 8]}, None)
        assert own.values("g.V().count()", "other") == [2]
        assert own.values("g.V().count()") == [6]
    assert sorted(change.result()["version"] for change in changes) == [*range(2, queued + 2)]


@pytest.mark.parametrize("limit", ["the sidecar's", "the client's"])
def test_a_change_that_times_out_in_the_queue_is_never_applied(stored, start, folder, limit):
    own = stored("--timeout", "2s" if limit == "the sidecar's" else "1h")
    before = graphs(own)
    own.options = flight.FlightCallOptions(timeout=30 if limit == "the sidecar's" else 2)
    own.put("modern", "vertices", {"~id": [99]})
    changes = [CHANGES[name] for name in ("delete", "subgraph", "embedding", "drop")]
    changes.append(lambda own: own.act("upsert", "modern"))
    with ThreadPoolExecutor(8) as pool, holding(folder, "file") as await_held:
        first = pool.submit(CHANGES["delete"], own)
        await_held()
        for queued in [pool.submit(change, own) for change in changes]:
            # Either end may be first to see the client's deadline pass.
            with pytest.raises(pa.ArrowException, match="--timeout|Deadline|Timeout expired"):
                queued.result()
        eventually(lambda: not own.act("status")["calls"])
    assert first.exception()
    await_queue(own)
    assert_memory_and_disk_hold(before, own, start, folder)


@pytest.mark.parametrize(
    ("change", "sync"),
    [("subgraph", "file"), ("upsert", "file"), ("publish", "folder"), ("drop", "folder")],
)
def test_a_change_that_is_cancelled_as_it_is_stored_is_undone(stored, start, folder, change, sync):
    own = stored()
    before = graphs(own)
    with ThreadPoolExecutor() as pool, holding(folder, sync) as await_held:
        running = pool.submit(CHANGES[change], own)
        await_held()
        own.act("cancel", own.act("status")["calls"][0]["id"])
    with pytest.raises(flight.FlightCancelledError):
        running.result()
    assert_memory_and_disk_hold(before, own, start, folder)


def test_the_command_line_waits_for_a_busy_sidecar_but_not_for_a_stalled_one(
    stored, folder, tmp_path
):
    own = stored()
    (tmp_path / "v.csv").write_text("~id\n1\n")
    remote = ["--endpoint", own.endpoint, "--graph", "modern"]
    load = ["load", "--vertices", tmp_path / "v.csv", *remote]
    with ThreadPoolExecutor() as pool:
        with holding(folder, "file") as await_held:
            succeeding = pool.submit(run, *load)
            await_held()
            failing = pool.submit(run, "query", *remote, "g.V().call('outrigger.embedding')")
            time.sleep(7)
        assert succeeding.result().stdout == "modern: 1 vertices and 0 edges, version 2\n"
        assert "vector" in failing.result().stderr

        own.process.send_signal(signal.SIGSTOP)
        commands = [load, ["query", *remote, "g.V()"], ["graphs", *remote[:2]]]
        for stalled in pool.map(lambda command: run(*command), commands):
            assert "it gave no sign of progress" in stalled.stderr


def await_queue(own):
    """A change that fails still has to wait for all those before it."""
    own.options = None
    with pytest.raises(pa.ArrowInvalid, match="holds ints"):
        own.publish("modern", {"~id": [1], "age": ["old"]}, None, "upsert")
