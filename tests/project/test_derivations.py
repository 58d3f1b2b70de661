"""The worked derivations are those that today's code writes."""

import re
import runpy

import pytest
from support import ROOT, needs_tex, typeset

REBUILD = runpy.run_path(str(ROOT / "derivations" / "rebuild.py"))
DOCUMENTS = REBUILD["documents"]()


def name(path):
    return f"{path.parent.name}/{path.name}"


def steady(text):
    """The last bits of a float check depend on the processor."""
    return re.sub(r"& (floats|listing every state|énumération des états) &.*", "", text)


@pytest.mark.parametrize("path", DOCUMENTS, ids=name)
def test_is_fresh(path):
    fresh = REBUILD["generate"](path, DOCUMENTS[path])
    assert steady(path.read_text(encoding="utf-8")) == steady(fresh), "run: python derivations/rebuild.py"


def test_every_document_can_be_rebuilt():
    assert set(ROOT.glob("derivations/*/*.tex")) <= set(DOCUMENTS)


@needs_tex
@pytest.mark.parametrize("path", [path for path, command in DOCUMENTS.items() if command[0] == "derive"], ids=name)
def test_compiles(path, tmp_path):
    checked = "independent calculation" if "handout" in DOCUMENTS[path] else "Cross-checks"
    assert checked in typeset(path.read_text(encoding="utf-8"), tmp_path)
