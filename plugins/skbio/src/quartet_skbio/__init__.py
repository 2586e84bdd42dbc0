"""The tree builders of scikit-bio, as distance methods for dendropy-quartet."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

import dendropy_quartet as dq

__all__ = ["Builder"]


@dataclass(frozen=True)
class Builder:
    """A function of ``skbio.tree`` and, with `nni`, interchanges under the same criterion."""

    function: Literal["nj", "gme", "bme"]
    nni: bool = False

    def build(self, distances: NDArray[np.float64]) -> tuple[list[int], list[float]]:
        """Return each node's parent and the length of the branch above it."""
        # Imported here because it takes a second, and listing the plugins should not.
        import skbio

        size = len(distances)
        # scikit-bio wants exact symmetry, which rounding can break.
        matrix = skbio.DistanceMatrix((distances + distances.T) / 2, [str(i) for i in range(size)])
        tree = getattr(skbio.tree, self.function)(matrix, neg_as_zero=False)
        if self.nni and size > 3:
            balanced = self.function != "gme"
            tree = skbio.tree.nni(tree, matrix, balanced=balanced, neg_as_zero=False)
        nodes = sorted(tree.tips(), key=lambda tip: int(tip.name))
        nodes += tree.non_tips(include_self=True)
        number = {id(node): index for index, node in enumerate(nodes)}
        parents = [number.get(id(node.parent), -1) for node in nodes]
        return parents, [node.length or 0.0 for node in nodes]


@dq.hookimpl
def quartet_distance_methods() -> dict[str, dq.DistanceMethod]:
    """Offer neighbour joining and minimum evolution."""
    return {
        "skbio-nj": Builder("nj"),
        "skbio-gme": Builder("gme"),
        "skbio-gme-nni": Builder("gme", nni=True),
        "skbio-bme": Builder("bme"),
        "skbio-bme-nni": Builder("bme", nni=True),
    }
