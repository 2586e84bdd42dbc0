"""Gene trees estimated from alignments, which the local-PP and DISTIQUE experiments share."""

import numpy as np
from models import discordance, distance, mean_branches, tree_file, yule_species
from sequences import alignment, concatenated, fasttree

import dendropy_quartet as dq

#: The mean distance of true gene trees from the species tree in the local-PP paper's Table 1.
LEVELS = {"low": 0.15, "medium": 0.34, "high": 0.69}
TAXA = 21
SITES = 250
#: Substitutions at a site in one coalescent unit.
RATE = 0.01


def estimated_genes(level, taxa, mean_branch, counts, sites, seed):
    """Simulate alignments, and run FastTree on each and on their concatenations."""
    rng = np.random.default_rng(seed)
    species = yule_species(taxa, mean_branch, seed)
    true = list(dq.simulate_gene_trees(tree_file(species), max(counts), seed=seed))
    alignments = [alignment(gene, sites, RATE, rng) for gene in true]
    found = fasttree(alignments, rng)
    return {
        "species": species,
        "true": [gene.as_string("newick").strip() for gene in true],
        "estimated": found,
        "concatenation": [fasttree([concatenated(alignments[:n])], rng)[0] for n in counts],
        "discordance": discordance(species, true[:25]),
        "gene_error": distance(true[:25], map(tree_file, found)),
    }


def data_sets(runner):
    taxa, counts, replicates = (9, [10, 20], 1) if runner.quick else (TAXA, [25, 100], 5)
    means = mean_branches(runner, LEVELS.values(), taxa)
    design = {"taxa": taxa, "counts": counts, "sites": SITES}
    tasks = [
        design | {"level": level, "mean_branch": mean, "seed": 100 * index + replicate}
        for replicate in range(replicates)
        for index, (level, mean) in enumerate(zip(LEVELS, means, strict=True))
    ]
    return runner.map(estimated_genes, tasks)
