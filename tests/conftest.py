"""Settings for every test."""

import sys
from pathlib import Path

from hypothesis import HealthCheck, settings

# `python -m pytest` puts the checkout on the path, where it would hide the compiled copy.
CHECKOUT = Path(__file__).resolve().parent.parent
if not any((CHECKOUT / "dendropy_quartet" / "io").glob("_newick.*.*")):
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != CHECKOUT]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
