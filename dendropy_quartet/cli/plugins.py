"""The ``plugins`` command."""

import argparse
import sys

from dendropy_quartet.core.errors import warn
from dendropy_quartet.hooks.registry import all_parts
from dendropy_quartet.io.tables import row_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command, which has no arguments."""


def run(args: argparse.Namespace) -> None:
    """Write the kind, name and origin of each part, and warn of each broken plugin."""
    catalogue = all_parts()
    sys.stdout.writelines(row_line([p.kind, p.name, p.origin]) for p in catalogue.parts)
    for fault in catalogue.faults:
        warn(fault)
