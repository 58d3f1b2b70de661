"""How components are put together. Every spelling of a system becomes these blocks, in the logic of success.

Only `works` recurses, so blocks may nest to any depth where no chain is built.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias, TypeVar

import sympy

Kind: TypeAlias = Literal["series", "parallel", "standby", "kofn", "atleast"]
_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class Group:
    """Blocks joined in one way. "kofn" works while k parts work, and "atleast" fails once k parts have failed.

    Among the parts, a name stands for all the copies of its component.
    """

    kind: Kind
    parts: tuple["Block", ...]
    k: sympy.Expr | None = None
    _hash: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_hash", hash((self.kind, self.parts, self.k)))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        def outline(top: Group) -> list[object]:
            return [(x.kind, x.k, len(x.parts)) if isinstance(x, Group) else x for x in walk(top)]

        return self is other or (
            isinstance(other, Group) and hash(self) == hash(other) and outline(self) == outline(other)
        )


@dataclass(frozen=True)
class Link:
    """A block between two nodes of a network."""

    start: str
    end: str
    directed: bool
    block: "Block"


@dataclass(frozen=True)
class Network:
    """A graph that works while working links lead from the source to the target. Nodes never fail."""

    links: tuple[Link, ...]
    source: str
    target: str

    def reached(self, is_open: Callable[["Block"], bool]) -> set[str]:
        following: dict[str, list[str]] = {}
        for link in self.links:
            if is_open(link.block):
                following.setdefault(link.start, []).append(link.end)
                if not link.directed:
                    following.setdefault(link.end, []).append(link.start)
        found, queue = {self.source}, [self.source]
        for node in queue:
            new = set(following.get(node, ())) - found
            found |= new
            queue += new
        return found


Block: TypeAlias = str | Group | Network
Claim: TypeAlias = tuple[str, Group]  # an exclusive spare, and one of the standby groups that name it


def parts_of(block: Block) -> tuple[Block, ...]:
    if isinstance(block, Network):
        return tuple(link.block for link in block.links)
    return () if isinstance(block, str) else block.parts


def walk(block: Block) -> Iterator[Block]:
    """The block and all that it holds, in reading order."""
    waiting = [block]
    while waiting:
        yield (block := waiting.pop())
        waiting += parts_of(block)[::-1]


def folded(block: Block, step: Callable[[Block, Sequence[_Found]], _Found]) -> _Found:
    """What `step` makes of the block and of what it has made of its parts, from the inside out and from the left."""
    stack: list[tuple[Block, tuple[Block, ...], list[_Found]]] = [(block, parts_of(block), [])]
    while True:
        block, parts, below = stack[-1]
        if len(below) < len(parts):
            stack.append((part := parts[len(below)], parts_of(part), []))
            continue
        found = step(stack.pop()[0], below)
        if not stack:
            return found
        stack[-1][2].append(found)


def depth(block: Block) -> int:
    return folded(block, lambda _, below: 1 + max(below, default=-1))


def mentions(block: Block) -> list[str]:
    """The names in reading order, each as often as it is written."""
    return [part for part in walk(block) if isinstance(part, str)]


def groups(block: Block) -> list[Group]:
    return [part for part in walk(block) if isinstance(part, Group)]


def with_parts(block: Block, parts: Sequence[Block]) -> Block:
    """The block with others in the places of its parts."""
    if isinstance(block, Group):
        return Group(block.kind, tuple(parts), block.k)
    if isinstance(block, Network):
        return replace(block, links=tuple(replace(x, block=part) for x, part in zip(block.links, parts, strict=True)))
    return block


def rewritten(block: Block, change: Callable[[Block], Block]) -> Block:
    """The block with `change` applied to everything in it, from the inside out."""
    return folded(block, lambda block, parts: change(with_parts(block, parts)))


def written(block: Block) -> str:
    """A name or a group, as a structure is typed."""

    def typed(block: Block, parts: Sequence[str]) -> str:
        if not isinstance(block, Group):
            return str(block)
        arguments = parts if block.k is None else [str(block.k), *parts]
        return f"{block.kind}({', '.join(arguments)})"

    return folded(block, typed)


def width(group: Group, counts: Mapping[str, int]) -> int:
    """The number of parts, with each copy counted."""
    return sum(counts[part] if isinstance(part, str) else 1 for part in group.parts)


def needed(group: Group, counts: Mapping[str, int]) -> int:
    """How many parts must work. The group's k must be a number."""
    if group.k is None:
        return width(group, counts) if group.kind == "series" else 1
    return int(group.k) if group.kind == "kofn" else width(group, counts) - int(group.k) + 1


def works(block: Block, counts: Mapping[str, int], down: Mapping[str, int], unserved: Collection[Claim] = ()) -> bool:
    """`down` holds the number of failed copies of each component. A spare does nothing for a group left `unserved`."""
    if isinstance(block, str):
        return not down[block]
    if isinstance(block, Network):
        return block.target in block.reached(lambda part: works(part, counts, down, unserved))
    parts = [part for part in block.parts if (part, block) not in unserved] if unserved else block.parts
    working = (counts[p] - down[p] if isinstance(p, str) else works(p, counts, down, unserved) for p in parts)
    return sum(working) >= needed(block, counts)
