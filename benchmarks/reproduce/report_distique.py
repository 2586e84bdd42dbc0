"""Tables and figures of the DISTIQUE experiments."""

import numpy as np
from distique import GENES, METHODS, SCALES
from estimated import LEVELS
from reports import mean_and_error, panels, save, series, table, values_of, where

ALL = [*METHODS, "concatenation"]


def _rates(rows, method):
    return [100 * row["missing"][method] for row in rows]


def _cells(rows, methods):
    return [
        "{:.1f} ± {:.1f}".format(*mean_and_error(_rates(rows, method)))
        if method in rows[0]["missing"]
        else ""
        for method in methods
    ]


def _draw(panel, x, groups):
    for index, method in enumerate(ALL):
        if method in groups[0][0]["missing"]:
            series(panel, index, x, [_rates(rows, method) for rows in groups], method)
    panel.set(ylabel="missing branches (%)", ylim=(0, None))


def report(data, folder):
    large, small = data
    counts, few = values_of(large, "count"), values_of(small, "count")
    by_scale = [where(large, scale=scale, count=GENES) for scale in SCALES]
    by_count = [where(large, scale=SCALES[0], count=count) for count in counts]
    by_level = [where(small, level=level, kind="estimated", count=few[-1]) for level in LEVELS]
    figure, axes = panels(3, 3.9)
    _draw(axes[0], [f"{scale}×" for scale in SCALES], by_scale)
    _draw(axes[1], list(map(str, counts)), by_count)
    _draw(axes[2], list(LEVELS)[::-1], by_level[::-1])
    axes[0].set(xlabel="branch lengths", title=f"{GENES} true gene trees")
    axes[1].set(xlabel="true gene trees", title=f"branch lengths {SCALES[0]}×")
    axes[2].set(xlabel="discordance", title=f"{few[-1]} estimated gene trees")
    save(figure, folder, "distique")

    true = [
        [
            f"{rows[0]['scale']}×",
            f"{100 * np.mean([row['discordance'] for row in rows]):.0f}",
            f"{rows[0]['count']:,}",
            *_cells(rows, METHODS),
        ]
        for rows in [*by_scale[:0:-1], *by_count]
    ]
    methods = ["DISTIQUE", "DISTIQUE, no consensus", "ASTRID", "ASTRAL", "concatenation"]
    estimated = [
        [level, count, kind, *_cells(where(small, level=level, kind=kind, count=count), methods)]
        for level in LEVELS
        for count in few
        for kind in ("true", "estimated")
    ]
    return {
        "DISTIQUE, true genes": table(["lengths", "discordance, %", "genes", *METHODS], true),
        "DISTIQUE, estimated genes": table(
            ["discordance", "genes", "gene trees", *methods], estimated
        ),
    }
