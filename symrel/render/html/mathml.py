"""LaTeX maths as the MathML that browsers share.

latex2mathml reads the structure. Words and numbers go round it: it does not escape text, it sets a lone upright letter
in italics, and it splits a number at its separators. Its spacing is then brought in line with TeX's.
"""

import re
from html import unescape
from xml.etree.ElementTree import Element, SubElement, tostring

from latex2mathml.converter import convert_to_element

from symrel.render.portable import as_typed

_ATOM = re.compile(
    r"\\text\{(?P<text>[^{}]*)\}"
    r"|\\mathrm\{(?P<upright>[A-Za-z0-9]+)\}"
    r"|\\operatorname\{(?P<named>\w+)\}"
    r"|\\(?P<function>ln|min|max|(?:sin|cos|tan)h?)(?![A-Za-z])"
    r"|(?P<number>(?<![_^])\d+(?:\\,\d{3}(?!\d))*(?:(?:\.|\{,\})\d+(?:\\,\d+)*)?)"
)
_SCRIPTS = ("msub", "msup", "msubsup", "munder", "munderover")
_BEFORE_A_SIGN = frozenset("=≈≪≤≥<>([{,×·⋅/")
_THIN = "0.167em"


def math_element(maths: str, *, display: bool = False) -> Element:
    atoms: list[Element] = []

    def set_aside(found: re.Match[str]) -> str:
        atoms.append(_atom(str(found.lastgroup), found[str(found.lastgroup)]))
        return rf"\text{{{len(atoms) - 1}}}"

    root = convert_to_element(_ATOM.sub(set_aside, maths).strip() or "{}")
    root.attrib = {"displaystyle": "true"} if display else {}
    for element in root.iter():
        if element.tag == "mtext":
            atom = atoms[int(str(element.text))]
            element.tag, element.text, element.attrib = atom.tag, atom.text, atom.attrib
        elif element.text:
            element.text = unescape(element.text)
    for element in list(root.iter()):
        _mend(element)
        if element.tag in ("mrow", "mtd"):
            _space(element)
    return root


def mathml(maths: str, *, display: bool = False) -> str:
    return written(math_element(maths, display=display))


def written(element: Element) -> str:
    return tostring(element, encoding="unicode", short_empty_elements=False)


def _atom(kind: str, text: str) -> Element:
    atom = Element({"text": "mtext", "number": "mn"}.get(kind, "mi"))
    if kind == "text":
        atom.text = as_typed(text).replace(" ", "\u00a0")
    else:
        atom.text = text.replace(r"\,", "\u202f").replace("{,}", ",")
    if kind == "upright" and len(text) == 1:
        atom.set("mathvariant", "normal")
    if kind in ("named", "function"):
        atom.set("class", "function")
    return atom


def _mend(element: Element) -> None:
    text = element.text or ""
    if element.tag == "menclose":  # not every browser has it
        element.tag, element.attrib = "mrow", {"class": "boxed"}
    elif element.tag in ("msub", "msubsup") and element[0].text == "∑":
        element.tag = "munder" if element.tag == "msub" else "munderover"
    elif element.tag == "mi" and len(text) == 1 and "Α" <= text <= "Ω":
        element.set("mathvariant", "normal")
    elif element.tag in ("msup", "msubsup") and element[-1].text == "′":
        _lower_prime(element)
    elif element.tag != "mtext" and text in ("±", "∂"):
        element.tag = "mo" if text == "±" else "mi"
    elif element.tag == "mo" and text in ("/", "!", "*", "."):
        element.text = text.replace("*", "∗")
        element.attrib |= {"lspace": "0.15em" if text == "*" else "0", "rspace": "0"}
    elif element.tag == "mo" and "minsize" in element.attrib:  # a stretched bracket under a power sinks
        size = element.attrib["minsize"]
        element.attrib = {"stretchy": "false", "mathsize": size, "lspace": "0", "rspace": "0"}
    elif element.tag == "mover":
        element.set("accent", "true")
        element[1].set("stretchy", "false")


def _lower_prime(scripted: Element) -> None:
    """A font's prime is raised already. Above a subscript, it takes no width."""
    base, *below, prime = scripted
    primed, room = Element("mrow"), Element("mpadded", {"lspace": "0.1em"} | ({"width": "0"} if below else {}))
    room.append(prime)
    primed.extend([base, room])
    scripted.tag = "msub" if below else "mrow"
    scripted[:] = [primed, *below]


def _space(row: Element) -> None:
    """A sign that starts an operand is close to it, a function's name stands apart, and brackets fit a matrix."""
    children = list(row)
    del row[:]
    for k, child in enumerate(children):
        before, after = children[k - 1] if k else None, children[k + 1] if k + 1 < len(children) else None
        if child.tag == "mo" and child.text in ("−", "+", "±") and (before is None or before.text in _BEFORE_A_SIGN):
            child.attrib |= {"lspace": "0", "rspace": "0"}
        is_function = (child[0] if child.tag in _SCRIPTS else child).get("class") == "function"
        if is_function and before is not None and before.tag not in ("mo", "mspace"):
            SubElement(row, "mspace", width=_THIN)
        if before is not None and before.tag == "mtable" and child.text == ")":
            bracketed = Element("mrow")
            bracketed.extend([*row[-2:], child])
            row[-2:] = [bracketed]
        else:
            row.append(child)
        if is_function and after is not None and after.tag != "mo":
            SubElement(row, "mspace", width=_THIN)
