"""Reading, building and annotating DendroPy trees."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from dendropy_quartet.core.labelled import LabelledTree, label_text
from dendropy_quartet.core.taxa import match_names
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.hosts.notes import INPUT_LABEL, comment_safe


def root(tree: Any) -> Any:
    """Return the root node."""
    return tree.seed_node


def title(tree: Any) -> str:
    """Return the tree's own name, if any."""
    return str(tree.label or "")


def stated_rooting(tree: Any) -> bool:
    """Tell whether the tree says that it is rooted."""
    return bool(tree.is_rooted)


def children(node: Any) -> Sequence[Any]:
    """Return a node's children."""
    return node.child_nodes()  # type: ignore[no-any-return]


def name(node: Any) -> str:
    """Return a node's text: its taxon's label or else its own."""
    label = node.label if node.taxon is None else node.taxon.label
    return "" if label is None else str(label)


def length(node: Any) -> Any:
    """Return the length above a node, or None."""
    return node.edge.length


def mark(node: Any) -> tuple[str, str]:
    """Return an inner node's label and comments, as the Newick reader would."""
    comments = [f"[{comment}]" for part in (node, node.edge) for comment in part.comments]
    for part in (node, node.edge):
        if part.has_annotations:
            comments += [f"[&{note.name}={note.value}]" for note in part.annotations]
    return name(node) or str(node.edge.label or ""), "".join(comments)


def annotate(nodes: Sequence[Any], shown: LabelledTree, ours: Collection[str]) -> None:
    """Put lengths, labels and annotations on the nodes, replacing those named in `ours`."""
    lengths, taxa = shown.tree.length.tolist(), shown.tree.taxon.tolist()
    for index, node in enumerate(nodes):
        node.edge.length = None if math.isnan(lengths[index]) else lengths[index]
        if taxa[index] >= 0:
            continue
        earlier = {note.name for note in node.annotations} if node.has_annotations else set()
        if name(node) and "pp1" not in earlier:
            node.annotations.drop(name=INPUT_LABEL)
            node.annotations.add_new(INPUT_LABEL, comment_safe(name(node)))
        for key in earlier.intersection(ours):
            node.annotations.drop(name=key)
        for key, value in shown.values.get(index, {}).items():
            node.annotations.add_new(key, value)
        node.taxon = None
        node.label = label_text(shown.support[index]) if index in shown.support else None


def build(tree: Topology, rooted: bool, namespace: Any = None) -> tuple[Any, list[Any]]:
    """Return a new tree and its nodes; a name that the namespace lacks is added to it."""
    import dendropy

    names = sorted(tree.leaf_names)
    if namespace is None:
        # A case-sensitive namespace needs a flag in every later read, so only if need be.
        clash = len({name.lower() for name in names}) < len(names)
        namespace = dendropy.TaxonNamespace(is_case_sensitive=clash)
    taxa = {taxon.label: taxon for taxon in namespace if isinstance(taxon.label, str)}
    matches = match_names(names, taxa)
    chosen = {n: taxa[matches[n]] if n in matches else namespace.new_taxon(n) for n in names}
    built = dendropy.Tree(taxon_namespace=namespace, is_rooted=rooted)
    nodes: list[Any] = []
    rows = zip(tree.parent.tolist(), tree.taxon.tolist(), tree.length.tolist(), strict=True)
    for parent, taxon, above in rows:
        nodes.append(built.seed_node if parent < 0 else nodes[parent].new_child())
        nodes[-1].taxon = chosen[tree.taxa[taxon]] if taxon >= 0 else None
        nodes[-1].edge.length = None if math.isnan(above) else above
    return built, nodes
