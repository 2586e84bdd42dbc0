"""The reference tables of four real data sets, by command and through both libraries."""

import io

import dendropy
import numpy as np
import pytest
from Bio import Phylo

import dendropy_quartet as dq
from helpers import rows_of, run, shared


def by_command(tree, genes):
    status, out, _ = run("support", tree, genes, "--table", "-", "-o", "/dev/null")
    assert status == 0
    return out


def written(support):
    out = io.StringIO()
    support.write(out)
    return out.getvalue()


def by_dendropy(tree, genes):
    options = {"schema": "newick", "preserve_underscores": True}
    trees = dendropy.TreeList.get(path=genes, **options)
    return written(dendropy.Tree.get(path=tree, **options).annotate_local_support(trees))


def by_biopython(tree, genes):
    return written(Phylo.read(tree, "newick").annotate_local_support(Phylo.parse(genes, "newick")))


@pytest.mark.parametrize("route", [by_command, by_dendropy, by_biopython])
@pytest.mark.parametrize("name", ["mammals", "plants", "primates", "radiation"])
def test_every_column_matches(name, route):
    expected = rows_of(shared(f"{name}.support.tsv").read_text())
    found = rows_of(route(shared(f"{name}.species.nwk"), shared(f"{name}.genes.nwk")))
    assert list(found[0])[:16] == ["branch", *expected[0]]
    for column in expected[0]:
        ours, theirs = ([row[column] for row in rows] for rows in (found, expected))
        if column in "abcd":
            assert ours == theirs
        else:
            np.testing.assert_allclose(np.double(ours), np.double(theirs), rtol=1e-6, atol=1e-300)


def test_the_score_of_plants():
    files = shared("plants.species.nwk"), shared("plants.genes.nwk")
    assert dq.quartet_score(*files) == 326_972_173
    (row,) = rows_of(run("score", *files).out)
    assert row["score"] == "326972173"
    assert f"{float(row['normalised']):.8f}" == "0.92321445"
