from dendropy_quartet.core.arrays import Floats, Indices
from dendropy_quartet.loci.packed import PackedTrees

def group_counts(trees: PackedTrees, group: Indices, groups: int, raw: bool) -> Floats: ...
