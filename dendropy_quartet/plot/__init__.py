"""Figures of a support table. Matplotlib is imported only when one is drawn."""

KINDS = ("tree", "cladogram", "bars", "simplex")
