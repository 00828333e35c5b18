"""The algorithms over Flight, held against NetworkX on random graphs."""

import random

import networkx as nx
import pytest

COUNT = 40


@pytest.fixture(params=[45, 80, 200])
def case(request, sidecar):
    graph = nx.gnm_random_graph(COUNT, request.param, seed=request.param, directed=True)
    draw = random.Random(0)
    nx.set_edge_attributes(graph, {edge: draw.randint(1, 4) for edge in graph.edges}, "w")
    nx.set_node_attributes(graph, {vertex: draw.random() for vertex in graph}, "x")
    edges = dict(zip(["~from", "~to", "w"], map(list, zip(*graph.edges.data("w")))))
    sidecar.publish(
        "random", {"~id": list(graph), "x": [x for _, x in graph.nodes.data("x")]}, edges
    )

    def call(name, later="", **options):
        text = "".join(f".with('{key}', b_{key})" for key in options)
        bindings = {f"b_{key}": value for key, value in options.items()}
        return sidecar.table(f"g.call('outrigger.{name}'){text}{later}", "random", **bindings)

    return graph, call


def values(call, name, later="", **options):
    table = call(
        name,
        later + ".project('id','value').by(select('vertex').id()).by(select('value'))",
        **options,
    )
    return dict(zip(table["id"].to_pylist(), table["value"].to_pylist()))


def paths(call, name, **options):
    table = call(name, ".map(select('path').unfold().id().fold())", **options)
    return sorted(table.column(0).to_pylist())


def least(groups):
    return {vertex: min(group) for group in groups for vertex in group}


def test_values_of_vertices(case):
    graph, call = case
    plain, source = graph.to_undirected(), max(graph, key=graph.out_degree)
    ranks = {"tol": 1e-13, "max_iter": 1000}
    for name, options, expected in [
        ("bfs", {"source": source}, nx.shortest_path_length(graph, source)),
        ("bfs", {"source": source, "direction": "both"}, nx.shortest_path_length(plain, source)),
        (
            "sssp",
            {"source": source, "weight": "w"},
            nx.shortest_path_length(graph, source, weight="w"),
        ),
        ("wcc", {}, least(nx.weakly_connected_components(graph))),
        ("scc", {}, least(nx.strongly_connected_components(graph))),
        ("degree", {"direction": "in"}, dict(graph.in_degree)),
        ("triangles", {}, nx.triangles(plain)),
        ("pagerank", {}, nx.pagerank(graph, **ranks)),
        (
            "pagerank",
            {"source": [1, 2], "weight": "w"},
            nx.pagerank(graph, personalization={1: 1, 2: 1}, weight="w", **ranks),
        ),
        ("betweenness", {}, nx.betweenness_centrality(graph, normalized=False)),
        (
            "betweenness",
            {"weight": "w", "samples": COUNT},
            nx.betweenness_centrality(graph, normalized=False, weight="w"),
        ),
        ("closeness", {"weight": "w"}, nx.closeness_centrality(graph.reverse(), distance="w")),
    ]:
        assert values(call, name, **options) == pytest.approx(expected, abs=1e-8), name


def test_restrictions(case):
    graph, call = case
    closed = [edge for edge in graph.edges if sum(edge) % 5 == 0]
    part = nx.subgraph_view(
        graph,
        filter_node=lambda vertex: graph.nodes[vertex]["x"] > 0.2,
        filter_edge=lambda *edge: graph.edges[edge]["w"] < 4 and edge not in closed,
    )
    filters = ".with('vertices', has('x', gt(0.2d))).with('edges', has('w', lt(4)))"
    assert values(call, "wcc", filters, closed=closed) == least(
        nx.weakly_connected_components(part)
    )
    assert values(call, "pagerank", filters, closed=closed) == pytest.approx(
        nx.pagerank(part, tol=1e-13, max_iter=1000), abs=1e-8
    )


def test_paths(case):
    graph, call = case
    source = max(graph, key=graph.out_degree)
    reached = nx.descendants(graph, source)
    shortest = [
        path
        for end in [source, *reached]
        for path in nx.all_shortest_paths(graph, source, end, weight="w")
    ]
    assert paths(call, "path", source=source, weight="w", ties="vertices") == sorted(shortest)
    assert paths(call, "allPaths", source=source, target=list(reached), maxHops=4) == sorted(
        nx.all_simple_paths(graph, source, reached, 4)
    )
    rings = [ring for ring in nx.simple_cycles(graph, 5) if source in ring]
    turned = [ring[ring.index(source) :] + ring[: ring.index(source) + 1] for ring in rings]
    assert paths(call, "cycles", source=source, maxHops=5) == sorted(turned)
    costs = dict(nx.all_pairs_dijkstra_path_length(graph, weight="w"))
    pairs = [[start, end] for start in graph for end in graph]
    for guide in [{}, {"coordinates": ["x"]}]:
        found = call("path", pairs=pairs, weight="w", **guide)["cost"].to_pylist()
        assert found == [costs[start][end] for start, end in pairs if end in costs[start]]


def test_stats(case):
    graph, call = case
    parts = [graph.subgraph(part).to_undirected() for part in nx.weakly_connected_components(graph)]
    [stats] = call("stats").to_pylist()
    assert (stats["components"], stats["diameter"]) == (len(parts), max(map(nx.diameter, parts)))


def test_a_seed_repeats_what_is_drawn(case):
    graph, call = case
    walks = paths(call, "walks", length=5, walks=2, seed=1)
    assert (
        walks
        == paths(call, "walks", length=5, walks=2, seed=1)
        != paths(call, "walks", length=5, walks=2, seed=2)
    )
    assert len(walks) == 2 * COUNT and all(nx.is_path(graph, walk) for walk in walks)
    sample = call("sample", source=list(graph), fanout=[2], seed=1)
    assert len(sample) == sum(min(2, degree) for _, degree in graph.out_degree)
    assert sample == call("sample", source=list(graph), fanout=[2], seed=1)
