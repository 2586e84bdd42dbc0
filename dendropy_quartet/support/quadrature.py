"""The peak and the integral of many one-peaked functions of a length, in log space.

With millions of loci a posterior is a spike far below the smallest float, so each
integral is taken relative to its own peak, on panels that double in width away from it.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dendropy_quartet.core.arrays import Floats, Ints

#: The logarithms of the functions numbered `rows`, each at its own row of lengths.
LogFunctions: TypeAlias = Callable[[Ints, Floats], Floats]

#: Lengths beyond this have no weight, even under a Yule prior of rate 1e-7.
FARTHEST = 2.0**30
_COARSE = np.concatenate(
    [[0.0], 2.0 ** np.arange(-12, -3), 2 ** np.arange(-3, 4, 0.25), 4.0 ** np.arange(2, 16)]
)
_WIDTHS = 2.0 ** np.arange(-30, 31)
_NEGLIGIBLE = 40.0
_TOLERANCE = 1e-9


def _gauss(points: int) -> tuple[Floats, Floats]:
    """Return Gauss-Legendre nodes and weights on [0, 1], by Golub and Welsch's method."""
    k = np.arange(1, points)
    nodes, vectors = np.linalg.eigh(np.diag(k / np.sqrt(4 * k * k - 1), -1))
    return (nodes + 1) / 2, vectors[0] ** 2


def peaks(log_function: LogFunctions, count: int, rounds: int = 14) -> Floats:
    """Return where each function is highest; every round narrows the search fourfold."""
    rows = np.arange(count)
    grid: Floats = np.broadcast_to(_COARSE, (count, len(_COARSE)))
    for _ in range(rounds):
        best = log_function(rows, grid).argmax(axis=1)
        peak: Floats = grid[rows, best]
        low = grid[rows, np.maximum(best - 1, 0)]
        high = grid[rows, np.minimum(best + 1, grid.shape[1] - 1)]
        # The best point stays on the grid, in case it is the only one that a prior allows.
        grid = np.hstack(
            [np.linspace(low, peak, 5, axis=1)[:, :-1], np.linspace(peak, high, 5, axis=1)]
        )
    return peak


def log_integrals(log_function: LogFunctions, count: int) -> Floats:
    """Return the logarithm of each function's integral over all lengths."""
    every = np.arange(count)
    peak = peaks(log_function, count)[:, None]
    edges = np.clip(np.hstack([peak - _WIDTHS[::-1], peak, peak + _WIDTHS]), 0, FARTHEST)
    heights = log_function(every, edges)
    top: Floats = heights.max(axis=1)
    if not np.isfinite(top).all():
        return top
    drop = top[:, None] - heights
    # Near the peak a function is almost flat, and one panel a side will do.
    flat = drop < 0.5
    wanted = ~(np.roll(flat, 1, axis=1) & np.roll(flat, -1, axis=1) & (abs(edges - peak) < 1))
    wanted[:, len(_WIDTHS)] = True
    rows, columns = np.nonzero(wanted)
    edge, depth = edges[rows, columns], drop[rows, columns]
    keep = (np.diff(rows) == 0) & (np.diff(edge) > 0)
    keep &= np.minimum(depth[:-1], depth[1:]) < _NEGLIGIBLE + np.log1p(edge[1:])
    rows, start, width = rows[:-1][keep], edge[:-1][keep], np.diff(edge)[keep]

    rules = _gauss(7), _gauss(11)
    total = np.zeros(count)
    for halvings in range(40, -1, -1):
        rough, fine = (
            width
            * (
                np.exp(
                    log_function(rows, start[:, None] + width[:, None] * nodes) - top[rows, None]
                )
                * weights
            ).sum(axis=1)
            for nodes, weights in rules
        )
        # Rounding in a logarithm as large as `top` sets a floor on the error.
        allowed = (_TOLERANCE + 1e-15 * abs(top)) * (total + np.bincount(rows, fine, count))
        done = (abs(fine - rough) <= allowed[rows]) | (not halvings) | (len(rows) > 1000 * count)
        total += np.bincount(rows[done], fine[done], count)
        if done.all():
            break
        rows, start, width = rows[~done], start[~done], width[~done] / 2
        rows, start, width = np.tile(rows, 2), np.append(start, start + width), np.tile(width, 2)
    with np.errstate(divide="ignore"):
        return np.asarray(top + np.log(total))
