"""The graph, and the one traversal that retrieves from it.

An `article` contains its `passage`s, and a passage mentions other articles.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from outrigger._client import Client
from outrigger._graph import Graph
from outrigger.rag._corpus import Passage
from outrigger.rag._models import Embedder, EntityFinder, Matrix
from outrigger.rag._titles import Titles

_MOST_ENTITIES = 8
_MOST_HOPS = 4

_FORWARDS = "out('mentions').out('contains')"
_BACKWARDS = "in('contains').in('mentions')"


@dataclass(frozen=True)
class Settings:
    """How many passages each part of the traversal keeps."""

    #: For each entity, of the articles whose titles are at least this like it.
    entity_seeds: int = 1
    entity_threshold: float = 0.8
    #: Of the passages most like the question.
    question_seeds: int = 2
    #: At each hop, for each passage, of those that it mentions.
    fan_outs: tuple[int, ...] = (3, 1)
    #: For each seed, of the passages that mention it.
    backward_fan_out: int = 1

    def __post_init__(self) -> None:
        counts = (self.entity_seeds, self.question_seeds, self.backward_fan_out, *self.fan_outs)
        if len(self.fan_outs) > _MOST_HOPS or not all(
            isinstance(own, int) and own >= 0 for own in counts
        ):
            raise ValueError(
                f"seeds and fan-outs are whole numbers from 0 up, for at most {_MOST_HOPS} hops"
            )


@dataclass(frozen=True)
class Hit:
    id: int
    title: str
    text: str
    #: The cosine with the question.
    score: float


@dataclass(frozen=True)
class Subgraph:
    """`Data(x=torch.from_numpy(x), edge_index=torch.from_numpy(edge_index))` takes it."""

    #: The embedding of each hit.
    x: Matrix
    #: Two rows: the hit that mentions, and the hit whose article it mentions.
    edge_index: NDArray[np.int64]


def prompt_context(hits: Iterable[Hit]) -> str:
    return "\n\n".join(f"[{at}] {hit.title}\n{hit.text}" for at, hit in enumerate(hits, 1))


class Retriever:
    """Over a graph that `build` has published. By default, entities are the titles that a question names."""

    def __init__(
        self, graph: Graph, embed: Embedder, find_entities: EntityFinder | None = None
    ) -> None:
        self._graph, self._embed = graph, embed
        if find_entities is None:
            titles = graph.query("g.V().hasLabel('article').values('title')")["value"]
            find_entities = Titles(titles.to_pylist()).entities
        self._find_entities = find_entities

    @classmethod
    def build(
        cls,
        client: Client,
        name: str,
        passages: Sequence[Passage],
        embed: Embedder,
        find_entities: EntityFinder | None = None,
    ) -> Retriever:
        """Publishes the graph, which replaces any of that name."""
        if not passages:
            raise ValueError("the corpus has no passage")
        titles = list(dict.fromkeys(own.title for own in passages))
        articles, names = (
            {title: at for at, title in enumerate(titles, len(passages))},
            Titles(titles),
        )
        edges = [(articles[own.title], "contains", at) for at, own in enumerate(passages)]
        for at, own in enumerate(passages):
            edges += [
                (at, "mentions", articles[title])
                for title in names.mentions(own.text)
                if title != own.title
            ]
        vertices = [
            {
                "~id": range(len(passages)),
                "~label": ["passage"] * len(passages),
                "title": [own.title for own in passages],
                "text": [own.text for own in passages],
                "embedding": embed([f"{own.title}\n{own.text}" for own in passages]),
            },
            {
                "~id": list(articles.values()),
                "~label": ["article"] * len(titles),
                "title": titles,
                "titleEmbedding": embed(titles),
            },
        ]
        graph = client.publish(name, vertices, dict(zip(("~from", "~label", "~to"), zip(*edges))))
        return cls(graph, embed, find_entities)

    def retrieve(self, question: str, top: int = 8, settings: Settings | None = None) -> list[Hit]:
        """The question's entities come first, then what they mention, then what is merely like it."""
        return self._search(self._vectors(question), top, settings or Settings())

    def subgraph(self, hits: Sequence[Hit]) -> Subgraph:
        places = {hit.id: at for at, hit in enumerate(hits)}
        links = self._graph.query(
            f"g.V(ids).as('a').{_FORWARDS}.hasId(within(ids)).as('b').select('a','b').by(id)",
            {"ids": list(places)},
        )
        pairs = sorted((places[own["a"]], places[own["b"]]) for own in links.to_pylist())
        edge_index = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        return Subgraph(self._graph.encode(hit.id for hit in hits).copy(), edge_index)

    def _vectors(self, question: str) -> Matrix:
        """That of the question, and then those of its entities."""
        return self._embed([question, *self._find_entities(question)[:_MOST_ENTITIES]])

    def _search(self, vectors: Matrix, top: int, settings: Settings) -> list[Hit]:
        rows = self._graph.query(*_traversal(vectors, top, settings)).to_pylist()
        # Within a tier, each seed has its best turn before any has its second.
        turns: Counter[tuple[int, int]] = Counter()
        for row in sorted(rows, key=lambda row: (-row["score"], row["id"])):
            turns[row["tier"], row["seed"]] += 1
            row["rank"] = (row["tier"], turns[row["tier"], row["seed"]], -row["score"], row["id"])
        ranked = sorted(rows, key=lambda row: row["rank"])
        return list(
            dict.fromkeys(Hit(row["id"], row["title"], row["text"], row["score"]) for row in ranked)
        )[:top]


def _traversal(vectors: Matrix, top: int, settings: Settings) -> tuple[str, dict[str, Any]]:
    bindings: dict[str, Any] = {"question": {"vector": vectors[0]}}

    def like(count: int) -> str:
        return f"call('outrigger.like', question).with('top', {count:d})"

    def row(tier: int) -> str:
        return (
            f"project('tier','seed','id','title','text','score').by(constant({tier})).by(select('seed').id())"
            ".by(id).by('title').by('text').by(call('outrigger.similarity', question))"
        )

    def expand(first_tier: int) -> str:
        """The tiers of the entities and of the question alternate, the entities' one hop ahead."""
        tiers = [first_tier + 2 * hop for hop in range(len(settings.fan_outs) + 1)]
        steps = row(tiers[-1])
        for tier, fan_out in reversed(list(zip(tiers, settings.fan_outs))):
            steps = f"union({row(tier)}, flatMap({_FORWARDS}.{like(fan_out)}).{steps})"
        backwards = f"flatMap({_BACKWARDS}.{like(settings.backward_fan_out)}).{row(first_tier + 4)}"
        return f"as('seed').union({steps}, {backwards})"

    branches = [
        f"V().{like(settings.question_seeds)}.{expand(3)}",
        f"V().{like(top)}.as('seed').{row(99)}",
    ]
    seeds = []
    for at, vector in enumerate(vectors[1:]):
        cut = {"top": settings.entity_seeds, "threshold": settings.entity_threshold}
        bindings[f"entity{at}"] = {"key": "titleEmbedding", "vector": vector, **cut}
        seeds.append(f"V().call('outrigger.like', entity{at}).flatMap(out('contains').{like(1)})")
    if seeds:
        branches.append(f"union({', '.join(seeds)}).{expand(0)}")
    return f"g.union({', '.join(branches)})", bindings
