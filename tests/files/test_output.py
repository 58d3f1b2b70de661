import os
import stat

import pytest
from chains import PUMPS
from support import cli, needs_tex


@pytest.mark.parametrize("name", ["out.docx", "missing/out.tex", "folder.tex"])
def test_a_bad_destination_is_refused(model_file, tmp_path, name):
    (tmp_path / "folder.tex").mkdir()
    outcome = cli("derive", model_file(PUMPS), "-o", tmp_path / name)
    assert outcome.status == 2
    assert name in outcome.err.replace(os.sep, "/")


def test_a_failed_run_leaves_the_file_as_it_was(model_file, tmp_path):
    output = tmp_path / "out.tex"
    output.write_text("earlier work")
    assert cli("derive", model_file(PUMPS), "--set", "mu=-1", "-o", output).status == 2
    assert output.read_text() == "earlier work"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.toml", "out.tex"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_writing_keeps_a_link_and_the_mode(model_file, tmp_path):
    target, link = tmp_path / "real.tex", tmp_path / "link.tex"
    target.write_text("earlier work")
    target.chmod(0o640)
    link.symlink_to(target)
    assert cli("derive", model_file(PUMPS), "mttf", "-o", link).status == 0
    assert link.is_symlink()
    assert target.read_text().startswith("\\documentclass")
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_without_tex_a_pdf_says_what_to_install(model_file, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    outcome = cli("derive", model_file(PUMPS), "-o", tmp_path / "out.pdf")
    assert outcome.status == 3
    assert "TeX Live" in outcome.err


@needs_tex
def test_a_pdf_is_all_that_is_left(model_file, tmp_path):
    assert cli("derive", model_file(PUMPS), "mttf", "-o", tmp_path / "out.pdf").status == 0
    assert (tmp_path / "out.pdf").read_bytes().startswith(b"%PDF")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.toml", "out.pdf"]
