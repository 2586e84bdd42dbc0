"""Trees of either library to core types and back."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from dendropy_quartet.core import limits
from dendropy_quartet.core.errors import InputError
from dendropy_quartet.core.forest import Details, Forest, Origins, Source
from dendropy_quartet.core.labelled import ANNOTATIONS, LabelledTree
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.hosts import dendropy_trees, phylo_trees
from dendropy_quartet.hosts.detect import is_a, is_dendropy_tree, is_phylo_tree


@dataclass(frozen=True, eq=False)
class Host:
    """The library, and for DendroPy the taxon namespace, in which results come back."""

    biopython: bool = False
    namespace: Any = None

    @classmethod
    def of(cls, value: object) -> "Host":
        """Return the host that an object belongs to; DendroPy if neither."""
        if is_phylo_tree(value) or is_a(value, "Bio.Align", "Alignment", "MultipleSeqAlignment"):
            return cls(biopython=True)
        return cls(namespace=getattr(value, "taxon_namespace", None))

    def shared(self) -> "Host":
        """Return a host whose trees all share one namespace, so that they can be compared."""
        if self.biopython or self.namespace is not None:
            return self
        import dendropy

        return Host(namespace=dendropy.TaxonNamespace())

    def tree(self, shown: LabelledTree | Topology, *, rooted: bool = False) -> Any:
        """Build a tree in this library."""
        shown = LabelledTree(shown, rooted) if isinstance(shown, Topology) else shown
        library = phylo_trees if self.biopython else dendropy_trees
        tree, nodes = library.build(shown.tree, shown.rooted, self.namespace)
        if shown.support or shown.values:
            library.annotate(nodes, shown, ())
        return tree


def is_tree(value: object) -> bool:
    """Tell a tree of either library."""
    return is_dendropy_tree(value) or is_phylo_tree(value)


def _library(tree: object) -> ModuleType:
    return dendropy_trees if is_dendropy_tree(tree) else phylo_trees


def _preorder(library: ModuleType, root: Any) -> Iterator[tuple[Any, int, bool]]:
    """Yield each node, its parent's number, and whether it is a leaf."""
    stack, number, children = [(root, -1)], 0, library.children
    while stack:
        node, parent = stack.pop()
        below = children(node)
        yield node, parent, not below
        for child in reversed(below):
            stack.append((child, number))
        number += 1


def forest_of(trees: Iterable[Any], source: str, *, details: bool = False) -> Forest:
    """Copy trees of either library, in any mix, without changing them."""
    offsets, parents, leaves, lengths, marked, titles = [0], [], [], [], [], []
    labels: dict[str, int] = {}
    marks: dict[tuple[str, str], int] = {}
    for tree in trees:
        library, tips = _library(tree), 0
        place = f"{source}, tree {len(offsets)}"
        for node, parent, is_leaf in _preorder(library, library.root(tree)):
            name = library.name(node) if is_leaf else ""
            if is_leaf and not name:
                raise InputError(f"{place}: tip {tips + 1} has no name; name it or prune it")
            tips += is_leaf
            parents.append(parent)
            leaves.append(labels.setdefault(name, len(labels)) if is_leaf else -1)
            if details:
                lengths.append(_number(library.length(node), place))
                marked.append(-1 if is_leaf else marks.setdefault(library.mark(node), len(marks)))
        if tips > limits.MAX_TAXA:
            raise InputError(f"{place} has more than {limits.MAX_TAXA:,} tips, the limit")
        offsets.append(len(parents))
        titles.append(library.title(tree))
    return Forest(
        np.array(offsets, dtype=np.int64),
        np.array(parents, dtype=np.int32),
        np.array(leaves, dtype=np.int32),
        list(labels),
        Origins([Source(source, len(titles), titles)]),
        Details(np.array(lengths), np.array(marked, np.int32), list(marks)) if details else None,
    )


def _number(length: Any, place: str) -> float:
    try:
        return math.nan if length is None else float(length)
    except (TypeError, ValueError):
        raise InputError(f"{place}: the branch length {length!r} is no number") from None


def says_rooted(tree: object) -> bool:
    """Tell whether a host tree is marked as rooted."""
    return bool(_library(tree).stated_rooting(tree))


def annotate(tree: Any, shown: LabelledTree) -> None:
    """Write values on a host tree whose nodes are, in preorder, those of `shown`."""
    library = _library(tree)
    nodes = [node for node, _, _ in _preorder(library, library.root(tree))]
    library.annotate(nodes, shown, ANNOTATIONS)


def names_below(value: Any) -> list[str] | None:
    """Return the tips below a DendroPy node or edge or a Bio.Phylo clade; else None."""
    if is_a(value, "dendropy", "Edge"):
        value = value.head_node
    library: ModuleType
    if is_a(value, "dendropy", "Node"):
        library = dendropy_trees
    elif is_a(value, "Bio.Phylo.BaseTree", "Clade"):
        library = phylo_trees
    else:
        return None
    return [library.name(node) for node, _, is_leaf in _preorder(library, value) if is_leaf]
