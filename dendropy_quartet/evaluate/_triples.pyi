from dendropy_quartet.core.arrays import Indices, Ints

def triple_counts(
    offsets: Ints, parent: Indices, home: Indices, species_parent: Indices, paths: Indices
) -> Ints: ...
