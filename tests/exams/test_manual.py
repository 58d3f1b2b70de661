"""The examples of the page on exams."""

import re
import shlex

from exams.authoring import write
from support import ROOT, cli

PAGE = (ROOT / "docs" / "exams.md").read_text(encoding="utf-8")


def test_the_session_and_the_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (session,) = re.findall(r"```console\n([^`]*)```", PAGE)
    for command, output in re.findall(r"\$ symrel (.*)\n([^$]*)", session):
        assert cli(*shlex.split(command)).out.replace("\\", "/") == output
    exams = re.findall(r"```toml\n([^`]*)```", PAGE)
    assert [write(tmp_path, text, name=f"out{k}").outcome.status for k, text in enumerate(exams)] == [0, 0, 0]
