"""Run `symrel mark`, and read what it wrote."""

import csv
import io

from support import cli


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def marked(papers, folder, sheet, *options):
    """The rows of the marks, and what was printed."""
    (folder / "answers.csv").write_bytes(sheet if isinstance(sheet, bytes) else sheet.encode())
    outcome = cli("mark", papers, folder / "answers.csv", *options)
    assert outcome.status == 0, outcome.err
    text = (folder / "answers-marked.csv").read_bytes().decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=text[len("student")])), outcome.out
