"""MP-EST's lengths, against the pseudo-likelihood written out triple by triple."""

import io
import math
from itertools import combinations

import dendropy
import numpy as np
import pytest
from scipy.optimize import minimize

import dendropy_quartet as dq
from helpers import EXAMPLES, stream


def lengths_of(tree):
    return {
        frozenset(leaf.taxon.label for leaf in node.leaf_iter()): node.edge.length
        for node in tree.preorder_internal_node_iter(exclude_seed_node=True)
    }


def plain_lengths(tree, genes):
    """Maximise the sum over all triples of leaves, whose labels start with their species."""
    clades, paths, agrees = list(lengths_of(tree)), [], []
    for gene in genes:
        groups = list(lengths_of(gene))
        for triple in map(
            set, combinations([leaf.taxon.label for leaf in gene.leaf_node_iter()], 3)
        ):
            species = {label[:2] for label in triple}
            shown = [{label[:2] for label in g & triple} for g in groups if len(g & triple) == 2]
            if len(species) == 3 and shown:
                paths.append([len(clade & species) == 2 for clade in clades])
                agrees.append(any(clade & species == shown[0] for clade in clades))
    paths, agrees = np.array(paths, dtype=float), np.array(agrees)

    def cost(lengths):
        other = np.exp(-paths @ lengths) / 3
        return -np.log(np.where(agrees, 1 - 2 * other, other)).mean()

    best = minimize(cost, np.ones(len(clades)), bounds=[(0, 20)] * len(clades), tol=1e-14)
    return dict(zip(clades, best.x, strict=True))


@pytest.mark.parametrize(("seed", "individuals"), [(1, 1), (2, 1), (3, 2)])
def test_lengths_maximise_the_pseudo_likelihood(seed, individuals):
    tree = dq.simulate_species_tree(7, mean_branch=0.3, seed=seed)
    genes = dq.simulate_gene_trees(tree, 40, missing=0.2, individuals=individuals).to_trees()
    for gene in genes:
        for edge in gene.internal_edges():
            if edge.tail_node and edge.tail_node.parent_node and edge.length < 0.1:
                edge.collapse()
    found = dq.mpest_lengths(tree, genes, species_map=lambda label: label[:2])
    assert lengths_of(found) == pytest.approx(plain_lengths(tree, genes), abs=1e-4)


def test_three_taxa_have_the_closed_form_and_no_conflict_is_flagged():
    found = dq.mpest_lengths(
        stream("((A,B),C);"), stream(*["((A,B),C);"] * 8, "((A,C),B);", "(A,(B,C));")
    )
    assert lengths_of(found) == {frozenset("AB"): pytest.approx(-math.log(1.5 * 0.2))}
    found = dq.mpest_lengths(stream("((A,B),C);"), stream(*["((A,B),C);"] * 9))
    assert lengths_of(found) == {frozenset("AB"): pytest.approx(-math.log(1.5 * 0.1))}
    assert found.mrca(taxon_labels="AB").annotations.get_value("unbounded") == 1


def test_many_genes_give_the_true_lengths():
    tree = dq.simulate_species_tree(25, mean_branch=0.4)
    found = dq.mpest_lengths(tree, dq.simulate_gene_trees(tree, 20_000))
    assert lengths_of(found) == pytest.approx(lengths_of(tree), abs=0.03, rel=0.05)


def test_an_outgroup_roots_unrooted_genes():
    tree = dendropy.Tree.get(path=EXAMPLES / "species.nwk", schema="newick")
    genes = dq.simulate_gene_trees(tree, 60).to_trees()
    for gene in genes:
        gene.reroot_at_edge(gene.find_node_with_taxon_label("Out").edge)
    text = genes.as_string("newick")
    for gene in genes:
        gene.reroot_at_node(gene.find_node_with_taxon_label("Alfa").parent_node)
    with pytest.raises(dq.InputError, match="look unrooted"):
        dq.mpest_lengths(tree, genes)
    found = lengths_of(dq.mpest_lengths(tree, genes, outgroup="Out"))
    assert found.pop(max(found, key=len)) is None
    tree.prune_taxa_with_labels(["Out"])
    with pytest.warns(dq.QuartetWarning, match="only the gene trees have Out"):
        assert found == pytest.approx(lengths_of(dq.mpest_lengths(tree, io.StringIO(text))))


def test_genes_without_the_outgroup_are_reported():
    with pytest.warns(dq.QuartetWarning, match="skipped 1 gene tree"):
        dq.mpest_lengths(stream("((A,B),C,O);"), stream("((A,B),C,O);", "((A,C),B);"), outgroup="O")


@pytest.mark.parametrize(
    ("tree", "data", "message"),
    [
        ("((A,B),C,D);", "((A,B),(C,D));", "unrooted"),
        ("((A,B,C),D);", "((A,B),(C,D));", "fully resolved"),
        ("((A,B),C);", "((A,B),c);", "three shared taxa"),
        ("((A,B),C);", "((A,B),(A,C));", "more than one tip"),
        ("((A,B),C);", "(A,B);(B,C);", "no gene tree resolves"),
    ],
)
def test_bad_input(tree, data, message):
    with pytest.raises(dq.InputError, match=message):
        dq.mpest_lengths(stream(tree), stream(data))
