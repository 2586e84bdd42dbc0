"""The built-in priors on the length of a branch."""

import math
from dataclasses import dataclass

from dendropy_quartet.core.arrays import Floats
from dendropy_quartet.core.errors import InputError
from dendropy_quartet.core.models import Model


@dataclass(frozen=True)
class YulePrior:
    """Branch lengths of a Yule process: exponential, with mean 1 / (2 × `rate`).

    For gene trees, the default rate of one half is uniform in θ.
    """

    rate: float = 0.5

    def __post_init__(self) -> None:
        if not 1e-6 <= self.rate <= 1e6:
            raise InputError(f"the Yule rate λ must be from 1e-6 to 1e6, not {self.rate}")

    def log_density(self, length: Floats, model: Model) -> Floats:
        """Return the log density at each length."""
        return math.log(2 * self.rate) - 2 * self.rate * length


@dataclass(frozen=True)
class UniformPrior:
    """Every θ from a third to one is equally likely."""

    def log_density(self, length: Floats, model: Model) -> Floats:
        """Return the log density at each length."""
        return math.log(1.5) + model.log_slope(length)
