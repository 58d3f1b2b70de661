"""XML as a tree of elements that know their line. No entity is expanded, and no DTD is loaded."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from symrel.errors import InputError, quoted

ROOTS = ("opsa-mef", "open-psa")

_DEEPEST = 100
_ENTITY = re.compile(rb"""<[^<>!?]*?&(?!#|(?:amp|lt|gt|quot|apos);)""")
_DECLARATION = re.compile(rb"""(<\?xml[^>]{0,100}?encoding\s*=\s*["'])([\w.-]{1,30})""")
_NO_ENTITIES = "entities are not expanded. Write their text in place, and remove the DOCTYPE."


@dataclass(eq=False)
class Element:
    """An XML element, with its place in the file."""

    tag: str
    attributes: dict[str, str]
    line: int
    file: str = ""  # if it is not the model's own
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}" if self.file else f"line {self.line}"

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    @property
    def shown(self) -> str:
        return f"<{quoted(self.tag)[1:-1]}>"

    def required(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "")):
            raise self.fault(f'{self.shown} has no {attribute}. Add {attribute}="…".')
        return value

    def whole_number(self, attribute: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", value := self.required(attribute)):
            raise self.fault(f"{attribute}={quoted(value)} is not a whole number. Give one.")
        return int(value)

    def truth(self) -> bool:
        if (value := self.required("value").lower()) not in ("true", "false", "1", "0"):
            raise self.fault(f'{quoted(value)} is not a truth value. Write "true" or "false".')
        return value in ("true", "1")

    @property
    def label(self) -> str:
        return " ".join(word for child in self.children if child.tag == "label" for word in child.text.split())

    @property
    def content(self) -> list["Element"]:
        """The children, but for those that only describe it."""
        return [child for child in self.children if child.tag not in ("label", "attributes")]

    def operands(self, *counts: int) -> list["Element"]:
        """The content, which must have one of these lengths, or with none given must not be empty."""
        content = self.content
        if (counts and len(content) not in counts) or not (counts or content):
            wanted = " or ".join(map(str, counts)) or "1 or more"
            raise self.fault(f"{self.shown} holds {len(content)} elements. Give it {wanted}.")
        return content

    @property
    def only(self) -> "Element":
        return self.operands(1)[0]

    def tree(self) -> Iterator["Element"]:
        """Itself and all that it holds, descriptions too."""
        yield self
        for child in self.children:
            yield from child.tree()

    def descendants(self) -> Iterator["Element"]:
        for child in self.content:
            yield child
            yield from child.descendants()


def parse_elements(data: bytes, file: str = "", depth: int = 0) -> Element:
    """The root element. An included file has a name, and goes in at some depth."""
    try:
        return _parsed(data := _in_utf8(data), file, depth)
    except expat.ExpatError as error:
        reason = expat.errors.messages[error.code]
        if reason == expat.errors.XML_ERROR_UNDEFINED_ENTITY:
            raise InputError(f"line {error.lineno}: {_NO_ENTITIES}") from None
        if reason in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
            raise InputError(f"line {error.lineno}: the file is empty or cut short. Export it again, whole.") from None
        if line := _first_line_not_in_utf8(data):
            raise InputError(f"line {line}: it holds a byte that is not UTF-8. Save the file as UTF-8.") from None
        place = f"line {error.lineno}, column {error.offset + 1}"
        raise InputError(f"{place}: this is not sound XML ({reason}). Mend it, or export the file again.") from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise InputError("its encoding cannot be read. Save it as UTF-8.") from None


def _in_utf8(data: bytes) -> bytes:
    """Of the encodings with several bytes to a character, expat reads only Unicode's."""
    declared = _DECLARATION.match(data)
    if not declared or declared[2].lower().startswith(b"utf"):
        return data
    return declared[1] + b"UTF-8" + data[declared.end(2) :].decode(declared[2].decode()).encode()


def _first_line_not_in_utf8(data: bytes) -> int | None:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return None if b"\0" in data[:4] else data.count(b"\n", 0, error.start) + 1  # UTF-16 has zeros
    return None


def _parsed(data: bytes, file: str, depth: int) -> Element:
    parser, stack = expat.ParserCreate(), [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        trimmed = {name: value.strip() for name, value in attributes.items()}
        stack[-1].children.append(element := Element(tag, trimmed, parser.CurrentLineNumber))
        stack.append(element)
        if len(stack) == 2 and not file and tag not in ROOTS:
            raise element.fault(f"{element.shown} is not an Open-PSA model. One starts with <opsa-mef>.")
        if depth + len(stack) > _DEEPEST:
            raise element.fault(f"elements are nested over {_DEEPEST} deep. Give the inner gates names of their own.")

    def text(characters: str) -> None:
        if stack[-1].tag == "label":
            stack[-1].text += characters
        elif not characters.isspace():
            raise stack[-1].fault(
                f"{stack[-1].shown} holds the bare text {quoted(characters.strip())}. "
                'Write a number as <float value="…"/>, and a description in <label>.'
            )

    def refuse(*_: object) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: {_NO_ENTITIES}")

    def doctype(name: str, outside: str | None, public: str | None, inside: int) -> None:
        # Given a DTD that it has not read, expat drops an unknown entity from an attribute without a word.
        if (outside or inside) and _ENTITY.search(data.replace(b"\0", b"")):
            refuse()

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, doctype
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.Parse(data, True)
    root = stack[0].children[0]
    for element in root.tree() if file else ():
        element.file = file
    return root
