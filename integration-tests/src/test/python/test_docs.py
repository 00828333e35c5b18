"""The examples of the manual."""

import re
import shlex

import pytest
from conftest import ROOT, run

EXAMPLES = {
    f"{page.name}-{at}": example
    for page in sorted(ROOT.glob("docs/*.md"))
    for at, example in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_its_assertions_hold(start, name):
    assert "assert " in EXAMPLES[name]
    exec(EXAMPLES[name].replace("grpc://127.0.0.1:8815", start().endpoint), {})  # noqa: S102


def test_the_commands_for_files_run(start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nodes.csv").write_text("~id,~label,code\n1,airport,AUS\n2,airport,DFW\n")
    (tmp_path / "edges.csv").write_text("~from,~to\n1,2\n")
    lines = re.search(r"```sh\n(.*?)```", (ROOT / "docs/files.md").read_text(), re.DOTALL)[
        1
    ].splitlines()
    endpoint = {"OUTRIGGER_ENDPOINT": start().endpoint}
    for line, expected in zip(lines, ["airport", "routes", "DFW", "Hop", "routes"], strict=True):
        done = run(
            *shlex.split(line, comments=True)[1:], **({} if "no server" in line else endpoint)
        )
        assert done.returncode == 0 and expected in done.stdout + done.stderr, line
