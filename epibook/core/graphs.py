"""The nodes that can be reached in a directed graph, such as that of a model's flows.

>>> sorted(reachable(["E"], [("S", "E"), ("E", "I"), ("I", "R")]))
['E', 'I', 'R']
"""

from collections.abc import Collection, Iterable
from typing import TypeVar

Node = TypeVar("Node")


def reachable(origins: Iterable[Node], arrows: Collection[tuple[Node, Node]]) -> set[Node]:
    """Return the origins, and every node to which a path of arrows (from, to) leads from them."""
    found = set(origins)
    while more := {target for source, target in arrows if source in found} - found:
        found |= more
    return found
