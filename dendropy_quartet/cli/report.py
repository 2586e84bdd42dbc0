"""The options and the output of every command that writes an annotated tree."""

import argparse

from dendropy_quartet.api.result import LocalSupport
from dendropy_quartet.cli.options import destination, tell
from dendropy_quartet.core.errors import InputError
from dendropy_quartet.io.output import write_text
from dendropy_quartet.io.tree_writers import FORMATS, tree_text
from dendropy_quartet.loci.base import Loci
from dendropy_quartet.support.settings import Settings


def add_model(parser: argparse.ArgumentParser) -> None:
    """Add the choice of prior and length estimator."""
    group = parser.add_argument_group("support and lengths")
    group.add_argument(
        "--prior",
        metavar="NAME",
        help="yule (default for gene trees), uniform (for insertions), or a plugin's",
    )
    group.add_argument(
        "--lambda",
        dest="yule_rate",
        metavar="X",
        type=float,
        help="the rate of the Yule prior, which it selects (default: 0.5)",
    )
    group.add_argument(
        "--length",
        metavar="NAME",
        help="map (default for gene trees), ml (for insertions), gene-map, gene-ml, or a plugin's",
    )


def settings_of(args: argparse.Namespace, loci: Loci) -> Settings:
    """Return the choices that `add_model` added."""
    return Settings.choose(loci.model, args.prior, args.yule_rate, args.length)


def add_report(parser: argparse.ArgumentParser) -> None:
    """Add the options for the tree and the files beside it."""
    add_model(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--outgroup", metavar="A,B", help="root on the branch to these taxa")
    group.add_argument("--format", choices=FORMATS, default="newick", help="default: newick")
    group.add_argument(
        "--label", metavar="COLUMN", default="pp1", help="what labels the branches (default: pp1)"
    )
    group.add_argument(
        "--tip-length", metavar="X", type=float, help="a placeholder for tips with no length"
    )
    group.add_argument("--table", metavar="FILE", help="write one row for each branch")
    group.add_argument("--groups", action="store_true", help="list the groups whole in the table")


def report_files(args: argparse.Namespace) -> list[str | None]:
    """Check the options of `add_report`, and return the files that they name."""
    if args.groups and not args.table:
        raise InputError("--groups adds columns to the table; add --table FILE")
    return [args.table]


def write_report(args: argparse.Namespace, support: LocalSupport, notes: list[str]) -> None:
    """Write the tree, the files beside it, and the summary with these further lines."""
    # Whatever can be refused is worked out before the first file is written.
    tree = tree_text(support._shown(support._given, args.label, args.tip_length), args.format)
    if args.table:
        support.write(destination(args.table), groups=args.groups)
    write_text(destination(args.output), tree)
    tell(args, [support.summary(), *notes])
