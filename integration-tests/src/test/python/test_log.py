"""The log in a graph's file: what a change adds to it, how it is kept short, and what damage does.

Running this file rewrites resources/format-4, which only a new kind of record is a reason for.
"""

import json
import shutil
import tempfile
from decimal import Decimal
from pathlib import Path

import pytest
from conftest import Sidecar, eventually, holding
from pyarrow import flight

RESOURCES = Path(__file__).parents[1] / "resources"
FIXTURE = RESOURCES / "format-4"
LONG = 300 << 10


@pytest.fixture
def folder(tmp_path, disk_faults):
    return tmp_path / "data"


@pytest.fixture
def own(start, folder):
    own = start("--data-dir", folder)
    own.publish()
    return own


def rename(own, name, id=1):
    return own.publish("modern", {"~id": [id], "name": [name]}, None, "upsert")["version"]


def tables(own, graph="modern"):
    def rows(kind):
        found = own.open(graph, table=kind).read_all().to_pylist()
        return sorted(json.loads(json.dumps(found, default=str)), key=lambda row: row["~id"])

    return {kind: rows(kind) for kind in ("vertices", "edges")}


def assert_survives(own, start, folder):
    before = tables(own), own.act("status", "modern")["graphs"][0]["version"]
    own.kill()
    again = start("--data-dir", folder)
    assert (tables(again), again.act("status", "modern")["graphs"][0]["version"]) == before
    return again


def checkpoints(own):
    return own.log.read_text().count('"checkpoint"')


def test_a_change_appends_the_same_few_bytes_to_any_graph(start, folder):
    own = start("--data-dir", folder)
    added = []
    for count in (10, 100_000):
        ids = [f"{at:06}" for at in range(count)]
        own.publish("g", {"~id": ids, "name": ids}, {"~id": ids, "~from": ids, "~to": ids[::-1]})
        before = (folder / "g.graph").read_bytes()
        own.publish("g", {"~id": ids[:1], "name": ["x"]}, {"~id": ids[:1], "n": [1]}, "upsert")
        own.act("delete", {"graph": "g", "vertices": [ids[2]]})
        own.table("g.V('000001').call('outrigger.embedding', o)", "g", o={"vector": [1.0]})
        after = (folder / "g.graph").read_bytes()
        assert after.startswith(before)
        added.append(len(after) - len(before))
    assert added[0] == added[1] < 4096


def test_changes_and_queries_go_on_during_a_checkpoint(own, start, folder):
    own.act("delete", {"graph": "modern", "edges": [7]})
    with holding(folder, "checkpoint") as await_held:
        rename(own, "x" * LONG)
        await_held()
        # More than is copied in one round.
        rename(own, "y" * LONG, 2)
        own.publish("modern", None, {"~id": [12, 20], "~from": [2, 2], "~to": [1, 6]}, "upsert")
        assert own.values("g.V(2).out().id().order()") == [1, 6]
    eventually(lambda: checkpoints(own))
    # The file numbers these edges otherwise than memory does.
    own.act("delete", {"graph": "modern", "edges": [9, 20]})
    assert_survives(own, start, folder)


def test_checkpoints_keep_the_file_small(own, start, folder):
    for turn in range(1, 9):
        rename(own, str(turn) * LONG)
        eventually(lambda turn=turn: checkpoints(own) == turn)
        rename(own, "short")
    assert (folder / "modern.graph").stat().st_size < 2 * LONG
    assert_survives(own, start, folder)


@pytest.mark.parametrize("is_published_again", [False, True])
def test_a_checkpoint_does_not_bring_back_a_dropped_graph(own, start, folder, is_published_again):
    with holding(folder, "checkpoint") as await_held:
        rename(own, "x" * LONG)
        await_held()
        own.act("drop", "modern")
        if is_published_again:
            own.publish("modern", {"~id": [50]}, None)
    eventually(lambda: not list(folder.glob(".*")))
    own.kill()
    graphs = start("--data-dir", folder).act("status")["graphs"]
    assert [graph["vertices"] for graph in graphs] == [1] * is_published_again


def test_a_checkpoint_that_fails_loses_nothing_and_is_tried_again(own, start, folder):
    (folder / "fail-checkpoint").touch()
    rename(own, "x" * LONG)
    eventually(lambda: "a checkpoint failed" in own.log.read_text())
    (folder / "fail-checkpoint").unlink()
    rename(own, "y" * LONG, 2)
    eventually(lambda: checkpoints(own))
    assert_survives(own, start, folder)


@pytest.mark.parametrize("faults", [["fail-write"], ["fail-write", "fail-undo"]])
def test_a_full_disk_fails_the_change_and_not_the_next(own, start, folder, faults):
    for fault in faults:
        (folder / fault).touch()
    with pytest.raises(flight.FlightInternalError, match="No space left"):
        rename(own, "lost" * 2000)
    for fault in faults:
        (folder / fault).unlink()
    assert rename(own, "kept", 2) == 2
    again = assert_survives(own, start, folder)
    assert again.values("g.V(1, 2).values('name')") == ["marko", "kept"]
    assert [file.name for file in folder.iterdir()] == ["modern.graph"]


def test_no_change_is_acknowledged_before_the_name_of_its_file_is_synced(own, start, folder):
    """A sidecar may have been killed between a rename and that sync."""
    own = assert_survives(own, start, folder)
    (folder / "fail-sync").touch()
    with pytest.raises(flight.FlightInternalError, match="cannot sync the folder"):
        rename(own, "lost")


def test_a_file_that_is_gone_is_written_anew(own, start, folder):
    (folder / "modern.graph").unlink()
    rename(own, "kept")
    assert_survives(own, start, folder)


def test_a_key_that_nothing_has_any_more_may_become_an_embedding(own, start, folder):
    own.publish("modern", {"~id": [1], "key": ["text"]}, {"~id": [7], "key": [1]}, "upsert")
    own.act("delete", {"graph": "modern", "vertices": [1]})
    for elements in ("V(2)", "E(10)"):
        gremlin = f"g.{elements}.call('outrigger.embedding', o)"
        own.table(gremlin, o={"key": "key", "vector": [1.0]})
    assert_survives(own, start, folder)


def test_the_id_of_a_deleted_edge_is_never_given_out_again(own, start, folder):
    def add_and_delete_all(own):
        own.publish("modern", None, {"~from": [1], "~to": [6]}, "upsert")
        ids = own.values("g.E().id().order()")
        own.act("delete", {"graph": "modern", "edges": ids})
        return ids[-1]

    assert add_and_delete_all(own) == 13
    own = assert_survives(own, start, folder)
    assert add_and_delete_all(own) == 14
    rename(own, "x" * LONG)
    eventually(lambda: checkpoints(own))
    assert add_and_delete_all(assert_survives(own, start, folder)) == 15


def three_changes(own, folder):
    """The file, and where each record starts."""
    starts = []
    for name in ("first", "second", "third"):
        starts.append((folder / "modern.graph").stat().st_size)
        rename(own, name)
    own.kill()
    return bytearray((folder / "modern.graph").read_bytes()), starts


@pytest.mark.parametrize("tail", ["short", "garbled"])
def test_a_bad_last_record_is_cut_off_and_logged(own, start, folder, tail):
    stored, starts = three_changes(own, folder)
    stored[-9:] = b"" if tail == "short" else b"123456789"
    (folder / "modern.graph").write_bytes(stored)
    again = start("--data-dir", folder)
    assert again.values("g.V(1).values('name')") == ["second"]
    assert (folder / "modern.graph").read_bytes() == stored[: starts[2]]
    kept = [file.read_bytes() for file in folder.glob("modern.graph.tail-*")]
    assert kept == ([] if tail == "short" else [stored[starts[2] :]])
    assert ("never finished" if tail == "short" else "fails its checksum") in own.log.read_text()
    assert rename(again, "fourth") == 4
    assert_survives(again, start, folder)


def test_damage_before_the_last_record_sets_the_file_aside_whole(own, start, folder):
    stored, starts = three_changes(own, folder)
    stored[starts[1] + 50] ^= 1
    (folder / "modern.graph").write_bytes(stored)
    again = start("--data-dir", folder)
    assert again.act("status")["graphs"] == []
    assert [file.read_bytes() for file in folder.glob("modern.graph.damaged-*")] == [stored]
    assert f"its first {starts[1]} bytes hold version 2" in own.log.read_text()
    again.kill()
    (folder / "modern.graph").write_bytes(stored[: starts[1]])
    assert start("--data-dir", folder).values("g.V(1).values('name')") == ["first"]


@pytest.mark.parametrize("format", [1, 2, 3])
def test_the_first_change_gives_an_old_file_a_log(start, folder, format):
    folder.mkdir()
    file = shutil.copy(RESOURCES / f"format-{format}/fixture.graph", folder / "modern.graph")
    own = start("--data-dir", folder)
    assert file.read_bytes()[8] == format
    first, second = own.values("g.V().id().limit(2)")
    own.act("delete", {"graph": "modern", "vertices": [first]})
    rewritten = file.read_bytes()
    assert rewritten[8] == 4
    own.act("delete", {"graph": "modern", "vertices": [second]})
    assert file.read_bytes().startswith(rewritten)
    assert_survives(own, start, folder)


def test_format_4_opens_whole(start, tmp_path):
    own = start("--data-dir", shutil.copytree(FIXTURE, tmp_path / "data"))
    assert own.act("status")["graphs"][0]["version"] == 7
    assert tables(own, "fixture") == json.loads((FIXTURE / "expected.json").read_text())
    own.publish("fixture", None, {"~from": [1], "~to": [1]}, "upsert")
    assert own.values("g.E().id().max()", "fixture") == [15]


def record():
    """A file with every kind of record."""
    with tempfile.TemporaryDirectory() as folder:
        own = Sidecar(Path(folder, "log"), "--data-dir", folder)
        try:
            own.publish("fixture")
            vertices = {
                "~id": [1, 70],
                "name": [None, "new"],
                "tags": [["a", "b"], None],
                "price": [Decimal("1.50"), None],
                "embedding": [None, [1.0, 2.0]],
            }
            edges = {"~from": [70, 2], "~to": [1, 70], "~label": ["likes", "knows"]}
            own.publish("fixture", vertices, edges, "upsert")
            own.publish("fixture", None, {"~id": [8], "~to": [70], "weight": [2.5]}, "upsert")
            own.act("delete", {"graph": "fixture", "vertices": [5], "edges": [14]})
            for elements in ("V(2, 3)", "E(13)"):
                gremlin = f"g.{elements}.call('outrigger.embedding', o)"
                own.table(gremlin, "fixture", o={"vector": [0.5, 4.0]})
            own.table("g.call('outrigger.index', o)", "fixture", o={"type": "none"})
            FIXTURE.mkdir(exist_ok=True)
            (FIXTURE / "expected.json").write_text(json.dumps(tables(own, "fixture")) + "\n")
            shutil.copy(Path(folder, "fixture.graph"), FIXTURE)
        finally:
            own.kill()


if __name__ == "__main__":
    record()
