"""Describe the Python interface and JSON output as plain data, in the form that the stored files have."""

import inspect

import symrel

# Users call these constructors. The other classes are only handed out.
BUILT = ("MarkovChain", "System", "Lifetime", "Consecutive", "Grid")
PROTOCOLS = ("__bool__", "__iter__", "__len__", "__getitem__", "_repr_html_", "_repr_latex_", "_repr_markdown_")


def signature(function):
    """The parameters as in a `def`, with * or ** before a collector, and `name:` for one that is keyword-only."""
    marks = {"VAR_POSITIONAL": "*{}", "VAR_KEYWORD": "**{}", "KEYWORD_ONLY": "{}:", "POSITIONAL_ONLY": "{}/"}
    return [
        marks.get(x.kind.name, "{}").format(x.name) + ("" if x.default is x.empty else f"={x.default!r}")
        for x in inspect.signature(function).parameters.values()
        if x.name != "self"
    ]


def members(kind):
    """The signature of each public method, and None for each property or field."""
    fields = [name for base in kind.__mro__ for name in inspect.get_annotations(base)]
    names = [x for x in sorted({*dir(kind), *fields}) if not x.startswith("_") or x in PROTOCOLS]
    found = {name: getattr(kind, name, None) for name in names}
    return {name: signature(x) if inspect.isfunction(x) else None for name, x in found.items()}


def interface():
    """Each name that can be reached from `symrel.__all__`, with its signature."""
    found = {}
    for name in symrel.__all__:
        exported = getattr(symrel, name)
        found[name] = signature(exported) if name in BUILT or inspect.isfunction(exported) else None
        if inspect.isclass(exported) and not issubclass(exported, Exception):
            found |= {f"{name}.{member}": x for member, x in members(exported).items()}
    return found


def shape(data, path=""):
    """The path and the type of everything in some JSON, but for nulls and notes, which come and go."""
    if isinstance(data, dict):
        return {x for key, value in data.items() if key != "note" for x in shape(value, f"{path}/{key}")}
    if isinstance(data, list):
        return {x for value in data for x in shape(value, f"{path}[]")}
    return set() if data is None else {f"{path} {type(data).__name__}"}
