"""Finding the titles of articles in text."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

_WORD = re.compile(r"[^\W_]+")
_QUALIFIER = re.compile(r"\s*\([^()]*\)\s*$")

# A name that fits more titles than this tells nothing.
_MOST_NAMESAKES = 4


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text)
    return _WORD.findall("".join(own for own in letters if not unicodedata.combining(own)))


def _is_capital(word: str) -> bool:
    """Digits, and scripts with no case, count too."""
    return not word[0].islower()


class Titles:
    """A title is named in full, or without its qualifier: "Heat (1995 film)" by "Heat" too.

    Case, accents and punctuation are ignored, but a name must start with a capital.
    """

    def __init__(self, titles: Iterable[str]) -> None:
        self._by_name: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for title in titles:
            for name in {
                tuple(_words(own.casefold())) for own in (title, _QUALIFIER.sub("", title))
            }:
                self._by_name[name].append(title)
        self._prefixes = {name[:end] for name in self._by_name for end in range(1, len(name) + 1)}

    def mentions(self, text: str) -> list[str]:
        """The titles that a passage names."""
        return list(
            dict.fromkeys(title for *_, own in self._matches(_words(text)) for title in own)
        )

    def entities(self, question: str) -> list[str]:
        """The titles that a question names, and then its other runs of capitalised words."""
        words = _words(question)
        if not any(word[0].isupper() for word in words[1:]):
            # With no capitals to go by, one word is too likely to be a common one.
            matches = self._matches([word.upper() for word in words])
            return [title for start, end, own in matches if end - start > 1 for title in own]
        found = []
        for start, end, titles in list(self._matches(words)):
            # Any question starts with a capital.
            if end > 1:
                found += titles
                words[start:end] = "-" * (end - start)
        rest = " ".join(word if word[0].isupper() else "|" for word in words[1:])
        return list(dict.fromkeys(found + [run.strip() for run in rest.split("|") if run.strip()]))

    def _matches(self, words: list[str]) -> Iterator[tuple[int, int, list[str]]]:
        """From the left, the longest each time."""
        folded, start = [word.casefold() for word in words], 0
        while start < len(words):
            end = longest = start
            while _is_capital(words[start]) and end < len(words):
                end += 1
                if (name := tuple(folded[start:end])) not in self._prefixes:
                    break
                longest = end if name in self._by_name else longest
            # One word of a longer proper name is not a mention.
            beside = words[max(start - 1, 1) : start] + words[longest : longest + 1]
            if longest == start + 1 and any(word[0].isupper() for word in beside):
                longest = start
            if (
                longest > start
                and len(titles := self._by_name[tuple(folded[start:longest])]) <= _MOST_NAMESAKES
            ):
                yield start, longest, titles
            start = max(longest, start + 1)
