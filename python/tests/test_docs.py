"""The samples of docs/python.md, run in order, print what the page says."""

import re
from pathlib import Path

from nappe.cvxopt import solvers

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def test_samples(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solvers, "options", {})
    page, names = PAGE.read_text(encoding="utf-8"), {}
    samples = re.findall(r"```python\n([^`]*)```\n```text\n([^`]*)```", page)
    assert len(samples) == page.count("```python") > 0
    for code, output in samples:
        exec(code, names)
        assert capsys.readouterr().out == output, code
