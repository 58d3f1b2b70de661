"""Write an exam on the starter models, run `symrel exam`, and read what it wrote."""

import json
from dataclasses import dataclass
from pathlib import Path

from support import ROOT, Outcome, cli

MODELS = ROOT / "symrel" / "exams" / "starters" / "examples"
RATES = 'vary = { lambda = { from = 1e-3, to = 9e-3, step = 1e-3 }, mu = ["1/8", "1/12", "1/24"] }'
MTTF = '{ ask = "mttf", kind = "number" }'


def question(model, *parts, more=""):
    path = model if isinstance(model, Path) else next(MODELS.glob(f"{model}.*"))
    return f"[[question]]\nmodel = {json.dumps(str(path))}\n{more}\nparts = [{', '.join(parts)}]\n"


@dataclass
class Written:
    folder: Path
    outcome: Outcome

    @property
    def keys(self):
        assert self.outcome.status == 0, self.outcome.err
        return json.loads(self.text("key.json"))

    @property
    def files(self):
        return contents(self.folder)

    def text(self, name):
        return (self.folder / name).read_text(encoding="utf-8")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def write(place, text, *options, variants=1, name="papers"):
    (place / "exam.toml").write_text(text, encoding="utf-8")
    return Written(place / name, cli("exam", place / "exam.toml", "--variants", variants, "-o", place / name, *options))


def letter(key, *, right=True):
    return next(chr(65 + k) for k, choice in enumerate(key["choices"]) if choice["right"] == right)


def answer_sheet(keys, answer):
    """The rows of a sheet with one student for each variant."""
    rows = {}
    for key in keys:
        rows.setdefault(key["variant"], [f"s{key['variant']:02}", key["variant"]]).append(answer(key))
    return [
        ["student", "variant", *(f"{x['question']}.{x['part']}" for x in keys if x["variant"] == 1)],
        *rows.values(),
    ]
