"""Rewrites the part of NOTICE that lists the Rust crates. With --check, fails if that is stale.

A crate is listed if it is linked into what ships: build tools, macros and test libraries are not.
Versions are left out, so NOTICE changes only when a crate or its licence does.
"""

import argparse
import difflib
import json
import re
import subprocess
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
NOTICE = ROOT / "NOTICE"
MANIFESTS = ["Cargo.toml", "faiss/Cargo.toml"]
PLATFORMS = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"]
MARKER = "The rest of this file is written by `make notice`.\n"

LEGAL_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice)(?!.*\.rs$)", re.IGNORECASE)
# Of a crate's top-level files, these credit others, and so hold whichever licence is chosen.
CREDITS_FILE = re.compile(r"notice|third.party", re.IGNORECASE)
MIT_TEXT = re.compile(
    r"\s*(?:(?:The )?MIT License[^\n]*)?(?P<holders>.*?)"
    r"(?P<terms>Permission is hereby granted.*?IN\s+THE\s+SOFTWARE\.)\s*",
    re.DOTALL,
)
# This text is in LICENSE. Some files hold other notices around it.
APACHE_TEXT = re.compile(
    r" *Apache License\s+Version 2.0, January 2004.*?END OF TERMS AND CONDITIONS"
    r"(\s+APPENDIX.*?limitations under the License\.)?",
    re.DOTALL,
)
# Zstandard offers the GPL beside the BSD licence, which is the one taken.
GPL_TITLE = "GNU GENERAL PUBLIC LICENSE"


@dataclass(frozen=True, order=True)
class Crate:
    name: str
    licence: str
    authors: tuple[str, ...]
    folder: Path

    def may_be_taken_as_apache(self) -> bool:
        return " AND " not in self.licence and "Apache-2.0" in re.split(r" OR |/| / ", self.licence)

    def texts(self) -> Iterator[str]:
        """The notices that must go with a binary, those of vendored code included."""
        for path in sorted(self.folder.rglob("*")):
            if not LEGAL_FILE.match(path.name) or not path.is_file():
                continue
            is_crates_licence = path.parent == self.folder and not CREDITS_FILE.search(path.name)
            if is_crates_licence and self.may_be_taken_as_apache():
                continue
            text = APACHE_TEXT.sub("[Apache-2.0]", path.read_text(encoding="utf-8"))
            if text.strip() != "[Apache-2.0]" and GPL_TITLE not in text:
                yield text


def linked_crates(manifest: str) -> Iterator[Crate]:
    command = ["cargo", "metadata", "--locked", "--format-version=1", "--manifest-path", manifest]
    command += [f"--filter-platform={platform}" for platform in PLATFORMS]
    metadata: dict[str, Any] = json.loads(subprocess.check_output(command, cwd=ROOT))
    packages = {package["id"]: package for package in metadata["packages"]}
    dependencies = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}

    pending: list[str] = list(metadata["workspace_members"])
    seen = set(pending)
    while pending:
        package = packages[pending.pop()]
        if any("proc-macro" in target["kind"] for target in package["targets"]):
            continue
        if package["source"] is not None:
            authors = tuple(author.split(" <")[0] for author in package["authors"])
            folder = Path(package["manifest_path"]).parent
            yield Crate(package["name"], package["license"], authors, folder)
        for dependency in dependencies[package["id"]]:
            is_linked = any(use["kind"] is None for use in dependency["dep_kinds"])
            if is_linked and dependency["pkg"] not in seen:
                seen.add(dependency["pkg"])
                pending.append(dependency["pkg"])


def listed(names: set[str]) -> str:
    indent = "    "
    return textwrap.fill(
        ", ".join(sorted(names)),
        width=80,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def by_licence(crates: list[Crate]) -> Iterator[str]:
    names: dict[str, set[str]] = defaultdict(set)
    for crate in crates:
        if crate.may_be_taken_as_apache():
            names["Apache-2.0, alone or as one choice"].add(crate.name)
        elif any(crate.texts()):
            names[crate.licence].add(crate.name)
        else:
            authors = ", ".join(crate.authors) or "its contributors"
            names[f"{crate.licence}, by {authors}, with no text in the crate"].add(crate.name)
    for licence in sorted(names):
        yield f"{licence}:\n{listed(names[licence])}"


def notices(crates: list[Crate]) -> Iterator[str]:
    """Each distinct text once. MIT's terms stand under the copyrights of all that use them."""
    bodies: dict[str, str] = {}
    holders: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for crate in crates:
        for text in crate.texts():
            mit = MIT_TEXT.fullmatch(text)
            body = mit["terms"] if mit else text.strip("\n")
            words = " ".join(body.split())
            bodies.setdefault(words, body)
            copyrights = mit["holders"].strip() if mit else ""
            holders[words][copyrights or "From:"].add(crate.name)
    for words, body in bodies.items():
        heading = "\n".join(f"{lines}\n{listed(names)}" for lines, names in holders[words].items())
        yield f"{'-' * 80}\n{heading}\n\n{body}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing")
    is_check = parser.parse_args().check

    current = NOTICE.read_text(encoding="utf-8")
    preamble = current[: current.index(MARKER) + len(MARKER)]
    crates = sorted({crate for manifest in MANIFESTS for crate in linked_crates(manifest)})
    generated = "\n\n".join([*by_licence(crates), *notices(crates)])
    generated = "".join(f"{line.rstrip()}\n" for line in generated.splitlines())
    expected = f"{preamble}\n{generated}"

    if not is_check:
        NOTICE.write_text(expected, encoding="utf-8")
    elif expected != current:
        changes = difflib.unified_diff(current.splitlines(), expected.splitlines(), lineterm="")
        sys.exit("\n".join([*changes, "error: NOTICE is stale; run `make notice`"]))


if __name__ == "__main__":
    main()
