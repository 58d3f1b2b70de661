"""An exam chooses the parts of a derivation by their roles, whatever their messages are called."""

import hashlib
import math

import pytest
from exams.authoring import RATES, question, write

from symrel.messages import Message, say
from symrel.render import words
from symrel.runtime import cores


def part(ask, kind="formula", more=""):
    return f'{{ ask = "{ask}", kind = "{kind}", points = 4{more} }}'


EVERYTHING = "".join(
    [
        question(
            "markov",
            part("equations"),
            part("reliability"),
            part("mttf", "choice"),
            part("availability", "number", ", at = 20"),
            more=RATES,
        ),
        question("unit", part("availability", "error"), more="diagram = false"),
        question("lifetime", part("mttf"), part("reliability", "number", ", at = 300, given = 100")),
        question("lifetime", part("hazard"), more='text = "A bearing wears out."'),
        question("system", part("cuts"), part("birnbaum", "number", ', of = "B"'), part("structure")),
        question("network", part("reliability", "error")),
        question("redundant", part("generator"), part("steady-unavailability", "choice")),
        question("consecutive", part("reliability"), part("lower-bound", "choice", ", window = 4")),
        question("grid", part("reliability", "number")),
        question("open-psa", part("unavailability", "number", ", at = 9000")),
    ]
)


def renamed(key):
    return key if key.startswith("#") else "#" + hashlib.sha256(key.encode()).hexdigest()


def rename_every_key(monkeypatch):
    """Also in the messages that exist already. The catalogues get the new names too."""
    key = property(lambda self: renamed(vars(self)["key"]), lambda self, key: vars(self).update(key=key))
    monkeypatch.setattr(Message, "key", key, raising=False)
    old = {language: words.catalogue(language) for language in words.LANGUAGES}
    new = {language: texts | {renamed(key): text for key, text in texts.items()} for language, texts in old.items()}
    monkeypatch.setattr(words, "catalogue", new.get)


def test_renaming_every_message_key_changes_no_exam(tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "available", lambda: 1)
    before = write(tmp_path, EVERYTHING, name="before")
    assert len(before.keys) == EVERYTHING.count("ask =")
    rename_every_key(monkeypatch)
    assert "where" not in say("where").key
    after = write(tmp_path, EVERYTHING, name="after")
    assert after.outcome.status == 0, after.outcome.err
    assert after.files == before.files


def test_a_part_can_ask_for_a_b_life(tmp_path):
    model = tmp_path / "unit.toml"
    model.write_text('[markov]\ntransitions = ["up -> down : lambda"]\ndown = ["down"]\n[values]\nlambda = 0.002\n')
    formula, number = write(tmp_path, question(model, part("B10"), part("b10", "number"))).keys
    assert formula["ask"] == number["ask"] == "b10"
    assert float(number["value"]) == pytest.approx(-math.log(0.9) / 0.002, rel=1e-12)
