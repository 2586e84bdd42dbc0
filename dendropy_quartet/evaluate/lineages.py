"""How many of the lineages that enter a population leave it."""

import math

import numpy as np

from dendropy_quartet.core.arrays import Floats

#: Beyond this many lineages the scaled chances below would overflow.
MOST_LINEAGES = 400
_TAYLOR_TERMS = 18


def log_histories(most: int) -> Floats:
    """Return the logarithm of the number of ways to merge k lineages, for k from 0 to `most`."""
    k = np.arange(most + 1)
    return np.cumsum(np.log(np.maximum(k * (k - 1) / 2, 1)))


def log_survivors(most: int, length: float) -> Floats:
    """Return ln g[u, v], the chance that u lineages become v within a positive `length`.

    Tavaré's alternating sum loses every digit on short branches. Here a short step
    comes from a series and is doubled again and again, with positive terms only. The
    matrix holds g[u, v] over the chance that v lineages stay v, which cannot underflow.
    """
    k = np.arange(most + 1)
    rate = k * (k - 1) / 2
    length = min(length, 1e12)
    doublings = max(0, math.ceil(math.log2(most * max(1.0, most * length))))
    step = length / 2**doublings
    scaled = term = np.diag(np.exp((rate - rate[-1]) * step))
    for order in range(1, _TAYLOR_TERMS):
        earlier, term = term, (rate[-1] - rate)[:, None] * term
        term[1:] += rate[1:, None] * earlier[:-1]
        term *= step / order
        scaled = scaled + term
    gap = np.maximum(rate[:, None] - rate, 0)
    for _ in range(doublings):
        np.fill_diagonal(scaled, 1)
        scaled = scaled @ (scaled * np.exp(-gap * step))
        step *= 2
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(scaled) - rate * length)
