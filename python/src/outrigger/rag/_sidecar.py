"""A sidecar that lives as long as one command."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from urllib.parse import unquote, urlparse


@contextmanager
def own_sidecar() -> Iterator[str]:
    """Gives its endpoint."""
    command = [_binary(), "serve", "--listen", "127.0.0.1:0", "--log-level", "error"]
    # The settings of the user's own sidecar, such as its folder, are not for this one.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("OUTRIGGER_")
    }
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            words = process.stdout.readline().split() if process.stdout else []
            if not words:
                raise ValueError(f"{command[0]} did not start")
            yield words[-1]
        finally:
            process.kill()


def _binary() -> str:
    """The one that the user names, the one on the path, or that of the checkout that this came from."""
    if named := os.environ.get("OUTRIGGER_BINARY") or shutil.which("outrigger"):
        return named
    sources = [Path(__file__).parents[3]]
    with suppress(metadata.PackageNotFoundError):
        origin = urlparse(
            json.loads(metadata.distribution("outrigger").read_text("direct_url.json") or "{}").get(
                "url", ""
            )
        )
        sources += [Path(unquote(origin.path))] if origin.scheme == "file" else []
    for checkout in (source.parent for source in sources if (source / "pyproject.toml").is_file()):
        for built in (checkout / "dist/outrigger", checkout / "target/release/outrigger"):
            if built.is_file():
                return str(built)
    raise ValueError(
        "no sidecar: give --endpoint, put `outrigger` on the path, or set OUTRIGGER_BINARY"
    )
