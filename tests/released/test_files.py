"""Models, worksheets and exams that commit 14d4fe9 opened. Each expected value is worked out here."""

import csv
import json
import shutil
from itertools import product
from math import erfc, exp, log, prod, sqrt
from pathlib import Path

import mpmath
import pytest
from released.describing import shape
from support import cli, close, solve_json

HERE = Path(__file__).parent
MODELS = HERE / "models"
SHAPES = json.loads((HERE / "quantities.json").read_bytes())  # of the JSON, for each model and quantity


def pair_reliability(failure, repair, time):
    return mpmath.fsum(
        mpmath.expm(time * mpmath.matrix([[-2 * failure, 2 * failure], [repair, -failure - repair]]))[0, :]
    )


def enumerated(chances, works):
    states = (x for x in product((0, 1), repeat=len(chances)) if works(x))
    return sum(prod(p if up else 1 - p for up, p in zip(x, chances, strict=True)) for x in states)


def lognormal(mu, sigma, time):
    return erfc((log(time) - mu) / sigma / sqrt(2)) / 2


SPELLINGS = ("structure", "fails", "paths", "cuts", "network")
# At t = 10.
VALUES = [
    ("transitions.toml", "reliability", pair_reliability(0.001, 0.125, 10)),
    ("rows.toml", "availability", 0.8 + 0.1 * exp(-1)),
    ("columns.toml", "availability", 0.8 + 0.2 * exp(-1)),
    *((f"{name}.toml", "reliability", 0.9 * (1 - 0.2 * 0.3)) for name in SPELLINGS),
    ("vote.toml", "reliability", (3 * exp(-0.04) - 2 * exp(-0.06)) * exp(-0.01)),
    ("crew.toml", "steady-unavailability", 2 * 0.008**2 / (1 + 2 * 0.008 + 2 * 0.008**2)),
    ("support.toml", "steady-availability", 1000 / 1020 * 500 / 504),
    ("standby.toml", "mttf", 100 + 0.01 / 0.015 * 50),
    ("loaded.toml", "mttf", 1 / 0.03 + 1 / 0.04 + 1 / 0.05),
    (
        "laws.toml",
        "reliability",
        exp(-0.07 - 0.1**2 - 0.2**3 - 0.3 - 0.5) * 1.3 * 1.5 * lognormal(3, 0.5, 10) * lognormal(log(30), 2, 10),
    ),
    ("life.toml", "reliability", exp(-0.01)),
    ("hazard.toml", "reliability", exp(-0.2)),
    ("reliability.toml", "mttf", 5),
    ("density.toml", "reliability", 2 / exp(1)),
    ("line.toml", "reliability", enumerated([exp(-0.1)] * 4, lambda x: all(x[i] or x[i + 1] for i in range(3)))),
    ("ring.toml", "reliability", enumerated([0.9, 0.8, 0.7, 0.6], lambda x: any(x[i] and x[i - 1] for i in range(4)))),
    ("grid.toml", "reliability", enumerated([0.6] * 6, lambda x: any(x[:4]) and any(x[2:]))),
    ("tree.xml", "availability", exp(-0.01) * (1 - (1 - exp(-0.1)) * (1 - exp(-0.2)))),
    ("elements.xml --top Laws", "availability", exp(-(0.3**2)) * (0.8 + 0.2 * exp(-1)) * exp(-0.03) * 0.95),
    ("elements.xml --top Common", "unavailability", 1 - 0.98 * (1 - 0.08**2)),
    ("elements.xml --top Logic", "unavailability", 0.1 * 0.8 + 0.9 * 0.2),
]


@pytest.mark.parametrize(("model", "quantity", "value"), VALUES, ids=[x[0] for x in VALUES])
def test_models(model, quantity, value):
    name, *options = model.split()
    assert close(solve_json(MODELS / name, quantity, "--at", 10, *options)[quantity]["value"], value, 1e-12)


@pytest.mark.parametrize("model", dict.fromkeys(key.split()[0] for key in SHAPES))
def test_quantities_and_their_json_keys(model):
    released = {key.split()[1]: set(paths) for key, paths in SHAPES.items() if key.split()[0] == model}
    found = solve_json(MODELS / model, *released, "--at", 10)
    assert list(found) == list(released)
    assert {name: lost for name, paths in released.items() if (lost := paths - shape(found[name]))} == {}


@pytest.mark.parametrize(
    ("name", "status", "first_wrong", "verdicts"),
    [
        ("right.txt", 0, None, dict.fromkeys([2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13], "right")),
        ("slip.tex", 1, 7, {6: "right", 7: "wrong", 8: "follows"}),
    ],
)
def test_worksheets(name, status, first_wrong, verdicts):
    outcome = cli("check", MODELS / "transitions.toml", "--sheet", HERE / "worksheets" / name, "--json")
    found = json.loads(outcome.out)
    assert (outcome.status, found["first_wrong"]) == (status, first_wrong)
    assert found["chain"] == ("absorbing" if name == "right.txt" else None)
    assert {line["line"]: line["verdict"] for line in found["lines"]} == verdicts
    assert shape(found) >= {"/lines[]/reason str", "/lines[]/read str"}


def require_right_key(entries):
    numbers = [x for x in entries if x["kind"] in ("number", "choice")]
    assert len(numbers) == 5 * len({x["variant"] for x in entries})
    for entry in numbers:
        values = {name: mpmath.mpf(text) for name, text in entry["values"].items()}
        if entry["ask"] == "steady-state":
            ratio = values["lambda"] / values["mu"]
            expected = 2 * ratio / (1 + 2 * ratio + 2 * ratio**2)
        elif entry["question"] == 1:
            expected = pair_reliability(values["lambda"], values["mu"], int(entry["at"]))
        else:
            others = {2: (1 - exp(-1)) * (1 - exp(-2)), 3: exp(0.25 - 0.49), 4: (1 - (1 - exp(-0.5)) ** 2) ** 3}
            expected = others[entry["question"]]
        assert close(entry["value"], expected, 1e-11)


def test_the_exam_file_gives_the_same_files_and_keys(tmp_path):
    assert cli("exam", HERE / "exam.toml", "--variants", 1, "--seed", 1, "-o", tmp_path).status == 0
    (old, old_key), (new, new_key) = (
        [json.loads((folder / name).read_bytes()) for name in ("exam.json", "key.json")]
        for folder in (HERE / "folder", tmp_path)
    )
    assert all((tmp_path / name).is_file() for name in old["files"] if not name.endswith("-2.tex"))
    assert shape(new) >= {x for x in shape(old) if "-2.tex" not in x}
    assert shape(new_key) >= shape(old_key)
    columns = "variant,question,part,ask,kind,values,at,formula,value,tolerance,choice"
    assert (tmp_path / "key.csv").read_text(encoding="utf-8-sig").startswith(columns)
    require_right_key(new_key)


def test_the_exam_folder_is_marked(tmp_path):
    """The folder holds what marking needs. Its papers and quizzes were left out."""
    require_right_key(json.loads((HERE / "folder" / "key.json").read_bytes()))
    assert cli("mark", HERE / "folder", shutil.copy(HERE / "answers.csv", tmp_path)).status == 0
    rows = list(csv.DictReader((tmp_path / "answers-marked.csv").read_text(encoding="utf-8-sig").splitlines()))
    parts = [name.removesuffix(" points") for name in rows[0] if name.endswith(" points")]
    assert [" ".join(row[f"{part} points"] or "?" for part in parts) for row in rows] == [
        "1 1 2.5 2 1 1 1 1 1 1",
        "0 0 0 2 1 0 0 0 0 1",
        "0 0 ? 0 0 0 0 0 0 0",
    ]
    assert [[row[x] for x in ("student", "variant", "total", "out of", "to review")] for row in rows] == [
        ["S001", "1", "12.5", "12.5", ""],
        ["S002", "2", "4", "12.5", ""],
        ["S003", "1", "0", "12.5", "1c"],
    ]
    assert rows[0]["1e answer"] == "D"
    assert rows[1]["1c reason"].startswith("wrong")
