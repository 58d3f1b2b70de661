import datetime
import zipfile

import openpyxl
from exams.online.marks import as_csv, marked
from support import cli


def test_a_workbook_is_read_and_written_with_text_as_text(class_papers, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the exam"])
    sheet = book.create_sheet()
    sheet.append(["student", "variant", "1c", "1d", "2c"])
    sheet.append(["007", 1, "=(3*lambda+mu)/(2*lambda^2)", 3500, 0.893])
    sheet.append(["=1+1", 1, "#NAME?", datetime.date(2026, 8, 1)])
    book.save(tmp_path / "answers.xlsx")
    assert cli("mark", class_papers, tmp_path / "answers.xlsx").status == 0
    header, *rows = openpyxl.load_workbook(tmp_path / "answers-marked.xlsx").active.iter_rows(values_only=True)
    first, second = (dict(zip(header, row, strict=True)) for row in rows)
    assert (first["student"], first["total"], first["1c answer"]) == ("007", 5, "=(3*lambda+mu)/(2*lambda^2)")
    assert (second["student"], second["to review"], second["1d points"]) == ("=1+1", "1c 1d", None)
    xml = zipfile.ZipFile(tmp_path / "answers-marked.xlsx").read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in xml and b't="e"' not in xml


def test_a_damaged_workbook_is_refused(class_papers, tmp_path):
    (tmp_path / "answers.xlsx").write_text("student,variant,1d\n")
    outcome = cli("mark", class_papers, tmp_path / "answers.xlsx")
    assert outcome.status == 2 and "not a workbook" in outcome.err
    assert not (tmp_path / "answers-marked.xlsx").exists()


def test_feedback_and_summary(class_papers, tmp_path):
    answers = {"../Zoé": "3/(2λ)", "zoé": "1.5/λ", "<b>": "(3λ+μ)/(2λ²)", "S4": "", "S5": "<script>"}
    sheet = as_csv([["student", "variant", "1c"], *([name, 1, answer] for name, answer in answers.items())])
    marked(class_papers, tmp_path, sheet, "--feedback", tmp_path / "pages", "--summary", tmp_path / "summary.html")
    pages = {path.stem: path.read_text(encoding="utf-8") for path in (tmp_path / "pages").iterdir()}
    assert sorted(pages) == ["student-S4", "student-S5", "student-Zoé", "student-b", "student-zoé-3"]
    assert "<h1>&lt;b&gt;</h1>" in pages["student-b"] and "3/3" in pages["student-b"]
    assert "<script>" not in pages["student-S5"] and "Your teacher will mark" in pages["student-S5"]
    assert "repair ignored" in pages["student-Zoé"]
    summary = (tmp_path / "summary.html").read_text(encoding="utf-8")
    assert "<td>1c</td><td>25%</td><td>1</td><td>0</td><td>2</td><td>1</td><td>1</td>" in summary
    assert "2 × It is the result with repair ignored" in summary
