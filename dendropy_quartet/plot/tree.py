"""The species tree, with a pie and a label for each branch.

Each inner node sits in the gap between the tips of its two clades. No other node
has that gap and no line crosses it to the right, so the pie and the label that go
there overlap nothing, however short the branches are.
"""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from dendropy_quartet.core.labelled import LabelledTree
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.plot.page import (
    COLOURS,
    DASHED,
    DOTTED,
    FONT,
    GREY,
    INK,
    SHARE_KEYS,
    Key,
    Page,
    Point,
    legend_height,
    text_width,
)

#: A page's width, and the tallest page that PDF readers open, in points.
_WIDTH, _TALLEST = 490.0, 14_000.0
_LEAST_TREE_WIDTH = 200.0
_SCALE_HEIGHT = 38.0
_LINES = {
    "known": (INK, "solid"),
    "unbounded": (INK, DASHED),
    "arbitrary": (GREY, DOTTED),
}


def _heights(tree: Topology) -> list[float]:
    """Return each node's place down the page, in rows."""
    above = np.cumsum(tree.taxon >= 0).tolist()
    heights = []
    for node, below in enumerate(tree.children):
        if len(below) < 2:
            heights.append(above[node] - 0.5)
        else:
            child = below[len(below) // 2]
            heights.append(above[child - 1])
    for node in range(len(tree) - 1, -1, -1):
        if len(below := tree.children[node]) == 1:
            heights[node] = heights[below[0]]
    return heights


class TreeDrawing:
    """A tree in coalescent units if `scaled`, else a cladogram."""

    def __init__(self, shown: LabelledTree, label: str, *, scaled: bool) -> None:
        self.shown, self.tree, self.scaled = shown, shown.tree, scaled
        self.tips = self.tree.sizes[0]
        self.row = min(float(np.clip(620 / self.tips, 10, 22)), _TALLEST / self.tips)
        paired = label in ("pp1", "bootstrap") and any(
            "bootstrap" in values for values in shown.values.values()
        )
        self.labels = {node: self._label(node, label, paired) for node in shown.values}
        self.kinds = [self._kind(node) for node in range(len(self.tree))]
        meaning = {"pp1": "local posterior", "branch": "branch id"}.get(label, label)
        self.keys = self._keys("local posterior / bootstrap %" if paired else meaning)

    def _label(self, node: int, column: str, paired: bool) -> str:
        values, value = self.shown.values[node], self.shown.support.get(node)
        if paired:
            return f"{values['pp1']:.2f} / {values['bootstrap']:.0f}"
        if value is None or isinstance(value, int):
            return "" if value is None else str(value)
        if column.startswith(("pp", "q")):
            return f"{value:.2f}"
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"

    def _kind(self, node: int) -> str:
        if not self.scaled:
            return "known"
        if math.isnan(self.tree.length[node]):
            return "arbitrary"
        return "unbounded" if self.shown.values.get(node, {}).get("unbounded") else "known"

    def _keys(self, meaning: str) -> list[Key]:
        keys = [Key("Quartets for:"), *SHARE_KEYS]
        for kind, text in (
            ("arbitrary", "arbitrary length"),
            ("unbounded", "no conflict: may be longer"),
        ):
            if self.scaled and (kind in self.kinds[1:] or kind == "arbitrary"):
                keys.append(Key(text, dict(zip(("color", "linestyle"), _LINES[kind], strict=True))))
        notes = ["Lengths have no meaning."] * (not self.scaled)
        notes += ["The tree is unrooted."] * (not self.shown.rooted)
        return [*keys, Key(f"Numbers: {meaning}."), *map(Key, notes)]

    def _sizes(self, row: float) -> tuple[float, float, float, float]:
        """Return the font size, the pies' radius, and the widths of the crook and the names."""
        font, radius = min(9.0, 0.72 * row), min(9.0, 0.41 * row)
        label = max((text_width(text, 0.88 * font) for text in self.labels.values()), default=0)
        names = max(text_width(name, font) for name in self.tree.leaf_names)
        return font, radius, 2.6 * radius + label + 0.5 * font, names + 0.4 * font

    def _footer(self, width: float) -> float:
        return (_SCALE_HEIGHT if self.scaled else 8) + legend_height(self.keys, width, FONT)

    def size(self) -> Point:
        """Return the size of a page's width, and one row for each tip."""
        width = max(_WIDTH, sum(self._sizes(self.row)[2:]) + 1.5 * _LEAST_TREE_WIDTH)
        return width, self.tips * self.row + self._footer(width)

    def _depths(self) -> list[float]:
        """Return each node's distance from the root; a tip with no length adds none."""
        tree = self.tree
        parents, inner = tree.parent.tolist(), tree.taxon < 0
        if not self.scaled:
            levels = [0] * len(tree)
            for node in range(len(tree) - 1, 0, -1):
                levels[parents[node]] = max(levels[parents[node]], levels[node] + 1)
            return [float(levels[0] - max(level, 1)) for level in levels]
        positive = tree.length[tree.length > 0]
        stand_in = float(np.median(positive)) / 2 if len(positive) else 1.0
        depths = np.where(np.isnan(tree.length), stand_in * inner, tree.length).tolist()
        depths[0] = 0.0
        for node in range(1, len(tree)):
            depths[node] += depths[parents[node]]
        return list(depths)

    def draw(self, ax: Axes) -> None:
        """Draw the tree, its scale and its legend."""
        width = sum(self._sizes(self.row)[2:]) + _LEAST_TREE_WIDTH
        page = Page(ax, (width, self.tips * min(self.row, 5) + self._footer(width)))
        bottom = page.height - self._footer(page.width)
        row = bottom / self.tips
        font, radius, crook, names = self._sizes(min(row, self.row))
        depths, edge = self._depths(), page.width - names
        unit = (edge - crook - 1) / (max(depths) or 1)
        x = [1 + depth * unit for depth in depths]
        y = [height * row for height in _heights(self.tree)]

        lines: dict[str, list[list[Point]]] = defaultdict(list)
        for node, below in enumerate(self.tree.children):
            if below:
                lines["known"].append([(x[node], y[below[0]]), (x[node], y[below[-1]])])
            else:
                beyond = "arbitrary" if self.scaled else "known"
                lines[beyond].append([(x[node], y[node]), (edge, y[node])])
                name = self.tree.taxa[self.tree.taxon[node]]
                page.text(edge + 0.4 * font, y[node], name, font)
            for child in below:
                if x[child] > x[node]:
                    lines[self.kinds[child]].append([(x[node], y[child]), (x[child], y[child])])
        for kind, paths in lines.items():
            page.lines(paths, _LINES[kind][0], min(1.1, row / 13), _LINES[kind][1])

        centres = {node: (x[node] + 1.25 * radius, y[node]) for node in self.shown.values}
        self._pies(page, centres, radius)
        for node, text in self.labels.items():
            page.text(x[node] + 2.6 * radius, y[node], text, 0.88 * font)
        if self.scaled:
            self._scale(page, bottom + 8, unit, max(depths) or 1)
        page.legend(self.keys, page.height - legend_height(self.keys, page.width, FONT))

    def _pies(self, page: Page, centres: dict[int, Point], radius: float) -> None:
        wedges, offsets, colours = [], [], []
        for node, centre in centres.items():
            start = 90.0
            for topology, colour in enumerate(COLOURS, 1):
                if (angle := 360 * self.shown.values[node][f"q{topology}"]) > 1e-6:
                    wedges.append(Path.wedge(start - angle, start))
                    offsets.append(centre)
                    colours.append(colour)
                    start -= angle
        if wedges:
            # Sized in points, the pies stay round if the axes are resized later.
            size = Affine2D().scale(radius * page.zoom / 72) + page.ax.figure.dpi_scale_trans
            pies = PathCollection(wedges, offsets=offsets, offset_transform=page.ax.transData)
            pies.set(transform=size, facecolor=colours, linewidth=0, clip_on=False)
            page.ax.add_collection(pies, autolim=False)

    def _scale(self, page: Page, y: float, unit: float, depth: float) -> None:
        length = float(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, depth)[1])
        end = 1 + length * unit
        page.lines([[(1, y), (end, y)], *([(x, y - 2), (x, y + 2)] for x in (1, end))])
        page.text(1, y + 11, f"{length:g} coalescent unit{'s' * (length != 1)}")
