"""Write small Open-PSA files."""

TIME = "<system-mission-time/>"


def node(tag, *parts, **attributes):
    """A number is a <float>, and a bare name is an <event>."""
    inside = (
        f'<float value="{x}"/>' if not isinstance(x, str) else x if x.startswith("<") else f'<event name="{x}"/>'
        for x in parts
    )
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{tag}{written}>{''.join(inside)}</{tag}>\n"


def gate(name, kind, *inputs, **attributes):
    return node("define-gate", node(kind, *inputs, **attributes), name=name)


def events(**probabilities):
    return "".join(node("define-basic-event", q, name=name) for name, q in probabilities.items())


def parameter(name, value=None, **attributes):
    return node("parameter", name=name) if value is None else node("define-parameter", value, name=name, **attributes)


def group(model, members, total, factors):
    return node(
        "define-CCF-group",
        node("members", *(node("basic-event", name=name) for name in members)),
        node("distribution", total),
        node("factors", *(node("factor", value, level=level) for level, value in factors.items())),
        name="Group",
        model=model,
    )


def model(*definitions, beside=""):
    return f"<opsa-mef>\n{node('define-fault-tree', *definitions, name='Tree')}{beside}</opsa-mef>"
