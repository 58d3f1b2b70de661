"""A derivation as a Word file with native equations, through pandoc."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from symrel.derivation.steps import Document
from symrel.errors import OutOfReachError

_TOOLS = ("pandoc", "rsvg-convert")  # pandoc needs the second for the figures
_INSTALL = (
    "Install both pandoc and rsvg-convert (on Debian or Ubuntu: apt install pandoc librsvg2-bin; on macOS: "
    "brew install pandoc librsvg), or write a .md file and convert it elsewhere."
)
_SECONDS = 300


def require_pandoc() -> None:
    for tool in _TOOLS:
        if not shutil.which(tool):
            raise OutOfReachError(f"A Word file needs {tool}, which was not found. {_INSTALL}")


def word_file(document: Document, language: str) -> bytes:
    """The Markdown page, converted in a folder of its own. A formula or a figure that pandoc would drop is an error."""
    from symrel.render.markdown.document import markdown_page

    require_pandoc()
    page, figures = markdown_page(document, language, "page")
    command = ["pandoc", "page.md", "--from=markdown-smart", f"--metadata=lang:{language}", "--output=page.docx"]
    with tempfile.TemporaryDirectory() as folder:
        for name, text in {"page.md": page, **figures}.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        try:
            done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS)
        except (subprocess.TimeoutExpired, OSError) as error:
            raise OutOfReachError(f"pandoc did not finish ({error}). {_INSTALL}") from None
        said = " ".join(done.stderr.decode(errors="replace").split())
        if done.returncode or "Could not convert" in said:
            raise OutOfReachError(f"pandoc failed: {said[:300]} Write a .pdf or a .html file instead.")
        return Path(folder, "page.docx").read_bytes()
