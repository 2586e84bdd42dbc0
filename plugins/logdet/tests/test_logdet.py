"""Distances are checked against a formula and PHYLIP, and trees against the simulated truth."""

import itertools
import math
import shutil
import subprocess

import dendropy
import numpy as np
import pytest
from Bio import Align, AlignIO, Phylo
from dendropy.calculate.treecompare import symmetric_difference
from quartet_logdet import FourPoint, logdet_distances, logdet_tree

import dendropy_quartet as dq

TREE = "((a:0.5,b:0.05):0.02,(c:0.5,d:0.05):0.02,(e:0.1,(f:0.05,g:0.1):0.05):0.04);"


def read(text, namespace=None):
    return dendropy.Tree.get(data=text, schema="newick", taxon_namespace=namespace)


def is_true(tree):
    return symmetric_difference(tree, read(TREE, tree.taxon_namespace)) == 0


def evolved(sites, rich_in_gc=""):
    """Evolve sequences along TREE; the branches to some leaves drift towards G and C."""
    rng, tree = np.random.default_rng(1), read(TREE)
    bases = {tree.seed_node: rng.integers(4, size=sites)}
    for node in list(tree.preorder_node_iter())[1:]:
        drifts = node.taxon is not None and node.taxon.label in rich_in_gc
        drawn = rng.choice(4, sites, p=[0.02, 0.48, 0.48, 0.02] if drifts else None)
        kept = rng.random(sites) < math.exp(-4 / 3 * node.edge.length)
        bases[node] = np.where(kept, bases[node.parent_node], drawn)
    return {leaf.taxon.label: "".join("ACGT"[b] for b in bases[leaf]) for leaf in tree.leaf_nodes()}


SEQUENCES = evolved(20_000)


def test_the_contracts():
    source = FourPoint(logdet_distances(SEQUENCES))
    dq.check_part("quartet estimator", source, taxa=source.taxa)
    dq.check_part("distance method", "four-point")


def test_even_changes_give_the_jukes_cantor_distance():
    pairs = [
        (x, y) for x, y in itertools.product("ACGT", repeat=2) for _ in range(1 + 16 * (x == y))
    ]
    x, y = map("".join, zip(*pairs, strict=True))
    distances = logdet_distances({"x": x + "N-A", "y": y.lower().replace("t", "u") + "AC?"})
    assert distances["x", "y"] == pytest.approx(-0.75 * math.log(1 - 4 / 3 * 0.15))


@pytest.mark.skipif(not shutil.which("phylip"), reason="PHYLIP is not installed")
def test_distances_equal_those_of_dnadist(tmp_path):
    sequences = evolved(2000, "ac")
    rows = "".join(f"{name:<10}{text}\n" for name, text in sequences.items())
    (tmp_path / "infile").write_text(f"7 2000\n{rows}")
    menu = b"D\nD\nD\nY\n"
    subprocess.run(["phylip", "dnadist"], input=menu, cwd=tmp_path, capture_output=True, check=True)
    words = (tmp_path / "outfile").read_text().split()[1:]
    theirs = np.array(words).reshape(7, 8)[:, 1:].astype(float)
    assert logdet_distances(sequences).values == pytest.approx(theirs, abs=1e-6)


def test_the_true_tree_and_its_lengths_are_found():
    tree = logdet_tree(SEQUENCES)
    assert is_true(tree)
    truth = read(TREE, tree.taxon_namespace)
    assert dendropy.calculate.treecompare.euclidean_distance(tree, truth) < 0.02


def test_exact_distances_give_exact_lengths():
    truth = read(TREE)
    tree = dq.distance_tree(truth.phylogenetic_distance_matrix(), distance_method="four-point")
    assert dendropy.calculate.treecompare.euclidean_distance(tree, truth) < 1e-12


def test_base_composition_misleads_jukes_cantor_but_not_logdet():
    sequences = evolved(20_000, "ac")
    rows = np.array([list(text) for text in sequences.values()])
    plain = -0.75 * np.log(1 - 4 / 3 * (rows[:, None] != rows).mean(axis=2))
    assert not is_true(dq.distance_tree(dq.Distances(list(sequences), plain)))
    assert is_true(logdet_tree(sequences))


def test_the_tree_comes_back_in_the_library_of_the_alignment(tmp_path):
    path = tmp_path / "dna.fasta"
    path.write_text("".join(f">{name}\n{text[:5000]}\n" for name, text in SEQUENCES.items()))
    assert is_true(logdet_tree(path))
    matrix = dendropy.DnaCharacterMatrix.get(path=path, schema="fasta")
    tree = logdet_tree(matrix)
    assert tree.taxon_namespace is matrix.taxon_namespace and len(tree.taxon_namespace) == 7
    assert is_true(tree)
    for alignment in (AlignIO.read(path, "fasta"), Align.read(path, "fasta")):
        tree = logdet_tree(alignment, outgroup="g")
        assert isinstance(tree, Phylo.BaseTree.Tree) and tree.rooted
        assert "g" in [clade.name for clade in tree.root]
        assert is_true(read(tree.format("newick")))


def test_a_pair_with_no_shared_site_is_a_hole():
    gap = "-" * 10_000
    apart = SEQUENCES | {"b": SEQUENCES["b"][:10_000] + gap, "g": gap + SEQUENCES["g"][10_000:]}
    distances = logdet_distances(apart)
    assert distances.holes == [("b", "g")]
    assert FourPoint(distances).estimate(np.array([[0, 1, 2, 6]]))[0].tolist() == [-1]
    with pytest.warns(dq.QuartetWarning, match="no distance for 1 pair"):
        assert is_true(logdet_tree(apart))


@pytest.mark.parametrize(
    ("alignment", "message"),
    [
        ({}, "empty"),
        ({"a": "ACGT", "b": "ACG"}, "align the sequences"),
        ({"a": "ACGT", "b": "ACLE"}, "b has 'L' at site 3"),
        ({"a": "ACGT", "b": "ACGT"}, "three or more"),
        ({"a": "ACGT", "b": "ACGT", "c": "ACGT", "d": "----"}, "nothing links d"),
        ("absent.fasta", "cannot read absent.fasta"),
        (7, "cannot use int"),
    ],
)
def test_bad_input_is_explained(alignment, message):
    with pytest.raises(dq.InputError, match=message):
        logdet_tree(alignment)


def test_identical_sequences_are_no_distance_apart():
    tree = logdet_tree(SEQUENCES | {"twin": SEQUENCES["a"]})
    assert tree.find_node_with_taxon_label("twin").edge.length == 0
