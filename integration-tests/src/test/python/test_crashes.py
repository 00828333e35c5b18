"""A sidecar is killed at seeded random points, and must come back with what it acknowledged.

CRASH_ROUNDS and CRASH_SEED make the test longer, or another.
"""

import copy
import itertools
import os
import random
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import pyarrow as pa
from conftest import BINARY, eventually, holding

ROUNDS = int(os.environ.get("CRASH_ROUNDS", "18"))
SEED = int(os.environ.get("CRASH_SEED", "1"))
GRAPH = "bank"
VERTEX = ("balance", "note", "embedding")
EDGE = ("~from", "~to", "~label", "amount")


@dataclass
class Model:
    """What the graph must hold. Version 0 is no graph."""

    version: int = 0
    vertices: dict = field(default_factory=dict)
    edges: dict = field(default_factory=dict)
    next_edge_id: int = field(default=0, compare=False)


def columns(rows, keys):
    return {"~id": list(rows), **{key: [row[key] for row in rows.values()] for key in keys}}


# Each of these changes the model, and gives the call that does the same to a sidecar.


def publish(model, rng):
    model.vertices = {id: dict(zip(VERTEX, (100, "new", None))) for id in range(40)}
    model.edges = {id: new_edge(model, rng) for id in range(60)}
    model.next_edge_id = 60
    tables = columns(model.vertices, VERTEX[:2]), columns(model.edges, EDGE)
    return lambda own: own.publish(GRAPH, *tables)


def drop(model, _):
    model.version, model.vertices, model.edges = 0, {}, {}
    return lambda own: own.act("drop", GRAPH)


def new_edge(model, rng):
    ends = rng.choices(list(model.vertices), k=2)
    return dict(zip(EDGE, (*ends, f"label{rng.randrange(5)}", rng.randrange(-99, 99))))


def transfer(model, rng):
    """Its notes are long, so that checkpoints come often, and a kill can tear a record."""
    edge = new_edge(model, rng)
    newcomer = max(model.vertices) + 1
    model.vertices[newcomer] = dict(zip(VERTEX, (0, None, None)))
    model.vertices[edge["~from"]]["balance"] -= edge["amount"]
    model.vertices[edge["~to"]]["balance"] += edge["amount"]
    changed = {id: model.vertices[id] for id in (edge["~from"], edge["~to"], newcomer)}
    for vertex in changed.values():
        vertex["note"] = rng.randbytes(rng.choice([4, 4, 400, 20_000])).hex()
    model.edges[model.next_edge_id] = edge
    model.next_edge_id += 1
    tables = columns(changed, VERTEX[:2]), {key: [value] for key, value in edge.items()}
    return lambda own: own.publish(GRAPH, *tables, "upsert")


def move_edges(model, rng):
    moved = {id: model.edges[id] for id in some(model.edges, rng)}
    for edge in moved.values():
        edge["~to"] = rng.choice(list(model.vertices))
    table = {key: pa.array(values, pa.int64()) for key, values in columns(moved, ["~to"]).items()}
    return lambda own: own.publish(GRAPH, None, table, "upsert")


def delete(model, rng):
    vertices = some(model.vertices, rng) if len(model.vertices) > 30 else []
    # The latest edge is among them, whose id must not be given out again.
    edges = [*some(model.edges, rng), model.next_edge_id - 1]
    for id in vertices:
        del model.vertices[id]
    model.edges = {
        id: edge
        for id, edge in model.edges.items()
        if id not in edges and not {edge["~from"], edge["~to"]} & {*vertices}
    }
    return lambda own: own.act("delete", {"graph": GRAPH, "vertices": vertices, "edges": edges})


def set_vector(model, rng):
    id = rng.choice(list(model.vertices))
    vector = model.vertices[id]["embedding"] = [float(rng.randrange(99)), 0.5]
    gremlin = "g.V(v).call('outrigger.embedding', o)"
    return lambda own: own.table(gremlin, GRAPH, v=id, o={"vector": vector})


def some(elements, rng):
    return rng.sample(list(elements), min(len(elements), rng.randrange(1, 4)))


WEIGHTS = {transfer: 50, move_edges: 15, delete: 20, set_vector: 10, publish: 0.7, drop: 0.5}


def keep_changing(own, model, rng, killing):
    """Until the sidecar dies. Gives what it acknowledged, and that with the change under way."""
    while True:
        after = copy.deepcopy(model)
        after.version += 1
        (change,) = rng.choices(list(WEIGHTS), WEIGHTS.values()) if model.version else [publish]
        call = change(after, rng)
        try:
            call(own)
        except pa.ArrowException:
            if killing.is_set():
                return model, after
            raise
        model = after


def held(own):
    graphs = own.act("status")["graphs"]
    if not graphs:
        return Model()
    tables = []
    for kind, keys in (("vertices", VERTEX), ("edges", EDGE)):
        rows = own.open(GRAPH, table=kind).read_all().to_pylist()
        tables.append({row["~id"]: {key: row.get(key) for key in keys} for row in rows})
        assert len(rows) == len(tables[-1]) == graphs[0][kind]
    for hop in ("out", "in"):
        assert own.values(f"g.V().{hop}().count()", GRAPH) == [len(tables[1])]
    return Model(graphs[0]["version"], *tables)


def kill_as_it_starts(folder, rng):
    command = [BINARY, "serve", "--listen", "127.0.0.1:0", "--data-dir", folder]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        time.sleep(rng.uniform(0, 0.03))
        process.kill()


def test_what_was_acknowledged_survives_and_nothing_is_half_there(start, tmp_path, disk_faults):
    folder = tmp_path / "data"
    rng = random.Random(SEED)
    possible = [Model()]
    # Only a replacement and a drop sync the folder, besides the first change after a checkpoint.
    places = itertools.cycle([None, "checkpoint", None, "file", None, "folder"])
    for turn, place in zip(range(ROUNDS), places):
        own = start("--data-dir", folder)
        found = held(own)
        assert found in possible, f"round {turn} found version {found.version}"
        assert not list(folder.glob(".*"))
        model = possible[possible.index(found)]
        killing = threading.Event()
        with ThreadPoolExecutor() as pool:
            writer = pool.submit(keep_changing, own, model, random.Random(rng.random()), killing)
            try:
                time.sleep(rng.uniform(0, 0.4))
                if place:
                    with holding(folder, place):
                        eventually(
                            lambda writer=writer: (folder / "held").exists() or writer.done()
                        )
                        time.sleep(rng.uniform(0, 0.05))
                        killing.set()
                        own.kill()
            finally:
                killing.set()
                own.kill()
            possible = writer.result()
        own.client.close()
        own.process.stdout.close()
        kill_as_it_starts(folder, rng)
    assert held(start("--data-dir", folder)) in possible
    assert [file.name for file in folder.iterdir()] in ([], [f"{GRAPH}.graph"])
    assert '"checkpoint"' in own.log.read_text()
