"""Quartets by enumeration, and by the algorithm of the local-PP paper, on nested tuples."""

from collections import Counter
from itertools import combinations, permutations, product
from math import prod


def leaves(tree):
    return [tree] if isinstance(tree, str) else [leaf for child in tree for leaf in leaves(child)]


def clades(tree, start=0):
    """Return every clade as a set of positions in `leaves`."""
    found = [frozenset(range(start, start + len(leaves(tree))))]
    for child in () if isinstance(tree, str) else tree:
        found += clades(child, start)
        start += len(leaves(child))
    return found


def topology(tree_clades, a, b, c, d):
    """Return 0 for ab|cd, 1 for ac|bd, 2 for ad|bc, and None if unresolved."""
    for clade in tree_clades:
        inside = [leaf in clade for leaf in (a, b, c, d)]
        if sum(inside) == 2:
            return inside.index(inside[0], 1) - 1
    return None


def quartet_counts(gene, groups):
    """Return the three counts for one leaf from each group, and how many such quartets exist."""
    names, tree_clades = leaves(gene), clades(gene)
    members = [[i for i, name in enumerate(names) if name in group] for group in groups]
    found = Counter(
        topology(tree_clades, *quartet) for quartet in product(*members) if len(set(quartet)) == 4
    )
    return [found[0], found[1], found[2]], found.total()


def votes(genes, groups):
    """Return f1, f2 and f3. For a tip, the first two groups are the same species."""
    counted = [quartet_counts(gene, groups) for gene in genes]
    return [sum(counts[j] / total for counts, total in counted if total) for j in range(3)]


def paper_votes(genes, groups):
    """Return f1, f2 and f3 from one walk over each gene for this one branch."""
    result = [0.0, 0.0, 0.0]
    for gene in genes:
        total = [sum(name in group for name in leaves(gene)) for group in groups]
        found = [0, 0, 0]

        def walk(node, total=total, found=found):
            if isinstance(node, str):
                return [int(node in group) for group in groups]
            sides = [walk(child) for child in node]
            below = [sum(column) for column in zip(*sides, strict=True)]
            sides.append([t - b for t, b in zip(total, below, strict=True)])
            for x, y, z in permutations(sides, 3):
                for j, (a, b, c, d) in enumerate([(0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)]):
                    found[j] += x[a] * y[b] * z[c] * z[d] + x[c] * y[d] * z[a] * z[b]
            return below

        walk(gene)
        if prod(total):
            result = [r + f / 2 / prod(total) for r, f in zip(result, found, strict=True)]
    return result


def quartet_table(genes):
    """Count each topology of each four species, keyed by their sorted names and the topology."""
    table = Counter()
    for gene in genes:
        names, tree_clades = leaves(gene), clades(gene)
        for quartet in combinations(sorted(range(len(names)), key=names.__getitem__), 4):
            species = tuple(names[leaf] for leaf in quartet)
            if len(set(species)) == 4 and (shown := topology(tree_clades, *quartet)) is not None:
                table[species, shown] += 1
    return table


def score(tree, table):
    """Count the quartets of a `quartet_table` that a tree shows."""
    return sum(table[key] for key in quartet_table([tree]))


def sides_of_nodes(tree):
    """Return, for each node of the unrooted tree, the sets of names on its sides."""
    everyone, found = frozenset(leaves(tree)), []

    def walk(node):
        if not isinstance(node, str):
            sides = [frozenset(leaves(child)) for child in node]
            sides += [rest] if (rest := everyone - frozenset(leaves(node))) else []
            found.extend([sides] if len(sides) > 2 else [])
            for child in node:
                walk(child)

    walk(tree)
    return found


def branch_groups(tree):
    """Return the four groups of each branch, as sorted tuples in the support table's order."""
    everyone, found = frozenset(leaves(tree)), []
    forks = [sides for sides in sides_of_nodes(tree) if len(sides) == 3]
    for near, far in combinations(forks, 2):
        for side in near:
            if everyone - side in far:
                pairs = [set(near) - {side}, set(far) - {everyone - side}]
                first, second = sorted(sorted(tuple(sorted(g)) for g in pair) for pair in pairs)
                found.append((*first, *second))
    return sorted(found, key=lambda groups: [group[0] for group in groups])


def all_trees(names):
    """Yield every unrooted binary tree, with the first name beside the root."""

    def insertions(node, name):
        yield (node, name)
        if not isinstance(node, str):
            yield from ((left, node[1]) for left in insertions(node[0], name))
            yield from ((node[0], right) for right in insertions(node[1], name))

    trees = [names[1]]
    for name in names[2:]:
        trees = [grown for tree in trees for grown in insertions(tree, name)]
    yield from ((names[0], tree) for tree in trees)
