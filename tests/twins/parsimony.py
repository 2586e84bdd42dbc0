"""Parsimony and deep coalescence from their definitions, on nested tuples of names."""

import functools
import itertools
import math
from collections import Counter

import dendropy_quartet as dq

NEVER = math.inf
#: For each criterion, what a branch costs from the state above it to the state below.
STEPS = {
    "unordered": {"00": 0, "11": 0, "01": 1, "10": 1},
    "camin-sokal": {"00": 0, "11": 0, "01": 1},
    "dollo": {"00": 0, "11": 0, "10": 1},
    "polymorphism": {"00": 0, "11": 0, "P0": 0, "P1": 0, "PP": 1},
}


def leaves(tree):
    return [tree] if isinstance(tree, str) else [name for part in tree for name in leaves(part)]


def subtrees(tree):
    yield tree
    for part in () if isinstance(tree, str) else tree:
        yield from subtrees(part)


def clades(tree):
    return frozenset(frozenset(leaves(part)) for part in subtrees(tree))


def splits(tree):
    everyone = frozenset(leaves(tree))
    return frozenset(
        frozenset([side, everyone - side])
        for side in clades(tree)
        if 1 < len(side) < len(everyone) - 1
    )


def nested(tree):
    """Turn a DendroPy tree into nested tuples."""

    def part(node):
        return tuple(map(part, node.child_nodes())) or node.taxon.label

    return part(tree.seed_node)


def restricted(tree, kept):
    if isinstance(tree, str):
        return tree if tree in kept else None
    parts = tuple(part for part in (restricted(part, kept) for part in tree) if part)
    return parts[0] if len(parts) == 1 else parts or None


def _with_cells(tree, column):
    return column[tree] if isinstance(tree, str) else tuple(_with_cells(t, column) for t in tree)


@functools.cache
def _cheapest(cells, criterion):
    """Return the cost below a node for each of its states (Sankoff)."""
    if isinstance(cells, str):
        return {s: 0 if s != "P" and cells in (s, "?") else NEVER for s in "01P"}
    below, steps = [_cheapest(part, criterion) for part in cells], STEPS[criterion]
    return {
        s: sum(min(steps.get(s + t, NEVER) + part[t] for t in "01P") for part in below)
        for s in "01P"
    }


def column_score(tree, column, criterion):
    """Score one column, a mapping from names to '0', '1' or '?'."""
    return _score_cells(_with_cells(tree, column), criterion)


@functools.cache
def _score_cells(cells, criterion):
    if criterion in ("unordered", "camin-sokal"):
        costs = _cheapest(cells, criterion)
        return min(costs["0"], costs["1"] + (criterion == "camin-sokal"))
    carriers = leaves(cells).count("1")
    origins = [part for part in subtrees(cells) if leaves(part).count("1") == carriers]
    return min(min(_cheapest(origin, criterion).values()) for origin in origins)


def columns_of(rows):
    """Turn {name: text} into one mapping for each column."""
    return [dict(zip(rows, cells, strict=True)) for cells in zip(*rows.values(), strict=True)]


def score(tree, rows, criterion):
    counts = Counter(tuple(column.items()) for column in columns_of(rows))
    return sum(n * column_score(tree, dict(column), criterion) for column, n in counts.items())


def random_rows(rng, taxa, columns, missing=0.0, repeats=1):
    """Return {name: text}; the first column is informative, and columns may repeat."""
    cells = ["1100" + "0" * (len(taxa) - 4)]
    while len(cells) < columns:
        share = rng.random()
        column = ("?" if rng.random() < missing else "01"[rng.random() < share] for _ in taxa)
        cells += ["".join(column)] * rng.randint(1, repeats)
    return {name: "".join(column[row] for column in cells) for row, name in enumerate(taxa)}


def matrix_of(rows):
    return dq.InsertionMatrix(list(rows.values()), taxa=rows)


def rooted_trees(items):
    """Yield every rooted binary tree on some names or subtrees."""

    def with_item(tree, item, whole):
        yield (tree, item)
        if not any(tree is part for part in whole):
            yield from ((grown, tree[1]) for grown in with_item(tree[0], item, whole))
            yield from ((tree[0], grown) for grown in with_item(tree[1], item, whole))

    if len(items) == 1:
        yield items[0]
    else:
        for tree in rooted_trees(items[:-1]):
            yield from with_item(tree, items[-1], items)


def unrooted_trees(names):
    return ((names[0], tree) for tree in rooted_trees(names[1:]))


def resolutions(tree):
    """Yield every binary tree that refines a rooted one."""
    if isinstance(tree, str):
        yield tree
        return
    for parts in itertools.product(*map(resolutions, tree)):
        yield from rooted_trees(parts)


def rootings(tree):
    """Yield a binary tree rooted on each of its branches."""

    def further(below, above):
        yield below, above
        if not isinstance(below, str):
            yield from further(below[0], (below[1], above))
            yield from further(below[1], (below[0], above))

    yield from further(*tree)
    yield from further(*tree[::-1])


def _lineages(gene, clade):
    if set(leaves(gene)) <= clade:
        return 1
    return 0 if isinstance(gene, str) else sum(_lineages(part, clade) for part in gene)


def extra_lineages(species, gene, rooted):
    """Try every resolution of a gene tree and, unless it is rooted, every root."""
    if not rooted and len(gene) == 2:
        inner = int(isinstance(gene[0], str))
        gene = (*gene[inner], gene[1 - inner])
    choices = resolutions(gene)
    if not rooted:
        choices = (rooting for choice in choices for rooting in rootings(choice))
    wanted = clades(species)
    return min(sum(max(_lineages(g, clade) - 1, 0) for clade in wanted) for g in choices)


def single_split(column):
    """Return a column as an unrooted tree, or None if it has no split."""
    ones, zeros = ([name for name in column if column[name] == state] for state in "10")
    return (*zeros, tuple(ones)) if min(len(ones), len(zeros)) > 1 else None


def best_of(trees, cost, key):
    """Return the lowest cost, and the keys of all the trees that have it."""
    costs = {key(tree): cost(tree) for tree in trees}
    lowest = min(costs.values())
    return lowest, {tree for tree, value in costs.items() if value == lowest}
