"""A model with the files that it includes, all of which lie in its own folder."""

import os
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from symrel.errors import located, quoted
from symrel.files.decoding import read_bytes
from symrel.files.openpsa.elements import ROOTS, Element, parse_elements

_MOST_BYTES = 30_000_000  # of all the files together
_MOST_INCLUDES = 1000
_URL_OR_ABSOLUTE = re.compile(r"[A-Za-z][\w+.-]*:|[/\\]")
_DECLARED_ENCODING = re.compile(r"""\A(<\?xml[^>]{0,100}?)\sencoding\s*=\s*["'][^"']*["']""")
_ALL_CHILDREN = re.compile(r"xpointer\(\s*/(?:opsa-mef|open-psa|\*)/(?:\*|node\(\))\s*\)")


def read_elements(path: Path) -> Element:
    """The root element, with each include replaced by what it names."""
    return _Files(path).root


def elements_of_text(text: str) -> Element:
    """The root element of a model that has no folder, and so can include nothing."""
    root = parse_elements(_DECLARED_ENCODING.sub(r"\1", text).encode())
    if include := next(filter(_is_include, root.tree()), None):
        raise include.fault("a model that is given as text cannot include a file. Paste the file's content here.")
    return root


def standalone_source(path: Path) -> bytes:
    """The model as one file that can be copied elsewhere: its own bytes, unless it includes others."""
    files = _Files(path)
    return ElementTree.tostring(_written(files.root), encoding="utf-8") if files.includes else files.source


def standalone_text(path: Path) -> str:
    """The same as text. A file that is not in UTF-8 is written anew, without its comments."""
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := standalone_source(path).decode("utf-8-sig")):
            return text
    return ElementTree.tostring(_written(read_elements(path)), encoding="unicode")


class _Files:
    """The reader of a model's files, within one limit on their number and size."""

    def __init__(self, path: Path) -> None:
        self.source = read_bytes(path, _MOST_BYTES)
        self.includes = 0
        self._bytes = len(self.source)
        self._folder = path.parent.resolve()
        self._has_base = False
        self.root = parse_elements(self.source)
        self._expand(self.root, (self._folder / path.name,), 1)

    def _expand(self, element: Element, reading: tuple[Path, ...], depth: int) -> None:
        """`reading` holds the files that are open, the element's own last."""
        self._has_base |= "xml:base" in element.attributes
        children = []
        for child in element.children:
            if _is_include(child):
                children += self._included(child, reading, depth)
            else:
                self._expand(child, reading, depth + 1)
                children.append(child)
        element.children = children

    def _included(self, include: Element, reading: tuple[Path, ...], depth: int) -> list[Element]:
        pointer = include.attributes.get("xpointer")
        if include.attributes.get("parse", "xml") != "xml" or (pointer and not _ALL_CHILDREN.fullmatch(pointer)):
            raise include.fault("only a whole XML file can be included. Remove parse and xpointer.")
        if self._has_base or "xml:base" in include.attributes:
            raise include.fault("xml:base is not supported with an include. Remove it, and give the path in href.")
        path = self._target(include, reading[-1].parent)
        name = path.relative_to(self._folder).as_posix()
        if path in reading:
            raise include.fault(f"{quoted(name)} includes itself, directly or not. Remove this include.")
        with located(name):
            data = read_bytes(path, _MOST_BYTES)
            root = parse_elements(data, name, depth)
        self.includes += 1
        self._bytes += len(data)
        if self.includes > _MOST_INCLUDES or self._bytes > _MOST_BYTES:
            raise include.fault(
                f"the model includes over {_MOST_INCLUDES} files or {_MOST_BYTES // 10**6} MB. Include fewer."
            )
        holder = root if pointer or root.tag in ROOTS else Element("", {}, 0, children=[root])
        self._expand(holder, (*reading, path), depth + 1)
        return holder.content

    def _target(self, include: Element, beside: Path) -> Path:
        name = include.required("file") if "file" in include.attributes else unquote(include.required("href"))
        outside = include.fault(
            f"{quoted(name)} is not read: only a file in the model's own folder, or below it, can be included. "
            "Copy it there, and give its relative path."
        )
        if _URL_OR_ABSOLUTE.match(name) or not name.isprintable():
            raise outside
        path = Path(os.path.realpath(beside / name.replace("\\", "/")))
        # At a loop of links, realpath leaves the rest of the path unresolved.
        if not path.is_relative_to(self._folder) or Path(os.path.realpath(path)) != path:
            raise outside
        if not os.path.isfile(path):
            raise include.fault(f"there is no file {quoted(name)} to include. Check its name and its folder.")
        return path


def _is_include(element: Element) -> bool:
    return element.tag.rpartition(":")[2] == "include"


def _written(element: Element) -> ElementTree.Element:
    written = ElementTree.Element(element.tag, element.attributes)
    written.text, written.tail = element.text, "\n"
    written.extend(map(_written, element.children))
    return written
