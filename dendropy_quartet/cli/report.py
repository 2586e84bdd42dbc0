"""The options and the output of every command that writes an annotated tree."""

import argparse

from dendropy_quartet.api.result import LocalSupport
from dendropy_quartet.cli.options import destination, tell
from dendropy_quartet.core.errors import InputError
from dendropy_quartet.core.work import Work
from dendropy_quartet.io.output import write_text
from dendropy_quartet.io.tree_writers import FORMATS, tree_text
from dendropy_quartet.loci.base import Loci
from dendropy_quartet.plot import KINDS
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


def add_report(parser: argparse.ArgumentParser, label: str = "pp1") -> None:
    """Add the options for the tree and the files beside it."""
    add_model(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--outgroup", metavar="A,B", help="root on the branch to these taxa")
    group.add_argument("--format", choices=FORMATS, default="newick", help="default: newick")
    group.add_argument(
        "--label",
        metavar="COLUMN",
        default=label,
        help="what labels the branches (default: %(default)s)",
    )
    group.add_argument(
        "--tip-length", metavar="X", type=float, help="a placeholder for tips with no length"
    )
    group.add_argument("--table", metavar="FILE", help="write one row for each branch")
    group.add_argument("--groups", action="store_true", help="list the groups whole in the table")
    group = parser.add_argument_group("evidence")
    group.add_argument("--plot", metavar="FILE", help="draw a figure, as .svg, .pdf or .png")
    group.add_argument("--plot-kind", choices=KINDS, help="default: tree, in coalescent units")
    group.add_argument("--explain", metavar="FILE", help="describe each branch in plain words")
    group.add_argument("--votes", metavar="FILE", help="write each locus's vote on each branch")
    group.add_argument(
        "--branches",
        metavar="1,2",
        type=_ids,
        help="the branches, by their ids in the table, for --explain, --votes, bars and simplex",
    )


def _ids(text: str) -> list[int]:
    try:
        return [int(part) for part in text.strip(",").split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give ids such as 3,7,12, not {text!r}") from None


def check_plot(path: str | None) -> None:
    """Refuse a figure that has an unknown ending, or that nothing is installed to draw."""
    if path is not None:
        from dendropy_quartet.plot.figures import file_format

        file_format(path)


def _plots_branches(args: argparse.Namespace) -> bool:
    return args.plot_kind in ("bars", "simplex")


def report_files(args: argparse.Namespace) -> list[str | None]:
    """Check the options of `add_report`, and return the files that they name."""
    if args.groups and not args.table:
        raise InputError("--groups adds columns to the table; add --table FILE")
    if args.plot_kind and not args.plot:
        raise InputError("--plot-kind chooses the figure; add --plot FILE")
    if args.branches and not (args.explain or args.votes or _plots_branches(args)):
        raise InputError("--branches is for --explain, --votes or --plot-kind bars; add one")
    check_plot(args.plot)
    return [args.table, args.plot, args.explain, args.votes]


def _tree(args: argparse.Namespace, support: LocalSupport) -> str:
    return tree_text(support._shown(support._given, args.label, args.tip_length), args.format)


def check_report(args: argparse.Namespace, support: LocalSupport) -> None:
    """Refuse, before a long run, the labels and ids that `write_report` would refuse after it."""
    _tree(args, support)
    support._table.rows_of(args.branches)


def write_report(
    args: argparse.Namespace, support: LocalSupport, notes: list[str], work: Work | None = None
) -> None:
    """Write the tree, the files beside it, and the summary with these further lines."""
    # Whatever can be refused is worked out before the first file is written.
    tree, rows = _tree(args, support), support._table.rows_of(args.branches)
    if args.plot:
        branches = args.branches if _plots_branches(args) else None
        kind = args.plot_kind or "tree"
        support.write_figure(args.plot, kind=kind, branches=branches, label=args.label)
    if args.table:
        support.write(destination(args.table), groups=args.groups)
    if args.explain:
        write_text(destination(args.explain), [support.explain(args.branches), "\n"])
    if args.votes:
        from dendropy_quartet.support.votes import vote_lines

        lines = vote_lines(support._table, rows, work or Work(args.threads))
        write_text(destination(args.votes), lines)
    write_text(destination(args.output), tree)
    tell(args, [] if args.quiet else [support.summary(), *notes])
