"""The embedder, the entity finder and the language model, which are the user's to choose."""

from __future__ import annotations

import json
import os
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]
Embedder = Callable[[Sequence[str]], Matrix]
EntityFinder = Callable[[str], list[str]]

DEFAULT_MODEL = "sentence-transformers/all-MiniLM-L6-v2"


def load_embedder(model: str | None = None) -> Embedder:
    """A model of sentence-transformers, by a hub's name or from a folder.

    The default is OUTRIGGER_RAG_MODEL, or else all-MiniLM-L6-v2.
    """
    name = model or os.environ.get("OUTRIGGER_RAG_MODEL") or DEFAULT_MODEL
    if name.startswith((".", "/")) and not os.path.isdir(name):
        raise ValueError(f"cannot load the model {name}: there is no such folder")
    from sentence_transformers import SentenceTransformer

    loaded = _load(name, lambda: SentenceTransformer(name))
    return lambda texts: np.asarray(loaded.encode(list(texts), show_progress_bar=False), np.float32)


def load_entity_finder(model: str) -> EntityFinder:
    """A token-classification model of transformers, by a hub's name or from a folder."""
    from transformers import pipeline

    tag = _load(
        model, lambda: pipeline("token-classification", model=model, aggregation_strategy="simple")
    )
    return lambda question: [question[span["start"] : span["end"]] for span in tag(question)]


def _load(name: str, load: Callable[[], Any]) -> Any:
    try:
        return load()
    except Exception as cause:
        raise ValueError(f"cannot load the model {name}: {cause}") from cause


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The key and the passages go only where the user has said."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


@dataclass(frozen=True)
class ChatModel:
    """Behind an OpenAI-compatible endpoint, such as `http://localhost:8000/v1`."""

    url: str
    model: str
    key: str | None = field(default=None, repr=False)
    timeout: float = 120

    def ask(self, question: str, context: str) -> str:
        if not self.url.startswith(("http://", "https://")):
            raise ValueError(f"{self.url} is not an http:// or https:// address")
        messages = [
            {
                "role": "system",
                "content": "Answer from the passages alone. If they do not tell, say so.",
            },
            {"role": "user", "content": f"{context}\n\nQuestion: {question}"},
        ]
        request = urllib.request.Request(
            self.url.rstrip("/").removesuffix("/chat/completions") + "/chat/completions",
            json.dumps({"model": self.model, "messages": messages}).encode(),
            {"Content-Type": "application/json"}
            | ({"Authorization": f"Bearer {self.key}"} if self.key else {}),
        )
        try:
            with urllib.request.build_opener(_NoRedirects).open(
                request, timeout=self.timeout
            ) as reply:
                return str(json.load(reply)["choices"][0]["message"]["content"])
        except urllib.error.HTTPError as refusal:
            said = refusal.read(300).decode(errors="replace")
            raise ValueError(f"{self.url} answers {refusal.code}: {said}") from None
        except OSError as cause:
            raise ValueError(f"cannot reach {self.url}: {cause}") from None
        except (LookupError, TypeError, json.JSONDecodeError):
            raise ValueError(f"{self.url} does not answer with a chat completion") from None
