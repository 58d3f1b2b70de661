"""Every starter does what its own comments say."""

import json
import re
import shlex

import pytest
from support import cli, solve_json

NAMES = re.findall(r"(?m)^  ([\w-]+)  ", cli("new").out)
MODELS = [name for name in NAMES if name not in ("exam", "bank", "final-exam", "final-exam-fr")]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def suggested(path):
    return shlex.split(re.search(r"Try: symrel (.*?)(?: -->)?\n", path.read_text(encoding="utf-8"))[1])


def test_there_is_one_of_every_kind():
    assert {"markov", "system", "fault-tree", "open-psa", "lifetime", "consecutive", "grid", "exam"} <= set(NAMES)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_runs_the_command_that_it_suggests(name, tmp_path):
    assert cli("new", name).status == 0
    (path,) = (file for file in tmp_path.iterdir() if file.suffix != ".csv")
    command, file, *rest = suggested(path)
    assert (command, file) == ("solve", path.name)
    assert all(result["checks"] for result in solve_json(file, *rest).values())


@pytest.mark.parametrize(("name", "key"), [("system", "structure"), ("lifetime", "life")])
def test_the_alternatives_in_the_comments_work(name, key, tmp_path):
    cli("new", name)
    text = (tmp_path / f"{name}.toml").read_text(encoding="utf-8")
    alternatives = re.findall(r"(?m)^# ((?:life|paths|cuts) = .*)", text)
    assert len(alternatives) >= 2
    for line in alternatives:
        (tmp_path / "other.toml").write_text(re.sub(rf"(?m)^{key} = .*", line, text), encoding="utf-8")
        assert solve_json("other.toml", "reliability")["reliability"]["formula"]


def test_the_exam_comes_with_its_models_and_runs(tmp_path):
    (tmp_path / "course").mkdir()
    assert cli("new", "exam", "-o", "course/final.toml").status == 0
    assert suggested(tmp_path / "course" / "final.toml")[:2] == ["exam", "final.toml"]
    outcome = cli("exam", "course/final.toml", "--variants", 1, "-o", "papers")
    assert outcome.status == 0, outcome.err
    assert (tmp_path / "papers" / "solution-1.tex").exists()


def test_the_final_exam_has_every_kind_of_part_and_is_the_same_in_french(tmp_path):
    keys = []
    for name in ("final-exam", "final-exam-fr"):
        assert cli("new", name).status == 0
        outcome = cli("exam", f"{name}.toml", "-o", name)
        assert outcome.status == 0 and all("Moodle" in note for note in outcome.err.splitlines())
        entries = json.loads((tmp_path / name / "key.json").read_bytes())
        keys.append([(x["kind"], x["formula"], x["value"]) for x in entries])
    assert keys[0] == keys[1]
    assert {kind for kind, *_ in keys[0]} == {"formula", "number", "choice", "error", "show", "text"}


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "markov.toml").write_text("mine")
    outcome = cli("new", "markov")
    assert (outcome.status, (tmp_path / "markov.toml").read_text()) == (2, "mine")
    assert "exists already" in outcome.err


def test_exams_share_their_models_until_one_is_edited(tmp_path):
    assert cli("new", "exam").status == cli("new", "bank").status == 0
    (tmp_path / "models" / "markov.toml").write_text("mine")
    assert cli("new", "exam", "-o", "second.toml").status == 2
    assert not (tmp_path / "second.toml").exists()
    assert (tmp_path / "models" / "markov.toml").read_text() == "mine"


def test_a_failure_leaves_nothing(tmp_path):
    (tmp_path / "models").write_text("a file")
    assert cli("new", "exam").status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["models"]


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["markof"], 'Did you mean "markov"?'),
        (["open-psa", "-o", "tree.toml"], "End the name in .xml."),
        (["grid", "-o", "nowhere/grid.toml"], "Create it"),
        (["-o", "x.toml"], "Use one of: bank"),
    ],
)
def test_bad_input(arguments, cure):
    outcome = cli("new", *arguments)
    assert outcome.status == 2 and cure in outcome.err
