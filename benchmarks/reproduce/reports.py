"""What the reports share: picking results, tables and figures."""

import io
from functools import reduce
from operator import add

import numpy as np

import dendropy_quartet as dq
from dendropy_quartet.core.errors import import_extra

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#999999"]
MARKERS = "osD^vPX*"


def where(rows, **wanted):
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def values_of(rows, key):
    return sorted({row[key] for row in rows})


def pooled(rows, key):
    """Pool the support values that tasks saved under a key."""
    return reduce(add, (dq.SupportAccuracy(*map(np.array, row[key])) for row in rows))


def mean_and_error(values):
    """Return the mean over the first axis, and its standard error."""
    values = np.asarray(values, dtype=float)
    return values.mean(axis=0), values.std(axis=0) / np.sqrt(max(len(values) - 1, 1))


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def panels(columns, height=3.1):
    figure = import_extra("matplotlib.figure", "plot").Figure((9, height), layout="constrained")
    axes = figure.subplots(1, columns, squeeze=False)[0]
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def series(panel, index, x, samples, label):
    """Draw means with their standard errors; `samples` has the replicates of each x."""
    mean, error = np.transpose([mean_and_error(sample) for sample in samples])
    style = {"color": COLOURS[index], "marker": MARKERS[index], "markersize": 4, "linewidth": 1.2}
    panel.errorbar(x, mean, error, label=label, **style)


def save(figure, folder, name, columns=4):
    """Add one legend for all panels, and write a small PNG."""
    entries = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    image = import_extra("PIL.Image", "plot").open(drawn).convert("RGB")
    image.quantize(128, method=2).save(folder / f"reproduce-{name}.png", optimize=True)
