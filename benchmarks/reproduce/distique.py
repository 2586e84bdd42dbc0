"""The DISTIQUE paper: its variants against ASTRID, ASTRAL and concatenation."""

from estimated import data_sets
from models import built, discordance, mean_branches, missing_rate, tree_file, yule_species

import dendropy_quartet as dq

METHODS = {
    "DISTIQUE": ("distique", {}),
    "DISTIQUE max": ("distique", {"variant": "max"}),
    "DISTIQUE, no consensus": ("distique", {"consensus": False}),
    "DISTIQUE max, no consensus": ("distique", {"variant": "max", "consensus": False}),
    "ASTRID": ("astrid", {}),
    "ASTRAL": ("astral", {}),
}
#: The paper's mammalian design: 37 taxa at a discordance of 32%, with its lengths scaled.
TAXA = 37
DISCORDANCE = 0.32
SCALES = [0.2, 0.5, 1, 2]
GENES = 200
COUNTS = [100, 200, 400, 800, 1600, 3200]


def _errors(species, genes):
    estimates = {name: built(method, genes, **own) for name, (method, own) in METHODS.items()}
    return {"missing": {name: missing_rate(species, found) for name, found in estimates.items()}}


def trees_from_true_genes(taxa, mean_branch, scale, count, seed):
    species = yule_species(taxa, mean_branch, seed)
    genes = dq.simulate_gene_trees(tree_file(species), count, scale=scale, seed=seed, threads=1)
    return _errors(species, genes) | {"discordance": discordance(species, [genes[0], genes[1]])}


def trees_from_given_genes(level, kind, species, trees, concatenation):
    result = _errors(species, dq.read_loci(tree_file("\n".join(trees))))
    if kind == "estimated":
        errors = dq.compare_trees(tree_file(species), tree_file(concatenation))
        result["missing"]["concatenation"] = errors.missing_rate
    return result | {"count": len(trees)}


def run(runner):
    taxa, counts, replicates = (15, COUNTS[:3], 2) if runner.quick else (TAXA, COUNTS, 20)
    (mean,) = mean_branches(runner, [DISCORDANCE], taxa)
    conditions = {(scale, GENES) for scale in SCALES} | {(SCALES[0], count) for count in counts}
    large = [
        {"taxa": taxa, "mean_branch": mean, "scale": scale, "count": count, "seed": seed}
        for seed in range(replicates)
        for scale, count in sorted(conditions)
    ]
    scored = runner.map(trees_from_true_genes, large)
    small = [
        {"level": data["level"], "kind": kind, "species": data["species"]}
        | {"trees": data[kind][:count], "concatenation": joined}
        for data in data_sets(runner)
        for kind in ("true", "estimated")
        for count, joined in zip(data["counts"], data["concatenation"], strict=True)
    ]
    return scored, runner.map(trees_from_given_genes, small)
