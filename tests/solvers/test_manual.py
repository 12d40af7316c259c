"""The manual's Python runs as written."""

import re
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/integrations.md", "docs/constraints.md", "docs/learning.md"]
)
def test_python_snippets_run(page):
    snippets = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / page).read_text(), re.DOTALL)
    assert snippets
    for snippet in snippets:
        exec(snippet, {})
