"""Vectors over Flight, against NumPy."""

import shutil
import subprocess

import numpy as np
import outrigger
import pyarrow as pa
import pytest
from conftest import BINARY, ROOT
from gremlin_python.process.traversal import Order
from outrigger import OutriggerError
from outrigger.dsl import __

COUNT, DIMENSION = 4000, 24
RANDOM = np.random.default_rng(9)
CENTRES = RANDOM.normal(size=(40, DIMENSION))
MATRIX = (
    CENTRES[RANDOM.integers(40, size=COUNT)] + 0.4 * RANDOM.normal(size=(COUNT, DIMENSION))
).astype(np.float32)
QUERIES = MATRIX[:20] + 0.1 * RANDOM.standard_normal((20, DIMENSION), np.float32)
SOURCES, TARGETS = RANDOM.integers(200, size=(2, 3000))


def scores(queries, metric="cosine", matrix=MATRIX):
    left, right = np.atleast_2d(queries).astype(float), matrix.astype(float)
    if metric == "l2":
        return -np.linalg.norm(left[:, None] - right, axis=2).min(axis=0)
    if metric == "cosine":
        left, right = (own / np.linalg.norm(own, axis=1, keepdims=True) for own in (left, right))
    return (left @ right.T).max(axis=0)


def best(all_scores, top, among=range(COUNT)):
    return sorted(set(among), key=lambda row: -all_scores[row])[:top]


def ids(table):
    return table["~id"].to_pylist()


def way(graph, text, **options):
    plan = graph.explain(text + ".call('outrigger.like', o)", {"o": options})
    return next(own["operator"] for own in plan["operators"] if own["operator"].startswith("Like"))


def publish(sidecar):
    vertices = {"~id": range(COUNT), "n": np.arange(COUNT) % 100, "embedding": MATRIX}
    edges = {"~from": SOURCES, "~to": TARGETS, "embedding": MATRIX[:3000]}
    return outrigger.connect(sidecar.endpoint).publish("v", vertices, edges)


@pytest.fixture
def graph(start):
    return publish(start())


@pytest.mark.parametrize("metric", ["cosine", "dot", "l2"])
def test_exact_search_and_scores(graph, metric):
    expected, g = scores(QUERIES[:3], metric), graph.traversal()
    assert ids(graph.like(QUERIES[:3], top=25, metric=metric)) == best(expected, 25)
    least = np.sort(expected)[-41:-39].mean()
    assert ids(graph.like(QUERIES[:3], threshold=least, metric=metric)) == best(expected, 40)
    assert ids(graph.like(QUERIES[:3], threshold=least, top=99, metric=metric)) == best(
        expected, 40
    )
    assert g.V().similarity(QUERIES[:3], metric=metric).to_list() == pytest.approx(
        expected, abs=1e-4
    )
    ranked = g.V().order().by(__.similarity(QUERIES[:3], metric=metric), Order.desc).limit(5)
    assert ranked.id_().to_list() == best(expected, 5)
    assert g.E().like(QUERIES[:3], top=5, metric=metric).id_().to_list() == best(
        expected, 5, range(3000)
    )


def test_hops_keep_the_most_similar(graph):
    own, g, query = scores(QUERIES[0]), graph.traversal(), QUERIES[0]
    after = lambda starts: TARGETS[np.isin(SOURCES, starts)].tolist()
    kept = best(own, 4, after([1, 2, 3]))
    # Traversers at one vertex count once, and all stay.
    expected = [row for row in kept for _ in range(after([1, 2, 3]).count(row))]
    assert g.V(1, 2, 3).out().like(query, top=4).id_().to_list() == expected
    assert g.V(1, 2, 3).as_("a").out().like(query, top=4).as_("b").select(
        "a", "b"
    ).count().next() == len(expected)
    each = g.V(1, 2, 3).flat_map(__.out().like(query, top=2).dedup()).id_().to_list()
    assert each == [row for start in (1, 2, 3) for row in best(own, 2, after([start]))]
    beam = g.V(1, 2, 3).repeat(__.out().like(query, top=4)).emit().times(2).id_().to_set()
    assert beam == {*kept, *best(own, 4, after(kept))}


@pytest.mark.parametrize("kind", ["ivfpq", "ivfflat", "hnsw"])
@pytest.mark.parametrize("metric", ["cosine", "dot", "l2"])
def test_an_index_respects_metrics_filters_updates_and_deletions(graph, kind, metric):
    assert graph.index(kind, metric=metric)["vectors"] == COUNT + 3000
    options = {"top": 10, "metric": metric}
    found = [
        set(ids(graph.like(own, **options))) & set(best(scores(own, metric), 10)) for own in QUERIES
    ]
    assert sum(map(len, found)) >= 0.9 * 10 * len(QUERIES)
    query = QUERIES[0]
    assert "exact" not in way(graph, "g.V()", vector=query, **options)
    assert "exact" not in way(graph, "g.V().has('n', lt(50))", vector=query, **options)
    assert "exact" in way(
        graph, "g.V()", vector=query, top=10, metric="l2" if metric != "l2" else "dot"
    )
    for below in (1, 10, 50):
        passed = graph.query(
            "g.V().has('n', lt(b)).call('outrigger.like', o)",
            {"b": below, "o": {"vector": query, **options}},
        )
        truth = best(scores(query, metric), 10, np.flatnonzero(np.arange(COUNT) % 100 < below))
        assert len(passed) == 10 and max(passed["n"].to_pylist()) < below
        assert len(set(ids(passed)) & set(truth)) >= 8
    first, second = best(scores(query, metric), 2)
    graph.delete([first])
    graph.set_embeddings([second, COUNT], np.stack([-query, query * (9 if metric == "dot" else 1)]))
    after = ids(graph.like(query, **options))
    assert after[0] == COUNT and len(after) == 10 and not {first, second} & set(after)
    assert "exact" not in way(graph, "g.V()", vector=query, **options)
    # So many changes that the index is built again.
    graph.set_embeddings(range(2000, 3000), np.tile(-query, (1000, 1)))
    assert not set(ids(graph.like(query, **options))) & set(range(2000, 3000))


@pytest.mark.parametrize("kind", ["ivfflat", "hnsw"])
def test_effort_finds_the_nearest_where_nothing_clusters(start, kind):
    points = np.random.default_rng(1).standard_normal((COUNT + 20, 96), np.float32)
    matrix, queries = points[:COUNT], points[COUNT:]
    vertices = {"~id": np.arange(COUNT), "embedding": matrix}
    graph = outrigger.connect(start().endpoint).publish("v", vertices)
    graph.index(kind, metric="l2")

    def recall(effort):
        options = {"top": 10, "metric": "l2", "effort": effort}
        assert "exact" not in way(graph, "g.V()", vector=queries[0], **options)
        pairs = (
            (ids(graph.like(own, **options)), best(scores(own, "l2", matrix), 10))
            for own in queries
        )
        return np.mean([len(set(found) & set(truth)) for found, truth in pairs]) / 10

    assert recall(0.25) < 0.9
    assert recall(16) >= 0.99


def test_vectors_are_set_read_and_stored(start, tmp_path):
    sidecar = start("--data-dir", tmp_path / "data")
    graph = publish(sidecar)
    graph.traversal().V(7, 8).embedding(QUERIES[0]).to_list()
    graph.upsert({"~id": [9, 10], "embedding": pa.array([None, [1.0] * DIMENSION])})
    graph.upsert({"~id": [11], "n": [-1]})
    graph.index("hnsw")
    sidecar.kill()
    graph = outrigger.connect(start("--data-dir", tmp_path / "data").endpoint).graph("v")
    assert graph.encode([8, 10, 11]).tolist() == [
        QUERIES[0].tolist(),
        [1] * DIMENSION,
        MATRIX[11].tolist(),
    ]
    matrix = graph.query("g.V().call('outrigger.encode')")["value"]
    assert matrix.type == pa.list_(pa.float32(), DIMENSION) and len(matrix) == COUNT - 1
    assert graph.traversal().V(11).project("e").by(__.encode()).next() == {"e": MATRIX[11].tolist()}
    assert graph.subgraph("part", vertices="has('n', -1)").encode([11]).tolist() == [
        MATRIX[11].tolist()
    ]


def test_a_stored_graph_of_format_2_opens(start, tmp_path):
    shutil.copy(
        ROOT / "integration-tests/src/test/resources/format-2/fixture.graph", tmp_path / "old.graph"
    )
    graph = outrigger.connect(start("--data-dir", tmp_path).endpoint).graph("old")
    assert graph.encode([1, 3]).tolist() == [[1, 0], [0.5, 2]]
    assert graph.query("g.E().call('outrigger.encode')")["value"].to_pylist() == [[3, 4, 5]]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda graph: graph.like([1, 2], top=1), "dimension 2.*has 24"),
        (lambda graph: graph.like([[1, 2], [1]], top=1), "dimension 1"),
        (lambda graph: graph.like([0] * DIMENSION, top=1), "zero"),
        (lambda graph: graph.like(QUERIES[0]), "'top'.*missing"),
        (lambda graph: graph.like(QUERIES[0], tpo=1), "did you mean top"),
        (lambda graph: graph.like(QUERIES[0], top=1, key="e"), 'no vertex has the embedding "e"'),
        (
            lambda graph: graph.query(
                "g.call('outrigger.like').with('vector', [NaN]).with('top', 1)"
            ),
            "NaN",
        ),
        (lambda graph: graph.set_embeddings([1], np.ones((1, 3))), "row 1.*dimension 3"),
        (lambda graph: graph.set_embeddings([1], np.full((1, DIMENSION), np.nan)), "row 1.*NaN"),
        (
            lambda graph: graph.set_embeddings([1], np.ones((1, 3)), key="n"),
            "both vectors and plain",
        ),
        (lambda graph: graph.query("g.V().values('embedding')"), "outrigger.encode"),
        (lambda graph: graph.index("tree"), "ivfpq, ivfflat, hnsw"),
        (
            lambda graph: graph.subgraph("few", vertices="has('n', 1)").index("ivfpq"),
            "too few vectors",
        ),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(graph, call, cause):
    with pytest.raises(OutriggerError, match=cause):
        call(graph)
    assert graph.encode([1]).tolist() == [MATRIX[1].tolist()]


def test_a_change_needs_a_token_that_may_write(start, tmp_path):
    token = '[[token]]\nname = "{0}"\nsecret = "{0}-0123456789"\naccess = "{0}"\n'
    (tmp_path / "tokens").write_text(token.format("read-only") + token.format("read-write"))
    sidecar = start("--tokens", tmp_path / "tokens").use_token("read-write-0123456789")
    sidecar.publish(vertices={"~id": [1], "embedding": [[1.0]]}, edges=None)
    for change in (
        "g.V().call('outrigger.embedding').with('vector', [2])",
        "g.call('outrigger.index').with('type', 'hnsw')",
    ):
        with pytest.raises(pa.ArrowException, match="may write"):
            sidecar.use_token("read-only-0123456789").table(change)
    assert sidecar.act("status")["graphs"][0]["version"] == 1


def test_with_no_blas_all_but_indexes_works(start, tmp_path, monkeypatch):
    needed = subprocess.check_output(
        ["ldd", BINARY, ROOT / "target/release/liboutrigger_jni.so"], text=True
    )
    assert not any(name in needed for name in ("blas", "lapack", "gomp", "stdc++"))
    for name in ("libblas.so.3", "libopenblas.so.0"):
        (tmp_path / name).write_text("not a library")
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    graph = publish(start())
    with pytest.raises(OutriggerError, match="need FAISS, BLAS and AVX2.*blas"):
        graph.index("hnsw")
    assert ids(graph.like(QUERIES[0], top=3)) == best(scores(QUERIES[0]), 3)
