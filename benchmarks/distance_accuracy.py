"""Count the branches of a known tree that each distance-based builder misses.

Usage: python benchmarks/distance_accuracy.py NAME.genes.nwk NAME.nex ...
Each file's true or reference tree is NAME.species.nwk, beside it.
"""

import argparse
from pathlib import Path
from typing import Any

import dendropy_quartet as dq

BUILDERS: dict[str, tuple[Any, dict[str, Any]]] = {
    "ASTRID": (dq.astrid_tree, {}),
    "DISTIQUE": (dq.distique_tree, {}),
    "max": (dq.distique_tree, {"variant": "max"}),
    "single": (dq.distique_tree, {"variant": "single"}),
    "double": (dq.distique_tree, {"variant": "double"}),
    "all taxa": (dq.distique_tree, {"consensus": False}),
}


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, nargs="+", help="gene trees or matrices")
    parser.add_argument("--builders", nargs="+", choices=BUILDERS, default=list(BUILDERS))
    args = parser.parse_args()
    print(f"| set | taxa × loci | {' | '.join(args.builders)} |")
    print("|---" * (len(args.builders) + 2) + "|")
    for path in args.data:
        name, loci = path.name.partition(".")[0], dq.read_loci(path)
        cells = [name, f"{len(loci.taxa):,} × {len(loci):,}"]
        for builder, options in map(BUILDERS.get, args.builders):
            found = dq.compare_trees(
                path.with_name(f"{name}.species.nwk"), builder(loci, **options)
            )
            cells.append(f"{found.missing} ({found.missing_rate:.1%})")
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
