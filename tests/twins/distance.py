"""Distances and distance trees, computed the plain way."""

from itertools import combinations

import numpy as np

import dendropy_quartet as dq
from helpers import stream
from twins.quartets import clades, leaves


def read(genes):
    return dq.read_loci(stream(*genes), kind="genes", repeats_are_individuals=True)


def table_order(count):
    """Return every four of `count` things, in the order of a table's rows."""
    return sorted(combinations(range(count), 4), key=lambda four: four[::-1])


def branches(tree):
    """Return each branch of the unrooted tree, as the leaf positions on the side without 0."""
    everyone, *others = clades(tree)
    return {everyone - clade if 0 in clade else clade for clade in others}


def splits(tree):
    """Return the splits of species, without those that have individuals on both sides."""
    names, found = leaves(tree), set()
    for branch in branches(tree):
        inside = {names[leaf] for leaf in branch}
        outside = {name for leaf, name in enumerate(names) if leaf not in branch}
        sides = sorted([tuple(sorted(inside - outside)), tuple(sorted(outside - inside))])
        if min(map(len, sides)) > 1:
            found.add(tuple(sides))
    return found


def internode_distances(genes, taxa):
    result = np.zeros((len(taxa), len(taxa)))
    walked = [(leaves(gene), branches(gene)) for gene in genes]
    for (i, a), (j, b) in combinations(enumerate(taxa), 2):
        means = []
        for names, cuts in walked:
            nodes = [
                sum((x in cut) != (y in cut) for cut in cuts) - 1
                for x, first in enumerate(names)
                for y, second in enumerate(names)
                if (first, second) == (a, b)
            ]
            means += [np.mean(nodes)] if nodes else []
        result[i, j] = result[j, i] = np.mean(means) if means else np.nan
    return result
