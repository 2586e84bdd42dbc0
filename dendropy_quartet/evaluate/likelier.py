"""Looking for a gene tree that is likelier than the one that matches the species tree.

The four-group rule of `anomaly` takes one lineage from each group. Here the balanced
rearrangement of each pair of branches is scored exactly, on all taxa.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from dendropy_quartet.core.arrays import Indices
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.core.work import Work
from dendropy_quartet.evaluate.anomaly import adjacent_pairs, anomaly_limit
from dendropy_quartet.evaluate.probability import Histories

#: No rearrangement is tried across a branch that is longer than this.
_LONGEST = 2.0
#: A smaller gain in log probability may be rounding.
_GAIN = 1e-9
#: How many trees the further search goes on from, and how far short of the match they may be.
_EXPANSIONS = 20
_HOPELESS = 1.5


@dataclass(frozen=True)
class AnomalousPair:
    """Two inner branches in series that are short enough to favour another gene tree.

    Attributes
    ----------
    upper, lower
        The taxa below the branch nearer the root, and below the other.
    upper_length, lower_length
        Their lengths in coalescent units.
    limit
        The lower length under which four lineages, one from each group, are anomalous.
    ratio
        On all taxa, the probability of the gene tree that is balanced around these two
        branches, divided by that of the matching tree.
    """

    upper: tuple[str, ...]
    lower: tuple[str, ...]
    upper_length: float
    lower_length: float
    limit: float
    ratio: float


#: A gene tree, as the nodes whose children differ from those in the species tree.
Changes: TypeAlias = dict[int, list[int]]


def likelier_tree(
    tree: Topology, work: Work
) -> tuple[list[AnomalousPair], float, Topology | None, float]:
    """Return the pairs, the matching tree's log probability, and a likelier tree with its own."""
    histories = Histories(tree, tree.sizes[0])

    def score(changes: Changes) -> float:
        children = [changes.get(node, below) for node, below in enumerate(tree.children)]
        return histories.log_probability(children, range(len(tree)))

    best = matching = score({})
    candidates = [pair for pair in adjacent_pairs(tree) if tree.length[pair[0]] < _LONGEST]
    tried = []
    for done, (upper, lower) in enumerate(candidates, 1):
        changes = _swapped(tree, {}, int(tree.parent[upper]), upper, lower)
        tried.append((score(changes), upper, lower, changes))
        work.report("rearranging", done, len(candidates))
    tried.sort(key=lambda item: -item[0])

    made: Changes = {}
    pairs = []
    for value, upper, lower, changes in tried:
        x, y = tree.length[[upper, lower]].tolist()
        gains = value > matching + _GAIN
        if gains or y < anomaly_limit(x):
            clades = tree.names(tree.clusters[upper]), tree.names(tree.clusters[lower])
            pairs.append(AnomalousPair(*clades, x, y, anomaly_limit(x), math.exp(value - matching)))
        if gains and not made.keys() & changes and (both := score(made | changes)) > best + _GAIN:
            best, made = both, made | changes
    if not made:
        best, made = _further(tree, score, matching, [(item[0], item[3]) for item in tried])
    likelier = Topology.from_parents(tree.taxa, _parents(tree, made), tree.taxon) if made else None
    return pairs, matching, likelier, best


def _further(
    tree: Topology,
    score: Callable[[Changes], float],
    matching: float,
    found: list[tuple[float, Changes]],
) -> tuple[float, Changes]:
    """Go on from the trees that fell least short, by swaps beside those already made."""
    # Trees that score alike are nearly always the same tree, or mirror images.
    seen = {round(value, 10) for value in (matching, *(value for value, _ in found))}
    for _ in range(_EXPANSIONS):
        found.sort(key=lambda item: item[0])
        if not found or found[-1][0] < matching - _HOPELESS:
            break
        changes = found.pop()[1]
        parent = _parents(tree, changes).tolist()
        for upper in sorted(set(changes).union(*changes.values()) - {0}):
            for lower in changes.get(upper, tree.children[upper]):
                swapped = _swapped(tree, changes, parent[upper], upper, lower)
                if (value := score(swapped)) > matching + _GAIN:
                    return value, swapped
                if round(value, 10) not in seen:
                    seen.add(round(value, 10))
                    found.append((value, swapped))
    return matching, {}


def _swapped(tree: Topology, changes: Changes, top: int, upper: int, lower: int) -> Changes:
    """Turn ((lower, C), D) into (lower, (C, D))."""
    around = (n for node in (upper, top) for n in changes.get(node, tree.children[node]))
    return changes | {top: [lower, upper], upper: [n for n in around if n not in (upper, lower)]}


def _parents(tree: Topology, changes: Changes) -> Indices:
    parent = tree.parent.copy()
    for node, below in changes.items():
        parent[below] = node
    return parent
