"""The output folder: whole or untouched, and readable by every later release."""

import shutil
from pathlib import Path

import pytest
from exams.authoring import MTTF, question, write
from exams.online.marks import marked
from support import cli

from symrel.core.checks import Comparison

EXAM = question("unit", MTTF, more="vary.lambda = [0.01, 0.02, 0.04]")
STORED = Path(__file__).parent / "format-1"


@pytest.fixture
def first(tmp_path):
    exam = write(tmp_path, EXAM, variants=3)
    (exam.folder / "exam-9.tex").write_text("Mine.")
    return exam


def test_a_second_run_removes_its_own_stale_papers_and_nothing_else(first, tmp_path):
    (first.folder / "solution-3.tex").write_text("Edited.")
    again = write(tmp_path, EXAM, variants=2)
    assert sorted(name for name in again.files if name.endswith(".tex")) == [
        *(f"exam-{n}.tex" for n in (1, 2, 9)),
        *(f"solution-{n}.tex" for n in (1, 2, 3)),
    ]
    assert (again.text("exam-9.tex"), again.text("solution-3.tex")) == ("Mine.", "Edited.")


def test_an_edited_paper_is_not_replaced(first, tmp_path):
    (first.folder / "exam-1.tex").write_text("Edited.")
    before, again = first.files, write(tmp_path, EXAM, "--seed", 5)
    assert again.outcome.status == 2 and "exam-1.tex: symrel did not write this file" in again.outcome.err
    assert again.files == before


def test_a_key_that_fails_its_cross_check_writes_nothing(first, tmp_path, monkeypatch):
    monkeypatch.setattr(Comparison, "passed", property(lambda _: False, lambda *_: None), raising=False)
    before, again = first.files, write(tmp_path, EXAM, "--seed", 5)
    assert (again.outcome.status, again.files) == (4, before)


def test_a_failure_halfway_through_writing_is_undone(first, tmp_path, monkeypatch):
    before, move = first.files, Path.replace

    def failing(source, target):
        if source.name.startswith("new-") and target.name == "key.csv":
            raise PermissionError(13, "Permission denied")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    again = write(tmp_path, EXAM, "--seed", 5)
    assert (again.outcome.status, again.files) == (2, before)


def test_a_folder_of_the_first_format_is_marked(tmp_path):
    """Never write this folder again: it stands for those that users keep. λ = 0.002 and μ = 0.125 give 16375 h."""
    sheet = "student,variant,1a,1b,1c,2a\ns01,1,3/(2λ) + μ/(2λ²),0.9705,16375,0.285\ns02,1,3/(2λ),0.95,750,0.3\n"
    rows, _ = marked(STORED, tmp_path, sheet)
    assert [(row["total"], row["out of"], row["to review"]) for row in rows] == [("7.5", "7.5", ""), ("0", "7.5", "")]


def test_a_folder_of_a_later_format_is_refused(tmp_path):
    manifest = shutil.copytree(STORED, tmp_path / "papers") / "exam.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 99'))
    outcome = cli("mark", manifest.parent, tmp_path / "answers.csv")
    assert outcome.status == 2 and "a later version of symrel" in outcome.err
