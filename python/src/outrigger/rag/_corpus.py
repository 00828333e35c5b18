"""Passages and questions, from a JSON list or from JSON Lines."""

from __future__ import annotations

import gzip
import json
import os
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Passage:
    """Passages with one title make one article."""

    title: str
    text: str


@dataclass(frozen=True)
class Question:
    text: str
    supporting_titles: tuple[str, ...] = ()


def read_corpus(path: str | os.PathLike[str]) -> list[Passage]:
    """Each record has a `title` and a `text`."""
    return [
        Passage(_text(place, own, "title"), _text(place, own, "text"))
        for place, own in _records(path)
    ]


def read_questions(path: str | os.PathLike[str]) -> list[Question]:
    """Each record is a string, or has a `question` and perhaps `supporting_titles`."""
    questions = []
    for place, own in _records(path):
        record = {"question": own} if isinstance(own, str) else own
        text, titles = _text(place, record, "question"), record.get("supporting_titles") or []
        if not isinstance(titles, list) or not all(isinstance(title, str) for title in titles):
            raise ValueError(f"{place}: supporting_titles is not a list of strings")
        questions.append(Question(text, tuple(titles)))
    return questions


def _text(place: str, record: Any, key: str) -> str:
    if isinstance(record, dict) and isinstance(text := record.get(key), str):
        return text
    raise ValueError(f"{place}: it has no string {key!r}")


def _records(path: str | os.PathLike[str]) -> Iterator[tuple[str, Any]]:
    data = Path(path).read_bytes()
    try:
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        text = data.decode(json.detect_encoding(data))
    except (UnicodeDecodeError, EOFError, zlib.error, gzip.BadGzipFile) as cause:
        raise ValueError(f"{path}: it is not Unicode text, or is cut short: {cause}") from None
    if text.lstrip().startswith("["):
        yield from (
            (f"{path}, record {at}", own) for at, own in enumerate(_parse(str(path), text), 1)
        )
        return
    for at, line in enumerate(re.split("\r\n?|\n", text), 1):
        if line.strip():
            yield f"{path}, line {at}", _parse(f"{path}, line {at}", line)


def _parse(place: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (json.JSONDecodeError, RecursionError) as cause:
        raise ValueError(f"{place}: it is not JSON: {cause}") from None
