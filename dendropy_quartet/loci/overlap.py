"""Bringing a species tree and its loci onto the taxa that they share."""

from typing import TypeVar

from dendropy_quartet.core.errors import InputError, counted, listed, warn
from dendropy_quartet.core.taxa import match_names, spelling_key
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.loci.base import Loci

AnyLoci = TypeVar("AnyLoci", bound=Loci)


def on_shared_taxa(tree: Topology, loci: AnyLoci) -> tuple[Topology, AnyLoci]:
    """Restrict both to their shared taxa, spelt as in the tree; warn once of the others."""
    names = tree.leaf_names
    matches = match_names(loci.taxa, names)
    only_loci = [name for name in loci.taxa if name not in matches]
    only_tree = sorted(set(names) - set(matches.values()))
    folded = {spelling_key(name).casefold(): name for name in names}
    near = {name: folded.get(spelling_key(name).casefold()) for name in only_loci}
    for name, other in near.items():
        if other in only_tree:
            raise InputError(
                f"the tree has {other!r} and the loci have {name!r}; names are case-sensitive, "
                f"so if you mean {other!r}, spell it alike in both"
            )
    parts = []
    if only_loci:
        shown = (f"{n} (did you mean {near[n]!r}?)" if near[n] else n for n in only_loci)
        parts.append(f"only the loci have {listed(shown, 50)}")
    if only_tree:
        parts.append(f"only the tree has {listed(only_tree, 50)}")
    if len(matches) < 4:
        raise InputError(
            f"the tree and the loci share {counted(len(matches), 'taxon', 'taxa')}, and a quartet "
            f"needs four{': ' * bool(parts)}{'; '.join(parts)}. If the loci name individuals, "
            "give a species map with --map (species_map)"
        )
    if parts:
        warn(f"scored on the {len(matches):,} shared taxa alone: {'; '.join(parts)}")
    shared = loci._renamed([matches.get(name) for name in loci.taxa])
    return tree.restricted(shared.taxa), shared
