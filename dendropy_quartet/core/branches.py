"""The branches of a tree that have four groups around them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dendropy_quartet.core.arrays import Indices
from dendropy_quartet.core.topology import Topology


@dataclass(frozen=True, eq=False)
class Branches:
    """The inner branches of an unrooted tree whose two ends both join three branches.

    Attributes
    ----------
    tree
        The tree, rooted at its centroid.
    around
        One row for each branch: the nodes of `tree` whose clades are the groups
        A, B and C. A and B are the two children of one node, in that order, C is
        a sibling of that node, and D is every other taxon. Counts come in the
        order AB|CD, AC|BD, AD|BC.
    tips
        One row for each tip whose neighbour joins three branches: the tip, and
        the node whose clade is one of the two groups beside it.
    """

    tree: Topology
    around: Indices
    tips: Indices

    @classmethod
    def of(cls, tree: Topology) -> Branches:
        """Find the branches of any tree."""
        tree = tree.centred()
        around, tips = [], []
        for node, below in enumerate(tree.children):
            if len(below) != (2 if node else 3):
                continue
            for index, child in enumerate(below):
                if len(tree.children[child]) == 2:
                    around.append([*tree.children[child], below[index - 1]])
                elif not tree.children[child]:
                    tips.append([child, below[index - 1]])
        return cls(
            tree,
            np.array(around, dtype=np.int32).reshape(-1, 3),
            np.array(tips, dtype=np.int32).reshape(-1, 2),
        )

    def __len__(self) -> int:
        return len(self.around)

    @property
    def nodes(self) -> Indices:
        """The node below each branch."""
        return self.tree.parent[self.around[:, 0]]

    @cached_property
    def groups(self) -> list[tuple[int, int, int, int]]:
        """The masks of A, B, C and D for each branch."""
        masks = self.tree.clusters
        return [
            (masks[a], masks[b], masks[c], masks[0] ^ masks[a] ^ masks[b] ^ masks[c])
            for a, b, c in self.around.tolist()
        ]
