"""What each kind of swappable part must offer. Parts work on whole arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from dendropy_quartet.core.arrays import Floats
    from dendropy_quartet.core.models import Model

__all__ = ["LengthEstimator", "Prior"]


class Prior(Protocol):
    """A belief about the length of a branch, before the loci are seen."""

    def log_density(self, length: Floats, model: Model) -> Floats:
        """Return the log density, up to a constant, at each length in coalescent units.

        The result has the shape of `length`; minus infinity rules a length out.
        """


class LengthEstimator(Protocol):
    """Turns the votes on a branch into its length."""

    def estimate(self, agreeing: Floats, total: Floats, model: Model, prior: Prior) -> Floats:
        """Return a length for each branch from its ``f1`` and its positive ``en``.

        Lengths are 0 or more, and infinite where the estimate has no bound.
        """
