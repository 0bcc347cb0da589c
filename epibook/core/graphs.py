"""The nodes that can be reached in a directed graph, such as that of a model's flows.

>>> sorted(reachable(["E"], [("S", "E"), ("E", "I"), ("I", "R")]))
['E', 'I', 'R']
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

Node = TypeVar("Node")


def reachable(origins: Iterable[Node], arrows: Iterable[tuple[Node, Node]]) -> set[Node]:
    """Return the origins, and every node to which a path of arrows (from, to) leads from them."""
    successors = defaultdict(list)
    for source, target in arrows:
        successors[source].append(target)
    found = new = set(origins)
    while new := {target for source in new for target in successors[source]} - found:
        found = found | new
    return found
