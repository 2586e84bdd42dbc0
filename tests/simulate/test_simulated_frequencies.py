"""Simulated frequencies against formulas, a brute-force twin and msprime. All are seeded."""

import io
import math
from collections import Counter

import dendropy
import numpy as np
import pytest
from scipy import stats

import dendropy_quartet as dq
from helpers import stream
from twins import coalescent as twin

LEVEL = 1e-3
FIVE = "((((A:0.5,B:0.5):0.3,C:0.8):0.2,D:1):0.6,E:1.6);"


def written(genes):
    text = io.StringIO()
    genes.write(text)
    return text.getvalue()


def assert_same_distribution(one, other):
    keys = [key for key in one.keys() | other.keys() if one[key] + other[key] >= 10]
    table = [[counts[key] for key in keys] for counts in (one, other)]
    assert min(map(sum, table)) > 0.95 * min(one.total(), other.total())
    assert stats.chi2_contingency(table).pvalue > LEVEL


def msprime_genes(count, seed):
    """Yield tskit trees in `FIVE`, whose samples 0 to 4 are A to E."""
    msprime = pytest.importorskip("msprime")
    demography = msprime.Demography.from_species_tree(FIVE, initial_size=1)
    samples = dict.fromkeys("ABCDE", 1)
    for sequence in msprime.sim_ancestry(
        samples, demography=demography, ploidy=1, num_replicates=count, random_seed=seed
    ):
        yield sequence.first()


@pytest.fixture(scope="module")
def peer():
    """The topologies, and the length above each clade, of gene trees from msprime."""
    genes = []
    for tree in msprime_genes(4000, 1):
        shapes, names, lengths = {}, {}, {}
        for node in tree.postorder().tolist():
            below = tree.children(node)
            shapes[node] = frozenset(shapes[c] for c in below) if below else "ABCDE"[node]
            names[node] = "".join(sorted("".join(names[c] for c in below))) or "ABCDE"[node]
            lengths[names[node]] = tree.branch_length(node)
        genes.append((shapes[tree.root], lengths))
    return genes


@pytest.mark.parametrize(
    ("species", "individuals"),
    [
        ((((((("A", 1), ("B", 1)), 0.3), ("C", 1)), 0.1), ((("D", 2), ("E", 1)), 0.5)), {}),
        ((((("A", 0.4), ("B", 0.1)), 0.2), ("C", 0.7)), {"A": 2, "C": 2}),
        ((((("A", 1), ("B", 1), ("C", 1)), 0.4), ("D", 1), ("E", 0)), {}),
    ],
)
def test_rooted_topologies_have_their_exact_probabilities(species, individuals):
    species, count = (species, 0), 60_000
    genes = dq.simulate_gene_trees(stream(twin.text(species)), count, individuals=individuals)
    seen = twin.topologies(written(genes))
    exact = twin.gene_tree_distribution(species, individuals)
    assert len(exact) == 105
    test = stats.chisquare([seen[gene] for gene in exact], [count * p for p in exact.values()])
    assert test.pvalue > LEVEL


def test_topologies_and_lengths_agree_with_msprime(peer):
    genes = dq.simulate_gene_trees(stream(FIVE), 40_000)
    assert_same_distribution(twin.topologies(written(genes)), Counter(g for g, _ in peer))
    ours = [genes[index].length() for index in range(1000)]
    assert stats.ks_2samp(ours, [sum(lengths.values()) for _, lengths in peer]).pvalue > LEVEL


@pytest.mark.parametrize("placement", ["proportional", "one-per-gene"])
def test_patterns_agree_with_msprime(peer, placement):
    count = 100_000
    matrix = dq.simulate_insertions(stream(FIVE), count, placement=placement)
    columns, counts = np.unique(matrix.to_numpy(), axis=1, return_counts=True)
    patterns = ["".join(np.array(matrix.row_names)[column == 1]) for column in columns.T]
    assert sorted(map(len, patterns)) == [2] * 10 + [3] * 10
    weights = np.array([[lengths.get(p, 0) for p in patterns] for _, lengths in peer])
    if placement == "one-per-gene":
        weights /= np.array([sum(lengths.values()) for _, lengths in peer])[:, None]
    expected = weights.sum(axis=0) / weights.sum()
    residuals = weights - expected * weights.sum(axis=1, keepdims=True)
    variance = (residuals**2).sum(axis=0) / weights.sum() ** 2 + expected / count
    assert (abs(counts / count - expected) / np.sqrt(variance)).max() < 4


@pytest.mark.parametrize("length", [0, 0.1, 1, 3])
@pytest.mark.parametrize("shape", ["((A,B):{0},(C,D):{0});", "(((A,B):{1},C):0.7,D);"])
@pytest.mark.parametrize("missing", [0, 0.2])
def test_quartets_follow_the_formulas(length, shape, missing):
    count, rare = 30_000, math.exp(-length)
    for simulate, theta in (
        (dq.simulate_gene_trees, 1 - 2 / 3 * rare),
        (dq.simulate_insertions, (length + rare / 3) / (length + rare)),
    ):
        tree = shape.format(length / 2, length)
        (row,) = dq.local_support(stream(tree), simulate(stream(tree), count, missing=missing))
        expected = count * np.array([theta, (1 - theta) / 2, (1 - theta) / 2])
        assert stats.chisquare([row.f1, row.f2, row.f3], expected).pvalue > LEVEL


@pytest.mark.parametrize("simulate", [dq.simulate_gene_trees, dq.simulate_insertions])
@pytest.mark.parametrize(
    "tree",
    [
        "((((A,B):0.6,C):1,(D,E):0.4):0.2,(F,G):0.2);",
        "(((A,B):0.6,C):1,(D,E):0.4,(F,G):0.4);",
        "(((((A,B):0.6,C):1,(D,E):0.4):0.4,F),G);",
    ],
    ids=["rooted", "unrooted", "on one outgroup"],
)
def test_an_annotated_tree_gives_its_lengths_back_however_it_is_rooted(simulate, tree):
    loci = simulate(stream(tree), 40_000, scale=0.5, missing=0.1)
    support = dq.local_support(stream(tree), loci)
    found = [support.split(side).length for side in ("A,B", "A,B,C", "D,E", "F,G")]
    assert found == pytest.approx([0.3, 0.5, 0.2, 0.2], abs=0.03)


@pytest.mark.parametrize("simulate", [dq.simulate_gene_trees, dq.simulate_insertions])
def test_individuals_give_the_tip_lengths_back(simulate):
    support = dq.local_support(stream(FIVE), simulate(stream(FIVE), 20_000, individuals=2))
    assert support.tips["length"] == pytest.approx([0.5, 0.5, 0.8, 1, 2.2], rel=0.08)


def test_the_missing_share_is_the_one_asked_for():
    tree = dq.simulate_species_tree(60)
    leaves = written(dq.simulate_gene_trees(tree, 2000, missing=0.3)).count("t")
    assert leaves / (60 * 2000) == pytest.approx(0.7, abs=0.005)


def test_yule_trees_have_the_yule_shape_and_lengths():
    trees = [dq.simulate_species_tree(30, mean_branch=0.4, seed=seed) for seed in range(200)]
    inner = [e.length for tree in trees for e in tree.internal_edges(exclude_seed_edge=True)]
    assert np.mean(inner) == pytest.approx(0.4, rel=0.05)
    cherries = [
        sum(all(map(dendropy.Node.is_leaf, n.child_nodes())) for n in tree.internal_nodes())
        for tree in trees
    ]
    assert np.mean(cherries) == pytest.approx(30 / 3, abs=0.3)
    assert np.ptp(trees[0].calc_node_root_distances()) < 1e-12
