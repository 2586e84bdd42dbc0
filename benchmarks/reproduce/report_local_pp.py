"""Tables and figures of the local-PP experiments, beside Sayyari and Mirarab's results."""

import numpy as np
from estimated import LEVELS
from reports import COLOURS, panels, pooled, save, table, values_of, where

from dendropy_quartet.evaluate.comparison import length_errors

#: The paper's Table 2 for true gene trees: precision and recall at 0.99 and at 0.95, on the
#: true and then on the ASTRAL tree; and its Table 3: log error and RMSE.
PAPER = {
    ("low", 1000): (100, 98.3, 100, 98.7, 98.8, 98.4, 98.8, 98.8, 0.10, 5.57),
    ("low", 200): (100, 95.9, 100, 96.8, 98.9, 96.2, 98.8, 97.1, 0.16, 6.22),
    ("low", 50): (100, 91.1, 100, 93.2, 98.7, 91.6, 98.6, 93.6, 0.25, 6.84),
    ("medium", 1000): (100, 95.1, 100, 96.2, 99.3, 95.4, 99.2, 96.6, 0.03, 0.22),
    ("medium", 200): (100, 89.2, 100, 91.3, 99.4, 90.0, 99.4, 92.1, 0.07, 0.44),
    ("medium", 50): (100, 79.0, 99.9, 83.2, 99.4, 81.0, 99.2, 85.2, 0.13, 0.74),
    ("high", 1000): (100, 83.0, 100, 86.0, 99.7, 84.2, 99.6, 87.1, 0.06, 0.03),
    ("high", 200): (100, 67.3, 100, 72.8, 99.8, 69.6, 99.7, 75.1, 0.11, 0.07),
    ("high", 50): (100, 46.0, 99.8, 55.0, 99.8, 50.0, 99.4, 59.7, 0.18, 0.14),
}


def _conditions(rows):
    for level in LEVELS:
        for genes in values_of(rows, "genes"):
            yield level, genes, where(rows, level=level, genes=genes)


def _pair(precision, recall):
    return f"{precision:.1f} ({recall:.1f})"


def _measured(rows, tree, threshold):
    accuracy = pooled(rows, tree)
    return _pair(100 * accuracy.precision(threshold), 100 * accuracy.recall(threshold))


def _length_errors(rows):
    means = [np.mean([row[name] for row in rows], axis=0) for name in ("map", "mpest")]
    return [f"{log:.2f} / {rmse:.2f}" for log, rmse in means]


def _support_table(large, tree, start):
    rows = []
    for level, genes, own in _conditions(large):
        paper = PAPER[level, genes][start:]
        high = _measured(own, tree, 0.99), _pair(*paper[:2])
        rows.append([level, f"{genes:,}", *high, _measured(own, tree, 0.95), _pair(*paper[2:4])])
    return table(["discordance", "genes", "0.99", "paper", "0.95", "paper"], rows)


def _without_zeros(rows, name):
    """Return the log error of the estimates above 0, and the percent that are 0."""
    true, found = (np.concatenate([row[f"{n}_lengths"] for row in rows]) for n in ("true", name))
    error = length_errors(true[found > 0], found[found > 0])[1]
    return f"{error:.2f} ({100 * (found == 0).mean():.1f})"


def _length_table(large):
    rows = []
    for level, genes, own in _conditions(large):
        paper = "{:.2f} / {:.2f}".format(*PAPER[level, genes][8:])
        positive = [_without_zeros(own, name) for name in ("map", "mpest")]
        rows.append([level, f"{genes:,}", paper, *_length_errors(own), *positive])
    header = ["discordance", "genes", "paper's MAP", "MAP", "MP-EST"]
    return table([*header, "MAP above 0", "MP-EST above 0"], rows)


def _estimated_table(small):
    rows = []
    for level, genes, both in _conditions(small):
        for kind in ("true", "estimated"):
            own = where(both, kind=kind)
            cells = [_measured(own, "true", 0.99), _measured(own, "true", 0.95)]
            rows.append(
                [level, genes, kind, *cells, _measured(own, "astral", 0.95), *_length_errors(own)]
            )
    header = ["discordance", "genes", "gene trees", "0.99", "0.95", "0.95, ASTRAL tree"]
    return table([*header, "MAP", "MP-EST"], rows)


def _design_table(large, sets):
    def percent(rows, key):
        return f"{100 * np.mean([row[key] for row in rows]):.0f}"

    rows = []
    for (level, target), paper in zip(LEVELS.items(), (25, 31, 47), strict=True):
        own, small = where(large, level=level), where(sets, level=level)
        errors = [percent(where(own, genes=n), "error") for n in values_of(own, "genes")]
        discordance = f"{percent(own, 'discordance')} ({100 * target:.0f})"
        gene_error = f"{percent(small, 'gene_error')} ({paper})"
        rows.append(
            [level, f"{own[0]['mean_branch']:.2f}", discordance, ", ".join(errors), gene_error]
        )
    header = ["level", "mean branch", "discordance, %", "ASTRAL's error, %", "gene-tree error, %"]
    return table(header, rows)


def report(data, folder):
    large, small, sets = data
    figure, axes = panels(3)
    for panel, level in zip(axes, LEVELS, strict=True):
        for colour, genes in zip(COLOURS, values_of(large, "genes"), strict=False):
            roc = pooled(where(large, level=level, genes=genes), "astral").roc()
            panel.plot(
                roc["false_positive_rate"], roc["recall"], color=colour, label=f"{genes:,} genes"
            )
        panel.set(xlim=(-0.005, 0.2), ylim=(0.4, 1.01), title=f"{level} discordance")
        panel.set(xlabel="false-positive rate", ylabel="recall")
    save(figure, folder, "posterior-roc")

    figure, axes = panels(3, 3.4)
    most, few = values_of(large, "genes")[-1], values_of(small, "genes")[-1]
    shown = {
        f"{most:,} true gene trees": where(large, genes=most),
        f"{few} true gene trees": where(small, genes=few, kind="true"),
        f"{few} estimated gene trees": where(small, genes=few, kind="estimated"),
    }
    for panel, (title, rows) in zip(axes, shown.items(), strict=True):
        true = np.concatenate([row["true_lengths"] for row in rows])
        for colour, key, name in (
            (COLOURS[1], "mpest_lengths", "MP-EST"),
            (COLOURS[0], "map_lengths", "MAP"),
        ):
            found = np.maximum(np.concatenate([row[key] for row in rows]), 1.2e-3)
            panel.plot(true, found, ".", markersize=2.5, color=colour, label=name)
        panel.plot([1e-3, 30], [1e-3, 30], color="0.3", linewidth=0.8)
        panel.set(xscale="log", yscale="log", xlim=(1e-3, 30), ylim=(1e-3, 30), title=title)
        panel.set(xlabel="true length", ylabel="estimated length")
    save(figure, folder, "gene-lengths")
    return {
        "levels": _design_table(large, sets),
        "true species tree": _support_table(large, "true", 0),
        "ASTRAL species tree": _support_table(large, "astral", 4),
        "gene lengths": _length_table(large),
        "estimated genes": _estimated_table(small),
    }
