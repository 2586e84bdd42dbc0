"""Quartets from distances, by the four-point condition, and a tree from those quartets."""

import numpy as np
from numpy.typing import NDArray

import dendropy_quartet as dq


class FourPoint:
    """A quartet estimator for ``dq.anchored_distances``, from distances between the taxa.

    Of the three ways to pair four taxa, that with the smallest sum of distances is
    the topology. The inner branch is half of its lead over the next.
    """

    def __init__(self, distances: dq.Distances) -> None:
        self.taxa = distances.taxa
        self._values = distances.values

    def estimate(
        self, quartets: NDArray[np.int32]
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return each quartet's topology and length; a quartet with a hole is unknown."""
        (a, b, c, d), far = quartets.T, self._values
        sums = np.array([far[a, b] + far[c, d], far[a, c] + far[b, d], far[a, d] + far[b, c]])
        known = ~np.isnan(sums).any(axis=0)
        best, second, _ = np.sort(sums, axis=0)
        return np.where(known, sums.argmin(axis=0), -1), np.where(known, (second - best) / 2, 0)


class FourPointMethod:
    """A distance method: minimum evolution on the sum over all pairs of anchors."""

    def build(self, distances: NDArray[np.float64]) -> tuple[list[int], NDArray[np.float64]]:
        """Return parents, and lengths fitted to `distances` by least squares."""
        size = len(distances)
        parents = _parents(distances) if size > 3 else [3, 3, 3, -1]
        below = np.eye(len(parents), size)
        for node, parent in enumerate(parents[:-1]):
            below[parent] += below[node]
        inside, outside = below[:-1], 1 - below[:-1]
        # The normal equations count the pairs of taxa whose path has both of two branches.
        across = inside @ outside.T
        shared = (inside @ inside.T) * (outside @ outside.T) + across * across.T
        lengths = np.linalg.solve(shared, ((inside @ distances) * outside).sum(axis=1))
        lengths[abs(lengths) < 1e-12 * distances.max()] = 0  # Rounding, not signal.
        return parents, np.append(lengths, 0)


def _parents(distances: NDArray[np.float64]) -> list[int]:
    """Return the parents of the leaves, and then of the inner nodes from the tips to the root."""
    names = [str(row) for row in range(len(distances))]
    source = FourPoint(dq.Distances(names, np.maximum(distances, 0)))
    tree = dq.distance_tree(dq.anchored_distances(names, source))
    nodes = sorted(tree.leaf_node_iter(), key=lambda leaf: int(leaf.taxon.label))
    nodes += tree.postorder_internal_node_iter()
    number = {node: index for index, node in enumerate(nodes)}
    return [number.get(node.parent_node, -1) for node in nodes]
