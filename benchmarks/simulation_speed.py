"""Time the simulation of gene trees against DendroPy and msprime, on the 26-taxon model tree.

All three run on one thread in this process, and each is timed until it has trees in its own
form. Our second row also writes Newick text, and is set against msprime doing the same.
"""

import io
import random
import time

import dendropy
import msprime
from dendropy.simulate import treesim
from reproduce.models import INSERTION_MODELS

import dendropy_quartet as dq

NEWICK = INSERTION_MODELS["26 taxa"][0]


def ours(count, text=False):
    genes = dq.simulate_gene_trees(io.StringIO(NEWICK), count, threads=1)
    if text:
        genes.write(io.StringIO())


def with_dendropy(count):
    species = dendropy.Tree.get(data=NEWICK, schema="newick", rooting="force-rooted")
    mapping = dendropy.TaxonNamespaceMapping.create_contained_taxon_mapping(
        species.taxon_namespace, 1
    )
    rng = random.Random(1)
    for _ in range(count):
        treesim.contained_coalescent_tree(species, mapping, default_pop_size=1, rng=rng)


def with_msprime(count, text=False):
    demography = msprime.Demography.from_species_tree(NEWICK, initial_size=1)
    samples = {
        population.name: 1 for population in demography.populations if len(population.name) == 1
    }
    for sequence in msprime.sim_ancestry(
        samples, demography=demography, ploidy=1, num_replicates=count, random_seed=1
    ):
        if text:
            sequence.first().as_newick()


def microseconds(simulate, count, **options):
    """Return the CPU time for one tree: the median of three runs, after one to warm up."""
    simulate(10, **options)
    times = []
    for _ in range(3):
        start = time.process_time()
        simulate(count, **options)
        times.append(time.process_time() - start)
    return sorted(times)[1] / count * 1e6


def main():
    arrays, text = microseconds(ours, 100_000), microseconds(ours, 20_000, text=True)
    rows = [
        ("ours", arrays, arrays),
        ("DendroPy's `contained_coalescent_tree`", microseconds(with_dendropy, 300), arrays),
        ("msprime", microseconds(with_msprime, 1000), arrays),
        ("ours, to Newick", text, text),
        ("msprime, to Newick", microseconds(with_msprime, 1000, text=True), text),
    ]
    print("| simulator | µs for each gene tree | times ours |\n|---|---|---|")
    for name, taken, base in rows:
        print(f"| {name} | {taken:,.1f} | {taken / base:,.0f} |")


if __name__ == "__main__":
    main()
