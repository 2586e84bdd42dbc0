"""Trees from DNA alignments, by log-det distances and anchored quartets."""

from collections.abc import Iterable
from typing import Any

import dendropy_quartet as dq
from quartet_logdet._alignments import Alignment, in_library_of
from quartet_logdet._distances import logdet_distances
from quartet_logdet._four_point import FourPoint, FourPointMethod

__all__ = ["FourPoint", "logdet_distances", "logdet_tree"]


def logdet_tree(
    alignment: Alignment, *, format: str = "fasta", outgroup: str | Iterable[str] | None = None
) -> Any:
    """Build a tree from aligned DNA. Its lengths are in log-det units.

    Parameters
    ----------
    alignment, format
        As in `logdet_distances`. A Biopython alignment gives a Bio.Phylo tree, and
        anything else a DendroPy tree.
    outgroup
        The taxa to root the result on.
    """
    distances = logdet_distances(alignment, format=format)
    tree = dq.distance_tree(distances, distance_method=FourPointMethod(), outgroup=outgroup)
    return in_library_of(alignment, tree)


@dq.hookimpl
def quartet_distance_methods() -> dict[str, dq.DistanceMethod]:
    """Offer the step from distances to a tree, which needs no alignment."""
    return {"four-point": FourPointMethod()}
