"""The ROC of local posteriors beside that of the site-only bootstrap."""

import numpy as np
from reports import COLOURS, panels, pooled, save, table, values_of, where

MEASURES = {"posterior": "local posterior", "bootstrap": "site-only bootstrap"}
RATES = (0.01, 0.05)


def report(results, folder):
    lengths = values_of(results, "sites")
    figure, axes = panels(len(lengths))
    rows = []
    for panel, sites in zip(axes, lengths, strict=True):
        own = where(results, sites=sites)
        error = f"{100 * np.mean([row['gene_error'] for row in own]):.0f}"
        for colour, (key, name) in zip(COLOURS, MEASURES.items(), strict=False):
            accuracy = pooled(own, key)
            roc = accuracy.roc()
            rate, recall = roc["false_positive_rate"], roc["recall"]
            panel.plot(rate, recall, color=colour, label=name)
            shares = [recall[rate <= most].max(initial=0) for most in RATES]
            shares += [accuracy.precision(0.95), accuracy.recall(0.95)]
            rows.append([sites, error, name, *(f"{100 * share:.1f}" for share in shares)])
        panel.set(xlim=(-0.005, 0.2), ylim=(0.5, 1.01), title=f"{sites} sites a gene")
        panel.set(xlabel="false-positive rate", ylabel="recall")
    save(figure, folder, "bootstrap-roc")
    header = ["sites", "gene-tree error, %", "support"]
    header += [f"recall at a rate of {rate}" for rate in RATES]
    return {"bootstrap": table([*header, "precision at 0.95", "recall at 0.95"], rows)}
