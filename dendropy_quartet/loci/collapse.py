"""Finding the support values of gene trees, and the branches that fall below a threshold."""

import math
import re
from collections import Counter

import numpy as np

from dendropy_quartet.core.arrays import Flags, Floats
from dendropy_quartet.core.errors import InputError, counted, listed, warn
from dendropy_quartet.core.forest import Forest

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_BARE_COMMENT = re.compile(rf"\[\s*({_NUMBER})\s*\]")
_KEYED = re.compile(rf"[\[&,:;]\s*([^\[\]&,:;={{}}\s]+)\s*=\s*\"?({_NUMBER})\"?\s*(?=[,:;\]])")
#: Where support is looked for unless the user says, best first; label fields come before all.
_USUAL = ("comment", "posterior", "prob", "pp", "pp1", "B", "support", "bootstrap", "label")


def _fields(label: str, comments: str) -> dict[str, float]:
    """Return every number on a node: label fields as '1', '2', ..., and comments by key."""
    found = {key: float(value) for key, value in _KEYED.findall(label + comments)}
    if bare := _BARE_COMMENT.search(comments):
        found["comment"] = float(bare[1])
    for position, field in enumerate(label.split("/"), 1):
        if re.fullmatch(_NUMBER, field.strip().removesuffix("%")):
            found[str(position)] = float(field.strip().removesuffix("%"))
    return found


def _describe(field: str, available: list[str]) -> str:
    if field.isdecimal():
        alone = [name for name in available if name.isdecimal()] == ["1"]
        return "node labels" if alone else f"field {field} of the node labels"
    return "[number] comments" if field == "comment" else f"{field!r} in the comments"


def node_supports(forest: Forest, wanted: str | None) -> tuple[Floats, str]:
    """Return the support of each node, NaN where it has none, and say where it was found."""
    assert forest.details is not None
    fields = [_fields(*mark) for mark in forest.details.marks]
    mark = np.where((forest.leaf < 0) & (forest.parent >= 0), forest.details.mark, -1)
    support = np.full(len(mark), np.nan)
    used: Counter[str] = Counter()
    starts = forest.origins.starts
    for source, first, last in zip(forest.origins.sources, starts, starts[1:], strict=False):
        nodes = slice(forest.offsets[first], forest.offsets[last])
        marks, where = np.unique(mark[nodes], return_inverse=True)
        present: list[dict[str, float]] = [
            fields[index] if index >= 0 else {} for index in marks.tolist()
        ]
        available = sorted({name for found in present for name in found})
        numbered = sorted((name for name in available if name.isdecimal()), key=int)
        field = wanted or next(iter(numbered[-1:] + [n for n in _USUAL if n in available]), "")
        if field in available:
            support[nodes] = np.array([found.get(field, np.nan) for found in present])[where]
            used[_describe(field, available)] += 1
        elif wanted and available:
            raise InputError(
                f"{source.name} has no support field {wanted!r}; it has {listed(available)}"
            )
    if not used:
        raise InputError(
            "the gene trees have no support values, so no branch can be collapsed; leave out "
            "--collapse-below (collapse_below), or name the value with --support-field"
        )
    return support, " and ".join(used)


def _check_scale(forest: Forest, support: Floats, threshold: float) -> None:
    """Refuse a threshold on one scale, 0 to 1 or 0 to 100, for supports on the other."""
    highest = np.fmax.reduceat(support, forest.offsets[:-1])
    fractional = np.logical_or.reduceat(support % 1 > 0, forest.offsets[:-1])
    in_percent, in_shares = highest > 1, (highest <= 1) & fractional
    place = forest.origins.place
    if in_percent.any() and in_shares.any():
        raise InputError(
            f"supports run from 0 to 1 in {place(int(in_shares.argmax()))}, but above 1 in "
            f"{place(int(in_percent.argmax()))}; put them on one scale before collapsing"
        )
    if threshold > 1 and not in_percent.any():
        raise InputError(
            f"collapsing below {threshold:g} would remove every branch, since supports "
            f"run from 0 to 1; did you mean {threshold / 100:g}?"
        )
    if 0 < threshold < 1 and in_percent.any():
        raise InputError(
            f"collapsing below {threshold:g} would remove next to nothing, since supports "
            f"run up to {np.nanmax(highest):g}; did you mean {threshold * 100:g}?"
        )
    if threshold > np.nanmax(highest):
        raise InputError(
            f"collapsing below {threshold:g} would remove every branch, since the highest "
            f"support is {np.nanmax(highest):g}; choose a lower threshold"
        )


def weak_branches(forest: Forest, threshold: float, field: int | str | None) -> tuple[Flags, str]:
    """Flag the nodes whose support is below `threshold`, and give a line for the summary.

    `field` is a position in labels such as ``81.5/97``, from 1, or a key in the
    comments. By default it is the last field of the label.
    """
    if not math.isfinite(threshold) or threshold < 0:
        raise InputError(f"the threshold for collapsing must be 0 or more, not {threshold}")
    support, origin = node_supports(forest, None if field is None else str(field))
    _check_scale(forest, support, threshold)
    weak, known = support < threshold, ~np.isnan(support)
    inner = (forest.leaf < 0) & (forest.parent >= 0)
    bare = ~np.logical_or.reduceat(known, forest.offsets[:-1])
    bare &= np.add.reduceat(inner, forest.offsets[:-1], dtype=np.int64) > 1
    if bare.any():
        warn(
            f"{counted(int(bare.sum()), 'gene tree')} with no support values kept every branch; "
            f"the first is {forest.origins.place(int(bare.argmax()))}"
        )
    note = (
        f"Collapsed {weak.sum():,} of {counted(int(known.sum()), 'branch', 'branches')} for "
        f"support below {threshold:g}, read from {origin}"
    )
    unknown = int((inner & ~known).sum())
    return weak, note + (f"; kept {unknown:,} with no value." if unknown else ".")
