"""The ``score`` command."""

import argparse
import math

from dendropy_quartet.api.inputs import load_tree
from dendropy_quartet.api.support import quartet_scores
from dendropy_quartet.cli import options
from dendropy_quartet.io.output import write_text
from dendropy_quartet.io.tables import row_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command."""
    options.add_tree(parser)
    options.add_data(parser)
    parser.add_argument("--criterion", choices=["quartet"], default="quartet")
    options.add_common(parser)


def run(args: argparse.Namespace) -> None:
    """Write a header and one row."""
    options.check_files(args)
    with options.work_of(args) as work:
        given, loci = load_tree(args.tree), options.loci_of(args)
        score, resolved = quartet_scores(given.tree, loci, work)
    row = {
        "criterion": args.criterion,
        "score": score,
        "normalised": score / resolved if resolved else math.nan,
        "quartets": resolved,
    }
    write_text(options.destination(args.output), [row_line(row), row_line(row.values())])
    options.tell(args, loci.notes)
