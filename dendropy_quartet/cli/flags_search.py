"""The flags of the ASTRAL search."""

from argparse import BooleanOptionalAction

from dendropy_quartet.api.search import read_constraint, read_extra_trees
from dendropy_quartet.cli.method_options import MethodOption

_ASTRAL = ("astral",)

OPTIONS = [
    MethodOption(
        "--constraint",
        _ASTRAL,
        "constraint",
        {"metavar": "FILE", "help": "a tree, partial or unresolved, that the result must show"},
        read_constraint,
        reads=True,
    ),
    MethodOption(
        "--extra-trees",
        _ASTRAL,
        "extra_trees",
        {"metavar": "FILE", "help": "trees whose clusters are tried as well"},
        read_extra_trees,
        reads=True,
    ),
    MethodOption(
        "--effort",
        _ASTRAL,
        "effort",
        {"metavar": "N", "type": int, "help": "run until N + 1 climbs agree (default: 1)"},
    ),
    MethodOption(
        "--exact",
        _ASTRAL,
        "exact",
        {"action": BooleanOptionalAction, "help": "try every cluster (default: up to 16 taxa)"},
    ),
]
