"""Run TeX."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from symrel.errors import OutOfReachError

_INSTALL = (
    "Install TeX Live, MacTeX or MiKTeX (on Debian or Ubuntu: apt install texlive-latex-recommended "
    "texlive-pictures lmodern), or write a .tex file and compile it elsewhere."
)
_SECONDS = 120
_CHARACTERS_A_SECOND = 5000  # far below TeX's pace, so that a thousand papers in one file are not cut off


def require_pdflatex() -> str:
    if program := shutil.which("pdflatex"):
        return program
    raise OutOfReachError(f"A PDF needs pdflatex, which was not found. {_INSTALL}")


def compile_pdf(source: str) -> bytes:
    """In a folder of its own, without shell escape. A second run settles the references, if there are any."""
    command = [require_pdflatex(), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "derivation.tex"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "derivation.tex").write_text(source, encoding="utf-8")
        for _ in range(2):
            try:
                done = subprocess.run(
                    command,
                    cwd=folder,
                    env=os.environ | {"openout_any": "p"},
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_SECONDS + len(source) // _CHARACTERS_A_SECOND,
                )
            except (subprocess.TimeoutExpired, OSError) as error:
                raise OutOfReachError(f"pdflatex did not finish ({error}). {_INSTALL}") from None
            if done.returncode:
                faults = re.findall(r"^! (.*)", done.stdout.decode(errors="replace"), re.MULTILINE)
                raise OutOfReachError(f"pdflatex failed: {faults[0] if faults else 'it gave no reason.'} {_INSTALL}")
            if not re.search(rb"Rerun|undefined references", done.stdout.replace(b"\n", b"")):
                break
        return Path(folder, "derivation.pdf").read_bytes()
