"""The local posterior probability of the three topologies around a branch."""

import numpy as np

from dendropy_quartet.core.arrays import Floats, Ints
from dendropy_quartet.core.models import Model
from dendropy_quartet.core.work import spans
from dendropy_quartet.hooks.calls import broken, call_part, checked_floats
from dendropy_quartet.hooks.registry import Part
from dendropy_quartet.support.quadrature import LogFunctions, log_integrals

#: Integrals taken at once; more would spill out of the processor's cache.
_BATCH = 384


def log_posterior(agreeing: Floats, total: Floats, model: Model, prior: Part) -> LogFunctions:
    """Return θ^f ((1 − θ)/2)^(n − f) times the prior, as functions of the length."""

    def log_function(rows: Ints, length: Floats) -> Floats:
        density = call_part(prior, "log_density", length, model)
        density = checked_floats(prior, density, length.shape)
        conflict = model.log_discordance(length)
        f, n = agreeing[rows, None], total[rows, None]
        return np.asarray(
            f * np.log1p(-np.exp(conflict)) + (n - f) * (conflict - np.log(2)) + density
        )

    return log_function


def posteriors(counts: Floats, model: Model, prior: Part) -> Floats:
    """Return the three posteriors for each row of three counts."""
    agreeing, total = counts.ravel(), np.repeat(counts.sum(axis=1), 3)
    weights = np.empty(counts.size)
    for start, stop in spans(counts.size, _BATCH):
        functions = log_posterior(agreeing[start:stop], total[start:stop], model, prior)
        weights[start:stop] = log_integrals(functions, stop - start)
    if not np.isfinite(weights).all():
        raise broken(prior, "has a density that is infinite somewhere, or zero everywhere")
    logs = weights.reshape(-1, 3)
    shares = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
