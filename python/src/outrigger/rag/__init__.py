"""Retrieval over a graph of articles and passages. docs/retrieval.md is its manual."""

from outrigger.rag._corpus import Passage, Question, read_corpus, read_questions
from outrigger.rag._models import ChatModel, load_embedder, load_entity_finder
from outrigger.rag._retriever import Hit, Retriever, Settings, Subgraph, prompt_context
from outrigger.rag._tuning import Score, evaluate, tune

__all__ = [
    "ChatModel",
    "Hit",
    "Passage",
    "Question",
    "Retriever",
    "Score",
    "Settings",
    "Subgraph",
    "evaluate",
    "load_embedder",
    "load_entity_finder",
    "prompt_context",
    "read_corpus",
    "read_questions",
    "tune",
]
