"""Rerun the experiments of the three papers, and write their tables and figures.

Each finished task leaves a checkpoint, so a run that was stopped goes on where it was.
Estimated gene trees need FastTree on PATH, and the figures need the plot extra.
"""

import argparse
import importlib
import os
import re
import sys
from pathlib import Path

# Each task is a process with one thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

EXPERIMENTS = ("insertions", "local_pp", "bootstrap", "distique")
BENCHMARKS = Path(__file__).resolve().parent.parent
DOCS = BENCHMARKS.parent / "docs"


def publish(tables):
    """Put each table between its two marks on the docs page."""
    page = DOCS / "reproduction.md"
    text = page.read_text("utf-8")
    for name, table in tables.items():
        start = f"<!-- table: {name} -->"
        block = re.search(re.escape(start) + ".*?<!-- end -->", text, flags=re.DOTALL)
        if not block:
            sys.exit(f"{page} has no place for {start}")
        text = text.replace(block[0], f"{start}\n\n{table}\n<!-- end -->")
    page.write_text(text, "utf-8")


def main():
    from reports import table
    from runner import Runner
    from sequences import FASTTREE

    from dendropy_quartet.core.work import available_cores

    parser = argparse.ArgumentParser(prog="python benchmarks/reproduce", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS)
    parser.add_argument("--quick", action="store_true", help="a tiny design, to see that all runs")
    parser.add_argument("--jobs", type=int, default=available_cores(), help="default: every core")
    parser.add_argument(
        "--work",
        type=Path,
        default=BENCHMARKS / "work" / "reproduce",
        help="the folder for checkpoints and results (default: benchmarks/work/reproduce)",
    )
    parser.add_argument("--docs", action="store_true", help="update the docs page and its figures")
    args = parser.parse_args()
    if args.jobs < 1:
        parser.error("--jobs must be 1 or more")
    if args.docs and (args.quick or set(args.only) != set(EXPERIMENTS)):
        parser.error("the docs page holds the full design; leave out --quick and --only")
    if not FASTTREE and {"local_pp", "distique"} & set(args.only):
        parser.error("FastTree is not on PATH; install it, or use --only insertions bootstrap")

    results = args.work / ("quick" if args.quick else "full")
    figures = DOCS / "figures" if args.docs else results
    for folder in (results, figures):
        folder.mkdir(parents=True, exist_ok=True)
    runner, tables, times = Runner(args.work / "checkpoints", args.jobs, args.quick), {}, []
    for name in args.only:
        before = sum(runner.seconds.values())
        data = importlib.import_module(name).run(runner)
        tables |= importlib.import_module(f"report_{name}").report(data, figures)
        times.append([name, f"{(sum(runner.seconds.values()) - before) / 60:.1f}"])
    times.append(["all", f"{sum(runner.seconds.values()) / 60:.1f}"])
    tables["time"] = table(["experiment", "CPU minutes"], times)

    text = "\n".join(f"## {name}\n\n{content}" for name, content in tables.items())
    (results / "tables.md").write_text(text, "utf-8")
    print(text)
    print(f"The figures are in {figures}.", file=sys.stderr)
    if args.docs:
        publish(tables)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Stopped; the same command goes on from the finished tasks.")
