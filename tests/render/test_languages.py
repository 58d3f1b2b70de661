"""Every language has every message."""

import re
import tomllib

import pytest
from chains import PUMPS
from support import ROOT, cli, needs_tex, typeset

from symrel.render.words import LANGUAGES, catalogue

FOLDER = ROOT / "symrel" / "render" / "languages"


def forms(entry):
    return entry if isinstance(entry, list) else [entry]


def gaps(entry):
    return [set(re.findall(r"<(\w+)>", form)) for form in forms(entry)]


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_same_keys_and_gaps_as_english(language):
    english, other = catalogue("en"), catalogue(language)
    assert sorted(english.keys() ^ other.keys()) == []
    assert [key for key in english if gaps(english[key]) != gaps(other[key])] == []


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_key_is_in_two_files(language):
    files = (FOLDER / language).glob("*.toml")
    assert sum(len(tomllib.loads(file.read_text(encoding="utf-8"))) for file in files) == len(catalogue(language))


def test_every_key_in_the_source_is_in_the_catalogue():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "symrel").rglob("*.py"))
    assert sorted(set(re.findall(r'\b(?:say|heading)\(\s*"([\w.-]+)"\s*[,)]', source)) - catalogue("en").keys()) == []


def test_french_has_a_no_break_space_before_its_double_signs():
    prose = {key: re.sub(r"\$.*?\$", "x", " ".join(forms(entry))) for key, entry in catalogue("fr").items()}
    assert [key for key, text in prose.items() if re.search("(?<![\u00a0\u202f])[:;»](?: |$)", text)] == []


def test_french_in_a_terminal(model_file):
    text = cli("solve", model_file(PUMPS), "reliability", "--at", 8760, "--lang", "fr").out
    assert "λ = 0,001 h⁻¹\u00a0; μ = 0,125 h⁻¹" in text
    assert "Fiabilité" in text
    assert "R(8760 h) = 0,872171" in text


@needs_tex
def test_a_french_document_has_no_decimal_point(model_file, tmp_path):
    words = typeset(cli("derive", model_file(PUMPS), "--at", 8760, "--lang", "fr").out, tmp_path)
    assert "0,872 17" in words
    assert not re.findall(r"\d\.\d", words)
