"""The support table: one row for each branch, whatever the rooting and child order."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dendropy_quartet.core.arrays import Floats, Ints
from dendropy_quartet.core.branches import Branches
from dendropy_quartet.core.topology import Topology, split_key
from dendropy_quartet.core.work import Work
from dendropy_quartet.loci.base import Loci
from dendropy_quartet.support.settings import Settings


@dataclass(frozen=True, eq=False)
class SupportTable:
    """The values of every branch of a tree, on the taxa of `loci`.

    Attributes
    ----------
    order, turn
        Row i is branch ``order[i]`` of `branches`, and its three topologies are
        that branch's ``turn[i]``; see `arranged`.
    groups
        The masks of the groups a, b, c and d of each row.
    tips
        Like `columns`, for the species that have two or more individuals.
    """

    loci: Loci
    settings: Settings
    branches: Branches
    order: Ints
    turn: Ints
    groups: list[tuple[int, ...]]
    columns: dict[str, np.ndarray]
    tips: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.order)

    @property
    def everyone(self) -> int:
        """The mask of all taxa."""
        return self.branches.tree.clusters[0]

    @cached_property
    def row_of_split(self) -> dict[int, int]:
        """The row of each split, by its `split_key`."""
        return {
            split_key(a | b, self.everyone): row for row, (a, b, _, _) in enumerate(self.groups)
        }

    @property
    def unscored(self) -> int:
        """The number of inner branches that touch a polytomy, and so have no row."""
        return int((self.branches.tree.taxon < 0).sum()) - 1 - len(self)

    def arranged(self, counts: Floats) -> Floats:
        """Put counts of shape (..., branches, 3) into the table's order of rows and topologies."""
        return counts[..., self.order[:, None], self.turn]


def _first(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def support_table(tree: Topology, loci: Loci, settings: Settings, work: Work) -> SupportTable:
    """Score every branch of a tree that has exactly the taxa of the loci."""
    branches = Branches.of(tree)
    groups, turns = [], []
    for a, b, c, d in branches.groups:
        # Exchanging the groups of one side exchanges the two alternatives.
        crossed = (_first(a) > _first(b)) != (_first(c) > _first(d))
        near, far = sorted(
            (sorted(side, key=_first) for side in ((a, b), (c, d))),
            key=lambda side: _first(side[0]),
        )
        groups.append((*near, *far))
        turns.append((0, 2, 1) if crossed else (0, 1, 2))
    firsts = np.array([[_first(mask) for mask in row] for row in groups], int).reshape(-1, 4)
    order = np.lexsort(firsts.T[::-1])
    turn = np.array(turns, dtype=np.int64).reshape(-1, 3)[order]
    groups = [groups[row] for row in order.tolist()]
    counts = loci._branch_counts(branches, work)[order[:, None], turn]

    names = np.array(loci.taxa, dtype=object)
    columns = {
        "branch": np.arange(1, len(order) + 1),
        **dict(zip("abcd", names[firsts[order].T], strict=True)),
        **settings.columns(counts),
        "quartets": np.array([math.prod(map(int.bit_count, row)) for row in groups], np.int64),
    }
    tip_counts = loci._tip_counts(branches, work)
    species = branches.tree.taxon[branches.tips[:, 0]]
    rows = [row for row in np.argsort(species).tolist() if tip_counts[row].any()]
    estimates = settings.columns(tip_counts[rows])
    tips = {"taxon": names[species[rows]]} | {
        name: estimates[name] for name in ("en", "q1", "f1", "length", "unbounded", "tree_length")
    }
    return SupportTable(loci, settings, branches, order, turn, groups, columns, tips)
