"""Molloy, Gatesy and Springer: eight methods on insertions from four model trees."""

from models import INSERTION_MODELS, astral_support, built, missing_rate, tree_file

import dendropy_quartet as dq

METHODS = {
    "astral": "ASTRAL_BP",
    "astrid": "ASTRID_BP",
    "sdpquartets": "SDPquartets",
    "dollo": "Dollo",
    "mdc": "MDC_BP",
    "polymorphism": "polymorphism",
    "unordered": "unordered",
    "camin-sokal": "Camin-Sokal",
}
ESTIMATORS = {"gene-map": "gene-tree MAP", "gene-ml": "gene-tree ML", "ml": "insertion ML"}
SIZES = [100, 500, 1000, 5000, 10_000, 50_000, 100_000]
LARGE_MODELS = ("26 taxa", "Palaeognathae")


def _simulated(model, size, placement, seed):
    newick = INSERTION_MODELS[model][0]
    return dq.simulate_insertions(
        tree_file(newick), size, placement=placement, seed=seed, threads=1
    )


def insertion_trees(model, sizes, seed):
    """Run every method on the first columns of one matrix."""
    newick, outgroup = INSERTION_MODELS[model]
    whole = _simulated(model, max(sizes), "one-per-gene", seed)
    missing, collapsed = {method: [] for method in METHODS}, []
    for size in sizes:
        matrix = dq.InsertionMatrix(whole.to_numpy()[:, :size], taxa=whole.taxa)
        for method in METHODS:
            missing[method].append(missing_rate(newick, built(method, matrix, outgroup)))
        firm = dq.collapse_weak_branches(astral_support(matrix), 0.8)
        errors = dq.compare_trees(tree_file(newick), firm)
        collapsed.append([errors.false / errors.reference_branches, errors.missing_rate])
    return {"missing": missing, "collapsed": collapsed}


def insertion_lengths(model, size, placement, seed):
    """Estimate the lengths of the model tree in three ways."""
    newick, matrix = INSERTION_MODELS[model][0], _simulated(model, size, placement, seed)
    result = {}
    for estimator in ESTIMATORS:
        support = dq.local_support(tree_file(newick), matrix, length=estimator, threads=1)
        table = dq.compare_trees(tree_file(newick), support).branches
        result[estimator] = table["estimate_length"].tolist()
    en = [support.split(side).en for side in table["side"]]
    return result | {"true": table["reference_length"].tolist(), "en": en}


def run(runner):
    seeds, sizes = (range(2), SIZES[:4]) if runner.quick else (range(25), SIZES)
    trees = [
        {"model": model, "sizes": sizes if model in LARGE_MODELS else sizes[-1:], "seed": seed}
        for seed in seeds
        for model in INSERTION_MODELS
    ]
    lengths = [
        {"model": model, "size": sizes[-1], "placement": placement, "seed": seed}
        for seed in seeds
        for model in LARGE_MODELS
        for placement in ("one-per-gene", "proportional")
    ]
    return runner.map(insertion_trees, trees), runner.map(insertion_lengths, lengths)
