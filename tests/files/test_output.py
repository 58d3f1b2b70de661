import codecs
import copy
import os
import stat
import subprocess
import sys

import pytest
from chains import PUMPS
from support import cli, needs_tex

import symrel


@pytest.mark.parametrize("name", ["out.odt", "missing/out.tex", "folder.tex"])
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


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize("command", [["solve"], ["derive"], ["plot"], ["table", "--vary", "mu=1,2"]])
def test_an_output_that_is_the_model_is_refused(model_file, tmp_path, command, link):
    output = model = model_file(PUMPS, "model.tex")
    if link:
        link(model, output := tmp_path / "other.tex")
    outcome = cli(*command, model, "-o", output)
    assert (outcome.status, model.read_text("utf-8")) == (2, PUMPS)
    assert "replace the input model.tex" in outcome.err


def test_python_does_not_save_over_the_model(model_file, tmp_path):
    path = model_file(PUMPS)
    (link := tmp_path / "out.tex").symlink_to(path)
    result = symrel.load(path).with_values(mu=1).mttf()
    for document in (result.derivation(), copy.deepcopy(result.table(vary={"mu": [1]}))):
        with pytest.raises(symrel.InputError, match="replace the input"):
            document.save(link)
    assert path.read_text("utf-8") == PUMPS


def test_an_exams_files_are_not_replaced_while_they_are_inputs(model_file, tmp_path):
    model_file(PUMPS)
    text = 'title = "Test"\n[[question]]\nmodel = "{}"\n[[question.parts]]\nask = "mttf"\npoints = 1'
    folder, answers = tmp_path / "out", model_file("student,variant,1a\ns1,1,64000\n", "answers.csv")
    assert cli("exam", model_file(text.format("model.toml"), "exam.toml"), "-o", folder).status == 0
    again = cli("exam", model_file(text.format("out/models/question-1.toml"), "exam.toml"), "-o", folder)
    assert (again.status, "replace the input" in again.err) == (2, True)
    for number, target in enumerate([answers, *(x for x in folder.rglob("*") if x.is_file())]):
        (link := tmp_path / f"{number}.csv").symlink_to(target)
        assert "replace the input" in cli("mark", folder, answers, "-o", link).err
    for _ in range(2):
        assert cli("mark", folder, answers, "-o", folder / "marks.csv").status == 0
    assert (folder / "marks.csv").read_bytes().startswith(codecs.BOM_UTF8)


@pytest.mark.parametrize(("state", "mark"), [("down", b""), ("arrêt", codecs.BOM_UTF8)])
def test_a_csv_beyond_ascii_has_a_byte_order_mark(tmp_path, state, mark):
    model = symrel.MarkovChain([f"up -> {state} : 1"])
    model.table("probabilities", vary={"t": [0]}).save(path := tmp_path / "out.csv")
    assert path.read_bytes().startswith(mark + b"t,")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("check model.toml mttf 1 >/dev/full", "standard output: it cannot be written"),
        ("--help >/dev/full", "standard output: it cannot be written"),
        ("check model.toml mttf 1 >&-", "standard output: it is closed"),
        ("solve model.toml >>model.toml", "both an input and the standard output"),
        ("--help >/dev/full 2>/dev/full", ""),
        ("solve 2>&-", ""),
    ],
)
def test_a_stream_that_cannot_be_written_is_never_a_verdict(model_file, arguments, said):
    path = model_file(PUMPS)
    command = ["sh", "-c", f'"$0" -m symrel {arguments}', sys.executable]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True)
    assert (done.returncode, done.stdout, path.read_text("utf-8")) == (2, "", PUMPS)
    assert said in done.stderr
    assert "Traceback" not in done.stderr
