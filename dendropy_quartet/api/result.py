"""The result of scoring a tree."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dendropy_quartet.api.inputs import GivenTree, HostTree, load_tree
from dendropy_quartet.core.errors import InputError, counted, import_extra, listed
from dendropy_quartet.core.labelled import LabelledTree
from dendropy_quartet.core.taxa import find_taxa, mask_of, match_names
from dendropy_quartet.core.topology import split_key
from dendropy_quartet.hosts import trees as host_trees
from dendropy_quartet.hosts.detect import is_a
from dendropy_quartet.io.output import Destination, check_outputs, write_text
from dendropy_quartet.io.tables import table_lines
from dendropy_quartet.io.text import Path
from dendropy_quartet.io.tree_writers import tree_text
from dendropy_quartet.support.placement import labelled_tree, node_splits
from dendropy_quartet.support.summary import summary_lines
from dendropy_quartet.support.table import SupportTable

_SHOWN = ("branch", "a", "b", "c", "d", "en", "q1", "q2", "q3", "pp1", "length")


@dataclass(frozen=True)
class BranchSupport:
    """One row of the support table; each column is an attribute, such as ``pp1``.

    Attributes
    ----------
    groups
        The taxa of the four groups a, b, c and d around the branch.
    values
        The row, by column name.
    """

    groups: tuple[tuple[str, ...], ...] = field(repr=False)
    values: Mapping[str, Any]

    def __getattr__(self, column: str) -> Any:
        try:
            return self.__dict__["values"][column]
        except KeyError:
            raise AttributeError(f"the support table has no column {column!r}") from None

    def __getitem__(self, column: str) -> Any:
        return self.values[column]


class LocalSupport:
    """Support and lengths of every inner branch of a species tree.

    Each column of the table is a NumPy array: ``support.pp1`` or ``support["pp1"]``.
    Iteration gives the rows. `local_support` and `annotate_local_support` make these.
    """

    def __init__(self, table: SupportTable, given: GivenTree, inputs: Iterable[Path] = ()) -> None:
        self._table = table
        self._given = given
        self._inputs = [os.path.abspath(path) for path in inputs]
        for column in (*table.columns.values(), *table.tips.values()):
            column.flags.writeable = False

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The table, by column name."""
        return dict(self._table.columns)

    @property
    def tips(self) -> dict[str, np.ndarray]:
        """The table of tip lengths, for species with two or more individuals."""
        return dict(self._table.tips)

    @property
    def taxa(self) -> tuple[str, ...]:
        """The taxa that the tree and the loci share."""
        return self._table.loci.taxa

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[BranchSupport]:
        return map(self._row, range(len(self)))

    def __getitem__(self, column: str) -> np.ndarray:
        return self._table.columns[column]

    def __getattr__(self, column: str) -> np.ndarray:
        if column.startswith("_") or column not in self._table.columns:
            raise AttributeError(f"the support table has no column {column!r}")
        return self[column]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._table.columns]

    def _row(self, row: int) -> BranchSupport:
        names = self._table.branches.tree.names
        values = {name: column.item(row) for name, column in self._table.columns.items()}
        return BranchSupport(tuple(map(names, self._table.groups[row])), values)

    def _mask(self, taxa: Any) -> int:
        if is_a(taxa, "dendropy", "Bipartition"):
            if self._given.host.namespace is None:
                raise InputError("a Bipartition has meaning only if the tree came from DendroPy")
            members = self._given.host.namespace.bitmask_taxa_list(taxa.leafset_bitmask)
            names: list[str] | None = [taxon.label for taxon in members]
        else:
            names = host_trees.names_below(taxa)
        if names is not None:
            taxa = list(match_names(names, self.taxa).values())
        elif not isinstance(taxa, str):
            taxa = [getattr(taxon, "label", taxon) for taxon in taxa]
        return mask_of(find_taxa(taxa, self.taxa, "look-up"))

    def _found(self, split: int, mask: int) -> BranchSupport:
        if split not in self._table.row_of_split:
            names = listed(self._table.branches.tree.names(mask))
            raise KeyError(f"the tree has no scored branch that sets apart {names}")
        return self._row(self._table.row_of_split[split])

    def split(self, side: Any) -> BranchSupport:
        """Return the branch that has exactly these taxa on one of its sides.

        `side` is names, or a DendroPy node, edge or bipartition, or a Bio.Phylo clade.

        Raises
        ------
        KeyError
            If the tree has no such branch, or it was not scored.
        """
        mask = self._mask(side)
        return self._found(split_key(mask, self._table.everyone), mask)

    def clade(self, taxa: Any) -> BranchSupport:
        """Return the branch above the most recent common ancestor of some taxa.

        In an unrooted tree that is the branch with the smallest side that holds them all.
        """
        mask, everyone = self._mask(taxa), self._table.everyone
        sides = self._given.tree.restricted(self.taxa).clusters
        if not self._given.rooted:
            sides = [*sides, *(everyone ^ side for side in sides)]
        smallest = min((s for s in sides if s & mask == mask), key=lambda s: (s.bit_count(), s))
        return self._found(split_key(smallest, everyone), smallest)

    def _shown(self, given: GivenTree, label: str, tip_length: float | None) -> LabelledTree:
        return labelled_tree(
            self._table, given.tree, rooted=given.rooted, label=label, tip_length=tip_length
        )

    def _rooted(self, outgroup: str | Iterable[str] | None) -> GivenTree:
        if outgroup is None:
            return self._given
        return GivenTree(self._given.tree.rooted_on(outgroup), True, self._given.host)

    def annotate(self, tree: HostTree, *, tip_length: float | None = None) -> None:
        """Put these values on a tree with the same splits, as is needed after rerooting it."""
        if not host_trees.is_tree(tree):
            raise InputError("only a tree of DendroPy or Bio.Phylo can be annotated in place")
        given = load_tree(tree)
        if not set(self._table.row_of_split) <= set(node_splits(given.tree, self.taxa)):
            raise InputError("this tree lacks branches that were scored; score it afresh")
        host_trees.annotate(tree, self._shown(given, "pp1", tip_length))

    def to_tree(
        self, *, outgroup: str | Iterable[str] | None = None, tip_length: float | None = None
    ) -> HostTree:
        """Return a new annotated tree, rooted on `outgroup` with every value on its own split."""
        return self._given.host.tree(self._shown(self._rooted(outgroup), "pp1", tip_length))

    def write_tree(
        self,
        destination: Destination,
        *,
        format: str = "newick",
        outgroup: str | Iterable[str] | None = None,
        label: str = "pp1",
        tip_length: float | None = None,
    ) -> None:
        """Write the annotated tree to a path or an open text file.

        Parameters
        ----------
        format
            ``newick``, ``astral``, ``nexus``, ``nhx`` or ``phyloxml``.
        outgroup
            The taxa to root on.
        label
            The column that labels the branches.
        tip_length
            A placeholder for tips, which have no length in coalescent units.
        """
        shown = self._shown(self._rooted(outgroup), label, tip_length)
        self._write(destination, [tree_text(shown, format)])

    def write(self, destination: Destination, *, groups: bool = False) -> None:
        """Write the table, tab-separated; `groups` adds columns that list each group whole."""
        self._write(destination, table_lines(self._with_groups(groups)))

    def _write(self, destination: Destination, lines: Iterable[str]) -> None:
        if isinstance(destination, str | os.PathLike):
            check_outputs([destination], self._inputs)
        write_text(destination, lines)

    def to_pandas(self, *, groups: bool = False) -> Any:
        """Return the table as a data frame; this needs the ``tables`` extra."""
        return import_extra("pandas", "tables").DataFrame(self._with_groups(groups))

    def _with_groups(self, groups: bool) -> dict[str, Any]:
        columns: dict[str, Any] = self.columns
        names = self._table.branches.tree.names
        for index, letter in enumerate("abcd" if groups else ""):
            columns[f"group_{letter}"] = [",".join(names(row[index])) for row in self._table.groups]
        return columns

    def summary(self) -> str:
        """Say what was read, what was skipped, and which branches deserve a look."""
        return "\n".join([*self._table.loci.notes, *summary_lines(self._table)])

    def __repr__(self) -> str:
        rows = [list(_SHOWN)] + [
            [
                f"{v:.4g}" if isinstance(v := self[name].item(row), float) else str(v)
                for name in _SHOWN
            ]
            for row in range(min(len(self), 10))
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        title = (
            f"LocalSupport: {counted(len(self), 'branch', 'branches')}, {len(self.taxa):,} taxa, "
            f"{len(self._table.loci):,} {self._table.loci.model.name}"
        )
        return "\n".join([title, *lines, *[f"... and {len(self) - 10:,} more"] * (len(self) > 10)])
