"""The question bank, from `symrel new` through both exports to the marks."""

import json
import re
from decimal import Decimal

import pytest
from exams.online.importers import read_canvas, read_moodle
from exams.online.marks import as_csv, marked
from support import cli


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bank")
    cli("new", "bank", "-o", folder)
    outcome = cli("exam", folder / "bank.toml", "--variants", 1, "-o", folder / "papers")
    assert outcome.status == 0, outcome.err
    assert "essay questions" in outcome.err
    return folder / "papers"


@pytest.fixture(scope="module")
def keys(bank):
    return json.loads((bank / "key.json").read_text(encoding="utf-8"))


def sheet(keys, students):
    header = ["student", "variant", *(f"{key['question']}.{key['part']}" for key in keys)]
    return as_csv([header, *([name, 1, *map(answer, keys)] for name, answer in students.items())])


def letters(key, *, right):
    return [chr(65 + k) for k, choice in enumerate(key["choices"]) if choice["right"] == right]


def test_a_sheet_of_keys_gets_full_points(bank, keys, tmp_path):
    def answer(key):
        if "choices" in key:
            return letters(key, right=True)[0]
        return key["formula" if key["kind"] == "formula" else "value"]

    (row,), _ = marked(bank, tmp_path, sheet(keys, {"S1": answer}))
    assert [cell for name, cell in row.items() if name.endswith("reason") and not cell.startswith("right")] == []
    points = re.findall(r"points = (\d+)", (bank.parent / "bank.toml").read_text(encoding="utf-8"))
    assert row["total"] == row["out of"] == str(sum(map(int, points)))


def test_a_sheet_of_distractors_gets_none(bank, keys, tmp_path):
    def by_letter(index):
        return lambda key: letters(key, right=False)[index] if "choices" in key else ""

    def by_value(key):
        if "choices" in key:
            return next(choice["value"] for choice in key["choices"] if not choice["right"])
        if key["kind"] == "number":
            return Decimal(key["value"]) - 3 * Decimal(key["tolerance"])
        if key["ask"] in ("cuts", "paths"):
            return key["formula"].rpartition(", {")[0]
        return re.sub(r"(lambda\d?|\b[apA]\b|λ)", r"(2*\1)", key["formula"], count=1)

    rows, _ = marked(bank, tmp_path, sheet(keys, {"S0": by_value, **{f"S{k + 1}": by_letter(k) for k in range(3)}}))
    assert [(row["total"], row["to review"]) for row in rows] == [("0", "")] * 4


@pytest.mark.parametrize(("read", "name"), [(read_moodle, "moodle.xml"), (read_canvas, "qti.zip")])
def test_the_quiz_has_the_keys_of_the_paper(bank, keys, read, name):
    fields = {}
    for title, (question,) in read((bank / name).read_bytes()).items():
        number, parts = re.search(r"Question (\d+)(?: \((.*)\))?(?:, [\d.]+ points?)?$", title).groups()
        indices = [ord(x) - 96 for x in parts.split(", ")] if parts else range(1, len(question.fields) + 1)
        fields |= {(int(number), k): (x, question) for k, x in zip(indices, question.fields, strict=True)}
    assert len(fields) == len(keys)
    for key in keys:
        field, question = fields[key["question"], key["part"]]
        assert field.kind == {"formula": "essay", "error": "choice"}.get(key["kind"], key["kind"])
        if field.kind == "choice":
            assert [right for _, right, _ in field.options] == [choice["right"] for choice in key["choices"]]
        if field.kind == "number":
            factor = re.search(r"multiplied by \\\((?:10\^\{(\d+)\}|1(0+))", question.text)
            power = 0 if not factor else int(factor[1] or len(factor[2]))
            value, tolerance = Decimal(key["value"]), Decimal(key["tolerance"])
            assert field.bounds == ((value - tolerance).scaleb(power), (value + tolerance).scaleb(power))
