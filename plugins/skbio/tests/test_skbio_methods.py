"""The methods keep the contract, and agree with DendroPy and with known trees."""

import subprocess
import sys

import dendropy
import numpy as np
import pytest

import dendropy_quartet as dq

NAMES = ["skbio-nj", "skbio-gme", "skbio-gme-nni", "skbio-bme", "skbio-bme-nni"]
TREE = "((a:1,b:7):2,(c:3,(d:1,e:6):1):2,((f:2,g:1):3,h:9):1);"


def paths(tree):
    matrix = tree.phylogenetic_distance_matrix()
    taxa = sorted(tree.taxon_namespace, key=lambda taxon: taxon.label)
    return np.array([[matrix.patristic_distance(a, b) for b in taxa] for a in taxa])


@pytest.mark.parametrize("name", NAMES)
def test_the_contract(name):
    dq.check_part("distance method", name)


@pytest.mark.parametrize("name", NAMES)
def test_a_tree_comes_back_with_its_lengths(name):
    tree = dendropy.Tree.get(data=TREE, schema="newick")
    found = dq.distance_tree(tree.phylogenetic_distance_matrix(), distance_method=name)
    assert paths(found) == pytest.approx(paths(tree))


def test_neighbour_joining_equals_that_of_dendropy_on_noisy_distances():
    noise = np.triu(np.random.default_rng(1).random((8, 8)), 1)
    values = paths(dendropy.Tree.get(data=TREE, schema="newick")) + noise + noise.T
    distances = dq.Distances(list("abcdefgh"), values)
    found = dq.distance_tree(distances, distance_method="skbio-nj")
    assert paths(found) == pytest.approx(paths(distances.to_dendropy().nj_tree()))


@pytest.mark.parametrize("build", [dq.astrid_tree, dq.distique_tree])
def test_a_species_tree_from_gene_trees(build):
    tree = dendropy.Tree.get(data=TREE, schema="newick")
    genes = dendropy.TreeList([tree], taxon_namespace=tree.taxon_namespace)
    found = build(genes, distance_method="skbio-bme-nni")
    assert dendropy.calculate.treecompare.symmetric_difference(found, tree) == 0


def test_loading_the_plugin_does_not_import_scikit_bio():
    code = "import sys, quartet_skbio; assert 'skbio' not in sys.modules"
    subprocess.run([sys.executable, "-P", "-c", code], check=True)
