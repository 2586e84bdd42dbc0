"""Random species trees."""

import math
import random

import numpy as np

from dendropy_quartet.core import limits
from dendropy_quartet.core.errors import InputError
from dendropy_quartet.core.topology import Topology
from dendropy_quartet.core.work import checked_seed
from dendropy_quartet.simulate.populations import whole_number


def yule_tree(taxa: int, mean_branch: float, ladder: bool, seed: int) -> Topology:
    """Draw an ultrametric tree whose inner branches have this expected length.

    Back in time, k lineages of a Yule process of rate λ last for an exponential
    time of rate kλ, and then any two merge. Inner branches average 1 / (2λ).
    """
    taxa = whole_number(taxa, "the number of species", 2, limits.MAX_TAXA)
    if not 0 < mean_branch < math.inf:
        raise InputError(f"the mean branch length must be above 0, not {mean_branch}")
    # Of all its draws, Python promises only `random()` to be the same in every version.
    uniform = random.Random(checked_seed(seed)).random
    lineages, parent, age = list(range(taxa)), [-1] * (2 * taxa - 1), [0.0] * taxa
    while len(lineages) > 1:
        mean = mean_branch if ladder else 2 * mean_branch / len(lineages)
        age.append(age[-1] - mean * math.log(1 - uniform()))
        for newest in (ladder, False):
            pick = -1 if newest else int(uniform() * len(lineages))
            parent[lineages.pop(pick)] = len(age) - 1
        lineages.append(len(age) - 1)
    names = [f"t{number + 1:0{len(str(taxa))}}" for number in range(taxa)]
    length = np.array([*age, math.nan])[parent] - age
    return Topology.from_parents(names, parent, length=length).ordered()
