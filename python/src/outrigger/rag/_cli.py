"""`outrigger-rag`."""

from __future__ import annotations

import argparse
import json
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

from outrigger import OutriggerError, connect
from outrigger.rag._corpus import Question, read_corpus, read_questions
from outrigger.rag._models import ChatModel, load_embedder, load_entity_finder
from outrigger.rag._retriever import Retriever, Settings, prompt_context
from outrigger.rag._sidecar import own_sidecar
from outrigger.rag._tuning import PLAIN_VECTOR_SEARCH, evaluate, tune

_COMMANDS = {
    "retrieve": "print a JSON line for each question, with the titles of its passages",
    "evaluate": "measure retrieval against supporting titles, beside plain vector search",
    "tune": "search at random for the best settings, and print them",
    "ask": "send each question and its passages to a language model",
}


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    # So that the sidecar is stopped too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    try:
        for line in _run(options):
            print(json.dumps(line), flush=True)
    except ImportError as missing:
        print(f"error: {missing}; install the package with its extra `rag`", file=sys.stderr)
    except (OSError, ValueError, OutriggerError) as cause:
        print(f"error: {cause}", file=sys.stderr)
    else:
        return 0
    return 1


def _count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 100_000:
        raise argparse.ArgumentTypeError("it must be a whole number from 1 to 100000")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="outrigger-rag", description="Retrieval over a graph of passages."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        add = command.add_argument
        add(
            "--corpus", metavar="FILE", help="passages; without it, the graph must be at --endpoint"
        )
        asked = command.add_mutually_exclusive_group(required=True)
        asked.add_argument("--questions", metavar="FILE")
        asked.add_argument("--question", metavar="TEXT")
        add("--top", type=_count, default=8, help="passages for each question (default: 8)")
        add(
            "--model",
            help="the embedder, by a hub's name or a folder (default: OUTRIGGER_RAG_MODEL)",
        )
        add("--entity-model", help="an entity tagger, likewise (default: match titles)")
        add("--endpoint", help="a sidecar, with the token in OUTRIGGER_TOKEN (default: start one)")
        add("--graph", default="rag", help="the graph's name there (default: rag)")
        if name == "tune":
            add("--trials", type=_count, default=30)
            add("--seed", type=int, default=0)
        else:
            add("--settings", metavar="FILE", help="what tune has printed")
        if name == "ask":
            add(
                "--llm-url",
                required=True,
                help="an OpenAI-compatible endpoint, with the key in OUTRIGGER_RAG_LLM_KEY",
            )
            add("--llm-model", required=True)
    return parser


def _settings(path: str | None) -> Settings:
    if path is None:
        return Settings()
    try:
        given = json.loads(Path(path).read_bytes())["settings"]
        return Settings(**{**given, "fan_outs": tuple(given.get("fan_outs", Settings.fan_outs))})
    except (KeyError, TypeError, ValueError, AttributeError) as cause:
        raise ValueError(f"{path} is not what tune prints: {cause}") from None


def _run(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    if not (options.corpus or options.endpoint):
        raise ValueError("give --corpus, or the --endpoint of a sidecar that has the graph")
    questions = (
        read_questions(options.questions) if options.questions else [Question(options.question)]
    )
    passages = read_corpus(options.corpus) if options.corpus else None
    settings, top = _settings(getattr(options, "settings", None)), options.top
    with (
        nullcontext(options.endpoint) if options.endpoint else own_sidecar() as endpoint,
        connect(endpoint, token=os.environ.get("OUTRIGGER_TOKEN")) as client,
    ):
        embed = load_embedder(options.model)
        finder = load_entity_finder(options.entity_model) if options.entity_model else None
        if passages is None:
            retriever = Retriever(client.graph(options.graph), embed, finder)
        else:
            retriever = Retriever.build(client, options.graph, passages, embed, finder)
        if options.command == "tune":
            best, score = tune(retriever, questions, top, options.trials, options.seed)
            yield {"settings": asdict(best), **asdict(score)}
        elif options.command == "evaluate":
            for method, own in (("graph", settings), ("plain vector search", PLAIN_VECTOR_SEARCH)):
                yield {"method": method, **asdict(evaluate(retriever, questions, top, own))}
        else:
            for question in questions:
                hits = retriever.retrieve(question.text, top, settings)
                line = {"question": question.text, "titles": [hit.title for hit in hits]}
                if options.command == "ask":
                    model = ChatModel(
                        options.llm_url, options.llm_model, os.environ.get("OUTRIGGER_RAG_LLM_KEY")
                    )
                    line["answer"] = model.ask(question.text, prompt_context(hits))
                yield line
