"""Sayyari and Mirarab: the accuracy of local posteriors and of lengths."""

from estimated import LEVELS, data_sets
from models import OUTGROUP, astral_support, discordance, mean_branches, tree_file, yule_species

import dendropy_quartet as dq


def _scores(species, genes, found):
    """Judge the posteriors on the true and on the ASTRAL tree, and two kinds of lengths."""
    supports = {
        "true": dq.local_support(tree_file(species), genes, threads=1),
        "astral": found,
    }
    result = {"genes": len(genes)}
    for name, support in supports.items():
        accuracy = dq.support_accuracy(tree_file(species), support)
        result[name] = [accuracy.support.tolist(), accuracy.correct.tolist()]
    result["error"] = dq.compare_trees(tree_file(species), supports["astral"]).missing_rate
    mpest = dq.mpest_lengths(tree_file(species), genes, outgroup=OUTGROUP, threads=1)
    for name, tree in (("map", supports["true"]), ("mpest", mpest)):
        errors = dq.compare_trees(tree_file(species), tree)
        result[name] = [errors.log_error, errors.rmse]
        result[f"{name}_lengths"] = errors.branches["estimate_length"].tolist()
    return result | {"true_lengths": errors.branches["reference_length"].tolist()}


def support_from_true_genes(level, taxa, mean_branch, count, seed):
    species = yule_species(taxa, mean_branch, seed)
    genes = dq.simulate_gene_trees(tree_file(species), count, seed=seed, threads=1)
    return _scores(species, genes, astral_support(genes)) | {
        "discordance": discordance(species, [genes[0], genes[1]])
    }


def support_from_given_genes(level, kind, species, trees, estimated):
    """As in the paper, the ASTRAL tree comes from estimated genes, whichever genes score it."""
    genes, searched = (dq.read_loci(tree_file("\n".join(texts))) for texts in (trees, estimated))
    found = dq.local_support(astral_support(searched).to_tree(), genes, threads=1)
    return _scores(species, genes, found)


def run(runner):
    taxa, counts, replicates = (41, [50, 200], 1) if runner.quick else (201, [50, 200, 1000], 8)
    means = mean_branches(runner, LEVELS.values(), taxa)
    large = [
        {"level": level, "taxa": taxa, "mean_branch": mean, "count": count, "seed": 100 * index + n}
        for n in range(replicates)
        for index, (level, mean) in enumerate(zip(LEVELS, means, strict=True))
        for count in counts
    ]
    scored = runner.map(support_from_true_genes, large)
    sets = data_sets(runner)
    small = [
        {
            "level": data["level"],
            "kind": kind,
            "species": data["species"],
            "trees": data[kind][:n],
            "estimated": data["estimated"][:n],
        }
        for data in sets
        for kind in ("true", "estimated")
        for n in data["counts"]
    ]
    return scored, runner.map(support_from_given_genes, small), sets
