"""Taking sequences from a file or either library, and giving a tree back in the same library."""

import os
import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

import dendropy_quartet as dq

#: A path, a mapping from names to sequences, or an alignment of DendroPy or Biopython.
Alignment: TypeAlias = Any


def _is_a(value: object, module: str, *classes: str) -> bool:
    """Tell an object's class without importing its library."""
    return isinstance(value, tuple(getattr(sys.modules.get(module), c, ()) for c in classes))


def sequences_of(alignment: Alignment, format: str) -> list[tuple[str, str]]:
    """Return each name with its aligned sequence."""
    if isinstance(alignment, str | os.PathLike):
        from Bio import AlignIO

        try:
            alignment = AlignIO.read(alignment, format)
        except Exception as error:  # Biopython's readers share no class of error.
            raise dq.InputError(
                f"cannot read {alignment} as one alignment in the format {format!r}: {error}"
            ) from error
    if _is_a(alignment, "dendropy", "DnaCharacterMatrix", "RnaCharacterMatrix"):
        return [(taxon.label, row.symbols_as_string()) for taxon, row in alignment.items()]
    if _is_a(alignment, "Bio.Align", "MultipleSeqAlignment"):
        return [(record.id, str(record.seq)) for record in alignment]
    if _is_a(alignment, "Bio.Align", "Alignment"):
        return [(getattr(s, "id", ""), alignment[i]) for i, s in enumerate(alignment.sequences)]
    if isinstance(alignment, Mapping):
        return [(name, str(getattr(row, "seq", row))) for name, row in alignment.items()]
    raise dq.InputError(
        f"cannot use {type(alignment).__name__} as an alignment; give a path, a mapping from "
        "names to sequences, a DendroPy DnaCharacterMatrix or a Biopython alignment"
    )


def in_library_of(alignment: Alignment, tree: Any) -> Any:
    """Move a DendroPy tree to the alignment's library or taxon namespace."""
    if _is_a(alignment, "Bio.Align", "MultipleSeqAlignment", "Alignment"):
        from Bio.Phylo.BaseTree import Clade, Tree

        clades: dict[Any, Any] = {}
        for node in tree.postorder_node_iter():
            children = [clades[child] for child in node.child_nodes()]
            clades[node] = Clade(node.edge.length, node.taxon and node.taxon.label, children)
        return Tree(clades[tree.seed_node], rooted=bool(tree.is_rooted))
    if _is_a(alignment, "dendropy", "CharacterMatrix"):
        own = {taxon.label: taxon for taxon in alignment}
        same = {taxon: own[taxon.label] for taxon in tree.taxon_namespace}
        tree.migrate_taxon_namespace(alignment.taxon_namespace, taxon_mapping_memo=same)
    return tree
