"""Tables and figures of the insertion experiments, beside Molloy, Gatesy and Springer's results."""

import numpy as np
from insertions import ESTIMATORS, LARGE_MODELS, METHODS
from models import INSERTION_MODELS
from reports import panels, save, series, table, where

#: The replicates, of 25, in which the paper recovered each model tree (its sections 3.1 to 3.4).
RECOVERED = {
    "astral": (25, 25, 25, 25),
    "astrid": (25, 25, 25, 25),
    "sdpquartets": (25, 25, 25, 25),
    "dollo": (25, 25, 22, 25),
    "mdc": (25, 0, 0, 25),
    "polymorphism": (25, 0, 0, 25),
    "unordered": (25, 0, 0, 25),
    "camin-sokal": (0, 0, 0, 1),
}
#: Ranges of true lengths, and the paper's errors of the gene-tree formulas and of its own.
ERRORS = [
    ("26 taxa", 1, 4.25, "over 30", "1 to 3"),
    ("Palaeognathae", 0.3, 1, "14 to 17", "2"),
    ("Palaeognathae", 1, 4.25, "over 30", "1"),
]


def _recovery(trees):
    def cell(method, model, paper):
        return (
            f"{sum(row['missing'][method][-1] == 0 for row in where(trees, model=model))} ({paper})"
        )

    rows = [
        [name, *map(cell, [method] * 4, INSERTION_MODELS, RECOVERED[method])]
        for method, name in METHODS.items()
    ]
    return table(["method", *INSERTION_MODELS], rows)


def _relative_errors(rows, estimator):
    """Return the true lengths, and each replicate's error in percent of them."""
    true = np.array(rows[0]["true"])
    return true, 100 * (np.array([row[estimator] for row in rows]) / true - 1)


def _length_table(lengths):
    rows = []
    for model, low, high, *paper in ERRORS:
        for placement in ("one-per-gene", "proportional"):
            cells = []
            for estimator in ESTIMATORS:
                true, errors = _relative_errors(
                    where(lengths, model=model, placement=placement), estimator
                )
                errors = errors[:, (low < true) & (true < high)]
                cells.append(f"{abs(errors).mean():.1f} / {errors.mean():+.1f}")
            said = ", ".join(paper) if placement == "one-per-gene" else ""
            rows.append([model, f"{low} to {high}", placement, *cells, said])
    header = ["tree", "lengths", "placement", *ESTIMATORS.values(), "paper: gene-tree, insertion"]
    return table(header, rows)


def _effective_table(lengths):
    rows = []
    for length, paper in ((0.2, "2,161"), (2, "4,510")):
        cells = []
        for placement in ("one-per-gene", "proportional"):
            own = where(lengths, model="26 taxa", placement=placement)
            cells.append(f"{np.mean([row['en'][row['true'].index(length)] for row in own]):,.0f}")
        rows.append([length, paper, *cells])
    return table(["length", "paper", "one-per-gene", "proportional"], rows)


def _collapse_table(trees):
    means = [np.mean([r["collapsed"] for r in where(trees, model=m)], axis=0) for m in LARGE_MODELS]
    sizes = where(trees, model=LARGE_MODELS[0])[0]["sizes"]
    rows = [
        [f"{size:,}", *(f"{rate:.3f}" for mean in means for rate in mean[index])]
        for index, size in enumerate(sizes)
    ]
    header = [f"{model}: {kind}" for model in LARGE_MODELS for kind in ("false", "missing")]
    return table(["insertions", *header], rows)


def report(data, folder):
    trees, lengths = data
    figure, axes = panels(2, 3.8)
    for panel, model in zip(axes, LARGE_MODELS, strict=True):
        rows = where(trees, model=model)
        for index, (method, name) in enumerate(METHODS.items()):
            shifted = np.array(rows[0]["sizes"]) * 1.04 ** (index - 3.5)
            series(panel, index, shifted, np.transpose([r["missing"][method] for r in rows]), name)
        panel.set(
            xscale="log", xlabel="informative insertions", ylabel="missing branch rate", title=model
        )
    save(figure, folder, "insertion-error")

    figure, axes = panels(2)
    for panel, model in zip(axes, LARGE_MODELS, strict=True):
        rows = where(lengths, model=model, placement="one-per-gene")
        for index, (estimator, name) in enumerate(ESTIMATORS.items()):
            true, errors = _relative_errors(rows, estimator)
            shown = np.unique(true[true < 5])
            series(panel, index, shown, [errors[:, true == x].ravel() for x in shown], name)
        panel.axhline(0, color="0.6", linewidth=0.8, zorder=0)
        panel.set(xlabel="true length (coalescent units)", ylabel="mean error (%)", title=model)
    save(figure, folder, "insertion-lengths")
    return {
        "recovery": _recovery(trees),
        "insertion lengths": _length_table(lengths),
        "effective insertions": _effective_table(lengths),
        "collapsing": _collapse_table(trees),
    }
