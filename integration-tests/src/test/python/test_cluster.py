"""Real workers on loopback, against one process."""

import json
import math
import signal
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from uuid import UUID

import numpy as np
import outrigger
import pyarrow as pa
import pytest
from conftest import BINARY, Sidecar, eventually, holding, run
from outrigger import OutriggerError

RANDOM, COUNT, EDGES = np.random.default_rng(10), 300, 900


def sometimes(values):
    return pa.array(values, mask=RANDOM.random(len(values)) < 0.2)


VERTICES = {
    "~id": RANDOM.permutation(COUNT),
    "~label": RANDOM.choice(["a", "b", "a::c"], COUNT, p=[0.6, 0.39, 0.01]),
    "n": sometimes(RANDOM.integers(20, size=COUNT, dtype=np.int32)),
    "x": sometimes(RANDOM.random(COUNT)),
    "s": sometimes(RANDOM.choice(["north", "south", "east", "west", "é😀"], COUNT)),
}
LINKS = {
    "~from": (RANDOM.random(EDGES) ** 2 * (COUNT - 20)).astype(int),
    "~to": RANDOM.integers(COUNT - 10, size=EDGES),
    "~label": RANDOM.choice(["p", "q", "rare"], EDGES, p=[0.7, 0.29, 0.01]),
    "w": RANDOM.random(EDGES),
    "t": RANDOM.integers(9, size=EDGES),
}
STARTS = [
    "V()",
    "V(0, 3, 3, 999)",
    "V().has('n', lt(4))",
    "V().hasLabel('c')",
    "E().has('t', 1).bothV()",
]
MOVES = [
    "out()",
    "in()",
    "both('p')",
    "out('q', 'rare')",
    "outE().has('w', gt(0.5)).inV()",
    "bothE('q').has('t', lt(4)).otherV()",
    "inE('q').bothV()",
    "dedup()",
    "both().dedup()",
    "in().not(has('n', gt(9))).dedup()",
    "has('s')",
    "hasLabel('a')",
    "or(has('n', 3), has('x', lt(0.5)))",
    "where(out('q'))",
    "not(in('q'))",
    "repeat(out('q')).emit().times(3)",
    "emit(has('n', gt(5))).repeat(in('q')).times(2)",
    "repeat(both('q').dedup()).emit()",
    "repeat(out('rare')).until(hasLabel('b'))",
]
TAILS = [
    "count()",
    "out().count()",
    "in().count()",
    "dedup().count()",
    "values('n').sum()",
    "values('x').mean()",
    "values('n').mean()",
    "values('s').max()",
    "values('s').dedup()",
    "groupCount().by('s')",
    "groupCount()",
    "groupCount().by(both().count())",
    "label().groupCount().order(local).by(keys).limit(local, 2)",
    "order().by('x', desc).limit(7).values('x')",
    "order().by(in().count(), desc).by(id).range(2, 9).project('i', 'd').by(id).by(in().count())",
    "values('n').order().limit(5)",
    "limit(9).count()",
    "dedup()",
    "dedup().valueMap()",
    "outE('rare')",
    "bothE().values('w').sum()",
    "inE().order().by('w').limit(3)",
    "group().by(label).by(values('n').max())",
    "values('nothing').sum()",
]
SERVICES = [
    f"call('outrigger.{name}'){options}{more}"
    for name, options in [
        ("bfs", ".with('source', 0)"),
        ("bfs", ".with('source', [5, 9]).with('maxHops', 2)"),
        ("sssp", ".with('source', 1).with('weight', 'w')"),
        ("sssp", ".with('source', 1).with('weight', 't')"),
        ("wcc", ""),
        ("pagerank", ".with('iterations', 8)"),
        ("pagerank", ".with('source', 2)"),
        ("path", ".with('source', 0).with('target', [0, 17, 40, 299]).with('weight', 'w')"),
    ]
    for more in ("", ".with('direction', 'in')", ".with('direction', 'both').with('labels', 'q')")
] + [
    "call('outrigger.wcc').with('labels', 'q').select('value').groupCount()",
    "call('outrigger.wcc').with('labels', 'q').select('value').dedup().count()",
    "call('outrigger.pagerank').order().by(select('value'), desc).limit(3).select('vertex').values('s')",
]


class Cluster:
    def __init__(self, folder, size, *flags):
        sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(size)]
        addresses = ",".join(f"127.0.0.1:{own.getsockname()[1]}" for own in sockets)
        for own in sockets:
            own.close()
        self.folder, self.flags = folder, ["--cluster", addresses, "--threads", 1, *flags]
        self.processes = [None] * size
        for index in range(size):
            self.start(index)
        self.await_whole()

    def start(self, index):
        if index == 0:
            self.front = Sidecar(self.folder / "log", *self.flags)
            self.processes[0], self.client = (
                self.front.process,
                outrigger.connect(self.front.endpoint),
            )
        else:
            command = [BINARY, "serve", "--worker", index, "--log-level", "off", *self.flags]
            self.processes[index] = subprocess.Popen(
                list(map(str, command)), stdout=subprocess.DEVNULL
            )

    def kill(self, index):
        self.processes[index].kill()
        self.processes[index].wait()

    def is_whole(self):
        with suppress(pa.ArrowException):
            return self.front.act("status")["whole"]

    def await_whole(self):
        eventually(self.is_whole)


@pytest.fixture
def cluster(tmp_path):
    started = []
    yield lambda *flags: started.append(Cluster(tmp_path, *flags)) or started[-1]
    for own in started:
        for index in range(len(own.processes)):
            own.kill(index)


def answer(graph, text):
    def plain(value):
        if isinstance(value, float):
            return float(f"{value:.7g}") if math.isfinite(value) else str(value)
        if isinstance(value, dict):
            return {key: plain(own) for key, own in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], tuple):
            return sorted(value, key=repr)
        return value

    table = graph.query("g." + text)
    rows = [json.dumps(plain(row), sort_keys=True, default=str) for row in table.to_pylist()]
    return rows if "order()" in text else sorted(rows), table.schema.types if rows else None


@pytest.mark.parametrize(
    ("size", "scheme"), [(2, "hash"), (3, "range"), (4, "column:s"), (4, "hash")]
)
def test_answers_equal_those_of_one_process(start, cluster, size, scheme):
    one = outrigger.connect(start().endpoint).publish("g", VERTICES, LINKS)
    many, random = (
        cluster(size, "--partition-by", scheme).client.publish("g", VERTICES, LINKS),
        np.random.default_rng(size),
    )
    for text in SERVICES:
        assert answer(many, text) == answer(one, text), text
    for at in range(250):
        text = ".".join(
            [
                random.choice(STARTS),
                *random.choice(MOVES, random.integers(3)),
                TAILS[at % len(TAILS)],
            ]
        )
        assert answer(many, text) == answer(one, text), text
        if at == 200:
            many.rebalance(source=0)


@pytest.mark.parametrize("size", [1, 3])
def test_the_pages_of_a_traversal_hold_each_result_once(start, cluster, size):
    client = outrigger.connect(start().endpoint) if size == 1 else cluster(size).client
    graph = client.publish("g", VERTICES, LINKS)

    def rows(text):
        return [json.dumps(row, sort_keys=True) for row in graph.query(text).to_pylist()]

    for before, after in [
        ("V()", "id()"),
        ("V().out().out()", "id()"),
        ("V().both().order().by(label)", "id()"),
        ("V().values('n', 'x')", "identity()"),
        ("E()", "values('w')"),
        ("V().has('n', lt(9)).inE()", "valueMap()"),
        ("E().order().by('t')", "values('w')"),
    ]:
        cuts = ["limit(40)", *(f"range({low}, {low + 40})" for low in range(40, 240, 40))]
        paged = [row for cut in [*cuts, "skip(240)"] for row in rows(f"g.{before}.{cut}.{after}")]
        assert sorted(paged) == sorted(rows(f"g.{before}.{after}")), before


def typed_tables():
    """Their ids are UUIDs, and the type of `k` differs by label."""
    random = np.random.default_rng(11)
    ids = [UUID(bytes=random.bytes(16)) for _ in range(COUNT)]
    half = COUNT // 2
    micros = random.integers(-(10**15), 25 * 10**16, half)
    people = {
        "~id": ids[:half],
        "~label": ["person"] * half,
        "k": pa.array(micros, pa.timestamp("us", "UTC")),
        "day": pa.array(random.integers(18_000, 18_020, half, dtype=np.int32), pa.date32()),
        "tags": [list(random.choice(["x", "y", "z"], random.integers(4))) for _ in range(half)],
    }
    things = {
        "~id": ids[half:],
        "~label": ["thing"] * half,
        "k": [f"k{at % 7}" for at in range(half)],
        "price": [Decimal(int(cents)) / 100 for cents in random.integers(10**17, size=half)],
        "rare": [1, 2] + [None] * (half - 2),
    }
    edges = {
        "~from": [ids[at] for at in LINKS["~from"]],
        "~to": [ids[at] for at in LINKS["~to"]],
        "at": pa.array(random.integers(10**18, size=EDGES), pa.timestamp("ns")),
    }
    return ids, [people, things], edges


def test_lists_of_integers_are_values_whatever_lengths_a_worker_gets(cluster):
    graph = cluster(2).client.publish("g", {"~id": [1, 2], "scores": [[1, 2], [4]]})
    assert graph.query("g.V().values('scores').sum()")["value"].to_pylist() == [7]


def test_every_type_answers_as_in_one_process(start, cluster, tmp_path):
    ids, vertices, edges = typed_tables()
    one = outrigger.connect(start().endpoint).publish("g", vertices, edges)
    own = cluster(3, "--data-dir", tmp_path / "data")
    own.client.publish("g", vertices, edges)
    texts = [
        "V()",
        "E()",
        f"V(UUID('{ids[0]}'), '{ids[1]}').both().id()",
        "V().hasLabel('person').values('k')",
        "V().out().has('k', gt(datetime('5000-01-01'))).in().values('day')",
        "V().out().has('k', startingWith('k1')).values('price').sum()",
        "V().has('day', between('2019-04-15', '2019-05')).out().groupCount().by('day')",
        "V().has('day', endingWith('7')).out().count()",
        "V().in().has('tags', 'x').out().values('tags').groupCount()",
        "V().has('rare').both().valueMap('rare', 'price', 'tags')",
        "V().out().values('day').substring(8).dedup()",
        "V().outE().has('at', lt('1980')).order().by('at').limit(9).values('at')",
        "V().out().order().by('price', desc).limit(5).values('price')",
        f"call('outrigger.bfs').with('source', UUID('{ids[0]}'))",
        f"call('outrigger.bfs').with('source', '{ids[0]}')",
    ]

    def check():
        for text in texts:
            expected = answer(one, text)
            assert expected[0] and answer(own.client.graph("g"), text) == expected, text

    check()
    own.client.graph("g").rebalance(source=ids[0])
    check()
    for index in (2, 0):
        own.kill(index)
        own.start(index)
        own.await_whole()
    check()


def test_text_ids_and_edges_alone(start, cluster):
    edges = {
        "~from": [f"v{own}" for own in LINKS["~from"]],
        "~to": [f"v{own}" for own in LINKS["~to"]],
        "~label": LINKS["~label"],
    }
    one, many = (
        client.publish("g", edges=edges)
        for client in (outrigger.connect(start().endpoint), cluster(3).client)
    )
    for text in (
        "V()",
        "E()",
        "V('v1').both()",
        "call('outrigger.wcc').with('labels', 'q')",
        "call('outrigger.bfs').with('source', 'v2')",
    ):
        assert answer(many, text) == answer(one, text), text


def test_the_rest_is_declined_and_bad_tables_change_nothing(cluster):
    own = cluster(2)
    graph = own.client.publish("g", VERTICES, LINKS)
    for text, cause in {
        "V().out().path()": "paths",
        "V().as('a').out().select('a')": "no label",
        "V().where(out().out())": "inside a child",
        "V().limit(1).out()": "before its last hop",
        "call('outrigger.scc')": "only bfs",
        "call('outrigger.bfs').with('source', 9999)": "names no vertex: 9999",
        "call('outrigger.bfs').with('source', 1).with('closed', [1])": 'option "closed"',
        "V().repeat(both()).times(60).count()": "overflow",
    }.items():
        with pytest.raises(OutriggerError, match=cause):
            graph.query("g." + text)
    for vertices, edges, cause in [
        ({"~id": [1, 2, 1]}, None, "1 is a duplicate"),
        ({"~id": [1]}, {"~from": [1], "~to": [7]}, "~to is 7"),
        ({"~id": [1]}, {"~id": [4, 4], "~from": [1, 1], "~to": [1, 1]}, "4 is a duplicate"),
        ({"~id": [1, 2, 3, None]}, None, "4: the id is missing"),
    ]:
        with pytest.raises(OutriggerError, match=cause):
            own.client.publish("g", vertices, edges)
    with pytest.raises(OutriggerError, match="no action upsert"):
        graph.upsert({"~id": [1]})
    assert answer(graph, "V().count()")[0] == [f'{{"value": {COUNT}}}']
    graph.drop()
    assert own.client.graphs() == []


def test_rebalancing_a_grid_cuts_its_mirrors(cluster):
    own, ids = cluster(4), RANDOM.permutation(3600).reshape(60, 60)
    ends = [
        np.concatenate([ids[rows].ravel(), ids.T[rows].ravel()])
        for rows in (slice(-1), slice(1, None))
    ]
    graph = own.client.publish("grid", edges={"~from": ends[0], "~to": ends[1]})
    (before,), after = own.client.graphs(), graph.rebalance(source=ids[0, 0])
    assert (after["version"], after["edges"], after["vertices"]) == (2, 7080, 3600)
    assert after["mirrors"] * 10 < before["mirrors"] and after["balance"] < 1.01


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_a_worker_is_lost_mid_query_and_comes_back(cluster, tmp_path, how):
    own, failures = cluster(3, "--data-dir", tmp_path / "data"), []
    own.client.publish("g", {"~id": [1]})
    expected = answer(own.client.publish("g", VERTICES, LINKS), "V().both().both().count()")

    def endless():
        with pytest.raises(OutriggerError) as failure:
            own.client.graph("g").query(
                "g.call('outrigger.pagerank').with('iterations', 2000000000)"
            )
        failures.append(str(failure.value))

    query = threading.Thread(target=endless)
    query.start()
    eventually(lambda: not is_idle(own.processes[2]))
    own.processes[2].send_signal(how)
    query.join(60)
    assert len(failures) == 1 and "a worker of the cluster is missing" in failures[0]
    assert not own.is_whole()
    for index in (2, 0):
        own.kill(index)
        own.start(index)
        own.await_whole()
        assert answer(own.client.graph("g"), "V().both().both().count()") == expected


def is_idle(process):
    """Whether it has used less than a third of a second."""
    with open(f"/proc/{process.pid}/stat") as stat:
        return sum(map(int, stat.read().split()[13:15])) < 30


def test_a_graph_that_a_worker_has_lost_is_not_served_in_part(cluster):
    own = cluster(2)
    graph = own.client.publish("g", VERTICES, LINKS)
    own.kill(1)
    eventually(lambda: not own.is_whole())
    own.start(1)
    own.await_whole()
    with pytest.raises(OutriggerError, match="every worker has its part"):
        graph.query("g.V().count()")
    assert len(own.client.publish("g", VERTICES, LINKS).query("g.E()")) == EDGES


def test_a_cancelled_query_frees_the_cluster(cluster):
    own = cluster(2)
    graph = own.client.publish("g", VERTICES, LINKS)
    # Either the client or the server may be first to see the deadline pass.
    with pytest.raises(OutriggerError, match="Deadline|Timeout expired"):
        outrigger.connect(own.front.endpoint, timeout=0.3).graph("g").query(
            "g.call('outrigger.pagerank').with('iterations', 2000000000)"
        )
    assert len(graph.query("g.V()")) == COUNT


def test_a_change_that_times_out_on_a_slow_worker_or_behind_it_is_never_applied(
    disk_faults, cluster, tmp_path
):
    own = cluster(2, "--data-dir", tmp_path / "data", "--timeout", "2s")
    graph = own.client.publish("g", VERTICES, LINKS)
    slow_folder = tmp_path / "data/worker-1-of-2/even"
    with ThreadPoolExecutor() as pool, holding(slow_folder, "file") as await_held:
        replacing = pool.submit(own.client.publish, "g", {"~id": [1]})
        await_held()
        with pytest.raises(OutriggerError, match="--timeout"):
            pool.submit(graph.drop).result(30)
    with pytest.raises(OutriggerError, match="--timeout"):
        replacing.result()
    assert len(graph.query("g.V()")) == COUNT


def test_a_change_whose_sync_fails_on_one_worker_is_undone_on_all(disk_faults, cluster, tmp_path):
    own = cluster(2, "--data-dir", tmp_path / "data")
    graph = own.client.publish("g", VERTICES, LINKS)
    for folder in (tmp_path / "data/worker-1-of-2").iterdir():
        (folder / "fail-sync").touch()
    for change in (lambda: own.client.publish("g", {"~id": [1]}), graph.drop):
        with pytest.raises(OutriggerError, match="Input/output error"):
            change()
        assert len(graph.query("g.V()")) == COUNT
    for index in range(2):
        own.kill(index)
    for index in range(2):
        own.start(index)
    own.await_whole()
    assert len(own.client.graph("g").query("g.V()")) == COUNT


@pytest.mark.parametrize(("scheme", "mirrors"), [("range", 1), ("column:side", 99)])
def test_the_scheme_decides_where_a_chain_is_cut(cluster, scheme, mirrors):
    own = cluster(2, "--partition-by", scheme)
    ids = np.arange(100)
    own.client.publish("g", {"~id": ids, "side": ids % 2}, {"~from": ids[:-1], "~to": ids[1:]})
    assert own.client.graphs()[0]["mirrors"] == mirrors


def test_workers_listen_on_loopback_unless_told_otherwise():
    assert "--allow-insecure" in run("serve", "--cluster", "0.0.0.0:0,127.0.0.1:0").stderr
