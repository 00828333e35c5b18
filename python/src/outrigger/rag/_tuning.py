"""Measuring retrieval against supporting titles, and searching for better settings."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from outrigger.rag._corpus import Question
from outrigger.rag._retriever import Retriever, Settings

PLAIN_VECTOR_SEARCH = Settings(entity_seeds=0, question_seeds=0, fan_outs=(), backward_fan_out=0)


@dataclass(frozen=True, order=True)
class Score:
    #: The share of the questions that got all their supporting titles.
    complete: float
    #: The mean share of those titles.
    recall: float


def evaluate(
    retriever: Retriever,
    questions: Sequence[Question],
    top: int = 8,
    settings: Settings | None = None,
) -> Score:
    return _judge(retriever, questions, top)(settings or Settings())


def tune(
    retriever: Retriever,
    questions: Sequence[Question],
    top: int = 8,
    trials: int = 30,
    seed: int = 0,
) -> tuple[Settings, Score]:
    """Random search. The defaults are tried first, and win a tie."""
    draw, judge = random.Random(seed), _judge(retriever, questions, top)
    tried = [Settings()] + [
        Settings(
            entity_seeds=draw.randint(1, 3),
            entity_threshold=round(draw.uniform(0.5, 0.95), 2),
            question_seeds=draw.randint(0, 4),
            fan_outs=tuple(draw.randint(1, 6) for _ in range(draw.randint(1, 3))),
            backward_fan_out=draw.randint(0, 2),
        )
        for _ in range(trials)
    ]
    return max(((settings, judge(settings)) for settings in tried), key=lambda trial: trial[1])


def _judge(
    retriever: Retriever, questions: Sequence[Question], top: int
) -> Callable[[Settings], Score]:
    if not questions or not all(own.supporting_titles for own in questions):
        raise ValueError("every question needs its supporting_titles")
    cases = [(retriever._vectors(own.text), set(own.supporting_titles)) for own in questions]

    def judge(settings: Settings) -> Score:
        shares = [
            len(wanted & {hit.title for hit in retriever._search(vectors, top, settings)})
            / len(wanted)
            for vectors, wanted in cases
        ]
        return Score(shares.count(1) / len(shares), sum(shares) / len(shares))

    return judge
