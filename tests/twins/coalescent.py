"""The multispecies coalescent by brute force, on small trees.

A species tree is (name or tuple of subtrees, length). A gene tree is a name, or a frozenset
of two gene trees.
"""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
from scipy.linalg import expm


def text(species):
    """Write a species tree as Newick."""

    def part(node):
        below, length = node
        inside = below if isinstance(below, str) else f"({','.join(map(part, below))})"
        return f"{inside}:{length!r}"

    return part(species) + ";"


def gene_text(gene):
    def part(node):
        return node if isinstance(node, str) else f"({','.join(sorted(map(part, node)))})"

    return part(gene) + ";"


def random_species(rng, names, mean):
    """Join species at random; the lengths are exponential, so the tree is not ultrametric."""
    nodes = [(name, rng.expovariate(1 / mean)) for name in names]
    while len(nodes) > 1:
        rng.shuffle(nodes)
        nodes = [*nodes[2:], (tuple(nodes[:2]), rng.expovariate(1 / mean))]
    return nodes[0]


def gene_tree_distribution(species, individuals=None):
    """Return the probability of every rooted gene tree, by following every forest."""
    top = _leaving((species[0], 200.0), individuals or {})
    return {next(iter(forest)): chance for forest, chance in top.items() if len(forest) == 1}


def _leaving(node, individuals):
    below, length = node
    if isinstance(below, str):
        count = individuals.get(below, 1)
        names = [below] if count == 1 else [f"{below}_{i + 1}" for i in range(count)]
        forests = {frozenset(names): 1.0}
    else:
        forests = Counter()
        for parts in product(*(_leaving(child, individuals).items() for child in below)):
            forests[frozenset().union(*(f for f, _ in parts))] += math.prod(p for _, p in parts)
    k = np.arange(max(map(len, forests)) + 1)
    rate = k * (k - 1) / 2
    survive = expm((np.diag(rate[1:], -1) - np.diag(rate)) * length)
    leaving, mergers = Counter(), 0
    while forests:
        merged = Counter()
        for forest, chance in forests.items():
            leaving[forest] += chance * survive[len(forest) + mergers, len(forest)]
            for pair in map(frozenset, combinations(forest, 2)):
                merged[forest - pair | {pair}] += chance / rate[len(forest)]
        forests, mergers = merged, mergers + 1
    return leaving


def topologies(newick_lines):
    """Count the rooted topologies in binary Newick trees, one a line, with plain names."""
    import re

    counts = Counter()
    for line, count in Counter(re.sub(r":[^,();]+", "", newick_lines).split()).items():
        stack = []
        for token in re.findall(r"\w+|\)", line):
            stack.append(frozenset([stack.pop(), stack.pop()]) if token == ")" else token)
        counts[stack[0]] += count
    return counts
