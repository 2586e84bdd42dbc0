"""A prior, an aggregator and a parsimony criterion. Keep what you need, and delete the rest."""

import numpy as np
from numpy.typing import NDArray

import dendropy_quartet as dq


class GammaPrior:
    """Lengths follow a gamma distribution of shape 2, with a mean of one coalescent unit."""

    def log_density(self, length: NDArray[np.float64], model: dq.Model) -> NDArray[np.float64]:
        """Return the log density, up to a constant."""
        with np.errstate(divide="ignore"):
            return np.log(length) - 2 * length


class Median:
    """The median, which a few stray quartets cannot move."""

    def aggregate(self, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
        """Reduce the middle axis, which runs over quartets."""
        return np.asarray(np.median(probabilities, axis=1))


class Misfits:
    """A column costs 1 unless the taxa that have its insertion form a clade."""

    rooted = True

    def score(self, tree: dq.Topology, states: NDArray[np.int8]) -> NDArray[np.bool_]:
        """Return the cost of each column."""
        below = np.array([[mask >> i & 1 for i in range(len(tree.taxa))] for mask in tree.clusters])
        present, absent = below @ (states == 1), below @ (states == 0)
        fits = (present == present[0]) & (absent == 0)  # Node 0 is the root.
        return np.asarray((present[0] > 0) & ~fits.any(axis=0))


@dq.hookimpl
def quartet_priors() -> dict[str, dq.Prior]:
    """Offer names for ``--prior``."""
    return {"template": GammaPrior()}


@dq.hookimpl
def quartet_aggregators() -> dict[str, dq.Aggregator]:
    """Offer names for ``--aggregator``."""
    return {"template": Median()}


@dq.hookimpl
def quartet_parsimony_criteria() -> dict[str, dq.ParsimonyCriterion]:
    """Offer names for ``--method`` and ``--criterion``."""
    return {"template": Misfits()}
