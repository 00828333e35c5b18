"""The Python examples of the manual."""

import re

import pytest
from conftest import ROOT

EXAMPLES = {
    f"{page.name}-{at}": example
    for page in sorted(ROOT.glob("docs/*.md"))
    for at, example in enumerate(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_its_assertions_hold(start, name):
    assert "assert " in EXAMPLES[name]
    exec(EXAMPLES[name].replace("grpc://127.0.0.1:8815", start().endpoint), {})  # noqa: S102
